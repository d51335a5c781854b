"""Mean lifetime and its standard error, by force."""

import numpy as np

from adhfit.arrays import Values
from adhfit.errors import InputError, Question
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.means import MeanLifetimes
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.tables.evidence import looks_like_errors
from adhfit.readers.tables.table import Column, Table

NAME = "mean lifetimes"
UNDER_RAMP = True


def matches(table: Table) -> bool:
    """A mean, or a lifetime with a standard error."""
    has_events = any(column.role == "duration" and not column.header.guessed for column in table.columns)
    has_spread = table.has("sem") or (table.has("sd") and table.has("count"))
    is_given = any(column.role in ("sem", "mean") and column.header.given for column in table.columns)
    return is_given or (table.has("mean") and not has_events) or (has_spread and table.has("duration", "time"))


def read(reading: Reading) -> list[Dataset]:
    """The means."""
    table = reading.table
    mean = table.find("mean", option="--mean-column") or table.get("duration", "time", option="--mean-column")
    error, events = error_column(reading, mean)
    between = [c for c in table.columns if mean.position < c.position < error.position and not c.role and c.is_numeric]
    if between and mean.role != "mean" and not error.header.given and not mean.header.given:
        raise Question(
            f"{error.label} could be the error of {mean.label}, or of {between[-1].label}, which it stands beside.",
            *({"mean_column": column.position} for column in (between[-1], mean)),
        )
    sem = reading.seconds(error.with_role("sd" if error.role == "sd" else "sem"), like=mean) / np.sqrt(events)
    if reading.options.log_times is not None:
        raise InputError("a mean of logarithms is not the logarithm of the mean. Give the lifetimes themselves.")
    with reading.dataset_fields() as shared:
        return [reading.shape(MeanLifetimes)(mean=reading.seconds(mean), sem=sem, **shared)]


def error_column(reading: Reading, value: Column) -> tuple[Column, Values]:
    """The standard errors and 1; or the standard deviations and the numbers of events."""
    table = reading.table
    if error := table.find("sem", option="--error-column") or table.find("error", option="--error-column"):
        return error, 1.0
    if table.has("sd") and table.has("count"):
        table.get("count").require(table.get("count").numbers >= 2, "A standard deviation needs two events or more.")
        return table.get("sd"), reading.numbers("count")
    unknown = [column for column in table.columns if not column.role and looks_like_errors(column, value, None)]
    raise Question(
        f"{value.label} holds {'rates' if value.role == 'off rate' else 'means'}, but none of {table.listing()} is "
        "known to hold their standard errors. Add a column 'SEM', or the columns 'SD' and 'n'.",
        *({"error_column": column.position} for column in unknown[:3]),
    )
