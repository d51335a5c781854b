"""Tables that stand side by side in one sheet."""

import re
from dataclasses import replace

import numpy as np

from adhfit.errors import InputError, Question
from adhfit.observations.data import WILD_TYPE
from adhfit.observations.source import Source
from adhfit.readers.dimensions import FOREIGN
from adhfit.readers.named_conditions import named_load
from adhfit.readers.names import ADHESIONS, LOADS, SHARED_ROLES, SURFACES, SURVIVALS, TIMES, is_time, names_batches
from adhfit.readers.tables.evidence import curve_values
from adhfit.readers.tables.table import Column, Table

# Columns with such names hold different times of one event, and not the lifetimes of different groups.
_KIND_OF_TIME = re.compile(
    r"(?i)time|dur|dwell|tau|τ|(?<![a-z])(t|on|off|(un)?bound|open|closed|wait\w*|exit)(?![a-z])"
)
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def split_blocks(table: Table, above: list[str], source: Source, expected: bool = False) -> list[Table]:
    """The blocks of a table; the table itself if it has none. They are `expected` if the user has chosen some."""
    used = [column for column in table.columns if column.name or column.filled.any()]
    table = replace(table, columns=tuple(used))
    for split in (_survival_groups, _column_per_force, _zero_padded):
        if blocks := split(table, source):
            return blocks
    return (
        _repeated(table, above)
        or _curves(table)
        or _column_per_group(table, source, expected)
        or _groups_beside_conditions(table, source, expected)
        or [_check_names(table)]
    )


def _curves(table: Table) -> list[Table]:
    """Several columns of one kind of counts, each with the times that stand last before it."""
    for role in ("count", *SURVIVALS):
        curves = [column for column in table.columns if column.role == role]
        times = [column for column in table.columns if column.role in TIMES]
        if len(curves) < 2 or not times or table.has("mean", "sem", "sd"):
            continue
        blocks: list[Table] = []
        for curve in curves:
            its_times = (
                [column for column in times if column.position < curve.position][-1:]
                if len(times) == len(curves)
                else times
            )
            shared = [column for column in table.columns if column not in curves and column not in times]
            blocks.append(
                Table((*its_times, *shared, curve), curve.name or f"curve {len(blocks) + 1}").take(curve.filled)
            )
        return blocks
    return []


def _column_per_group(table: Table, source: Source, expected: bool) -> list[Table]:
    """Lifetimes under the name of their condition. Unequal lengths or names like 2 uM show it; else the user does."""
    columns = [column for column in table.columns if column.filled.any()]
    if len(columns) < 2 or not all(column.is_numeric and column.role in ("", "duration") for column in columns):
        return []
    is_ragged = len({int(column.filled.sum()) for column in columns}) > 1 and all(column.name for column in columns)
    is_series = all(re.match(r"\d", column.name) for column in columns)
    is_clear = (is_series or (is_ragged and not any(column.dimension in FOREIGN for column in columns))) and len(
        {column.role for column in columns}
    ) == 1
    if not (is_clear or expected):
        return []
    source.note("Each column was read as the lifetimes of one group.")
    blocks = []
    for column in columns:
        has_unit = not is_series and (is_time(column.header.unit) or column.dimension in FOREIGN)
        header = replace(column.header, role="duration", unit=column.header.unit * has_unit, guessed=False)
        _count_gaps(column, source)
        blocks.append(
            Table((replace(column, header=header),), column.name or column.label, is_group=is_clear).take(column.filled)
        )
    return blocks


def _groups_beside_conditions(table: Table, source: Source, expected: bool) -> list[Table]:
    """Such columns, of equal length or beside one of forces. A name that speaks of times may be no group's."""
    filled = [column for column in table.columns if column.filled.any()]
    conditions = [column for column in filled if column.role in SHARED_ROLES and not column.header.guessed]
    shared = [c for c in filled if c in conditions or _holds_labels(c)]
    own = [column for column in filled if column not in shared]
    if len(own) < 2 or not all(c.name and c.is_numeric and c.role in ("", "duration") for c in own):
        return []
    are_times = all(c.header.guessed and is_time(c.header.unit) and not _KIND_OF_TIME.search(c.name) for c in own)
    names_wild_type = any(WILD_TYPE.search(c.name) for c in own) and len({c.header.unit for c in own}) == 1
    is_clear = (are_times and bool(conditions)) or (names_wild_type and all(c.dimension in ("", "time") for c in own))
    if not is_clear and not expected:
        return []
    source.note("Each column of lifetimes was read as one group.")
    blocks = []
    for column in own:
        header = replace(
            column.header, role="duration", unit=column.header.unit * is_time(column.header.unit), guessed=False
        )
        name = _UNIT.sub("", column.name) if header.unit else column.name
        _count_gaps(column, source)
        blocks.append(Table((*shared, replace(column, header=header)), name, is_group=is_clear).take(column.filled))
    return blocks


