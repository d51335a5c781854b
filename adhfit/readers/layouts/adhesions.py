"""The adhesion-frequency assay: adhesions out of contacts, frequencies, or one row for each contact."""

from dataclasses import replace
from typing import Any

import numpy as np

from adhfit.arrays import Floats, rows_by_value
from adhfit.errors import Question
from adhfit.observations.conditions import LOCAL
from adhfit.observations.data import CONTROL_NAME
from adhfit.observations.shapes.adhesions import Adhesions
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.window import Window
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.layouts.survival import question_of_percent
from adhfit.readers.named_conditions import note_name, surface_in_name
from adhfit.readers.names import ADHESIONS, LOADS
from adhfit.readers.tables.counting import holds_adhesions, series_name
from adhfit.readers.tables.table import Column, Table
from adhfit.units import positive_quantity

NAME = "adhesion frequencies"
HAS_WINDOW = False
matches = holds_adhesions


def in_shares(table: Table, stated: str | None) -> Table:
    """The table with its frequencies between 0 and 1. All its columns have one scale, which the whole table shows."""
    columns = [column for column in table.columns if column.role == "adhesion frequency"]
    if not columns:
        return table
    first, is_large = columns[0], any(np.nanmax(column.numbers, initial=0) > 1 for column in columns)
    says_percent = any(column.header.unit == "%" or "%" in column.name for column in columns)
    if stated is None and says_percent and not is_large and not first.header.declared:
        raise question_of_percent(first)
    scale = 100.0 if stated == "percent" or (stated is None and says_percent) else 1.0
    for column in columns:
        problem = f"A frequency lies between 0 and {scale:g}, as a contact adheres at most once."
        fix = "For percentages, write % in the header, or give --values percent." if scale == 1 else ""
        column.require(~((column.numbers < 0) | (column.numbers > scale)), problem, fix, if_few={})
    return replace(
        table, columns=tuple(replace(c, numbers=c.numbers / scale) if c in columns else c for c in table.columns)
    )


def read(reading: Reading) -> list[Dataset]:
    """One dataset, or one for each column of frequencies."""
    # A force here is that of the touch, and a window belongs to the lifetimes beside which this is read.
    columns = tuple(each.with_role("ignored") if each.role in LOADS else each for each in reading.table.columns)
    reading.table, reading.window = replace(reading.table, columns=columns, load=""), Window()
    reading.options = reading.options.but(force=None)
    table = reading.table
    if table.has("adhesions") or (table.has("adhered") and table.has("contacts")):
        adhesions = reading.use(table.find("adhesions") or table.get("adhered"), "adhesions")
        return [_counted(reading, _contacts(reading, adhesions), adhesions.values())]
    if table.has("adhesion frequency"):
        pairs = [column for column in table.columns if column.role == "adhesion frequency"]
        return [_from_frequencies(reading, column, is_one_of_several=len(pairs) > 1) for column in pairs]
    return [_from_single_contacts(reading, table.get(*ADHESIONS))]


def _contacts(reading: Reading, counted: Column) -> Floats:
    total = reading.option("total")
    if reading.table.has("contacts"):
        if total is not None:
            reading.source.note(f"It counts its own contacts, so --total {total} was not used.")
        return reading.numbers("contacts")
    if total is None:
        raise Question(
            f"{counted.label} holds {counted.role.replace('cy', 'cies')}, whose uncertainty depends on the number of "
            "contacts behind each.",
            "Give it with --total NUMBER, or in a column 'contacts'.",
        )
    return np.full(len(counted.rows), positive_quantity(total, "number", "total"))


def _counted(reading: Reading, contacts: Floats, adhesions: Floats, origin: Any = slice(None)) -> Adhesions:
    with reading.dataset_fields(origin) as shared:
        return Adhesions(contacts=contacts, adhesions=adhesions, **shared)


def _from_frequencies(reading: Reading, column: Column, is_one_of_several: bool) -> Adhesions:
    kept = column.filled | (not is_one_of_several)  # a pair need not have been measured at every time
    reading.source.skip("cell(s) without a value within a column", int(np.sum(~kept)))
    contacts = _contacts(reading, reading.use(column, "adhesion frequency"))[kept]
    adhesions = column.take(kept).values() * contacts
    if np.any(np.abs(adhesions - np.rint(adhesions)) > 0.2):
        reading.source.note(
            f"{column.label} does not give whole numbers of adhesions; they were rounded. Check --total."
        )
    adhesions_read = _counted(reading, contacts, np.rint(adhesions), kept)
    if not is_one_of_several:
        return adhesions_read
    adhesions_read = _as_headed(adhesions_read, column, reading)
    if adhesions_read.conditions.batch is not None:
        return adhesions_read
    reading.source.note("Each column of frequencies was read as one pair of cells.")
    label = f"{column.name or 'column'} ({column.position})"
    reach = reading.options.batch_labels or LOCAL
    return adhesions_read.under(batch=np.full(len(contacts), label), batch_labels=reach, table=reading.table.place)


def _as_headed(adhesions: Adhesions, column: Column, reading: Reading) -> Adhesions:
    """With the surface and the group that its header names."""
    fields, rest = surface_in_name(column.name)
    note_name(column.name, fields, reading.source)
    name = "" if column.header.given else series_name(rest)
    if CONTROL_NAME.search(name) and fields.get("density") != 0:
        raise Question(
            f"{column.label} seems to be a control. If it is, head it '0 per um2'.",
            "Or give it apart with --control. If it is none, give --column-role 'COLUMN=adhesion frequency'.",
            choices={"It is no control": {"column_role": [f"{column.position}=adhesion frequency"]}},
        )
    if name and not CONTROL_NAME.search(name) and reading.options.group is None:
        reading.source.note(f"The header {column.label} gave the group '{name}'.")
        adhesions = adhesions.under(group=f"{adhesions.group} {name}".strip())
    return adhesions.under(surface=replace(adhesions.surface, **fields))


def _from_single_contacts(reading: Reading, column: Column) -> Adhesions:
    """The contacts of each pair of cells are counted together."""
    adhered = reading.use(column, "1 or yes marks a contact that adhered").yes_or_no()
    pairs = reading.table.find("batch", option="--batch-column")
    sets = rows_by_value(pairs.names(reading.source).astype(str)) if pairs else [np.arange(len(adhered))]
    contacts, adhesions = np.transpose([(len(rows), adhered[rows].sum()) for rows in sets])
    return _counted(reading, contacts, adhesions, [rows[0] for rows in sets])
