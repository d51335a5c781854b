"""`load`: files or DataFrames in, one data set out."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from adhfit.arrays import rows_by_value
from adhfit.errors import InputError
from adhfit.observations.chamber import to_force
from adhfit.observations.data import Data, Source
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.trajectories import Track
from adhfit.observations.window import Window
from adhfit.options import LoadOptions, WindowOptions, as_list
from adhfit.readers.formats import FORMATS
from adhfit.readers.formats.grid import Grid, check_size, grid_of_columns
from adhfit.readers.formats.text import read_text
from adhfit.readers.layouts import LAYOUTS
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.names import LOADS, TIMES, named_load
from adhfit.readers.tables.blocks import split_blocks
from adhfit.readers.tables.header import find_table
from adhfit.readers.tables.selection import assign_columns, choose, filter_rows, names_columns
from adhfit.readers.tables.table import Table


def read_data(source: Any, options: Mapping[str, Any]) -> Data:
    """The work of `adhfit.load`."""
    given = LoadOptions(options)
    items = [source] if isinstance(source, str | os.PathLike) or hasattr(source, "columns") else as_list(source)
    if not items:
        raise InputError("No data were given. Name at least one file.")
    matched: set[str] = set()
    own_options = options_per_file(given, len(items))
    files = [_File(*each, matched) for each in zip(items, _short_names(items), own_options, strict=True)]
    for kind in ("sheet", "block"):
        for choice in as_list(getattr(given, kind)):
            if f"{kind} {choice}" not in matched:
                names = ", ".join(file.source.name for file in files)
                raise InputError(f"{names}: there is no {kind} '{choice}'. Leave out --{kind} to see what is there.")
    hashes = [file.source.sha256 for file in files if file.is_on_disk]
    if len(set(hashes)) < len(hashes) and all(file.options == files[0].options for file in files):
        raise InputError("The same data are given twice, which would count each event twice. Name each file once.")
    # One force for several files is meant for those that give none.
    fills_gaps = len(as_list(given.force)) == 1 and any(file.force_was_needed for file in files)
    return Data(
        tuple(
            dataset for file in files for dataset in (file.datasets if fills_gaps else file.datasets_at_given_force())
        ),
        tuple(file.source for file in files),
        tuple(track for file in files for track in file.tracks),
    )


def _short_names(items: list[Any]) -> list[str]:
    """What each source is called. Those that share a name, as day1/a.csv and day2/a.csv do, are told apart."""
    names = ["DataFrame" if hasattr(item, "columns") else Path(str(item)).name for item in items]
    longer = [f"DataFrame {n}" if hasattr(item, "columns") else str(item) for n, item in enumerate(items, 1)]
    return [name if names.count(name) == 1 else long for name, long in zip(names, longer, strict=True)]


def options_per_file(options: LoadOptions, count: int) -> list[LoadOptions]:
    """Each file's own options, where a list gives one value for each."""
    varying = {}
    for name, option in options.declared.items():
        values = as_list(getattr(options, name))
        if option.kind == "each":
            if len(values) not in (0, 1, count):
                raise InputError(
                    f"{name} has {len(values)} values for {count} file(s). Give one, or one for each file."
                )
            varying[name] = values if len(values) == count else (values or [None]) * count
    return [options.but(**{name: values[i] for name, values in varying.items()}) for i in range(count)]