def _holds_labels(column: Column) -> bool:
    """Words, or the numbers of days or cells."""
    if not column.is_numeric:
        return not column.role
    is_whole = not np.nansum(column.numbers % 1)
    return (
        is_whole and names_batches(column.name) and not _UNIT.search(column.name) and not WILD_TYPE.search(column.name)
    )


def _survival_groups(table: Table, source: Source) -> list[Table]:
    """Prism's survival table: one time column, and each row has a 1 or a 0 under just one group."""
    times = [column for column in table.columns if column.role in ("time", "duration", "x")]
    others = [column for column in table.columns if column not in times and column.is_numeric]
    flags = [column for column in others if np.isin(column.numbers[column.filled], (0, 1)).all()]
    if len(times) != 1 or len(flags) < len(others) or not flags or any(column.role for column in flags):
        return []
    entries = np.sum([column.filled for column in flags], axis=0)
    if len(flags) == 1:
        raise flags[0].question_of_censoring(f"{flags[0].label} holds only 0 and 1.")
    if entries.max() > 1:
        return []
    times[0].require((entries == 1) | ~times[0].filled, "No group has a 1 or a 0 in this row. Add one.")
    source.note("Read as a Prism survival table: 1 marks an event that ended, and 0 a censored one.")
    blocks = [Table((times[0].with_role("duration"), c.with_role("observed")), c.name, c.header.load) for c in flags]
    return [block.take(column.filled) for block, column in zip(blocks, flags, strict=True)]


def _column_per_force(table: Table, source: Source) -> list[Table]:
    """Headers such as 7.5pN, above lifetimes, or above counts that share a time axis."""
    loaded = [column for column in table.columns if column.header.load]
    if not loaded or table.has(*LOADS):
        return []
    others = [column for column in loaded if not column.role and column.dimension in ("length", "energy")]
    if len(others) == len(loaded):
        problem = f"{others[0].label} measures {others[0].dimension}, and no column holds lifetimes or rupture forces."
        raise Question(f"{problem} If the names mislead, add their unit, as in (s).")
    for column in others:
        source.note(f"Ignored {column.label}, as it measures {column.dimension}.")
    loaded = [column for column in loaded if column not in others]
    shared = tuple(column for column in table.columns if not column.header.load and column.role)
    axis = [column for column in shared if column.role in TIMES and not column.header.guessed]
    for column in table.columns:
        if not column.header.load and not column.role and (~np.isnan(column.numbers)).any():
            source.note(f"Ignored {column.label}, as its header names no force.")
    if not axis:
        kept = (*SURFACES, "group", "batch")
        unused, shared = [c for c in shared if c.role not in kept], tuple(c for c in shared if c.role in kept)
    for column in () if axis else unused:
        source.note(f"Ignored {column.label}, as its header names no force.")
    blocks: list[list[Column]] = []
    for column in loaded:
        if not column.role:
            if axis and axis[0].role in ("time", "duration"):
                kinds = dict.fromkeys([*curve_values(column, axis[0]), "counts", "remaining"])
                raise Question(
                    f"{column.label} could hold counts per bin, or the number remaining.",
                    f"Say which with --values {'|'.join(kinds)}.",
                    choices={f"The values are: {kind}": {"values": kind} for kind in kinds},
                )
            column = column.with_role("count" if axis else "duration")
        previous = blocks[-1] if blocks else []
        if previous and previous[0].header.load == column.header.load and column.role not in [c.role for c in previous]:
            previous.append(column)
        else:
            blocks.append([column])
    for column in loaded:
        _count_gaps(column, source)
    tables = [Table((*shared, *own), own[0].name, own[0].header.load) for own in blocks]
    return [
        _without_padding(block.take(np.any([column.filled for column in own], axis=0)), source)
        for block, own in zip(tables, blocks, strict=True)
    ]


