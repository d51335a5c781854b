"""What an instrument could see."""

import math
import re
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Values
from adhfit.errors import InputError, Question
from adhfit.options import WindowOptions
from adhfit.units import counts_frames, dimension_of, factor, positive_quantity, quantity, split_quantity

# Times that differ by less than this share are equal: 4 ms and 0.004 s need not be the same float.
TOLERANCE = 1e-9
# A time that was typed with few digits is taken to be rounded by at most this share.
_MOST_ROUNDING = 0.06


@dataclass(frozen=True)
class Window:
    """Events below `lowest` or above `highest` are absent; those at `cutoff` are censored.

    Here these are times in s, and `lowest` is the dead time. See also `ForceWindow`.
    """

    dimension: ClassVar[str] = "time"
    # The options that set `lowest` and `highest`; and the advice if too few events lie near the first.
    option_names: ClassVar[tuple[str, str]] = ("dead_time", "max_duration")
    against_missing: ClassVar[str] = (
        "If the instrument misses short events, give its --dead-time, --dead-time auto, or --effect soft-dead-time."
    )
    below: ClassVar[str] = "event(s) shorter than"

    lowest: float = 0.0
    cutoff: float = math.inf
    highest: float = math.inf
    frame_interval: float = 0.0

    def __post_init__(self) -> None:
        if self.lowest < 0:
            raise InputError(f"dead_time = {self.lowest:g} s: give zero or more.")
        for name, limit in (("cutoff", self.cutoff), ("max_duration", self.highest)):
            if limit <= self.lowest or limit < self.frame_interval:
                raise InputError(
                    f"{name} = {limit:g} s leaves nothing to see. It must exceed the dead time and the frame interval."
                )

    @classmethod
    def from_options(cls, options: WindowOptions) -> "Window":
        """The window that the options describe."""
        given = WindowOptions.pick(vars(options))
        frame = _frame_interval(given.pop("frame_interval")) if "frame_interval" in given else 0.0
        return cls.restored(
            {name: _time(value, name, frame) for name, value in given.items()} | {"frame_interval": frame}
        )

    @classmethod
    def restored(cls, stored: dict[str, float]) -> Self:
        """The inverse of `stored`."""
        names = {"dead_time": "lowest", "max_duration": "highest"}
        return cls(**{names.get(name, name): value for name, value in stored.items()})

    def stored(self) -> dict[str, float]:
        """The entry in data.json, which has the names of times for any window."""
        return self._named(Window.option_names)

    def options(self) -> dict[str, float]:
        """The options that give this window."""
        unset = type(self)()._named(self.option_names)
        return {name: value for name, value in self._named(self.option_names).items() if value != unset[name]}

    def _named(self, ends: tuple[str, str]) -> dict[str, float]:
        return {
            ends[0]: self.lowest,
            "cutoff": self.cutoff,
            ends[1]: self.highest,
            "frame_interval": self.frame_interval,
        }

    @property
    def start(self) -> float:
        """The lower edge of what is seen; on video, at least one frame."""
        return float(self.next_frame(self.lowest))

    @property
    def end(self) -> float:
        """The upper edge of what is kept; on video, the first frame count that is not."""
        if not self.frame_interval or self.highest == math.inf:
            return self.highest
        return (math.floor(self.highest / self.frame_interval + 1e-3) + 1) * self.frame_interval

    def next_frame(self, times: ArrayLike) -> Values:
        """The shortest durations that a video can show at or above these times."""
        if not self.frame_interval:
            return times
        return np.maximum(np.ceil(np.divide(times, self.frame_interval) - 1e-3), 1) * self.frame_interval

    def describe(self) -> str:
        """The settings that are in force, in words."""
        named = {
            "dead time": self.lowest,
            "cut-off": self.cutoff,
            "truncated above": self.highest,
            "frame interval": self.frame_interval,
        }
        return ", ".join(f"{name} {value:g} s" for name, value in named.items() if 0 < value < math.inf)


def last_digit(values: ArrayLike) -> float:
    """The place of the last digit that any of these numbers shows, such as 0.01; 0 if they have over nine digits."""
    sample = np.ravel(values)[:2000]
    sample = sample[np.isfinite(sample) & (sample != 0)]
    first = math.floor(math.log10(np.abs(sample).max(initial=1e-300)))
    for place in (10.0**power for power in range(first, first - 9, -1) if len(sample)):
        if np.allclose(sample / place, np.rint(sample / place), rtol=0, atol=1e-5):
            return place
    return 0.0


def rounding_of(time: float) -> float:
    """How far a time that was typed may lie from the one that was meant."""
    return min(last_digit(time) / 2, _MOST_ROUNDING * time)


def _frame_interval(given: object) -> float:
    """From a time, such as 20ms or 1/30, or from a rate, such as 30fps."""
    number, unit = split_quantity(given, "frame_interval")
    unit = re.sub(r"(?i)^fps$|^(frames?|f) ?(/|per ) ?s(ec|econd)?$", "Hz", unit)
    if number > 0 and dimension_of(unit, ["rate"]):
        return 1 / (number * factor(unit, "rate"))
    return _time(given, "frame_interval", 0.0)


def _time(given: object, name: str, frame: float) -> float:
    """In s. On video, one that is a whole number of frames but for its rounding becomes that."""
    number, unit = split_quantity(given, name)
    if counts_frames(unit) and name != "frame_interval":
        if not frame:
            raise Question(f"{name} = {given} needs the time between frames.", "Give --frame-interval TIME.")
        given = number * frame
    elif (fraction := re.fullmatch(r"/ ?(\d+\.?\d*) ?(.*)", unit)) and float(fraction[1]):
        given = f"{number / float(fraction[1])!r} {fraction[2]}"
    time = (quantity if name == "dead_time" else positive_quantity)(given, "time", name)
    nearest = round(time / frame) * frame if frame else time
    return nearest if time > 0 and TOLERANCE * time < abs(nearest - time) <= rounding_of(time) else time
