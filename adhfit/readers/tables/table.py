"""Named columns with the user's row numbers, and their conversion to seconds, piconewtons and flags."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adhfit.arrays import Flags, Floats, Integers
from adhfit.errors import Question
from adhfit.observations.labels import respellings
from adhfit.observations.source import Source
from adhfit.observations.surface import density_scale
from adhfit.readers.dimensions import is_unit, of_column, of_unit
from adhfit.readers.formats.grid import ERROR_CELL
from adhfit.readers.names import SHARED_ROLES, Header, is_time, read_header, with_unit
from adhfit.units import counts_frames, dimension_of, factor, is_same_unit

_WITH_UNIT = re.compile(r"(-?\d*\.?\d+(?:[eE][-+]?\d+)?) ?([^\d .,].*)")
MEASURES = ("time", "force", "rate", "shear stress", "loading rate")
INCOMPLETE = {"skip_incomplete": True}
_YES_OR_NO = "Use 1/0, yes/no or TRUE/FALSE."
_TRUE = {"1", "true", "t", "yes", "y", "wahr", "ja", "vrai", "oui"}
_FALSE = {"0", "false", "f", "no", "n", "falsch", "nein", "faux", "non"}
_ENDED = {"observed", "event", "ruptured", "rupture", "detached", "broken", "complete", "uncensored"}


@dataclass(frozen=True, eq=False)
class Column:
    """One column's cells. `position` counts from 1."""

    name: str
    position: int
    header: Header
    numbers: Floats
    texts: np.ndarray
    rows: Integers
    as_typed: Callable[[Integers], np.ndarray] | None = None
    # Why some of its cells are empty, if that is known.
    about_gaps: str = ""

    @property
    def label(self) -> str:
        """How messages refer to the column."""
        return f"'{self.name}'" if self.name else f"column {self.position}"

    @property
    def role(self) -> str:
        """What the column holds; "" if that is unknown."""
        return self.header.role

    @property
    def filled(self) -> Flags:
        """Which cells hold anything."""
        filled = ~np.isnan(self.numbers)
        return filled if filled.all() else filled | (self.texts != "")

    @property
    def dimension(self) -> str:
        """What its unit or else its name says that it measures; "" if neither does."""
        named = read_header(self.name)
        if named.role in ("", "count") or named.guessed:
            return of_column(self.name, self.header.unit) or ("count" if named.role == "count" else "")
        return of_unit(self.header.unit)

    def holds_the_same(self, other: "Column") -> bool:
        """Whether the other column is a copy, under the same name or in another unit."""
        if not (self.texts == other.texts).all() or self.header.factor != other.header.factor:
            return False
        if self.dimension == other.dimension != "" and dimension_of(self.header.unit, MEASURES):
            scales = [
                factor(each.header.unit, self.dimension)
                for each in (self, other)
                if not counts_frames(each.header.unit)
            ]
            return len(scales) == 2 and np.allclose(
                self.numbers * scales[0], other.numbers * scales[1], rtol=1e-9, atol=0, equal_nan=True
            )
        return self.name == other.name != "" and np.array_equal(self.numbers, other.numbers, equal_nan=True)

    def sample(self) -> str:
        """Its position, name and first values, for a message."""
        cells = self.take(np.flatnonzero(self.filled[:1000])[:3])
        shown = [text[:20] or f"{number:.4g}" for number, text in zip(cells.numbers, cells.texts, strict=True)]
        return f"{self.position}{f' {self.label}' if self.name else ''} ({', '.join(shown) or 'empty'})"

    @property
    def is_numeric(self) -> bool:
        """Whether any cell holds a number."""
        return not np.isnan(self.numbers).all()

    @property
    def usable(self) -> Flags:
        """Which cells are neither empty nor a spreadsheet's error."""
        errors = [text for text in set(self.texts.tolist()) if ERROR_CELL.fullmatch(text)]
        return self.filled & ~np.isin(self.texts, errors) if errors else self.filled

    def with_role(self, role: str, given: bool = False) -> "Column":
        """The same column, understood for certain as something else."""
        return replace(self, header=replace(self.header, role=role, guessed=False, given=given or self.header.given))

    def take(self, chosen: Any) -> "Column":
        """The chosen rows."""
        return replace(self, numbers=self.numbers[chosen], texts=self.texts[chosen], rows=self.rows[chosen])

    def copied_from(self, origin: Integers) -> "Column":
        """The same rows, each with the cell that stands at its index in `origin`."""

        def as_typed(rows: Integers) -> np.ndarray:
            return self.take(origin[np.searchsorted(self.rows, rows)]).typed()

        return replace(self, numbers=self.numbers[origin], texts=self.texts[origin], as_typed=as_typed)

    def with_unit_from_cells(self) -> "Column":
        """Cells such as "12 ms" as numbers in the unit of the first, if the header has no other."""
        first = _WITH_UNIT.fullmatch(self.texts[0]) if len(self.texts) else None
        if (
            not first
            or not (is_unit(first[2]) or self.role == "density")
            or (self.header.unit and not is_same_unit(self.header.unit, first[2]))
            or self.role in ("group", "batch")
        ):
            return self
        matches = [_WITH_UNIT.fullmatch(text) for text in self.texts[self.filled]]
        scales = {unit: _in_units_of(unit, first[2]) for unit in {match[2] for match in matches if match}}
        if not all(matches) or not all(scales.values()):
            return self
        numbers = np.full(len(self.texts), np.nan)
        numbers[self.filled] = [float(match[1]) * scales[match[2]] for match in matches if match]
        header = with_unit(self.header, self.name, first[2])
        return replace(self, header=header, numbers=numbers, texts=np.full(len(numbers), "", dtype=object))

    def require(self, valid: Flags, problem: str, fix: str = "", if_few: dict[str, Any] | None = None) -> None:
        """Refuse the cells that are not valid. If they are few, the advice is `if_few`, or else to leave them out."""
        if valid.all():
            return
        wrong, index = np.unique(self.rows[~valid]), int(np.argmin(valid))
        value, n_rows = self.take([index]).labels()[0], len(np.unique(self.rows))  # a weight repeats its row
        finding = f"holds '{value}'" if value else "has no value"
        others = ", ".join(map(str, wrong[1:6])) + (", …" if len(wrong) > 6 else "")
        more = f" So do row(s) {others}." if len(wrong) > 1 else ""
        problem = f"row {wrong[0]}: {self.label} {finding}.{more} {problem}"
        if not are_few(len(wrong), n_rows):
            raise Question(problem if self.about_gaps else f"{problem} {in_doubt(len(wrong), n_rows)}", fix)
        raise Question(problem, fix, without_rows(wrong) if if_few is None else if_few)

    def values(self) -> Floats:
        """The numbers, all of which must be there."""
        missing = np.isnan(self.numbers)
        if missing.any():
            self.require(~(missing & self.usable), "That is not a number. Correct it.")
            problem = self.about_gaps or "Fill in a number, or delete a row that holds no measurement."
            self.require(~missing, problem, if_few=INCOMPLETE)
        return self.numbers

    def labels(self) -> np.ndarray:
        """Every cell as text."""
        labels = self.texts.copy()
        numeric = ~np.isnan(self.numbers)
        distinct, index = np.unique(self.numbers[numeric], return_inverse=True)
        labels[numeric] = np.array([f"{number:.15g}" for number in distinct], dtype=object)[index]
        return labels

    def typed(self) -> np.ndarray:
        """Every cell as it was typed, for the names of groups and batches."""
        is_plain = (self.texts != "").all() and not any(" " in text for text in set(self.texts.tolist()))
        return self.labels() if self.as_typed is None or is_plain else self.as_typed(self.rows)

    def names(self, source: Source) -> np.ndarray:
        """The groups or batches that its cells name, each in one spelling."""
        labels = self.typed()
        changes = respellings(labels.tolist())
        for label in dict.fromkeys(changes.values()):
            source.note(
                f"Labels in {self.label} that differ from '{label}' only in spaces or Unicode form count as it."
            )
        return np.array([changes.get(label, label) for label in labels], dtype=object) if changes else labels

    def yes_or_no(self) -> Flags:
        """Which cells say yes."""
        labels = np.char.lower(self.labels().astype(str))
        self.require(np.isin(labels, [*_TRUE, *_FALSE]) | ~self.usable, _YES_OR_NO)
        self.require(self.usable, _YES_OR_NO, if_few=INCOMPLETE)
        return np.isin(labels, list(_TRUE))

    def censoring(self) -> Flags:
        """Which events are censored, from a column of role censored, observed or status."""
        meanings = dict.fromkeys(_ENDED, False) | {"censored": True}
        if self.role != "status":
            meanings |= dict.fromkeys(_TRUE, self.role == "censored") | dict.fromkeys(_FALSE, self.role != "censored")
        labels = self.labels()
        known = {label: meanings.get(label.lower(), np.nan) for label in set(labels)}
        flags = np.array([known[label] for label in labels], dtype=float)
        if np.isnan(flags).any():
            if self.role == "status" and (unclear := labels[np.isnan(flags) & self.usable]).size:
                raise self.question_of_censoring(f"{self.label} holds '{unclear[0]}', whose meaning is not clear.")
            fix = "If it says nothing on censoring, give --censored-column none."
            self.require(~np.isnan(flags) | ~self.usable, _YES_OR_NO, fix)
            self.require(self.usable, _YES_OR_NO, fix, INCOMPLETE)
        return flags.astype(bool)

    def question_of_censoring(self, problem: str) -> Question:
        """For a column of flags whose sense only the user knows."""
        return Question(
            f"{problem} A 1 may mark a censored event, or one that was seen to end.",
            "Say which, with --censored-column COLUMN or --observed-column COLUMN; or give --censored-column none.",
            choices={
                "1 marks a censored event": {"censored_column": self.position},
                "1 marks an event that ended": {"observed_column": self.position},
                "It marks neither": {"censored_column": "none"},
            },
        )


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length: a whole sheet, or one block of it. `load` is a force that its name gives."""

    columns: tuple[Column, ...]
    name: str = ""
    load: str = ""
    # Whether it is so clearly one group among its neighbours that the user need not choose.
    is_group: bool = False
    # Its sheet, and its number among the tables that stand one under another there.
    place: str = ""
    # The day that an option or its sheet's name gives.
    day: str = ""
    # Where it stands, in words; "" if its file holds nothing else.
    part: str = ""

    @property
    def rows(self) -> Integers:
        """The number of each row in the file."""
        return self.columns[0].rows

    def has(self, *roles: str) -> bool:
        """Whether any column has one of these roles."""
        return any(column.role in roles for column in self.columns)

    def find(self, *roles: str, option: str = "") -> Column | None:
        """The one column with one of these roles. A known name wins over a guess; a tie is an error."""
        matching = [column for column in self.columns if column.role in roles]
        matching = [column for column in matching if not column.header.guessed] or matching
        if roles[0] == "duration":  # one in points or samples is no rival of one in seconds
            matching = [c for c in matching if not c.header.unit or is_time(c.header.unit)] or matching
        if any(not matching[0].holds_the_same(other) for other in matching[1:]):
            may_be_groups = roles[0] == "duration" and all(
                c in matching or c.role in SHARED_ROLES or not c.is_numeric for c in self.columns
            )
            fix = f"Choose one with {option} COLUMN." if option else "Leave the others out with --ignore-column COLUMN."
            raise Question(
                f"the columns {' and '.join(column.sample() for column in matching[:6])} could each be the {roles[0]}.",
                fix + (" If each holds the lifetimes of one group, give --block all." if may_be_groups else ""),
                choices={"Each column is a group": {"block": ["all"]}} if may_be_groups else None,
            )
        return matching[0] if matching else None

    def get(self, *roles: str, option: str = "") -> Column:
        """Like `find`, for a column that must be there."""
        column = self.find(*roles, option=option)
        if column is None:
            fix = f"Name it with {option} COLUMN." if option else f"Name it with --column-role 'COLUMN={roles[0]}'."
            raise Question(f"it has no {roles[0]} column; its columns are {self.listing()}.", fix)
        return column

    def with_roles(self, role: str, chosen: Collection[Column]) -> "Table":
        """The same table, with these columns understood as something else."""
        return replace(self, columns=tuple(each.with_role(role) if each in chosen else each for each in self.columns))

    def listing(self) -> str:
        """The columns with their first values, for a message."""
        return ", ".join(column.sample() for column in self.columns[:24]) + (", …" if len(self.columns) > 24 else "")

    def take(self, chosen: Any) -> "Table":
        """The chosen rows."""
        if isinstance(chosen, np.ndarray) and chosen.dtype == bool and chosen.all():
            return self
        return replace(self, columns=tuple(column.take(chosen) for column in self.columns))


def are_few(count: int, total: int) -> bool:
    """Whether so many faulty rows may be slips. More put the reading in doubt."""
    return count <= max(1, min(5, total / 4), total / 100)


def in_doubt(count: int, total: int) -> str:
    """What is said where they are not."""
    return f"As {count} of {total} rows fail so, the reading is more likely wrong than the rows."


def without_rows(rows: Integers) -> dict[str, Any]:
    """The options that leave these rows out, if they are few enough to list."""
    distinct = np.unique(rows)
    return {"where": [f"row != {row}" for row in distinct]} if len(distinct) <= 5 else {}


def _in_units_of(unit: str, other: str) -> float:
    """0 if they measure different things."""
    dimension = dimension_of(other, MEASURES)
    if dimension and dimension_of(unit, [dimension]):
        return factor(unit, dimension) / factor(other, dimension)
    (scale, kind), (other_scale, other_kind) = density_scale(unit), density_scale(other)
    return scale / other_scale if kind == other_kind else 0.0
