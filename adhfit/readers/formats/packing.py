"""Compressed files: gzip, and the zips that workbooks and saved studies are."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from adhfit.errors import InputError

ZIP = b"PK\x03\x04"


def without_gzip(content: bytes, limit: int) -> bytes:
    """Undo a wrapping of gzip, if there is one. Unpacking stops one byte beyond the limit."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            return stream.read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"it cannot be unpacked ({error}). Compress it again, or give it unpacked.") from None


@contextmanager
def unzipping() -> Iterator[None]:
    """Turn whatever goes wrong while a zip is read into an error that names the cause."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except RuntimeError as error:  # also NotImplementedError
        raise InputError(
            f"it is damaged, has a password, or is packed in an unusual way ({error}). "
            "Save or pack it again, without a password."
        ) from None
    except Exception as error:  # each kind of compression raises errors of its own
        raise InputError(
            f"it is damaged, and cannot be unpacked ({str(error) or 'it ends too early'}). Copy or download it again."
        ) from None


def unzipped_size(content: bytes) -> int:
    """The bytes that a zip says it holds."""
    with unzipping(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return sum(member.file_size for member in archive.infolist())
