"""One file for each layout of a table. A layout has a NAME, `matches(table)` and `read(reading)`."""

from adhfit.readers.layouts import events, histogram, means, pylake, spans, survival, tracks

# The first that matches reads the table.
LAYOUTS = (pylake, tracks, means, survival, histogram, spans, events)
