"""Mean lifetime and its standard error, by force."""

from collections.abc import Callable
from functools import partial

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError, Question
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.means import MeanLifetimes
from adhfit.observations.shapes.summary import NOMINAL_ERROR
from adhfit.readers.dimensions import FOREIGN
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.names import ERRORS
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
    if reading.options.log_times is not None:
        raise InputError("a mean of logarithms is not the logarithm of the mean. Give the lifetimes themselves.")
    means = reading.seconds(mean, like=error_with_unit(table))
    errors = standard_errors(reading, mean, means, partial(reading.seconds, like=mean))
    with reading.dataset_fields() as shared:
        return [reading.shape(MeanLifetimes)(mean=means, sem=errors, has_errors=not lacks_errors(reading), **shared)]


def error_with_unit(table: Table) -> Column | None:
    """A value without a unit has that of its error."""
    return next(
        (column for column in table.columns if column.role in ERRORS and column.header.unit not in ("", "%")), None
    )


def lacks_errors(reading: Reading) -> bool:
    """Whether the user says that the table has none."""
    return str(reading.options.error_column or "").lower() == "none"


def standard_errors(reading: Reading, column: Column, values: Floats, read: Callable[[Column], Floats]) -> Floats:
    """The standard errors of a column's `values`. `read` gives another column in the same unit."""
    table = reading.table
    if lacks_errors(reading):
        reading.source.note(
            f"{column.label} has no errors. They were taken as one share of each value, from the scatter about the "
            "fit, so the fit cannot be tested."
        )
        return NOMINAL_ERROR * values
    if error := table.find("sem", option="--error-column") or table.find("error", option="--error-column"):
        _check_pairing(table, column, error)
        if error.header.unit == "%":
            return reading.use(error, "sem in % of the value").values() * values / 100
        return read(error.with_role("sem"))
    if table.has("sd") and table.has("count"):
        table.get("count").require(table.get("count").numbers >= 2, "A standard deviation needs two events or more.")
        _check_pairing(table, column, table.get("sd"))
        return read(table.get("sd")) / np.sqrt(reading.numbers("count"))
    raise Question(
        f"{column.label} holds {'rates' if column.role == 'off rate' else 'means'}, but no column is named as their "
        f"standard errors (SEM, or SD and n). Its columns are {table.listing()}.",
        "Name them with --error-column COLUMN; if the table has none, give --error-column none.",
        choices={"The table has no errors": {"error_column": "none"}},
    )


def _check_pairing(table: Table, value: Column, error: Column) -> None:
    """An error stands beside its mean."""
    if value.role in ("mean", "off rate") or error.header.given or value.header.given:
        return
    for other in table.columns:
        is_rival = not other.role and other.is_numeric and other.dimension not in FOREIGN
        if is_rival and value.position < other.position < error.position:
            raise Question(
                f"{error.label} could be the error of {value.label}, or of {other.label}, which stands between them.",
                "Name the means with --mean-column COLUMN.",
            )
