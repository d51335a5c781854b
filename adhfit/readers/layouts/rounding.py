"""Lifetimes are saved with few digits. Within those, they may be whole frames, or reach the dead time."""

import numpy as np

from adhfit.arrays import Flags, Floats
from adhfit.errors import Question
from adhfit.observations.window import last_digit, rounding_of
from adhfit.readers.layouts.reading import Reading

# With a larger slack, in frames, lifetimes would fit any interval.
_MOST_SLACK = 0.4


def whole_frames(times: Floats, slack: float, reading: Reading) -> Floats:
    """The times as whole frames, where they are so within the `slack` of their digits."""
    frame = reading.window.frame_interval
    if not frame:
        return times
    is_whole = _is_whole(times, frame, slack)
    if not is_whole.all() and (
        fitting := _as_a_rate(times, frame, slack) or _interval_that_fits(times[np.isfinite(times)], slack)
    ):
        first = int(np.argmin(is_whole))
        raise Question(
            f"row {reading.table.rows[first]}: {times[first]:g} s is not a whole number of frames of {frame:g} s, and "
            f"nor are {np.sum(~is_whole) - 1} more of the {len(times)} lifetimes. All fit {fitting}.",
            "Check --frame-interval.",
            {"frame_interval": fitting},
        )
    return np.where(is_whole, np.rint(times / frame) * frame, times)


def up_to_dead_time(times: Floats, slack: float, reading: Reading) -> Floats:
    """The times, with those raised to the dead time that miss it only by its rounding or their own."""
    start = reading.window.lowest
    if not start or reading.window.frame_interval:
        return times
    is_near = (
        (times < start * (1 - 1e-9)) & (times >= start - max(slack, rounding_of(start)) * (1 + 1e-9)) & (times > 0)
    )
    reading.ledger.count("lifetime(s) missed the dead time only by rounding, and were raised to it", is_near.sum())
    return np.where(is_near, start, times)


def slack_of(times: Floats) -> float:
    """Half of the last digit."""
    return last_digit(times) / 2


def _is_whole(times: Floats, frame: float, slack: float) -> Flags:
    frames = times / frame
    allowed = np.maximum(np.minimum(0.05 + 1e-3 * frames, 0.5), 1.001 * slack / frame * (slack < _MOST_SLACK * frame))
    with np.errstate(invalid="ignore"):
        return ~(np.abs(frames - np.rint(frames)) > allowed) & ((np.rint(frames) != 0) | (times <= slack))


def _as_a_rate(times: Floats, given: float, slack: float) -> str:
    """If the number that was given as an interval was meant as frames per second."""
    return (
        f"{given:g}fps" if given > 1 and np.median(times) < given and _is_whole(times, 1 / given, slack).all() else ""
    )


def _interval_that_fits(times: Floats, slack: float) -> str:
    """As people write it; "" if the times lie on no grid that is clearly coarser than their digits."""
    distinct = np.unique(times[times > 0])[:300]
    if len(distinct) < 5:
        return ""
    slack = max(1.001 * slack, 1e-9 * distinct[-1])
    steps = np.diff(distinct, prepend=0.0)
    for frame in steps[steps > 2 * slack].min(initial=distinct[0]) / np.arange(1, 5):
        for count in range(1, len(distinct) + 1):  # each longer time sharpens the estimate
            frames = np.maximum(np.rint(distinct[:count] / frame), 1)
            frame = frames @ distinct[:count] / (frames @ frames)
        rate, milliseconds = max(round(1 / frame), 1), 1e3 * frame
        spellings = {f"{milliseconds:.2g}ms": float(f"{frame:.2g}"), f"{rate}fps": 1 / rate}
        spellings |= {f"{1 / frame:.4g}fps": 1 / float(f"{1 / frame:.4g}"), f"{milliseconds:.7g}ms": frame}
        for words, value in spellings.items():
            if value > 6 * slack and np.all(np.abs(distinct - np.rint(distinct / value) * value) <= slack):
                return f"{float(words[:-2]):g}ms" if words.endswith("ms") else words
    return ""
