"""The user's choices of sheets, blocks, columns and rows."""

import operator
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adhfit.errors import InputError, Question, unknown_name
from adhfit.grammar import in_quotes
from adhfit.observations.labels import label_key
from adhfit.observations.source import Source
from adhfit.options import LoadOptions, as_list, as_pairs
from adhfit.readers.named_conditions import named_load, surface_in_name
from adhfit.readers.names import ERRORS, FLAGS, LOADS, ROLES, SURVIVALS, TIMES, Header, read_header
from adhfit.readers.tables.evidence import is_flag
from adhfit.readers.tables.table import Column, Table

# Each option gives its column the first role, unless it has one of the others, and takes them from the rest.
_COLUMN_OPTIONS = {
    "time_column": TIMES,
    "force_column": LOADS,
    "censored_column": FLAGS,
    "observed_column": ("observed", "censored", "status"),
    "group_column": ("group",),
    "batch_column": ("batch",),
    "mean_column": ("mean", "duration", "time"),
    "rate_column": ("off rate", "mean", "duration", "time"),
    "error_column": ("sem", "error", "sd"),
    "count_column": ("count", *SURVIVALS),
    "loading_rate_column": ("loading rate", "speed"),
}
_VALUES = {
    "counts": "count",
    "remaining": "remaining",
    "fraction": "fraction remaining",
    "percent": "fraction remaining",
    "ln": "ln remaining",
    "log10": "log10 remaining",
    "none": "ignored",
}
_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}


def choose(
    kind: str, names: Sequence[str], sizes: Sequence[int], wanted: Any, matched: set[str], notes: Collection[int] = ()
) -> list[int]:
    """Indices of the wanted sheets or blocks. Choices that fit are added to `matched`; others may fit another file.

    Those that hold only `notes` are not among "all".
    """
    with_data = [index for index in range(len(names)) if index not in notes]
    chosen: list[int] = []
    for choice in map(str, as_list(wanted)):
        folded = choice.strip().casefold()
        hits = [index for index, name in enumerate(names) if name.casefold() == folded]
        if not hits and folded == "all":
            hits = with_data
        elif not hits and folded.isdigit() and 1 <= int(folded) <= len(names):
            hits = [int(folded) - 1]
        if hits:
            matched.add(f"{kind} {choice}")
        chosen += [index for index in hits if index not in chosen]
    if chosen or len(names) == 1:
        return chosen or [0]
    listing = "; ".join(
        f"{index}{' ' + repr(name) if name else ''} ({size} rows)"
        for index, (name, size) in enumerate(zip(names, sizes, strict=True), 1)
    )
    missing = f", and none is {' or '.join(map(in_quotes, as_list(wanted)))}" if as_list(wanted) else ""
    everything: dict[str, Any] = {kind: ["all"]}
    choices = {f"All {kind}s": everything}
    choices |= {f"Only {names[index] or index + 1}": {kind: [index + 1]} for index in with_data[:12]}
    raise Question(
        f"it holds {len(names)} {kind}s{missing}: {listing}.",
        f"Choose with --{kind} NAME or NUMBER. To take each as a condition or group of one fit, give --{kind} all.",
        everything if not missing and all(_names_a_condition(names[index]) for index in with_data) else None,
        choices,
    )


def _names_a_condition(name: str) -> bool:
    return bool(named_load(name)[0] or surface_in_name(name)[0])


def names_columns(options: LoadOptions) -> bool:
    """Whether the user points at a column of values, which overrides the search for blocks."""
    return any(getattr(options, f"{name}_column") is not None for name in ("time", "force", "mean", "rate", "count"))


def assign_columns(table: Table, options: LoadOptions) -> Table:
    """The table with the roles that the user gave."""
    for option, roles in _COLUMN_OPTIONS.items():
        wanted = getattr(options, option)
        if wanted is None:
            continue
        target = None if str(wanted).lower() == "none" else find_column(table, wanted)
        rivals = ("duration", "time", "frames", "mean") if option == "time_column" else roles
        columns = []
        for column in table.columns:
            if column is target:
                keeps_role = (
                    option in ("time_column", "force_column", "count_column")
                    and column.role in roles
                    and column.role != "start"
                )
                columns.append(column.with_role(column.role if keeps_role else roles[0], given=True))
            else:
                columns.append(
                    column.with_role("ignored") if column.role in rivals and not column.header.given else column
                )
        if option == "censored_column" and target is None:
            columns = [
                column.with_role("ignored") if not column.role and is_flag(column) else column for column in columns
            ]
        table = replace(table, columns=tuple(columns))
    stated = as_pairs(options.column_role, "column_role") | dict.fromkeys(as_list(options.ignore_column), "ignored")
    for wanted, role in stated.items():
        if role not in ROLES:
            raise unknown_name("role", str(role), ROLES)
        target = find_column(table, wanted)
        if role in ("group", "batch"):
            table = table.with_roles(
                "ignored", [c for c in table.columns if c.role == role and c is not target and not c.header.given]
            )
        table = replace(
            table, columns=tuple(c.with_role(role, given=True) if c is target else c for c in table.columns)
        )
    return (
        table
        if options.values is None or table.has("adhesion frequency")
        else _assign_values(table, str(options.values))
    )


