"""Aligned tables and wrapped lines."""

import textwrap

WIDTH = 100


def table(rows: list[list[str]]) -> str:
    """Rows under a header, in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
    return "\n".join([lines[0], "  ".join("-" * width for width in widths), *lines[1:]])


def wrapped(text: str) -> str:
    """One item of a list, with its further lines indented. Options and names are never broken."""
    return textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)
