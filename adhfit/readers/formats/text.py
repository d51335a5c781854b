"""Delimited text: its encoding, delimiter and decimal mark."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from adhfit.errors import InputError
from adhfit.observations.source import Source
from adhfit.options import LoadOptions
from adhfit.readers.formats.grid import Grid, build_grid, check_size, decimal_mark

_SAMPLE_LINES, _SAMPLE_WIDTH = 2000, 2000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MIXED = "utf-8 and cp1252"
# A Latin or Greek letter, or a sign such as µ, that stands in ASCII text. No text in a code page has those bytes.
_UTF8_LETTER = re.compile(rb"(?<![\x80-\xff])[\xc2\xc3\xce][\x80-\xbf](?![\x80-\xff])")
_WORD = re.compile(r'"[^"]*"|[^\s"]+')
_NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+([eE][-+]?\d+)?")


def read_text(content: bytes, options: LoadOptions, source: Source) -> list[Grid]:
    """The one grid of a text file."""
    check_size(max(content.count(b"\n"), content.count(b"\r")))
    encoding, has_quotes = _encoding(content, options.encoding, source), b'"' in content
    if encoding == _MIXED:
        content, encoding = _with_stray_bytes_mended(content), "utf-8"

    def lines() -> Iterator[str]:
        text = io.TextIOWrapper(io.BytesIO(content), encoding)
        # A quotation mark in a comment must not open a field.
        return (line.replace('"', "") if line.startswith("#") else line for line in text) if has_quotes else text

    try:
        sample = [line[:_SAMPLE_WIDTH].rstrip("\n") for line in islice(lines(), _SAMPLE_LINES)]
        if any("\0" in line for line in sample):
            raise InputError("it is not a text table, a workbook or a MATLAB file. Export the data as CSV.")
        delimiter = _delimiter(sample)
        rows = islice(_split(lines(), delimiter, has_quotes), _SAMPLE_LINES)
        cells = list(islice((cell.strip() for _, row in rows for cell in row), 50 * _SAMPLE_LINES))
        return [
            build_grid(
                lambda: _split(lines(), delimiter, has_quotes),
                decimal=decimal_mark(cells, options.decimal, comma_is_usual=delimiter == ";"),
            )
        ]
    except UnicodeError as error:
        raise InputError(f"it is not valid {encoding} text ({error}). Give --encoding, or save it as UTF-8.") from None


def _encoding(content: bytes, given: str | None, source: Source) -> str:
    if given:
        try:
            "".encode(given)
        except LookupError:
            raise InputError(f"encoding '{given}' is unknown. Use a name such as utf-8 or cp1252.") from None
        return given
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    for encoding in ("utf-8", "cp1252", "latin-1"):
        try:
            content.decode(encoding)
            break
        except UnicodeDecodeError:
            continue
    if encoding != "utf-8" and _UTF8_LETTER.search(content):
        source.note("The text is UTF-8 with some stray bytes, which were read as cp1252; --encoding changes that.")
        return _MIXED
    if encoding != "utf-8":
        source.note(f"The text is not UTF-8, and was read as {encoding}; --encoding changes that.")
    return encoding


def _with_stray_bytes_mended(content: bytes) -> bytes:
    """Otherwise, one label that was pasted from an older file would spoil all the others, and split its group."""
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
    return content.decode("utf-8", "surrogateescape").translate(strays).encode()


def _delimiter(sample: list[str]) -> str:
    """The delimiter of most data lines: " " for runs of white space, and a tab for a single column."""
    lines = [re.sub(r'"[^"]*"', "0", line) for line in sample if line.strip() and not line.startswith("#")]
    data = [line for line in lines if len(re.findall(r"[^\W\d_]{2,}", line)) < len(re.findall(r"\d+", line))] or lines

    def most(test: Iterable[object]) -> bool:
        return sum(map(bool, test)) > len(data) / 2

    for delimiter in "\t;|":
        mark = re.escape(delimiter)
        separates = any(re.search(rf"[^\s,;] *{mark}+ *[^\s,;]", line) for line in lines)
        if (
            separates
            and (most(delimiter in line for line in data) or delimiter in lines[0])
            and (any(delimiter in line for line in data) or not any("," in line for line in data))
        ):
            return delimiter
    if most(len(words := line.split()) > 1 and all(map(_NUMBER.fullmatch, words)) for line in data):
        return " "
    if any("," in line for line in data):
        if any("," in line and line not in data[:50] for line in lines[:50]) or len(data) == len(lines):
            return ","
        # One name above rows such as 0,25 is one column with decimal commas.
        return "\t" if all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in data) else ","
    return " " if most(len(line.split()) > 1 for line in data) else "," if lines and "," in lines[0] else "\t"


def _split(lines: Iterable[str], delimiter: str, has_quotes: bool) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        yield from _split_at_spaces(lines)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        if not has_quotes:  # then each line is a row, and need not be watched
            yield from enumerate(reader, 1)
            return
        for row in reader:
            if reader.line_num > number + 1 and any(re.search(rf"\n[\d.]+[{delimiter}\n]", cell) for cell in row):
                raise csv.Error("it runs on into the rows below")
            yield number + 1, row
            number = reader.line_num
    except csv.Error as error:
        broken = number + 1 if has_quotes else reader.line_num
        raise InputError(f"row {broken} has a broken cell ({error}). Check its quotation marks.") from None


def _split_at_spaces(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Lines without a number stay whole, as names may hold spaces; the header is split once its width is known."""
    widths: Counter[int] = Counter()
    for number, line in enumerate(lines, 1):
        words = [word.strip('"') for word in _WORD.findall(line)] if '"' in line else line.split()
        if line.startswith("#") or not any(map(_NUMBER.fullmatch, words)) or (not widths and _is_prose(words)):
            yield number, [re.sub(r"\s{2,}|\t", " | ", line.strip())]
            continue
        usual = max(widths, key=widths.__getitem__, default=0)
        if len(words) < usual and widths[usual] > 1 and not _is_prose(words):
            words = line.rstrip("\n").split(" ")
            if len(words) != usual:
                raise InputError(
                    f"row {number} ('{line.strip()}') has fewer values than the rows above, and spaces do not show "
                    "which is missing. Write NaN in the gap, or save the table with commas or tabs."
                )
        widths[len(words)] += 1
        yield number, words


def _is_prose(words: list[str]) -> bool:
    return 2 * sum(bool(_NUMBER.fullmatch(word)) for word in words) <= len(words) and not _NUMBER.fullmatch(words[-1])
