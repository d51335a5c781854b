"""A table in which no name says where the lifetimes are."""

import re
from dataclasses import replace

from adhfit.errors import Question
from adhfit.readers.dimensions import plain_words
from adhfit.readers.layouts.possible_shapes import question_of_shape
from adhfit.readers.names import FLAGS, SHARED_ROLES, SURFACES, read_header
from adhfit.readers.tables.evidence import is_flag, is_rising_share, numbers_the_rows, only_rises
from adhfit.readers.tables.table import Column, Table

_LOGARITHM = re.compile(r"(?i)(ln|log ?10|log)[ _]?(\(.*?\)|.*)")


def unnamed_lifetimes(table: Table) -> Column:
    """The only column of a bare list, or a time "on" that has no time "off". Anything else is a question."""
    labels = ("ignored", "group", "batch", *FLAGS, *SURFACES)
    others = [column for column in table.columns if column.filled.any() and column.role not in labels]
    if len(others) == 1 and not others[0].name and not others[0].role:
        return others[0].with_role("duration")
    for column in others:
        if column.role == "start" and re.search(r"\bon\b", plain_words(column.name)) and not only_rises(column):
            return replace(column, header=replace(column.header, role="duration", guessed=True))
    logs = [
        c
        for c in others
        if (match := _LOGARITHM.match(c.name)) and read_header(match[2].strip("()")).role in ("duration", "time")
    ]
    if len(logs) == 1:
        raise Question(
            f"{logs[0].label} is named like the logarithm of a lifetime.",
            "If it is, give --time-column COLUMN --log-times ln|log10.",
            {"time_column": logs[0].position},
        )
    if table.has("loading rate", "speed"):
        problem = f"it has no column of rupture forces. Its columns are {table.listing()}."
        raise Question(problem, "Name them with --force-column COLUMN.")
    lack = "it has no duration column" if any(column.name for column in table.columns) else "it has no header"
    fixes = _other_layouts(table)
    question = question_of_shape(table, f"{lack}. Its columns are {table.listing()}.", fixes)
    if any("--block all" in fix for fix in fixes):
        question.choices["Each column is a group"] = {"block": ["all"]}
    raise question


def _other_layouts(table: Table) -> list[str]:
    """Advice on the layouts whose columns are not a load and what was measured at it."""
    unknown = [column for column in table.columns if column.is_numeric and column.role in ("", "x", "y")]
    unknown = [column for column in unknown[:8] if not column.dimension and not numbers_the_rows(column)]
    if flags := [column for column in unknown if is_flag(column)]:
        return [
            f"If each row is a contact, and {flags[0].label} says whether it adhered, give --column-role "
            "COLUMN=adhered --column-role 'COLUMN=contact time'."
        ]
    if len(unknown) == 2 and is_rising_share(unknown[1], unknown[0]):
        return [
            "For adhesion frequencies, give --column-role 'COLUMN=contact time' --column-role "
            "'COLUMN=adhesion frequency' --total NUMBER."
        ]
    others = [column for column in table.columns if column.role not in SHARED_ROLES]
    could_be_groups = len(unknown) == len(others) > 1 and not any(map(only_rises, unknown))
    return ["If each of these columns holds the lifetimes of one group, give --block all."] if could_be_groups else []
