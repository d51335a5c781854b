"""Events given by their start and end, as times or frames."""

import re

from adhfit.arrays import Flags, Floats
from adhfit.errors import Question
from adhfit.observations.shapes.dataset import Dataset
from adhfit.options import LoadOptions, flag
from adhfit.readers.layouts.events import make_events
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.layouts.rounding import slack_of, up_to_dead_time, whole_frames
from adhfit.readers.tables.evidence import looks_like_a_clock
from adhfit.readers.tables.table import Table
from adhfit.units import counts_frames, quantity, split_quantity

NAME = "start and end of each event"
_STARTS, _ENDS = ("start frame", "start", "bin start"), ("end frame", "end", "bin end")


def matches(table: Table) -> bool:
    """A start and an end, and no column of durations."""
    durations = any(column.role in ("duration", "frames") and not column.header.guessed for column in table.columns)
    return table.has(*_STARTS) and table.has(*_ENDS) and not durations


def read(reading: Reading) -> list[Dataset]:
    """The events. On video, the first and the last frame both count."""
    table = reading.table
    first, last = (table.find(roles[0]) or table.get(*roles) for roles in (_STARTS, _ENDS))
    start, end = reading.seconds(first, like=last), reading.seconds(last, like=first)
    if re.search(r"(?i)off", last.name) and not last.header.given and not looks_like_a_clock(start, end):
        raise Question(
            f"{first.label} and {last.label} could be how long each event and each pause lasted, or when it "
            f"began and ended.",
            "For lifetimes, give --time-column COLUMN; for moments, --column-role COLUMN=start and COLUMN=end.",
            choices={
                "How long they lasted": {"time_column": first.position},
                "When they began and ended": {"column_role": [f"{first.position}=start", f"{last.position}=end"]},
            },
        )
    last.require(end >= start, f"That is before {first.label}. Correct the row.")
    frame = reading.window.frame_interval
    if frame:
        reading.source.note("Start and end were taken as the first and the last frame in which an event shows.")
    in_frames = counts_frames(reading.time_unit(first, like=last))
    unknown_start, cut_off = at_edges(reading, reading.options, start, end, frame if in_frames else 0.0)
    keep = ~unknown_start
    slack = 0.0 if in_frames else 2 * slack_of(last.numbers) * reading.seconds_per_unit(last, like=first)
    durations = up_to_dead_time(whole_frames(end - start, slack, reading) + frame, slack, reading)
    return [make_events(reading, durations[keep], cut_off[keep], keep)]


def at_edges(reading: Reading, options: LoadOptions, start: Floats, end: Floats, frame: float) -> tuple[Flags, Flags]:
    """Which events were there when the recording began, and which when it ended; times in s.

    Unless the user gives an edge, it is where several events pile up, or frame 0 or 1.
    """
    source, note, edges = reading.source, reading.source.note, []
    reading.ledger.used |= {"recording_start", "recording_end", "all_complete"}
    for name, times, edge in (("recording_start", start, start.min()), ("recording_end", -end, -end.max())):
        given, sign = getattr(options, name), 1 if name == "recording_start" else -1
        if given is not None:
            number, unit = split_quantity(given, name)
            if counts_frames(unit) or (frame and str(given).strip().isdigit()):
                edge = sign * number * reading.frame_interval()
            else:
                edge = sign * quantity(given, "time", name)
        touching = times <= edge + 1e-12 * abs(edge)
        if given is None:
            is_first_frame = sign == 1 and frame and edge <= frame
            touching &= not options.all_complete and not touching.all() and bool(touching.sum() > 1 or is_first_frame)
            where = f"frame {sign * edge / frame:.0f}" if frame else f"{sign * edge:g} s"
            if touching.any():
                note(f"The recording was taken to {name[10:]} at {where}; {flag(name)} or --all-complete changes that.")
            elif not options.all_complete:
                note(f"No event was taken to touch the {name[10:]} of the recording; {flag(name)} changes that.")
        edges.append(touching)
    source.skip("event(s) already present in the first frame, whose start is unknown", int(edges[0].sum()))
    return edges[0], edges[1]
