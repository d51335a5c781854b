"""Off-rates with their errors, by force or shear."""

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError, placed
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.rates import OffRates
from adhfit.readers.layouts.means import error_column
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.tables.table import Column, Table
from adhfit.units import factor

NAME = "off-rates"


def matches(table: Table) -> bool:
    """A column of rates, and none of lifetimes."""
    return any(c.role == "off rate" and (c.header.given or not table.has("duration", "mean")) for c in table.columns)


def read(reading: Reading) -> list[Dataset]:
    """The rates. A standard deviation with a count serves for the standard error."""
    rate = reading.table.get("off rate", option="--rate-column")
    error, events = error_column(reading, rate)

    def per_second(column: Column) -> Floats:
        unit = column.header.unit or rate.header.unit
        if not unit:
            reading.source.note(f"{column.label} has no unit, so 1/s was assumed.")
        try:
            return reading.use(column, f"{column.role} in {unit or '1/s'}").values() * factor(unit or "1/s", "rate")
        except InputError as fault:
            raise placed(fault, column.label) from None

    reading.source.note("Off-rates are fitted by their logarithms, weighted, against the model's slowest decay rate.")
    with reading.dataset_fields() as shared:
        return [OffRates(rate=per_second(rate), error=per_second(error) / np.sqrt(events), **shared)]
