"""One row per event."""

from dataclasses import replace
from typing import Any

import numpy as np

from adhfit.arrays import Flags, Floats
from adhfit.errors import Question
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.events import Events
from adhfit.observations.shapes.late import LateEvents
from adhfit.readers.formats.grid import LOWER_LIMIT
from adhfit.readers.layouts.leftovers import ask_about_lifetimes, ask_about_ruptures
from adhfit.readers.layouts.means import lacks_errors
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.layouts.rounding import slack_of, up_to_dead_time, whole_frames
from adhfit.readers.layouts.unnamed import unnamed_lifetimes
from adhfit.readers.tables.evidence import is_constant, looks_like_a_clock, numbers_the_rows, track_duration
from adhfit.readers.tables.table import INCOMPLETE, Column, Table

NAME = "one row per event"
UNDER_RAMP = True


def matches(table: Table) -> bool:
    """Every table that no other layout claims."""
    return True


def read(reading: Reading) -> list[Dataset]:
    """The events."""
    column = time_column(reading.table)
    ask_about_lifetimes(column, reading)
    ask_about_ruptures(column, reading)
    _ask_about_means(column, reading)
    if track_duration(reading.table):
        reading.source.note(
            f"{column.label}, the time for which a track is in view, was taken as its lifetime. Bleaching, and the "
            "end of the recording, cut it short too."
        )
    column, outlasted = _with_lower_limits(column, reading)
    durations = lifetimes_in(column, reading)
    kept = reading.within_window(durations, reading.censoring() | outlasted)
    entry = _entries(column, durations, reading)
    return [make_events(reading, durations[kept], outlasted[kept], kept, None if entry is None else entry[kept])]


def _entries(lifetimes: Column, durations: Floats, reading: Reading) -> Floats | None:
    """The age at which each event came into view; None if all did at once."""
    column = reading.table.find("entry")
    if column is None or not reading.is_steady or numbers_the_rows(column):
        return None
    entry = reading.seconds(column, like=lifetimes)
    may_be_an_end = lifetimes.header.guessed or (lifetimes.role == "time" and looks_like_a_clock(entry, durations))
    may_be_a_clock = may_be_an_end or np.any(entry > durations)
    if may_be_a_clock and entry.any() and not column.header.given:
        raise Question(
            f"{column.label} may be the age at which each event came into view, or the time on a clock.",
            "For an age, give --column-role COLUMN=entry. If it has no bearing, give --ignore-column COLUMN.",
            choices={
                "It is the event's age": {"column_role": [f"{column.position}=entry"]},
                "It has no bearing": {"ignore_column": [column.position]},
            },
        )
    return entry if entry.any() else None


def _ask_about_means(column: Column, reading: Reading) -> None:
    """Only means have errors, so to say that there are none suggests means; unless it sets such a column aside."""
    if not lacks_errors(reading) or reading.table.has("ignored") or column.header.given:
        return
    if len(column.rows) <= 30 and len(reading.conditions()) == len(column.rows):
        raise Question(
            f"{column.label} has one value for each load. It may hold means without errors, or single events.",
            "For means, give --mean-column COLUMN. For events, leave out --error-column.",
        )
    reading.source.note("--error-column had no effect, as it holds single events.")


def _with_lower_limits(column: Column, reading: Reading) -> tuple[Column, Flags]:
    """A cell such as ">60" is an event that was censored there."""
    limits_by_text = {text: match for text in set(column.texts.tolist()) if (match := LOWER_LIMIT.fullmatch(text))}
    if not limits_by_text:
        return column, np.zeros(len(column.rows), dtype=bool)
    outlasted, numbers = np.isin(column.texts, list(limits_by_text)), column.numbers.copy()
    numbers[outlasted] = [float(limits_by_text[text][1].replace(",", ".")) for text in column.texts[outlasted]]
    reading.ledger.count("cell(s) that give only a lower limit were read as censored events", outlasted.sum())
    return replace(column, numbers=numbers, texts=np.where(outlasted, "", column.texts)), outlasted


def lifetimes_in(column: Column, reading: Reading) -> Floats:
    """In s, without their rounding, and with inf as the cut-off; or rupture forces as they are."""
    durations, window = reading.seconds(column), reading.window
    if not reading.is_steady:
        return durations
    column.require(durations != -np.inf, "That is no lifetime.", if_few=INCOMPLETE)
    if (endless := durations == np.inf).any() and window.cutoff == np.inf:
        raise Question(
            f"row {column.rows[endless][0]}: {column.label} holds inf, which may mark an event that never ended.",
            "Give the time at which watching stopped, with --cutoff TIME.",
        )
    has_unit = column.header.unit or column.role == "frames" or reading.options.time_unit
    are_counts = len(durations) >= 5 and np.array_equal(column.numbers, np.rint(column.numbers))
    are_too_long = len(durations) > 0 and np.median(durations) > max(10.0, 500 * window.frame_interval)
    if 0 < window.frame_interval < 0.5 and (are_counts or are_too_long) and not has_unit:
        raise Question(
            f"{column.label} has no unit. On video, its numbers may well be counts of frames, or ms.",
            "Give --time-unit frames|ms|s.",
            choices={f"They are {unit}": {"time_unit": unit} for unit in ("frames", "ms", "s")},
        )
    if window.frame_interval or window.lowest:
        slack = (
            slack_of(column.numbers)
            * reading.seconds_per_unit(column)
            * (1.0 if reading.options.log_times is None else 0.0)
        )
        durations = up_to_dead_time(whole_frames(durations, slack, reading), slack, reading)
    return np.where(endless, window.next_frame(window.cutoff), durations) if endless.any() else durations


def time_column(table: Table) -> Column:
    """The column of lifetimes. Beside one that is named so, a plain "time" is a time stamp."""
    constants = [c for c in table.columns if c.role == "duration" and c.header.guessed and is_constant(c)]
    table = table.with_roles("", constants)
    if not table.has("duration", "time", "frames"):
        return unnamed_lifetimes(table)
    for role in ("duration", "frames"):
        if any(column.role == role and not column.header.guessed for column in table.columns):
            return table.get(role, option="--time-column")
    if any(column.role == "duration" and "life" in column.name.lower() for column in table.columns):
        return table.get("duration", option="--time-column")
    return table.get("duration", "time", option="--time-column")


def make_events(
    reading: Reading,
    duration: Floats,
    cut_off: Flags | bool = False,
    origin: Any = slice(None),
    entry: Floats | None = None,
) -> Events:
    """Events from the table's rows `origin`, with its censoring flags and batches."""
    censored = reading.censoring()[origin] | cut_off
    with reading.dataset_fields(origin) as shared:
        shared |= {"measured": duration, "censored": censored}
        events = reading.shape(Events)(**shared) if entry is None else LateEvents(entry=entry, **shared)
    reading.ledger.count("event(s) reached the cut-off and were censored there", events.n_censored - censored.sum())
    return events
