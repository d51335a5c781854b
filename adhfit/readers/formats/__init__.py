"""From bytes to cells: one file for each format."""

from collections.abc import Callable

from adhfit.observations.source import Source
from adhfit.options import LoadOptions
from adhfit.readers.formats.grid import Grid
from adhfit.readers.formats.matlab import is_version_4, matlab_size, read_matlab
from adhfit.readers.formats.packing import ZIP, unzipped_size
from adhfit.readers.formats.prism import read_prism
from adhfit.readers.formats.text import read_text
from adhfit.readers.formats.workbook import read_workbook

# Formats by their first bytes, as file names can mislead. Anything else is text.
FORMATS = {
    ZIP: read_workbook,
    b"\xd0\xcf\x11\xe0": read_workbook,
    b"MATLAB ": read_matlab,
    b"<?xml": read_prism,
    b"\xef\xbb\xbf<?xml": read_prism,
}


def read_grids(content: bytes, options: LoadOptions, source: Source) -> list[Grid]:
    """The sheets or tables of a file."""
    return _reader(content)(content, options, source)


def options_of_format(content: bytes | None) -> list[str]:
    """The options that bear on how these bytes become cells."""
    by_reader: dict[Callable, list[str]] = {read_text: ["encoding", "decimal"], read_workbook: ["decimal"]}
    return [] if content is None else by_reader.get(_reader(content), [])


def unpacked_size(content: bytes) -> int:
    """The bytes to be read. Workbooks and MATLAB files are compressed within, and state what they hold."""
    if content.startswith(ZIP):
        return max(unzipped_size(content), len(content))
    return max(matlab_size(content), len(content)) if content.startswith(b"MATLAB ") else len(content)


def _reader(content: bytes) -> Callable[[bytes, LoadOptions, Source], list[Grid]]:
    if is_version_4(content):
        return read_matlab
    return next((reader for start, reader in FORMATS.items() if content.startswith(start)), read_text)