def _assign_values(table: Table, meaning: str) -> Table:
    """Gives the role that `--values` names to the columns of counts, or else to those of unknown meaning."""
    if meaning not in _VALUES:
        raise unknown_name("kind of values", meaning, _VALUES)
    unknown = [c for c in table.columns if not c.role and c.is_numeric and c.dimension in ("", "count")]
    unknown = unknown or [column for column in table.columns if column.role in ("x", "y") and meaning != "none"]
    chosen = [column for column in table.columns if column.role in ("count", *SURVIVALS)] or unknown
    if not table.has(*TIMES, "end", "bin end") and len(chosen) % 2 == 0 and chosen == unknown and meaning != "none":
        # Without any name for the times, they and the values take turns.
        times, chosen = chosen[::2], chosen[1::2]
        table = table.with_roles("time", times)
    if not chosen and meaning != "none":
        raise InputError(f"--values needs a column of numbers beside the times, not {table.listing()}.")
    return table.with_roles(_VALUES[meaning], chosen)


def with_fitting_errors(table: Table, measured: str) -> Table:
    """An error has the dimension of its mean, and does not stand between the load and that mean."""
    dimension = "rate" if table.has("off rate") and not table.has("duration", "mean") else measured
    values = [column.position for column in table.columns if column.role in ("mean", "duration", "time", "off rate")]
    loads = [column.position for column in table.columns if column.role in (*LOADS, "loading rate", "speed")]

    def is_of_another(error: Column) -> bool:
        if error.dimension:
            return error.dimension != dimension
        return error.position - 1 in loads and error.position < min(values, default=0)

    errors = [column for column in table.columns if column.role in ERRORS and not column.header.given]
    return table.with_roles("", list(filter(is_of_another, errors)))


def has_column(table: Table, wanted: Any) -> bool:
    """Whether `find_column` finds it."""
    try:
        find_column(table, wanted)
    except InputError:
        return False
    return True


def find_column(table: Table, wanted: Any) -> Column:
    """A column by its name, with or without the unit, by its role, or by its 1-based position."""
    text = str(wanted).strip().casefold()
    meaning = read_header(str(wanted))
    role = "" if meaning.guessed else meaning.role  # 'day' is also a unit of time, but names no lifetime
    for matches in (
        lambda column: column.name.casefold() == text,
        lambda column: str(column.position) == text,
        lambda column: re.sub(r"\s*[(\[].*", "", column.name).casefold() == text,
        lambda column: column.name.casefold().replace(" ", "_") == text,
        lambda column: role and column.role == role,
        lambda column: role == "duration" and column.role in ("time", "frames"),
    ):
        matching = [column for column in table.columns if matches(column)]
        if len(matching) > 1:
            raise InputError(f"several columns are called '{wanted}'. Give a position, such as {matching[0].position}.")
        if matching:
            return matching[0]
    raise unknown_name("column", str(wanted), [column.name or str(column.position) for column in table.columns])


def filter_rows(table: Table, conditions: Any, source: Source) -> Table:
    """The rows that meet every condition, such as "force < 20 and day == 'Mon'". Numbers are in the file's units."""
    for condition in (piece for text in as_list(conditions) for piece in re.split(r"\s+and\s+", str(text))):
        match = re.fullmatch(r"(.+?)\s*(<=|>=|!=|==|=|<|>)\s*([^<>=]+)", condition.strip())
        if match is None:
            raise InputError(f"cannot read the condition '{condition}'. Write COLUMN OP VALUE, such as 'force < 20'.")
        name, compare = match[1].strip("`'\""), _COMPARISONS[match[2]]
        is_row = name == "row" and not any(column.name.lower() == "row" for column in table.columns)
        column = (
            Column(name, 0, Header(), 1.0 * table.rows, np.full(len(table.rows), ""), table.rows)
            if is_row
            else find_column(table, name)
        )
        value = match[3].strip("'\"")
        try:
            if column.role in ("group", "batch") and compare in (operator.eq, operator.ne):
                raise ValueError  # 1.10 is another label than 1.1
            keep = compare(column.numbers, float(value))
        except ValueError:
            if compare not in (operator.eq, operator.ne):
                raise InputError(f"'{condition}' needs a plain number, in the file's unit, not '{value}'.") from None
            labels = column.typed().tolist()
            keys = {label: label_key(label).casefold() for label in set(labels)}
            keep = compare(np.array([keys[label] for label in labels]), label_key(value).casefold())
        source.skip(f"row(s) that fail '{condition}'", int(np.sum(~keep)))
        if column.role in ("duration", "time", "frames") and not re.fullmatch(r".*> ?0", condition.strip()):
            source.note(
                "Filtering by lifetime biases a fit, unless --dead-time or --max-duration states the same limit."
            )
        table = table.take(keep)
    return table
