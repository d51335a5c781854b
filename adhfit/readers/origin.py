"""Where data come from. It is opened once, however many readings are tried."""

import copy
import hashlib
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from adhfit.errors import InputError
from adhfit.observations.source import Source
from adhfit.options import LoadOptions
from adhfit.readers.formats import read_grids
from adhfit.readers.formats.grid import MAX_BYTES, Grid, check_size
from adhfit.readers.formats.memory import memory_grid
from adhfit.readers.formats.packing import without_gzip
from adhfit.readers.ledger import Ledger
from adhfit.readers.tables.table import Table


@dataclass
class Seen:
    """What the latest reading met, even if it then stopped."""

    # Its tables, before they were split into blocks.
    whole: list[Table] = field(default_factory=list)
    # Their blocks; or the whole table if it did not get that far.
    tables: list[Table] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)


class Origin:
    """A path, an open file, or a table in memory."""

    def __init__(self, item: Any, name: str) -> None:
        self.item, self.name = item, name
        self.is_on_disk = isinstance(item, str | os.PathLike)
        self.place = str(item) if self.is_on_disk else name
        self.seen = Seen()
        self._opened: dict[tuple, tuple[list[Grid], Source]] = {}

    @cached_property
    def content(self) -> bytes | None:
        """The bytes of a file; None for a table."""
        try:
            if self.is_on_disk:
                path = Path(self.item).expanduser()
                check_size(0, size=path.stat().st_size)
                return path.read_bytes()
            if hasattr(self.item, "read") and not hasattr(self.item, "columns"):
                content = self.item.read(MAX_BYTES + 1)
                check_size(0, size=len(content))
                return content.encode() if isinstance(content, str) else content
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"it cannot be read ({getattr(error, 'strerror', None) or error}). Check the path."
            ) from None
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"it cannot be read ({error}). Give its path.") from None
        return None

    @cached_property
    def unpacked(self) -> bytes | None:
        """The content, without a wrapping of gzip."""
        if self.content is None:
            return None
        content = without_gzip(self.content, MAX_BYTES)
        check_size(0, size=len(content))
        return content

    def grids(self, options: LoadOptions) -> tuple[list[Grid], Source]:
        """Its sheets, and a fresh record of how it was understood so far."""
        key = (options.encoding, options.decimal)
        if key not in self._opened:
            source, content = Source(self.name), self.content
            grids = [memory_grid(self.item)] if self.unpacked is None else read_grids(self.unpacked, options, source)
            content = (
                grids[0].numbers.tobytes() + "\0".join(grids[0].texts.ravel()).encode() if content is None else content
            )
            source.sha256 = hashlib.sha256(content).hexdigest()
            self._opened[key] = grids, source
        grids, source = self._opened[key]
        return grids, copy.deepcopy(source)