class _File:
    """The observations in one file or DataFrame."""

    def __init__(self, item: Any, name: str, options: LoadOptions, matched: set[str]) -> None:
        self.options, self.matched = options, matched
        self.is_on_disk = not hasattr(item, "columns")
        if self.is_on_disk and not isinstance(item, str | os.PathLike):
            raise InputError(f"Cannot load a {type(item).__name__}. Give a path, a DataFrame or a list of them.")
        self.source = Source(name)
        self.datasets: list[Dataset] = []
        self.tracks: list[Track] = []
        self.force_was_needed = False
        self._finds_dead_time = str(options.dead_time).strip().lower() == "auto"
        self.options = options.but(dead_time=0.0) if self._finds_dead_time else options
        self._window = Window.from_options(self.options)
        try:
            self._read(self._open(Path(item).expanduser()) if self.is_on_disk else self._convert(item))
        except InputError as error:
            raise InputError(f"{item if self.is_on_disk else name}: {error}") from None

    def datasets_at_given_force(self) -> list[Dataset]:
        """The datasets, with the force of `--force` in place of any that the file gives."""
        if self.options.force is None or self.force_was_needed:
            return self.datasets
        self.source.note(f"--force {self.options.force} replaced the forces in the file.")
        force = to_force(self.options.force, self.options)
        return [replace(dataset, load=np.full(len(dataset.load), force)) for dataset in self.datasets]

    def _open(self, path: Path) -> list[Grid]:
        try:
            check_size(0, size=path.stat().st_size)
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"it cannot be read ({error.strerror}). Check the path.") from None
        self.source.sha256 = hashlib.sha256(content).hexdigest()
        self._apply_stated_settings(content[:2000].decode("ascii", "replace"))
        reader = next((reader for start, reader in FORMATS.items() if content.startswith(start)), read_text)
        return reader(content, self.options, self.source)

    def _apply_stated_settings(self, top: str) -> None:
        """`adhfit simulate` states its settings in a comment. Options that the user gives come first."""
        if top.startswith("# Simulated data"):
            self.source.note("These data are simulated.")
        stated = re.search(r"(?m)^# adhfit settings 1: ([\w =.+-]*)", top)
        allowed = [*WindowOptions.declared] + ["force_per_stress"] * (not self.options.radius)
        pairs = re.findall(r"(\w+)=(\S+)", stated[1]) if stated else []
        if taken := {name: value for name, value in pairs if name in allowed and getattr(self.options, name) is None}:
            self.options = self.options.but(**taken)
            self._window = Window.from_options(self.options)
            self.source.note(f"Taken from the file: {', '.join(f'{name} = {value}' for name, value in taken.items())}.")

    def _convert(self, frame: Any) -> list[Grid]:
        columns = [
            ("" if isinstance(name, int) else str(name), frame.iloc[:, position].to_numpy())
            for position, name in enumerate(frame.columns)
        ]
        grid = grid_of_columns(columns)
        self.source.sha256 = hashlib.sha256(grid.numbers.tobytes() + "\0".join(grid.texts.ravel()).encode()).hexdigest()
        return [grid]

    def _read(self, grids: list[Grid]) -> None:
        sheets = self._choose_sheets([grid for grid in grids if grid.filled.any()])
        for grid in sheets:
            try:
                self._read_sheet(grid, grid.name if len(sheets) > 1 else "")
            except InputError as error:
                raise InputError(f"sheet '{grid.name}': {error}" if len(grids) > 1 else str(error)) from None
        self.datasets = [dataset for dataset in self.datasets if dataset.n_events]
        if not self.datasets and not self.tracks:
            raise InputError("it holds no usable events. " + " ".join(self.source.remarks()))
        if "all" in as_list(self.options.block) + as_list(self.options.sheet):
            _refuse_copies(self.datasets)
        if self._finds_dead_time and self.datasets:
            self._condition_on_the_shortest()

    def _condition_on_the_shortest(self) -> None:
        first, count = (
            min(self.datasets, key=lambda each: each.first_to_end()),
            sum(each.n_events for each in self.datasets),
        )
        time = first.first_to_end()
        self.datasets = [each.without_first() if each is first else each.from_time(time) for each in self.datasets]
        self.datasets = [dataset for dataset in self.datasets if dataset.n_events]
        if not self.datasets:
            raise InputError("--dead-time auto leaves out the shortest events, and no others are left. Give a time.")
        self.source.note(f"The dead time, {time:g} s, was taken from the shortest event.")
        self.source.skip("event(s) that set the dead time", count - sum(each.n_events for each in self.datasets))

    def _choose_sheets(self, grids: list[Grid]) -> list[Grid]:
        if not grids:
            raise InputError("it is empty. Give a table with a header and one row for each event.")
        if len(grids) > 1 and not as_list(self.options.sheet):
            numeric = [grid for grid in grids if not np.isnan(grid.numbers).all()]
            if len(numeric) == 1:
                self.source.note(f"Read sheet '{numeric[0].name}', the only one that holds numbers.")
                return numeric
        names, sizes = [grid.name for grid in grids], [len(grid.rows) for grid in grids]
        return [grids[index] for index in choose("sheet", names, sizes, self.options.sheet, self.matched)]

    def _read_sheet(self, grid: Grid, sheet: str) -> None:
        options = self.options
        table, above = find_table(grid, self.source)
        if not len(table.rows):
            raise InputError("it has no rows of data. Give a table with a header and one row for each event.")
        if names_columns(options) and not as_list(options.block):
            blocks = [assign_columns(table, options)]
        elif names_columns(options):
            blocks = [assign_columns(block, options) for block in split_blocks(table, above, self.source)]
        else:
            blocks = split_blocks(assign_columns(table, options), above, self.source)
        if len(blocks) > 1:
            blocks = [block.take(np.any([column.filled for column in block.columns], axis=0)) for block in blocks]
        named = len(blocks) > 1 and not all(block.load for block in blocks)
        if named or as_list(options.block):
            names, sizes = [block.name for block in blocks], [len(block.rows) for block in blocks]
            chosen = choose("block", names, sizes, options.block, self.matched)
            if len(chosen) < len(blocks):
                self.source.note(f"Read only block {', '.join(names[index] or str(index + 1) for index in chosen)}.")
            blocks = [blocks[index] for index in chosen]
        for block in blocks:
            sheet_load = named_load(grid.name)[0]
            labels = ["" if sheet_load else sheet, block.name if named and len(blocks) > 1 and not block.load else ""]
            if len(block.rows):
                self._read_block(replace(block, load=block.load or sheet_load), " ".join(filter(None, labels)))

    def _read_block(self, table: Table, group: str) -> None:
        options, source = self.options, self.source
        table = filter_rows(table, options.where, source)
        needed = [column.filled for column in table.columns if column.role in (*TIMES, *LOADS) and column.filled.any()]
        if needed and (options.skip_incomplete or names_columns(options)):
            complete = np.all(needed, axis=0) if options.skip_incomplete else np.any(needed, axis=0)
            source.skip("incomplete row(s)", int(np.sum(~complete)))
            table = table.take(complete)
        if not len(table.rows):
            return
        pieces = [(group, table)]
        if groups := table.find("group", option="--group-column"):
            groups.require(groups.filled, "Name its group, or ignore the column with --group-column none.")
            source.columns[groups.label] = "group"
            labels = groups.labels()
            runs = rows_by_value(labels.astype(str))
            pieces = [(labels[rows[0]], table.take(rows)) for rows in sorted(runs, key=lambda rows: rows[0])]
        layout = next(layout for layout in LAYOUTS if layout.matches(table))
        source.layout = layout.NAME
        if getattr(layout, "IS_CURVE", False) and table.has("batch"):  # each batch has a curve of its own
            pieces = [
                (name, piece.take(rows))
                for name, piece in pieces
                for rows in rows_by_value(piece.get("batch").labels().astype(str))
            ]
        for name, piece in pieces:
            reading = Reading(
                piece, options, source, self._window, name if options.group is None else str(options.group)
            )
            self.force_was_needed |= not table.has(*LOADS) and not reading.load_in_names()
            self.datasets += layout.read(reading)
            self.tracks += reading.tracks
            ignored = [c.label for c in piece.columns if c.position not in reading.used and c is not groups and c.name]
            ignored = [label for label in ignored if label not in source.columns]
            for label in () if piece.has("batch") else ignored:
                if re.search(r"(?i)(?<![a-z])(cell|bead|day|date|probe|tip|donor|replicate|experiment)", label):
                    source.note(f"If {label} tells cells, beads or days apart, give --batch-column {label}.")
            if ignored:
                more = f" and {len(ignored) - 6} more" if len(ignored) > 6 else ""
                source.note(f"Ignored the column(s) {', '.join(ignored[:6])}{more}.")


def _refuse_copies(datasets: list[Dataset]) -> None:
    """Workbooks often hold a block that pools the others."""
    events = [dataset for dataset in datasets if len(dataset.load) == dataset.n_events >= 10][:50]
    contents = [
        Counter(zip(dataset.load.tolist(), dataset.representative_times()[0].tolist(), strict=True))
        for dataset in events
    ]
    for small, few in zip(events, contents, strict=True):
        for large, many in zip(events, contents, strict=True):
            if small is not large and len(few) > 0.8 * small.n_events and few <= many:
                raise InputError(
                    f"'{large.group}' repeats all events of '{small.group}', so pooling would count them twice. "
                    "Choose the ones that you want with --block or --sheet."
                )
