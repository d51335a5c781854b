"""The labels of cells, beads and days, and how far each label reaches."""

import re
from pathlib import Path

import numpy as np

from adhfit.errors import unknown_name
from adhfit.observations.conditions import LOCAL, SHARED
from adhfit.observations.data import Source
from adhfit.readers.names import plain_words
from adhfit.readers.tables.table import Column

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY, _MONTH_NUMBER, _YEAR = r"0?[1-9]|[12]\d|3[01]", r"0?[1-9]|1[0-2]", r"(?:19|20)\d\d"
_YEAR_FIRST = re.compile(rf"({_YEAR})[-/._]({_MONTH_NUMBER})[-/._]({_DAY})(?:[ T]00:00(?::00(?:\.0+)?)?)?")
_DIGITS_ONLY = re.compile(rf"({_YEAR})(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_OTHER_DATES = re.compile(
    rf"(?i)(?:{_DAY})[-/._](?:{_DAY})[-/._]{_YEAR}|(?:{_DAY})/(?:{_DAY})/\d\d|\d\d\.\d\d\.\d\d"
    rf"|(?:{_DAY})[-. ]*{_MONTH}[-, ]*(?:\d\d|{_YEAR})?|{_MONTH} (?:{_DAY}),? {_YEAR}"
    rf"|{_YEAR}-\d\d-\d\d[ T]\d\d:\d\d\S*"
)
_SERVES_ALL = re.compile(r"\b(days?|dates?|chips?)(\b|\d)")
_SERVES_ONE = re.compile(r"\b(cells?|beads?)\b")


def batch_fields(column: Column | None, stated: str | None, source: Source) -> tuple[np.ndarray | None, str]:
    """Each row's label, and whether labels are SHARED, LOCAL, or left open. Without a column, the file is the batch."""
    if stated not in (None, SHARED, LOCAL):
        raise unknown_name("reach of batch labels", str(stated), (SHARED, LOCAL))
    if column is None:
        return None, stated or (SHARED if _as_date(Path(source.name).stem) else "")
    labels = column.typed()
    column.require(labels != "", "Name its batch.", {"skip_incomplete": True}, {"batch_column": "none"})
    dates = {label: _as_date(label) for label in set(labels.tolist())}
    are_dates, name = all(dates.values()), plain_words(column.name)
    if are_dates:
        labels = np.array([dates[label] for label in labels.tolist()])
    if stated is None and (are_dates or (_SERVES_ALL.search(name) and not _SERVES_ONE.search(name))):
        source.note(
            f"The same label in {column.label} was taken as the same batch in every file and group; "
            "--batch-labels local changes that."
        )
        return labels, SHARED
    return labels, stated or ""


def _as_date(label: str) -> str:
    """The date, in one spelling where its order is certain; "" if the label is none."""
    if match := _YEAR_FIRST.fullmatch(label) or _DIGITS_ONLY.fullmatch(label):
        return f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}"
    return label if _OTHER_DATES.fullmatch(label) else ""
