"""Trajectories from TrackMate or trackpy, with one row per spot, in which arrests are detected."""

from dataclasses import replace

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.errors import InputError, Question
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.trajectories import Track, find_arrests
from adhfit.readers.layouts.events import make_events
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.layouts.spans import at_edges
from adhfit.readers.names import TIMES
from adhfit.readers.tables.evidence import track_duration
from adhfit.readers.tables.table import Table
from adhfit.units import counts_frames, dimension_of, factor, positive_quantity, split_quantity

NAME = "trajectories"


def matches(table: Table) -> bool:
    """Positions by track and time; or TrackMate's summary of tracks, unless the user has named its lifetimes."""
    if track_duration(table):
        return not any(column.role in TIMES and column.header.given for column in table.columns)
    return table.has("track") and table.has("x") and table.has("frame", "time")


def read(reading: Reading) -> list[Dataset]:
    """The arrests, as frame counts."""
    if duration := track_duration(reading.table):
        raise Question(
            f"this is TrackMate's table of tracks, whose {duration.label} is the time in view, not an arrest.",
            "For arrests, export the spots table (spots.csv) and load that, with --arrest-distance. If a molecule is "
            "in view only while it is bound, as in TIRF, give --time-column COLUMN.",
            choices={"The time in view is the lifetime": {"time_column": duration.position}},
        )
    track = reading.table.get("track")
    tracked = track.filled & ~np.isin(track.texts, ("ø", "Ã¸"))  # TrackMate's mark for none
    reading.source.skip("spot(s) that belong to no track", int(np.sum(~tracked)))
    table = reading.table = reading.table.take(tracked)
    frames = _frames(reading)
    x = reading.numbers("x")
    y = reading.numbers("y") if table.has("y") else np.zeros(len(x))
    unit = table.get("x").header.unit or "pixels"
    distance, min_frames = _arrest_distance(reading, unit), _min_frames(reading)

    interval, all_arrests = reading.window.frame_interval, []
    for name, rows in rows_by_track(reading, frames):
        arrests = find_arrests(frames[rows], x[rows], y[rows], distance, min_frames)
        reading.tracks.append(Track(name, frames[rows] * interval, x[rows], y[rows], tuple(arrests), unit, distance))
        all_arrests += [(rows[first], rows[last], first == 0, last == len(rows) - 1) for first, last in arrests]
    if not all_arrests:
        raise InputError(f"no track stays within {distance:g} {unit} for {min_frames} frames. Raise --arrest-distance.")
    first, last, opens_track, closes_track = np.array(all_arrests).T
    # Tracks show their own edges, so those of the recording are never guessed.
    given_only = reading.options.but(all_complete=True)
    unknown_start, cut_off = at_edges(reading, given_only, frames[first] * interval, frames[last] * interval, interval)
    if not reading.options.all_complete:
        unseen = (opens_track == 1) & ~unknown_start
        reading.source.skip("arrest(s) under way when their track begins, whose start is unknown", int(unseen.sum()))
        unknown_start, cut_off = unknown_start | unseen, cut_off | (closes_track == 1)
    keep = ~unknown_start
    reading.source.note(
        f"Found {len(all_arrests)} arrest(s) of {min_frames} frames or more in {len(reading.tracks)} track(s)."
    )
    return [make_events(reading, (frames[last] - frames[first] + 1)[keep] * interval, cut_off[keep], first[keep])]


def rows_by_track(reading: Reading, frames: Floats) -> list[tuple[str, Integers]]:
    """Each track's name and its rows, in order of time."""
    column = reading.use(reading.table.get("track"), "track")
    column.require(column.filled, "Give the track that this point belongs to.")
    names, index = np.unique(column.labels().astype(str), return_inverse=True)
    order = np.lexsort((frames, index))
    repeated = (np.diff(index[order], prepend=-1) == 0) & (np.diff(frames[order], prepend=np.nan) == 0)
    column.take(order).require(~repeated, "This track has two points in one frame. Export tracks without splits.")
    return list(zip(names.tolist(), np.split(order, np.flatnonzero(np.diff(index[order])) + 1), strict=True))


def _frames(reading: Reading) -> Floats:
    """Frame numbers; the frame interval is taken from the times if the file has them."""
    table = reading.table
    clock = table.find("time", option="--time-column")
    if clock is None or counts_frames(clock.header.unit):
        reading.frame_interval()
        return reading.numbers("frame") if table.has("frame") else reading.numbers("time")
    times = reading.seconds(clock)
    if table.has("frame"):
        frames = reading.numbers("frame")
        reading.frame_interval(float(np.ptp(times) / max(np.ptp(frames), 1)))
        return frames
    steps = np.diff(np.unique(times))
    return np.rint(times / reading.frame_interval(float(np.median(steps)) if len(steps) else 0.0))


def _arrest_distance(reading: Reading, unit: str) -> float:
    given = reading.option("arrest_distance")
    if given is None:
        raise Question(
            f"it holds trajectories, so it needs the largest movement that still counts as an arrest, in {unit}.",
            "Give --arrest-distance VALUE, and the shortest arrest with --min-arrest. "
            "Check them with adhfit inspect --plot.",
        )
    number, given_unit = split_quantity(given, "arrest_distance")
    if given_unit in ("px", "pixel", "pixels") and dimension_of(unit, ["length"]):
        raise InputError(
            f"its positions are in {unit}, and the size of a pixel is not known. Give --arrest-distance in "
            f"{unit}, not '{given}'."
        )
    if given_unit in ("", "px", "pixel", "pixels"):
        return positive_quantity(number, "number", "arrest_distance")
    if not dimension_of(unit, ["length"]):
        raise InputError(f"its positions are in {unit}, so give --arrest-distance as a plain number, not '{given}'.")
    return positive_quantity(given, "length", "arrest_distance") / factor(unit, "length")


def _min_frames(reading: Reading) -> int:
    """The shortest arrest is also the dead time. One frame cannot show that a particle stands still."""
    window, given = reading.window, reading.option("min_arrest")
    number, unit = split_quantity(0 if given is None else given, "min_arrest")
    shortest = number * window.frame_interval if counts_frames(unit) else number * factor(unit or "s", "time")
    reading.window = replace(window, lowest=max(window.lowest, shortest, 2 * window.frame_interval))
    return round(reading.window.start / window.frame_interval)
