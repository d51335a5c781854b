"""One file, from its sheets through its blocks to observations."""

import re
from dataclasses import replace

import numpy as np

from adhfit.arrays import rows_by_value
from adhfit.errors import InputError, placed
from adhfit.observations.chamber import conversion, options_behind, split_load, to_force
from adhfit.observations.ramp import ForceWindow
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.source import Source
from adhfit.observations.trajectories import Track
from adhfit.observations.window import Window
from adhfit.options import LoadOptions, RampOptions, WindowOptions, as_list
from adhfit.readers.batches import as_date, day_in
from adhfit.readers.column_units import ColumnUnits
from adhfit.readers.dimensions import split_factor
from adhfit.readers.formats import options_of_format
from adhfit.readers.formats.grid import Grid
from adhfit.readers.incomplete import complete_rows
from adhfit.readers.layouts import LAYOUTS
from adhfit.readers.layouts.adhesions import in_shares
from adhfit.readers.layouts.leftovers import account_for_leftovers
from adhfit.readers.layouts.ramps import RampReading, as_ramp, is_ramp
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.layouts.refusals import refuse_bare_trace, refuse_traces
from adhfit.readers.layouts.survival import with_shares
from adhfit.readers.layouts.weights import with_weights_used
from adhfit.readers.named_conditions import named_load, note_name, require_clear_load
from adhfit.readers.names import LOADS
from adhfit.readers.origin import Origin, Seen
from adhfit.readers.sheets import are_days, are_one_experiment, holds_notes, with_numbers
from adhfit.readers.surfaces import split_by_surface
from adhfit.readers.tables.arrangement import stacked, upright
from adhfit.readers.tables.blocks import split_blocks
from adhfit.readers.tables.counting import holds_adhesions, with_contact_times, with_counting_roles
from adhfit.readers.tables.header import find_table
from adhfit.readers.tables.selection import (
    assign_columns,
    choose,
    filter_rows,
    has_column,
    names_columns,
    with_fitting_errors,
)
from adhfit.readers.tables.table import INCOMPLETE, Table
from adhfit.readers.tables.written_once import has_shared_conditions, with_conditions_filled
from adhfit.readers.titles import Title, group_and_label, read_titles

_SIMULATED = re.compile(r"# (Simulated data|These data are simulated)")


