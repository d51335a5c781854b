"""One file for each layout of a table. A layout has a NAME, `matches(table)` and `read(reading)`."""

from adhfit.readers.layouts import (
    adhesions,
    bounds,
    events,
    histogram,
    means,
    pylake,
    rates,
    refusals,
    spans,
    survival,
    tracks,
)

# The first that matches reads the table.
LAYOUTS = (refusals, adhesions, pylake, tracks, rates, means, survival, histogram, bounds, spans, events)
