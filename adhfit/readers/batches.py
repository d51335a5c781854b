"""The labels of cells, beads and days, and how far each label reaches."""

import re
from pathlib import PurePath

import numpy as np

from adhfit.errors import unknown_name
from adhfit.observations.conditions import LOCAL, SHARED
from adhfit.observations.dates import possible_days
from adhfit.observations.source import Source
from adhfit.readers.dimensions import plain_words
from adhfit.readers.tables.table import INCOMPLETE, Table

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
# In full or cut short, but no other word that begins so, such as "marker".
_MONTH_NAME = (
    r"(?:jan(?:uary?)?|feb(?:ruary?)?|mar(?:ch)?|apr(?:il)?|may|jun[ei]?|jul[yi]?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_PARTS = {
    "day": r"(?P<day>[12]\d|3[01]|0?[1-9])",
    "month": r"(?P<month>1[0-2]|0?[1-9])",
    "name": rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?",
    "year": r"(?P<year>(?:19|20)\d\d)",
}
# Dates whose order is certain; and others, which must be spelled alike to be the same.
_CLEAR_DATES = [
    re.compile(pattern.format(**_PARTS), re.IGNORECASE)
    for pattern in (
        r"{year}[-/._]{month}[-/._]{day}(?:[ T]00:00(?::00(?:\.0+)?)?)?",
        r"(?=\d{{8}}(?!\d)){year}(?=\d{{4}}){month}(?=\d\d(?!\d)){day}",
        r"{day}\.{month}\.{year}",
        r"{day}[-. ]*{name}[-, ]*{year}",
        r"{name} {day},? {year}",
    )
]
_OTHER_DATES = re.compile(
    rf"(?i)\d\d?[-/_]\d\d?[-/_](19|20)\d\d|\d\d?/\d\d?/\d\d|\d\d[-.]\d\d[-.]\d\d"
    rf"|\d\d?[-. ]*{_MONTH_NAME}([- ]\d\d)?"
    rf"|{_MONTH_NAME}\.? \d\d?"
    r"|\d{4}-\d\d-\d\d[ T]\d\d:\d\d\S*"
)
_DAYS_WITHIN = [
    *(re.compile(rf"(?i)(?<![\d.])(?:{each.pattern})(?!\d)") for each in _CLEAR_DATES),
    re.compile(r"(?i)(?<![a-z])day[ _-]?(?P<number>\d+)(?![.,]?\d)"),
]
_SERVES_ALL = re.compile(r"\b(days?|dates?|chips?)(\b|\d)")
_SERVES_ONE = re.compile(r"\b(cells?|beads?)\b")


def batch_fields(table: Table, stated: str | None, source: Source) -> tuple[np.ndarray | None, str]:
    """Each row's label, and whether labels are SHARED, LOCAL, or left open. Without a column, the file is the batch."""
    if stated not in (None, SHARED, LOCAL):
        raise unknown_name("reach of batch labels", str(stated), (SHARED, LOCAL))
    column = table.find("batch", option="--batch-column")
    if column is None and table.day:
        source.note("Each sheet or file with a day of its own was taken as that day's batch.")
        return np.full(len(table.rows), table.day), stated or SHARED
    if column is None:
        names_a_date = any(pattern.search(PurePath(source.name).name) for pattern in _CLEAR_DATES)
        return None, stated or (SHARED if names_a_date else "")
    labels = column.names(source)
    column.require(labels != "", "Name its batch.", "For no batches, give --batch-column none.", INCOMPLETE)
    dates = {label: as_date(label) for label in set(labels.tolist())}
    are_dates, name = all(dates.values()), plain_words(column.name)
    if are_dates:
        labels = np.array([dates[label] for label in labels.tolist()])
    if stated is None and (are_dates or (_SERVES_ALL.search(name) and not _SERVES_ONE.search(name))):
        source.note(
            f"The same label in {column.label} was taken as the same batch in every file and group; "
            "--batch-labels local changes that."
        )
        return labels, SHARED
    if stated is None and table.day and _SERVES_ONE.search(name):
        source.note(f"The labels in {column.label} were taken to start anew on each day.")
        return f"{table.day} " + labels, ""
    return labels, stated or ""


def file_identity(source: Source) -> str:
    """What tells a file from all others: its content, unless it is named for a day that others may share."""
    return as_date(PurePath(source.name).name.removesuffix(".gz").rpartition(".")[0]) or source.sha256


def day_in(name: str) -> tuple[str, str]:
    """The day that a name such as "WT 2026-03-01" or "Day 2" gives, in one spelling; and the rest of the name."""
    if date := as_date(name.strip()):
        return date, ""
    found = [match for pattern in _DAYS_WITHIN for match in pattern.finditer(name)]
    if len(found) != 1:
        return "", name
    rest = re.sub(r"\(\s*\)", "", f"{name[: found[0].start()]} {name[found[0].end() :]}")
    day = as_date(found[0][0]) or f"day {int(found[0]['number'])}"
    return day, " ".join(rest.split()).strip(" _,;:-")


def without_dates(name: str) -> str:
    """The name without its dates, whose numbers could pass for a condition."""
    for pattern in _CLEAR_DATES:
        name = re.sub(rf"(?i)(?<!\d)(?:{pattern.pattern})(?!\d)", ",", name)
    return name


def as_date(label: str) -> str:
    """The date, in one spelling where its order is certain; "" if the label is none."""
    if match := next(filter(None, (pattern.fullmatch(label) for pattern in _CLEAR_DATES)), None):
        month = match["month"].lower()
        return f"{match['year']}-{_MONTHS.index(month) + 1 if month in _MONTHS else month:0>2}-{match['day']:0>2}"
    if len(days := possible_days(label)) == 1:
        return days.pop()
    if days:
        return "/".join(str(int(number)) for number in re.split("[-/_]", label))
    return label if _OTHER_DATES.fullmatch(label) else ""
