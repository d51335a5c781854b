"""Named columns with the user's row numbers, and their conversion to seconds, piconewtons and flags."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adhfit.arrays import Flags, Floats, Integers
from adhfit.errors import Question
from adhfit.readers.formats.grid import ERROR_CELL
from adhfit.readers.names import Header, is_time, is_unit, read_header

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
    as_typed: Callable[[Integers], np.ndarray] | None = None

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

    def with_unit_from_cells(self) -> "Column":
        """Cells such as "12 ms" as numbers, if all have one unit and the header has no other."""
        first = _WITH_UNIT.fullmatch(self.texts[0]) if len(self.texts) else None
        if (
            not first
            or not (is_unit(first[2]) or self.role == "density")
            or self.header.unit.lower() not in ("", first[2].lower())
            or self.role in ("group", "batch")
        ):
            return self
        matches = [_WITH_UNIT.fullmatch(text) for text in self.texts[self.filled]]
        if not all(match and match[2] == first[2] for match in matches):
            return self
        numbers = np.full(len(self.texts), np.nan)
        numbers[self.filled] = [float(match[1]) for match in matches if match]
        header = replace(self.header if self.role else read_header(f"{self.name} ({first[2]})"), unit=first[2])
        return replace(self, header=header, numbers=numbers, texts=np.full(len(numbers), "", dtype=object))

    def require(self, valid: Flags, problem: str, *choices: dict[str, Any]) -> None:
        """Refuse the first cell that is not valid, naming its row and value. By default, offer to leave it out."""
        if not valid.all():
            index = int(np.argmin(valid))
            value = self.take([index]).labels()[0]
            found = f"holds '{value}'" if value else "has no value"
            others = self.rows[~valid][1:]
            more = f" So do row(s) {', '.join(map(str, others[:5]))}{', …' * (len(others) > 5)}." * bool(len(others))
            raise Question(
                f"row {self.rows[index]}: {self.label} {found}.{more} {problem}",
                *choices or without_rows(self.rows[~valid]),
            )

    def values(self) -> Floats:
        """The numbers, all of which must be there."""
        missing = np.isnan(self.numbers)
        if missing.any():
            numeric = {"where": [f"{self.position} >= {self.numbers[~missing].min(initial=0):.15g}"]}
            wrong = missing & self.usable
            self.require(~wrong, "That is not a number. Correct it.", *without_rows(self.rows[wrong]) or [numeric])
            self.require(~missing, "Fill in a number.", {"skip_incomplete": True})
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

    def yes_or_no(self) -> Flags:
        """Which cells say yes."""
        labels = np.char.lower(self.labels().astype(str))
        self.require(np.isin(labels, [*_TRUE, *_FALSE]), "Use 1/0, yes/no or TRUE/FALSE.", {"skip_incomplete": True})
        return np.isin(labels, list(_TRUE))

    def censoring(self) -> Flags:
        """Which events are censored, from a column of role censored, observed or status."""
        meanings = dict.fromkeys(_ENDED, False) | {"censored": True}
        fix = "It is not clear whether that marks a censored event, or one that was seen to end."
        choices = [{"censored_column": self.position}, {"observed_column": self.position}]
        if self.role != "status":
            meanings |= dict.fromkeys(_TRUE, self.role == "censored") | dict.fromkeys(_FALSE, self.role != "censored")
            fix, choices = "Use 1/0, yes/no or TRUE/FALSE.", [{"skip_incomplete": True}]
        labels = self.labels()
        known = {label: meanings.get(label.lower(), np.nan) for label in set(labels)}
        flags = np.array([known[label] for label in labels], dtype=float)
        self.require(~np.isnan(flags), fix, *choices, {"censored_column": "none"})
        return flags.astype(bool)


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
        if roles[0] == "duration":  # one in points or samples is no rival of one in seconds
            found = [c for c in found if not c.header.unit or is_time(c.header.unit)] or found
        if any(not found[0].holds_the_same(other) for other in found[1:]):
            names = " and ".join(f"{column.label} (position {column.position})" for column in found)
            choices = [_giving(option, column, roles[0], found) for column in found[:4]]
            raise Question(
                f"{names} could each be the {roles[0]} column.",
                *choices,
                *[{"block": ["all"]}] * (roles[0] == "duration"),
            )
        return found[0] if found else None

    def get(self, *roles: str, option: str = "") -> Column:
        """Like `find`, for a column that must be there."""
        column = self.find(*roles, option=option)
        if column is None:
            unknown = [column for column in self.columns if not column.role and column.is_numeric]
            choices = [_giving(option, column, roles[0], []) for column in unknown[:4]]
            fix = f"Name it with {option}." if option else f"Add a column named '{roles[0]}'."
            raise Question(f"it has no {roles[0]} column; its columns are {self.listing()}. {fix}", *choices)
        return column

    def listing(self) -> str:
        """The columns, for a message."""
        return ", ".join(column.label for column in self.columns[:24]) + (", …" if len(self.columns) > 24 else "")

    def take(self, chosen: Any) -> "Table":
        """The chosen rows."""
        if isinstance(chosen, np.ndarray) and chosen.dtype == bool and chosen.all():
            return self
        return replace(self, columns=tuple(column.take(chosen) for column in self.columns))


def without_rows(rows: Integers) -> list[dict[str, Any]]:
    """The choice of leaving these rows out, if they are few."""
    distinct = np.unique(rows)
    return [{"where": [f"row != {row}" for row in distinct]}] if len(distinct) <= 5 else []


def _giving(option: str, column: Column, role: str, rivals: list[Column]) -> dict[str, Any]:
    """The choice that makes this column the one with the role."""
    if option:
        return {option.removeprefix("--").replace("-", "_"): column.position}
    if rivals:
        return {"ignore_column": [other.position for other in rivals if other is not column]}
    return {"column_role": [f"{column.position}={role}"]}
