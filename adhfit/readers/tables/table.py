"""Named columns with the user's row numbers, and their conversion to seconds, piconewtons and flags."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adhfit.arrays import Flags, Floats, Integers
from adhfit.errors import InputError
from adhfit.readers.names import Header, is_unit, read_header

_WITH_UNIT = re.compile(r"(-?\d*\.?\d+(?:[eE][-+]?\d+)?) ?([^\d .,].*)")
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
        return ~np.isnan(self.numbers) | (self.texts != "")

    def holds_the_same(self, other: "Column") -> bool:
        """Whether the other column is a copy, as when pandas writes an index that is also a column."""
        same_cells = np.array_equal(self.numbers, other.numbers, equal_nan=True) and (self.texts == other.texts).all()
        return self.name == other.name != "" and bool(same_cells)

    def with_role(self, role: str) -> "Column":
        """The same column, understood for certain as something else."""
        return replace(self, header=replace(self.header, role=role, guessed=False))

    def take(self, chosen: Any) -> "Column":
        """The chosen rows."""
        return replace(self, numbers=self.numbers[chosen], texts=self.texts[chosen], rows=self.rows[chosen])

    def with_unit_from_cells(self) -> "Column":
        """Cells such as "12 ms" as numbers, if all have one unit and the header has no other."""
        first = _WITH_UNIT.fullmatch(self.texts[0]) if len(self.texts) else None
        if not first or not is_unit(first[2]) or self.header.unit.lower() not in ("", first[2].lower()):
            return self
        matches = [_WITH_UNIT.fullmatch(text) for text in self.texts[self.filled]]
        if not all(match and match[2] == first[2] for match in matches):
            return self
        numbers = np.full(len(self.texts), np.nan)
        numbers[self.filled] = [float(match[1]) for match in matches if match]
        header = replace(self.header if self.role else read_header(f"{self.name} ({first[2]})"), unit=first[2])
        return replace(self, header=header, numbers=numbers, texts=np.full(len(numbers), "", dtype=object))

    def require(self, valid: Flags, problem: str) -> None:
        """Refuse the first cell that is not valid, naming its row and value."""
        if not valid.all():
            index = int(np.argmin(valid))
            value = self.take([index]).labels()[0]
            found = f"holds '{value}'" if value else "has no value"
            raise InputError(f"row {self.rows[index]}: {self.label} {found}. {problem}")

    def values(self) -> Floats:
        """The numbers, all of which must be there."""
        self.require(self.texts == "", "That is not a number. Correct it, or leave the row out with --where.")
        self.require(self.filled, "Fill it in, or give --skip-incomplete to leave such rows out.")
        return self.numbers

    def labels(self) -> np.ndarray:
        """Every cell as text."""
        labels = self.texts.copy()
        numeric = ~np.isnan(self.numbers)
        distinct, index = np.unique(self.numbers[numeric], return_inverse=True)
        labels[numeric] = np.array([f"{number:.15g}" for number in distinct], dtype=object)[index]
        return labels

    def censoring(self) -> Flags:
        """Which events are censored, from a column of role censored, observed or status."""
        meanings = dict.fromkeys(_ENDED, False) | {"censored": True}
        fix = "Say what it means with --censored-column or --observed-column, or ignore it with --censored-column none."
        if self.role != "status":
            meanings |= dict.fromkeys(_TRUE, self.role == "censored") | dict.fromkeys(_FALSE, self.role != "censored")
            fix = "Use 1/0, yes/no or TRUE/FALSE, or ignore the column with --censored-column none."
        labels = self.labels()
        known = {label: meanings.get(label.lower(), np.nan) for label in set(labels)}
        flags = np.array([known[label] for label in labels], dtype=float)
        self.require(~np.isnan(flags), fix)
        return flags.astype(bool)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length: a whole sheet, or one block of it. `load` is a force that its name gives."""

    columns: tuple[Column, ...]
    name: str = ""
    load: str = ""

    @property
    def rows(self) -> Integers:
        """The number of each row in the file."""
        return self.columns[0].rows

    def has(self, *roles: str) -> bool:
        """Whether any column has one of these roles."""
        return any(column.role in roles for column in self.columns)

    def find(self, *roles: str, option: str = "") -> Column | None:
        """The one column with one of these roles. A known name wins over a guess; a tie is an error."""
        found = [column for column in self.columns if column.role in roles]
        found = [column for column in found if not column.header.guessed] or found
        if any(not found[0].holds_the_same(other) for other in found[1:]):
            names = " and ".join(f"{column.label} (position {column.position})" for column in found)
            fix = f"Choose one, such as {option} {found[0].position}." if option else "Keep only one of them."
            raise InputError(f"{names} could each be the {roles[0]} column. {fix}")
        return found[0] if found else None

    def get(self, *roles: str, option: str = "") -> Column:
        """Like `find`, for a column that must be there."""
        column = self.find(*roles, option=option)
        if column is None:
            fix = f"Name it with {option}." if option else f"Add a column named '{roles[0]}'."
            raise InputError(f"it has no {roles[0]} column; its columns are {self.listing()}. {fix}")
        return column

    def listing(self) -> str:
        """The columns, for a message."""
        return ", ".join(column.label for column in self.columns[:24]) + (", …" if len(self.columns) > 24 else "")

    def take(self, chosen: Any) -> "Table":
        """The chosen rows."""
        if isinstance(chosen, np.ndarray) and chosen.dtype == bool and chosen.all():
            return self
        return replace(self, columns=tuple(column.take(chosen) for column in self.columns))
