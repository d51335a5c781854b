"""What a model is evaluated for: outcomes of the lifetime at many forces, and how accurately."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adhfit.arrays import Floats


@dataclass(frozen=True)
class Resolution:
    """Interpolation nodes in force and time, and the depth of the Poisson sum. inf means no shortcut."""

    force: float = 8
    time: float = 24
    depth: float = 24

    def finer(self, axis: str) -> "Resolution":
        """Half as much again along one axis; past a limit, none of that shortcut."""
        value = math.ceil(1.5 * getattr(self, axis))
        return replace(self, **{axis: value if value <= {"force": 150, "time": 700, "depth": 200}[axis] else math.inf})


COARSE, DIRECT = Resolution(), Resolution(math.inf, math.inf, math.inf)
# Cluster sizes rarer than exp(−40) are never drawn.
SAMPLING = replace(DIRECT, depth=40.0)


class Outcomes:
    """Rows of `theory.outcomes` in order of load, so that each load costs a model one solution.

    Outcomes offsets[j] to offsets[j + 1] are at loads[j]. Those of a `control` are of the background alone.
    """

    trials = 1

    def __init__(self, load: Floats, rows: Floats, resolution: Resolution, control: bool = False) -> None:
        self.order = np.argsort(load, kind="stable")
        ordered = load[self.order]
        self.offsets = np.concatenate([[0], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, [len(ordered)]])
        self.loads, self.rows = ordered[self.offsets[:-1]], rows[self.order]
        self.load_index = np.repeat(np.arange(len(self.loads)), np.diff(self.offsets))
        self.kind, self.start, self.width, self.frame = self.rows.T.copy()
        self.resolution, self.control = resolution, control

    def but(self, **changes: Any) -> "Outcomes":
        """A copy with some attributes changed."""
        changed = object.__new__(Outcomes)
        vars(changed).update(vars(self), **changes)
        return changed
