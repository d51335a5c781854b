"""Mean lifetime and its standard error, by force."""

import numpy as np

from adhfit.errors import InputError
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.means import MeanLifetimes
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.tables.table import Table

NAME = "mean lifetimes"


def matches(table: Table) -> bool:
    """A mean, or a lifetime with a standard error."""
    has_events = any(column.role == "duration" and not column.header.guessed for column in table.columns)
    has_spread = table.has("sem") or (table.has("sd") and table.has("count"))
    return (table.has("mean") and not has_events) or (has_spread and table.has("duration", "time"))


def read(reading: Reading) -> list[Dataset]:
    """The means. A standard deviation with a count serves for the standard error."""
    table = reading.table
    mean = table.find("mean", option="--time-column") or table.get("duration", "time", option="--time-column")
    if error := table.find("sem") or table.find("error"):
        sem = reading.seconds(error.with_role("sem"), like=mean)
    elif table.has("sd") and table.has("count"):
        table.get("count").require(table.get("count").numbers >= 2, "A standard deviation needs two events or more.")
        sem = reading.seconds(table.get("sd"), like=mean) / np.sqrt(reading.numbers("count"))
    else:
        raise InputError(
            f"{mean.label} holds means, but none of {table.listing()} holds their standard errors. "
            "Add a column 'SEM', or the columns 'SD' and 'n'."
        )
    with reading.dataset_fields() as shared:
        return [MeanLifetimes(mean=reading.seconds(mean), sem=sem, **shared)]
