"""Events given by their start and end, as times or frames."""

import re

from adhfit.arrays import Flags, Floats
from adhfit.errors import Question
from adhfit.observations.data import Source
from adhfit.observations.shapes.dataset import Dataset
from adhfit.options import LoadOptions
from adhfit.readers.layouts.events import make_events
from adhfit.readers.layouts.reading import Reading
from adhfit.readers.names import counts_frames
from adhfit.readers.tables.evidence import looks_like_a_clock
from adhfit.readers.tables.table import Table
from adhfit.units import quantity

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
            {"time_column": first.position},
            {"column_role": [f"{first.position}=start", f"{last.position}=end"]},
        )
    last.require(end >= start, f"That is before {first.label}. Correct the row.")
    frame = reading.window.frame_interval
    if frame:
        reading.source.note("Start and end were taken as the first and the last frame in which an event shows.")
    in_frames = counts_frames(reading.time_unit(first, like=last))
    unknown_start, cut_off = at_edges(reading.options, reading.source, start, end, frame if in_frames else 0.0)
    keep = ~unknown_start
    return [make_events(reading, (end - start + frame)[keep], cut_off[keep], keep)]


def at_edges(options: LoadOptions, source: Source, start: Floats, end: Floats, frame: float) -> tuple[Flags, Flags]:
    """Which events were there when the recording began, and which when it ended; times in s.

    Unless the user gives an edge, it is where several events pile up, or frame 0 or 1.
    """
    note = source.note
    edges = []
    for name, times, edge in (("recording_start", start, start.min()), ("recording_end", -end, -end.max())):
        given, sign = getattr(options, name), 1 if name == "recording_start" else -1
        if given is not None:
            in_frames = frame and str(given).strip().isdigit()
            edge = sign * (int(given) * frame if in_frames else quantity(given, "time", name))
        touching = times <= edge + 1e-12 * abs(edge)
        if given is None:
            is_first_frame = sign == 1 and frame and edge <= frame
            touching &= not options.all_complete and not touching.all() and bool(touching.sum() > 1 or is_first_frame)
            where = f"frame {sign * edge / frame:.0f}" if frame else f"{sign * edge:g} s"
            flag = "--" + name.replace("_", "-")
            if touching.any():
                note(f"The recording was taken to {name[10:]} at {where}; {flag} or --all-complete changes that.")
            elif not options.all_complete:
                note(f"No event was taken to touch the {name[10:]} of the recording; {flag} changes that.")
        edges.append(touching)
    source.skip("event(s) already present in the first frame, whose start is unknown", int(edges[0].sum()))
    return edges[0], edges[1]
