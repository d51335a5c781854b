"""Aligned tables and wrapped lines."""

import textwrap
from collections.abc import Sequence
from typing import Any

from adhfit.digits import number

WIDTH = 100
_FORCE, _FOLLOW_FROM_FORCE = ("force", "force (pN)"), ("critical_force", "regime")


def dictionary_rows(records: Sequence[dict[str, Any]]) -> list[list[str]]:
    """Records as rows, without the columns that are empty throughout, and without those on force if there is none."""
    keys = [key for key in (records[0] if records else ()) if any(record[key] not in ("", None) for record in records)]
    forces = [record[key] for key in _FORCE if key in keys for record in records]
    if forces and all(force in ("none", "", 0) for force in forces):
        keys = [key for key in keys if key not in (*_FORCE, *_FOLLOW_FROM_FORCE)]
    return [keys, *([_cell(record[key]) for key in keys] for record in records)]


def condition_rows(records: Sequence[dict[str, Any]]) -> tuple[list[list[str]], str]:
    """The rows of `Data.conditions`; and their window apart, if all have the same."""
    windows = {record["window"] for record in records}
    if len(windows) != 1:
        return dictionary_rows(records), ""
    return dictionary_rows([record | {"window": ""} for record in records]), windows.pop()


def _cell(value: Any) -> str:
    return number(value, 4) if isinstance(value, float) else "" if value is None else str(value)


def table(rows: list[list[str]]) -> str:
    """Rows under a header, in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
    return "\n".join([lines[0], "  ".join("-" * width for width in widths), *lines[1:]])


def wrapped(text: str) -> str:
    """One item of a list, with its further lines indented. Options and names are never broken."""
    return textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)
