"""Off-rates with their errors, by force or shear."""

from functools import partial

from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.rates import OffRates
from adhfit.readers.column_units import RATE
from adhfit.readers.layouts.means import error_with_unit, lacks_errors, standard_errors
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.tables.table import Table

NAME = "off-rates"
HAS_WINDOW = False


def matches(table: Table) -> bool:
    """A column of rates, and none of lifetimes."""
    return any(c.role == "off rate" and (c.header.given or not table.has("duration", "mean")) for c in table.columns)


def read(reading: Reading) -> list[Dataset]:
    """The rates. A standard deviation with a count serves for the standard error."""
    rate = reading.table.get("off rate", option="--rate-column")
    rates = reading.measured(rate, RATE, like=error_with_unit(reading.table))
    errors = standard_errors(reading, rate, rates, partial(reading.measured, measure=RATE, like=rate))
    reading.source.note("Off-rates are fitted by their logarithms, weighted, against the model's slowest decay rate.")
    with reading.dataset_fields() as shared:
        return [OffRates(rate=rates, error=errors, has_errors=not lacks_errors(reading), **shared)]
