"""Rows that lack a value."""

from dataclasses import replace

import numpy as np

from adhfit.observations.data import CONTROL_NAME
from adhfit.observations.source import Source
from adhfit.options import LoadOptions
from adhfit.readers.layouts import bounds
from adhfit.readers.ledger import Ledger
from adhfit.readers.names import ERRORS, FLAGS, LOADS, SURFACES, SURVIVALS, TIMES
from adhfit.readers.tables.selection import names_columns
from adhfit.readers.tables.table import Table

# The roles in which an empty cell makes a row incomplete.
_NEEDED = {*TIMES, *LOADS, *SURVIVALS, *FLAGS, *ERRORS, *SURFACES, "end", "start frame", "end frame", "off rate"}
_NEEDED |= {"loading rate", "speed", "group", "batch", "contacts", "adhesions", "adhered", "weight", "entry"}


def complete_rows(table: Table, options: LoadOptions, source: Source, ledger: Ledger) -> Table:
    """With --skip-incomplete, the rows that have all they need. With columns by name, those that have anything."""
    table = _with_bare_controls(table, source)
    if options.skip_incomplete:
        complete = _has_all(table)
        if not complete.all():
            ledger.used.add("skip_incomplete")
    elif names_columns(options) and table.has(*TIMES, *LOADS):
        complete = np.any([c.filled for c in table.columns if c.role in (*TIMES, *LOADS, "bin end")], axis=0)
    else:
        return table
    source.skip("incomplete row(s)", int(np.sum(~complete)))
    return table.take(complete)


def _with_bare_controls(table: Table, source: Source) -> Table:
    """A control has no ligand, so an empty density or valency in its rows is no missing value, but zero."""
    groups = [column for column in table.columns if column.role == "group"]
    with_gaps = [each for each in table.columns if each.role in ("density", "valency") and not each.filled.all()]
    if len(groups) != 1 or not with_gaps:
        return table
    labels = groups[0].typed()
    is_control = np.isin(labels, list(filter(CONTROL_NAME.search, set(labels.tolist()))))
    filled = {}
    for column in with_gaps:
        if is_control.any() and not column.filled[is_control].any():
            filled[column] = replace(column, numbers=np.where(is_control, 0.0, column.numbers))
            source.note(f"{column.label} is empty in the control's rows, and was taken as zero there.")
    return replace(table, columns=tuple(filled.get(column, column) for column in table.columns))


def _has_all(table: Table) -> np.ndarray:
    roles, needed = set(_NEEDED), []
    if table.has("count"):
        roles.remove("end")  # the last bin may be open
        if table.has("bin end", "end", "bin centre", "sd") or not table.has("bin start"):
            roles.add("count")  # without a column of ends, the last edge has no count
    elif bounds.matches(table):
        roles.remove("bin start")
        needed.append(np.isfinite(table.get("bin start").numbers) | np.isfinite(table.get("bin end").numbers))
    for column in (each for each in table.columns if each.role in roles and each.filled.any()):
        is_label = column.role in ("group", "batch")
        needed.append(column.typed() != "" if is_label else column.usable & (column.numbers != -np.inf))
    return np.all(needed or [column.usable for column in table.columns], axis=0)