def _count_gaps(column: Column, source: Source) -> None:
    """Below a column's last value, only a cell that says so is missing."""
    is_missing, below = ~column.filled, slice(np.flatnonzero(column.filled).max(initial=0), None)
    if is_missing[below].any():
        is_missing[below] &= column.take(below).typed() != ""
    source.skip("cell(s) without a value within a column", int(is_missing.sum()))


def _zero_padded(table: Table, source: Source) -> list[Table]:
    """A header that repeats, above blocks that are filled up with zeros and may be wider than its names."""
    names = [column.name for column in table.columns if column.name]
    period = len(set(names))
    if not names or len(names) < 2 * period or names != (names[:period] * len(names))[: len(names)]:
        return []
    numbers = [column for column in table.columns if column.filled.any()]
    unnamed = any(not column.name for column in numbers)
    if not numbers or not all(column.filled.all() for column in numbers):
        return []
    lengths = np.array([np.flatnonzero(column.numbers != 0).max(initial=-1) + 1 for column in numbers])
    pattern = [column for column in table.columns if column.name][:period]
    timed = next((index for index, column in enumerate(pattern) if column.role in TIMES), None)
    if timed is None or not (unnamed or lengths.min() < len(table.rows)):
        return []
    for width in range(period, len(numbers) // 2 + 1):
        if len(numbers) % width or (unnamed and len(numbers) // width != len(names) // period):
            continue
        by_block = lengths.reshape(-1, width)
        starts = range(0, len(numbers), width)
        positive = all((numbers[start + timed].numbers[: lengths[start + timed]] > 0).all() for start in starts)
        if positive and (by_block.max(axis=1) == by_block[:, timed]).all():
            if width > period:
                source.note(f"Each block has {width} numbers under {period} names; the names were given to the first.")
            blocks = [
                Table(tuple(replace(numbers[start + i], name=c.name, header=c.header) for i, c in enumerate(pattern)))
                for start in starts
            ]
            return [_without_padding(block, source) for block in blocks]
    raise InputError("its blocks are padded with zeros, and do not line up with the header. Give every column a name.")


def _without_padding(block: Table, source: Source) -> Table:
    """The block without the rows of zeros at its end."""
    if not block.has("duration", "time") or block.has("count"):
        return block
    length = np.flatnonzero(np.any([c.numbers != 0 for c in block.columns], axis=0)).max(initial=-1) + 1
    source.pass_over("row(s) of zeros that pad a block", len(block.rows) - length)
    return block.take(slice(length))


def _repeated(table: Table, above: list[str]) -> list[Table]:
    """Blocks that start where a name repeats, or at a title that stands over an empty column."""
    blocks: list[tuple[str, list[Column]]] = [("", [])]
    seen: set[str] = set()
    for column in table.columns:
        if not column.filled.any():
            if blocks[-1][1] and not any(c.role in (*TIMES, *ADHESIONS) for c in blocks[-1][1]):
                continue
            blocks.append((column.name, []))
            continue
        if column.name and blocks[-1][1] and column.name.lower() in seen:
            blocks.append(("", []))
        if not blocks[-1][1]:
            seen.clear()
        seen.add(column.name.lower())
        blocks[-1][1].append(column)
    tables = []
    for name, columns in blocks:
        if columns:
            name = name or next((above[c.position - 1] for c in columns if above[c.position - 1]), "")
            tables.append(Table(tuple(columns), name, named_load(name)[0]))
    if table.has(*ADHESIONS) and not all(block.has(*SURFACES, *TIMES, "contacts") for block in tables):
        return []  # one column for each pair of cells
    if len(tables) < 2 or not all(
        block.has(*TIMES, *SURVIVALS, "start frame", "off rate", "loading rate", *ADHESIONS) for block in tables
    ):
        return []
    return [_check_names(block) for block in tables]


def _check_names(table: Table) -> Table:
    """Numbers beyond the last name mean that the header and the rows may not line up."""
    named = [column.position for column in table.columns if column.name]
    for column in table.columns:
        if named and column.position > max(named) and not column.role:
            column.require(
                np.isnan(column.numbers),
                "The header has no name for it, so names and numbers may not line up. Name every column, and check "
                "for decimal commas.",
                "Or choose the columns by position, with --time-column COLUMN --force-column COLUMN.",
                if_few={},
            )
    return table