class DataFile:
    """`matched` holds the choices of sheets and blocks that it has met."""

    def __init__(self, origin: Origin, options: LoadOptions, title: Title, is_control: bool = False) -> None:
        self.origin, origin.seen, self._title, self._is_control = origin, Seen(), title, is_control
        self.given, self._met = options, list[Table]()
        self.datasets: list[Dataset] = []
        self.tracks: list[Track] = []
        self.matched: set[str] = set()
        self.force_was_needed, self.ledger = False, origin.seen.ledger
        finds_dead_time = str(options.dead_time).strip().lower() == "auto"
        self.options = options.but(dead_time=0.0) if finds_dead_time else options
        # "names" says that a concentration in a name is the density, and "none" that it is not.
        self._density = str(options.density).strip().lower() if options.density is not None else ""
        self.options = self.options.but(density=None) if self._density in ("names", "none") else self.options
        grids, self.source = origin.grids(options)
        self.ledger.used.update(options_of_format(origin.unpacked))
        self._apply_stated_settings((origin.unpacked or b"")[:2000].decode("ascii", "replace"))
        self.source.excluded = {}
        is_simulated = any(_SIMULATED.match(text) for grid in grids for text in grid.texts[:1, :1].ravel())
        if is_simulated:
            self.source.note("These data are simulated.")
        for grid, sheet in self._choose_sheets([grid for grid in grids if grid.filled.any()]):
            try:
                self._read_sheet(grid, sheet)
            except InputError as error:
                raise placed(error, f"sheet '{grid.name}'") if len(grids) > 1 else error from None
        self.datasets = [dataset for dataset in self.datasets if dataset.n_events]
        if is_simulated:
            self.datasets = [dataset.under(is_simulated=True) for dataset in self.datasets]
        self.ledger.check_ranges(self.datasets, is_flow=bool(self.source.flows))
        if re.fullmatch(r"[1-9]\d+\.?\d*", str(options.frame_interval)):
            self.source.note(
                f"Frames were taken to be {options.frame_interval} s apart. For a rate, write fps after it."
            )
        for what, count in self.ledger.changed.items():
            self.source.note(f"{count} {what}.")
        if finds_dead_time and any(map(_is_steady, self.datasets)):
            self._condition_on_the_shortest()

    def datasets_at_given_force(self) -> list[Dataset]:
        """The datasets, with the force of `--force` in place of any that the file gives."""
        if self.options.force is None or self.force_was_needed or not any(map(_is_steady, self.datasets)):
            return self.datasets
        self.source.note(f"--force {self.options.force} replaced the forces in the file.")
        force = to_force(self.options.force, self.options)
        unit = split_load(self.options.force)[1]
        self.ledger.used |= {"force", *options_behind(unit, self.options)}
        self.source.flows = list(filter(None, [conversion(unit, self.options)]))
        return [each.under(load=np.full(len(each.load), force)) if _is_steady(each) else each for each in self.datasets]

    def _apply_stated_settings(self, top: str) -> None:
        """`adhfit simulate` states its settings in a comment. Options that the user gives come first."""
        stated = re.search(r"(?m)^# adhfit settings 1: ([\w =.+/-]*)", top)
        allowed = [*WindowOptions.declared, *RampOptions.declared, "batch_column"]
        if not self.options.radius:
            allowed.append("force_per_stress")
        pairs = re.findall(r"(\w+)=(\S+)", stated[1]) if stated else []
        if taken := {name: value for name, value in pairs if name in allowed and getattr(self.options, name) is None}:
            self.options = self.options.but(**taken)
            self.source.note(f"Taken from the file: {', '.join(f'{name} = {value}' for name, value in taken.items())}.")

    def _condition_on_the_shortest(self) -> None:
        first = min(filter(_is_steady, self.datasets), key=lambda each: each.first_to_end())
        count, censored = (sum(getattr(each, name) for each in self.datasets) for name in ("n_events", "n_censored"))
        if (time := first.first_to_end()) == np.inf:
            raise InputError("--dead-time auto needs an event that ended, and all are censored. Give a time.")
        # If several events are the shortest, none of them has set the dead time, and none can be singled out.
        is_alone = sum(each.n_ending_at(time) for each in self.datasets if _is_steady(each)) == 1
        if is_alone:
            self.datasets[self.datasets.index(first)] = first.without_first()
        self.datasets = [each.from_lowest(time) if _is_steady(each) else each for each in self.datasets]
        self.datasets = [dataset for dataset in self.datasets if dataset.n_events]
        if not self.datasets:
            raise InputError("--dead-time auto leaves out the shortest events, and no others are left. Give a time.")
        self.source.found_dead_time = time
        self.source.note(f"The dead time, {time:g} s, was taken from the shortest event that ended.")
        censored -= sum(each.n_censored for each in self.datasets)
        self.source.skip("event(s) that were censored before the dead time", censored)
        self.source.skip(
            "event(s) that set the dead time", count - censored - sum(each.n_events for each in self.datasets)
        )

    def _choose_sheets(self, grids: list[Grid]) -> list[tuple[Grid, Title]]:
        """The sheets to read, each with what its name says."""
        if not grids:
            raise InputError("it is empty. Give a table with a header and one row for each event.")
        chosen = with_data = with_numbers(grids)
        by_force = are_one_experiment(chosen)
        if as_list(self.options.sheet) or not (len(chosen) == 1 or by_force or are_days(chosen)):
            names, sizes = [grid.name for grid in grids], [len(grid.rows) for grid in grids]
            notes = [
                index for index, grid in enumerate(grids) if with_data and grid not in with_data and holds_notes(grid)
            ]
            chosen = [grids[index] for index in choose("sheet", names, sizes, self.options.sheet, self.matched, notes)]
            by_force = False
        if len(grids) > 1:
            self.source.sheets = [grid.name for grid in chosen]
            others = [grid for grid in grids if grid not in chosen]
            self.source.unread = [grid.name for grid in others if not holds_notes(grid)]
            for grid in filter(holds_notes, others):
                self.source.note(f"Left out the sheet '{grid.name}', as it holds notes and no measurements.")
        names, neighbours = [grid.name for grid in chosen], [grid.name for grid in with_data]
        titles = read_titles(names, neighbours, are_groups=len(chosen) > 1 and not by_force, of_sheets=True)
        return list(zip(chosen, titles, strict=True))

    @np.errstate(invalid="ignore")  # a column may hold inf and −inf, whose NaN then fails each guess at its meaning
    def _read_sheet(self, grid: Grid, sheet: Title) -> None:
        if grid.problem:
            raise InputError(grid.problem)
        options, grid = self.options, upright(grid, self.options)
        for note in grid.notes:
            self.source.note(note)
        for reason, count in grid.skipped.items():
            self.source.skip(reason, count)
        # The only sheet of a file may still be called "Day 1" because the file began as a copy.
        day = day_in(grid.name)[0] if self.source.sheets else as_date(grid.name.strip())
        day = day if options.day is None else _as_day(options.day)
        blocks = [
            replace(block, place=f"{grid.name} {number}", day=day)
            for number, (title, piece) in enumerate(stacked(grid), 1)
            for block in self._blocks(piece, title)
        ]
        blocks = _with_parts(blocks, grid.name if self.source.sheets else "")
        named = len(blocks) > 1 and not all(block.load for block in blocks)
        names, sizes = [block.name for block in blocks], [len(block.rows) for block in blocks]
        if (named and not all(block.is_group for block in blocks)) or as_list(options.block):
            chosen = choose("block", names, sizes, options.block, self.matched)
            if len(chosen) < len(blocks):
                read = ", ".join(names[index] or str(index + 1) for index in chosen)
                left = sum(size for index, size in enumerate(sizes) if index not in chosen)
                self.source.note(f"Read only block {read}.")
                self.source.skip("row(s) in other blocks", left)
            blocks = [blocks[index] for index in chosen]
        sheet_load = named_load(grid.name)[0]
        for block in blocks if options.force is None else ():
            for name in () if block.has(*LOADS, "loading rate") else (grid.name, block.name):
                require_clear_load(name)
        titles = read_titles([block.name for block in blocks], names, are_groups=len(blocks) > 1)
        for block, block_title in zip(blocks, titles, strict=True):
            # A sheet with one table lends it its name.
            both = [sheet] if block.name == grid.name and len(blocks) == 1 else [sheet, block_title]
            for title in both:
                note_name(title.name, title.stated, self.source)
            if len(block.rows):
                self._read_block(replace(block, load=block.load or sheet_load), both)

    def _blocks(self, grid: Grid, title: str) -> list[Table]:
        options, source = self.options, self.source
        table, above = find_table(grid, source)
        if len(table.rows):
            table = with_shares(with_counting_roles(table, options, source))
        self.origin.seen.whole.append(table)
        self.origin.seen.tables = self._met or [table]
        if not len(table.rows):
            raise InputError("it has no rows of data. Give a table with a header and one row for each event.")
        if self._is_control:  # it is read with the data's options, but need not have their labels
            lacking = [
                name for name in ("batch_column", "group_column") if not has_column(table, getattr(options, name))
            ]
            options = options.but(**dict.fromkeys(lacking))
        has_load = any(column.role in LOADS and not column.header.guessed for column in table.columns)
        for column in () if has_load or options.force is not None else table.columns:
            require_clear_load(split_factor(column.name)[0] if column.role else column.name)
        is_chosen = bool(as_list(options.block))
        names_columns_of_blocks = names_columns(options) and is_chosen and not title
        if not names_columns_of_blocks:
            table = assign_columns(table, options)
        if is_shared := has_shared_conditions(table):  # a block need not have the row that states them
            table = with_conditions_filled(table, source)
        if names_columns_of_blocks:
            blocks = [assign_columns(block, options) for block in split_blocks(table, above, source)]
        elif names_columns(options):
            blocks = [table]
        else:
            blocks = split_blocks(table, above, source, is_chosen and not title)
        if len(blocks) > 1:
            blocks = [block.take(np.any([column.filled for column in block.columns], axis=0)) for block in blocks]
        if not is_shared:
            blocks = [with_conditions_filled(block, source) for block in blocks]
        if not title:
            return blocks
        names = [f"{title} {block.name}".strip() if len(blocks) > 1 else title for block in blocks]
        return [
            replace(block, name=name, load=block.load or named_load(title)[0])
            for block, name in zip(blocks, names, strict=True)
        ]

    def _read_block(self, table: Table, titles: list[Title]) -> None:
        """`titles` are those of its sheet and of itself."""
        options, source = self.options, self.source
        counts_contacts = holds_adhesions(table)
        table = with_contact_times(table) if counts_contacts else table
        self.origin.seen.tables = self._met = [*self._met, table]
        if table.has("loading rate"):  # a speed beside it is not needed
            table = table.with_roles("ignored", [column for column in table.columns if column.role == "speed"])
        table = complete_rows(filter_rows(table, options.where, source), options, source, self.ledger)
        if not len(table.rows):
            return
        if options.log_times is None:
            refuse_bare_trace(table)
        if not len((table := with_weights_used(table, source)).rows):
            return
        kind, window = Reading, Window.from_options(options)
        if counts_contacts:
            table = in_shares(table, options.values)
        elif is_ramp(table, options, source):
            refuse_traces(table, is_ramp=True)
            kind, window, table = RampReading, ForceWindow.of(options), as_ramp(table)
        else:
            refuse_traces(table, is_ramp=False)
        table = with_fitting_errors(table, "time" if kind is Reading else "force")
        layout = next(
            layout
            for layout in LAYOUTS
            if layout.matches(table) and (kind is Reading or getattr(layout, "UNDER_RAMP", False))
        )
        source.layout = (
            layout.NAME if kind is Reading else f"rupture forces: {layout.NAME.replace('lifetimes', 'values')}"
        )
        if getattr(layout, "HAS_WINDOW", True):
            self.ledger.used.update(WindowOptions.declared)
        group, title = group_and_label(self._title, titles)
        titles, guesses = [self._title, *titles], [each for each in (self._title, *titles) if each.is_guess]
        if guesses and self._density not in ("", "names"):  # the concentration is part of the name, and no more
            group = title if guesses[-1] is not self._title and self._density != "none" else group
            titles = [each.without_density() if each.is_guess else each for each in titles]
        is_guess = bool(guesses) and not self._density and not table.has("density")
        is_guess &= not any("density" in each.stated for each in titles)
        title = title if title != group and options.group is None and not table.has("group") else ""
        units, allows_zero = ColumnUnits(options, source, self.ledger), counts_contacts or self._is_control
        for name, rows in self._groups(table, group):
            for surface, piece in split_by_surface(rows, titles, units, allows_zero):
                for curve in _by_batch(piece, source) if getattr(layout, "IS_CURVE", False) else [piece]:
                    reading = kind(curve, options, source, window, name, surface, title, self.ledger)
                    is_steady = kind is Reading and not counts_contacts
                    self.force_was_needed |= is_steady and not table.has(*LOADS) and not reading.load_in_names()
                    found = layout.read(reading)
                    self.datasets += [each.under(density_is_guess=True) for each in found] if is_guess else found
                    self.tracks += reading.tracks
                    account_for_leftovers(reading)

    def _groups(self, table: Table, named: str) -> list[tuple[str, Table]]:
        """Each group's name and rows. A column that the user chose comes first, then --group, a column, and a name."""
        pieces, given = [(named, table)], self.options.group
        if groups := table.find("group", option="--group-column"):
            labels = groups.names(self.source)
            groups.require(labels != "", "Name its group.", "For no groups, give --group-column none.", INCOMPLETE)
            self.source.columns[groups.label] = "group"
            runs = rows_by_value(labels.astype(str))
            pieces = [(labels[rows[0]], table.take(rows)) for rows in sorted(runs, key=lambda rows: rows[0])]
            if given is not None and groups.header.given:
                self.source.note(f"The groups are those of {groups.label}, so --group {given} was not used.")
                given = None
        return [(name if given is None else str(given), rows) for name, rows in pieces]


def _as_day(given: object) -> str:
    """In the spelling that a sheet of this name would get."""
    text = str(given).strip()
    if text.lower() == "none":
        return ""
    day, rest = day_in(text)
    return day if day and not rest else text


def _with_parts(blocks: list[Table], sheet: str) -> list[Table]:
    """Each with where it stands in its file, as far as that has several sheets or blocks."""
    of_sheet = [f"sheet '{sheet}'"] if sheet else []
    return [
        replace(block, part=", ".join(of_sheet + [f"block '{block.name or number}'"] * (len(blocks) > 1)))
        for number, block in enumerate(blocks, 1)
    ]


def _by_batch(table: Table, source: Source) -> list[Table]:
    """Each batch has a curve of its own."""
    if not table.has("batch"):
        return [table]
    return [table.take(rows) for rows in rows_by_value(table.get("batch").names(source).astype(str))]


def _is_steady(dataset: Dataset) -> bool:
    """Whether it holds lifetimes at a constant force."""
    return not dataset.ramp and not dataset.counts_contacts
