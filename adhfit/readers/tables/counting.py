"""Names that count bonds or contacts have other meanings too. The rest of the table says which is meant."""

from dataclasses import replace

import numpy as np

from adhfit.observations.data import Source
from adhfit.options import LoadOptions, RampOptions
from adhfit.readers.names import ADHESIONS, SURFACES, SURVIVALS, TIMES, guessed_header, is_density_unit
from adhfit.readers.tables.evidence import numbers_the_rows
from adhfit.readers.tables.selection import names_columns
from adhfit.readers.tables.table import Column, Table

_BINS = ("bin", "bin centre", "bin start", "bin end", "count", *SURVIVALS)


def holds_adhesions(table: Table) -> bool:
    """Whether it counts the contacts that adhered. Lifetimes come first, unless the user points at such counts."""
    counts = [column for column in table.columns if column.role in ADHESIONS]
    has_lifetimes = table.has("loading rate", "speed") or any(
        column.role in ("duration", "mean", "off rate", "frames") and not column.header.guessed
        for column in table.columns
    )
    return bool(counts) and (not has_lifetimes or any(column.header.given for column in counts))


def with_counting_roles(table: Table, options: LoadOptions, source: Source) -> Table:
    """The table without the roles that only a name suggested, and with a frequency for each pair of cells."""
    table = _changed(table, [column for column in table.columns if _means_something_else(column, table, options)])
    pairs = _further_pairs(table, options)
    table = replace(table, columns=tuple(c.with_role("adhesion frequency") if c in pairs else c for c in table.columns))
    if holds_adhesions(table):
        return table
    unset = [column for column in table.columns if column.role in SURFACES and _is_never_set(column, table, options)]
    for column in unset if table.has(*TIMES) and not table.has(*_BINS) else ():
        source.note(
            f"{column.label} has a value of its own in nearly every row, so it was not taken as the {column.role} "
            f"of the surface; --column-role '{column.position}={column.role}' changes that."
        )
    return _changed(table, unset)


def with_contact_times(table: Table) -> Table:
    """In a table of adhesions, a plain time is that of contact; unless it is a clock, which never repeats."""
    if table.has("contact time"):
        return table
    times = [column for column in table.columns if column.role in ("time", "duration") and not column.header.given]
    if table.has("adhered") and not table.has("contacts"):
        times = [column for column in times if "contact" in column.name.lower() or not _has_own_values(column, 12)]
    return replace(table, columns=tuple(c.with_role("contact time") if c in times else c for c in table.columns))


def _means_something_else(column: Column, table: Table, options: LoadOptions) -> bool:
    if column.role in ("adhesions", "adhered"):  # they may be counts in bins, or the number still bound
        is_curve = table.has(*_BINS) or options.bins is not None or options.values not in (None, "percent", "fraction")
        is_yes_or_no = column.role == "adhered" and np.nan_to_num(column.numbers).max() <= 1
        has_evidence = is_yes_or_no or table.has("contacts", *SURFACES) or options.total is not None
        return (is_curve and not table.has("contacts")) or not has_evidence
    return False


def _is_never_set(column: Column, table: Table, options: LoadOptions) -> bool:
    """Whether its values were measured, not set: a lifetime, a clock, or the height of a histogram."""
    if column.role == "contact time":
        is_ramp = table.has("loading rate", "speed") or bool(RampOptions.pick(vars(options)))
        is_the_lifetime = not (is_ramp or table.has(*TIMES, "off rate", "start frame") or names_columns(options))
        return is_the_lifetime or _has_own_values(column, 12)
    may_be_height = column.name.lower().startswith("dens") and not is_density_unit(column.header.unit)
    if not (may_be_height and table.has(*_BINS, "time") and not table.has("sem", "sd")):
        return _has_own_values(column, 50)
    is_zero = column.numbers == 0
    counts = [each.numbers for each in table.columns if each.role == "count"]
    return _has_own_values(column, 2) or (is_zero.any() and any(np.array_equal(each == 0, is_zero) for each in counts))


def _has_own_values(column: Column, most: int) -> bool:
    return len(np.unique(column.numbers[:5000])) > max(most, min(len(column.rows), 5000) / 2)


def _changed(table: Table, mistaken: list[Column]) -> Table:
    """The table with these columns named as if we did not know their names."""

    def unknown(column: Column) -> Column:
        header = guessed_header(column.name, column.header.unit, column.header.load)
        return replace(column, header=replace(header, declared=column.header.declared))

    return replace(table, columns=tuple(unknown(column) if column in mistaken else column for column in table.columns))


def _further_pairs(table: Table, options: LoadOptions) -> list[Column]:
    """Columns of shares without a name after one of frequencies; or, with --total, the only ones beside a surface."""
    unknown = [c for c in table.columns if not c.role and c.is_numeric and not numbers_the_rows(c)]
    shares = [c for c in unknown if np.nanmin(c.numbers) >= 0 and np.nanmax(c.numbers) <= 100]
    named = [column.position for column in table.columns if column.role == "adhesion frequency"]
    if not named:
        is_assay = options.total is not None and table.has(*SURFACES) and not table.has(*TIMES, *ADHESIONS, "force")
        return shares if is_assay and len(shares) == len(unknown) else []
    pairs = []
    for column in shares:
        if not column.name and column.position - 1 in named:
            pairs.append(column)
            named.append(column.position)
    return pairs
