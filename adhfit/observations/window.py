"""What an instrument could see."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Values
from adhfit.errors import InputError
from adhfit.options import WindowOptions
from adhfit.units import positive_quantity, quantity

# Times that differ by less than this share are equal: 4 ms and 0.004 s need not be the same float.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Window:
    """Times in s. Events below `dead_time` or above `max_duration` are absent; those at `cutoff` are censored."""

    dead_time: float = 0.0
    cutoff: float = math.inf
    max_duration: float = math.inf
    frame_interval: float = 0.0

    def __post_init__(self) -> None:
        if self.dead_time < 0:
            raise InputError(f"dead_time = {self.dead_time:g} s: give zero or more.")
        for name, limit in (("cutoff", self.cutoff), ("max_duration", self.max_duration)):
            if limit <= self.dead_time or limit < self.frame_interval:
                raise InputError(
                    f"{name} = {limit:g} s leaves nothing to see. It must exceed the dead time and the frame interval."
                )

    @classmethod
    def from_options(cls, options: WindowOptions) -> "Window":
        """The window that the options describe."""
        given = WindowOptions.pick(vars(options))
        times = {
            name: (quantity if name == "dead_time" else positive_quantity)(value, "time", name)
            for name, value in given.items()
        }
        return cls(**times)

    @property
    def start(self) -> float:
        """The lower edge of what is seen; on video, at least one frame."""
        return float(self.next_frame(self.dead_time))

    @property
    def end(self) -> float:
        """The upper edge of what is kept; on video, the first frame count that is not."""
        if not self.frame_interval or self.max_duration == math.inf:
            return self.max_duration
        return (math.floor(self.max_duration / self.frame_interval + 1e-3) + 1) * self.frame_interval

    def next_frame(self, times: ArrayLike) -> Values:
        """The shortest durations that a video can show at or above these times."""
        if not self.frame_interval:
            return times
        return np.maximum(np.ceil(np.divide(times, self.frame_interval) - 1e-3), 1) * self.frame_interval

    def describe(self) -> str:
        """The settings that are in force, in words."""
        named = {
            "dead time": self.dead_time,
            "cut-off": self.cutoff,
            "truncated above": self.max_duration,
            "frame interval": self.frame_interval,
        }
        return ", ".join(f"{name} {value:g} s" for name, value in named.items() if 0 < value < math.inf)
