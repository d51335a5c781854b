"""From bytes to cells: one file for each format."""

from adhfit.readers.formats.matlab import read_matlab
from adhfit.readers.formats.prism import read_prism
from adhfit.readers.formats.workbook import read_workbook

# Formats by their first bytes, as file names can mislead. Anything else is text.
FORMATS = {
    b"PK\x03\x04": read_workbook,
    b"\xd0\xcf\x11\xe0": read_workbook,
    b"MATLAB ": read_matlab,
    b"<?xml": read_prism,
    b"\xef\xbb\xbf<?xml": read_prism,
}
