"""A column that says how many events each row stands for."""

import numpy as np

from adhfit.observations.source import Source
from adhfit.readers.formats.grid import check_size
from adhfit.readers.layouts import bounds
from adhfit.readers.names import ADHESIONS, SURVIVALS
from adhfit.readers.tables.table import Table

_OF_BINS = ("bin", "bin centre", "bin start", "time")


def with_weights_used(table: Table, source: Source) -> Table:
    """The weights of bins are their counts, and any other row is repeated. Beside a summary, they are left over."""
    column = table.find("weight")
    if column is None or table.has("count", "mean", "off rate", "track", "frame", *SURVIVALS, *ADHESIONS):
        return table
    if table.has(*_OF_BINS) and not table.has("duration", "frames") and not bounds.matches(table):
        return table.with_roles("count", [column])
    weights = column.values()
    problem = "A weight is the number of events that a row stands for, so it must be whole."
    is_count = (weights >= 0) & (weights < np.inf) & (weights == np.rint(weights))
    column.require(is_count, problem, "If it is something else, give --ignore-column COLUMN.", if_few={})
    check_size(weights.sum())
    source.columns[column.label] = "the number of such events"
    source.pass_over("row(s) with a weight of zero", int(np.sum(weights == 0)))
    return table.with_roles("ignored", [column]).take(np.repeat(np.arange(len(weights)), weights.astype(int)))
