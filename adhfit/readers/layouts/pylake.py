"""Pylake's export of kymograph tracks: each track is one binding event."""

from dataclasses import replace

import numpy as np

from adhfit.errors import InputError
from adhfit.observations.shapes.dataset import Dataset
from adhfit.readers.layouts.events import make_events
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.layouts.spans import at_edges
from adhfit.readers.layouts.tracks import rows_by_track
from adhfit.readers.tables.table import Table

NAME = "Pylake tracks"


def matches(table: Table) -> bool:
    """Pylake's own column names."""
    return {"track index", "time (pixels)"} <= {column.name.lower().lstrip("# ") for column in table.columns}


def read(reading: Reading) -> list[Dataset]:
    """Events counted in scan lines; one dataset for each minimum observable duration."""
    named = {column.name.lower().lstrip("# "): column for column in reading.table.columns}
    lines = reading.use(named["time (pixels)"], "scan line").values()
    stated = 0.0
    if "time (seconds)" in named and np.ptp(lines) > 0:
        stated = float(np.ptp(reading.use(named["time (seconds)"], "time in s").values()) / np.ptp(lines))
    interval = reading.frame_interval(stated)
    first, last = np.array([(rows[0], rows[-1]) for _, rows in rows_by_track(reading, lines)]).T
    shortest = np.zeros(len(first))
    if column := named.get("minimum observable duration (seconds)"):
        # Pylake measures from the first line to the last, which is one line less than their count.
        least = np.ceil(reading.use(column, "dead time in s").values()[first] / interval * (1 - 1e-5)) + 1
        # It also states one line for tracks that it did not filter, which may then be a single point.
        is_unfiltered = np.any((least == 2) & (first == last))
        shortest = np.where((least == 2) & is_unfiltered, 1, least) * interval
    if np.any(lines != np.rint(lines)):
        raise InputError("'time (pixels)' must hold whole scan lines. Export the tracks again from Pylake.")
    # A kymograph starts at line 0.
    options = reading.options
    options = options.but(recording_start=options.recording_start or (None if options.all_complete else 0))
    unknown_start, cut_off = at_edges(reading, options, lines[first] * interval, lines[last] * interval, interval)
    window, datasets = reading.window, []
    for dead_time in np.unique(shortest):
        keep = (shortest == dead_time) & ~unknown_start
        reading.window = replace(window, lowest=max(window.lowest, float(dead_time)))
        datasets.append(
            make_events(reading, (lines[last] - lines[first] + 1)[keep] * interval, cut_off[keep], first[keep])
        )
    return list(datasets)
