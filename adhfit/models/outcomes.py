"""What a model is evaluated for: outcomes of the measured value at many loads, and how accurately."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adhfit.arrays import Floats, Integers, Values, rows_by_value
from adhfit.models.parameters import ByName
from adhfit.observations.surface import Surface
from adhfit.theory.outcomes import DENSITY, TAIL_AREA


@dataclass(frozen=True)
class Resolution:
    """How finely each shortcut of the likelihood works. inf means that it is not taken."""

    # Nodes for interpolation in the load and in ln(measured value).
    load: float = 8
    value: float = 24
    # Nodes for an integral over a factor on all rates or over a threshold; and over a scatter in force.
    nodes: float = 16
    forces: float = 12
    # Poisson sizes that are rarer than exp(−depth) are left out.
    depth: float = 16
    # Under a ramp, about the number of intervals in the grid of forces.
    steps: float = 32
    # Nodes for each unit of ln(rate) from which batches are integrated, and for each unit of ln(time) in a table.
    speeds: float = 2
    table: float = 5
    # Whether clusters are solved by their eigenvalues alone, and not by closed forms or one contour for all sizes.
    eigenvalues: bool = False
    # While the search is far from any maximum, what a quick route cannot compute may be rough, or count as impossible.
    screening: bool = False

    def can_refine(self, axis: str) -> bool:
        """Whether that shortcut is still taken."""
        return not self.eigenvalues if axis == "eigenvalues" else getattr(self, axis) < math.inf

    def at_least(self, other: "Resolution") -> "Resolution":
        """The same, but along no axis coarser than another."""
        return replace(self, **{axis: max(getattr(self, axis), getattr(other, axis)) for axis in _FINEST})

    def finer(self, axis: str) -> "Resolution":
        """Half as much again along one axis; past a limit, none of that shortcut."""
        if axis == "eigenvalues":
            return replace(self, eigenvalues=True)
        value = math.ceil(1.5 * getattr(self, axis))
        finer: dict[str, Any] = {axis: value if value <= _FINEST[axis] else math.inf}
        return replace(self, **finer)


_FINEST: dict[str, Any] = {
    "load": 150,
    "value": 700,
    "nodes": 130,
    "forces": 130,
    "depth": 200,
    "steps": 1000,
    "speeds": 12,
    "table": 45,
}
COARSE, DIRECT = Resolution(), Resolution(**dict.fromkeys(_FINEST, math.inf), eigenvalues=True, screening=False)
# For the first climbs of a slow model or a variant.
SCREENING = Resolution(load=6, value=20, depth=10, forces=8, speeds=1.5, table=3, screening=True)
# For the score at the end of such a climb.
SCORING = Resolution(load=12, value=40, depth=20, nodes=40, forces=20, steps=100, speeds=5, table=10)
# Where there is no likelihood to refine. Cluster sizes rarer than exp(−40) are left out.
PREDICTING = replace(DIRECT, depth=40.0, nodes=81, forces=81, eigenvalues=False)
SAMPLING = replace(PREDICTING, steps=150, load=24, table=16)
# Among a model's values, how many standard deviations one batch lies from the median.
BATCH_SCORE = "batch_score"


class Outcomes:
    """Rows of `theory.outcomes` in order of load, so that each load costs a model one solution.

    Outcomes offsets[j] to offsets[j + 1] are at loads[j]. A modifier may give `loads`, `start`, `width` and
    `log_speed`, a term in every ln(rate), one row for each trial.
    """

    trials = 1
    log_speed: Values = 0.0
    # A control shows the background alone. `ideal` outcomes are those of an instrument that misses nothing.
    control = ideal = False
    # Under a ramp, loads are nominal loading rates in pN/s, and forces take the place of times.
    ramp: Any = None
    # For a table, the scores [trial, rate] of a batch at which the outcomes are wanted.
    scores: Floats | None = None

    def __init__(
        self,
        load: Floats,
        rows: Floats,
        resolution: Resolution,
        surfaces: tuple[Surface, ...] = (Surface(),),
        surface_index: Values = 0,
        is_sorted: bool = False,
    ) -> None:
        """Each row is on one of the `surfaces`. Those at one load share its solution, where they can."""
        on = np.broadcast_to(surface_index, len(load))
        self.order = np.arange(len(load)) if is_sorted else np.lexsort((on, load))
        self.resolution, self.surfaces = resolution, surfaces
        self.loads, index = np.unique(load[self.order], return_inverse=True)
        self._arrange(index, on[self.order], *rows[self.order].T.copy())

    def but(self, **changes: Any) -> "Outcomes":
        """A copy with some attributes changed."""
        changed = object.__new__(Outcomes)
        vars(changed).update(vars(self), **changes)
        return changed

    def others(self, rows: Integers, kind: Values, start: Floats, width: Floats) -> "Outcomes":
        """New outcomes, each at the load and with the frame of one of these rows."""
        changed = self.but()
        places = self.load_index[rows], self.surface_index[rows]
        changed._arrange(*places, np.full(len(rows), kind), start, width, self.frame[rows])
        return changed

    def with_rows_of(self, other: "Outcomes") -> "Outcomes":
        """These trials, at the outcomes that `others` has made earlier; so that what is in their memo serves again."""
        trial = ("trials", "scores", "loads", "log_speed", "resolution")
        return other.but(**{name: getattr(self, name) for name in trial})

    def by_surface(self, log_probability: Callable[["Outcomes"], Floats]) -> Floats:
        """Asks for the outcomes on each surface by themselves, and puts the answers together."""
        if len(self.surfaces) == 1:
            return log_probability(self)
        result = np.empty((self.trials, len(self.kind)))
        for surface, rows, loads, arranged in self._parts():
            on_surface = self.but(surfaces=(surface,), loads=self.loads[..., loads], **arranged)
            result[:, rows] = log_probability(on_surface)
        return result

    def _parts(self) -> list[tuple[Surface, Integers, Integers, dict[str, Any]]]:
        """Each surface with its rows, its loads, and the attributes that `_arrange` gives those rows."""
        if "parts" in self.memo:
            return self.memo["parts"]
        parts = []
        for rows in rows_by_value(self.surface_index):
            loads, index = np.unique(self.load_index[rows], return_inverse=True)
            part = object.__new__(Outcomes)
            part.loads = loads
            part._arrange(
                index, 0 * index, self.kind[rows], self.start[..., rows], self.width[..., rows], self.frame[rows]
            )
            del part.loads
            parts.append((self.surfaces[self.surface_index[rows[0]]], rows, loads, vars(part)))
        if self.start.ndim == 1:  # else the times change with the trials
            self.memo["parts"] = parts
        return parts

    def at_scores(self, values: ByName, scores: Floats | None) -> tuple[ByName, "Outcomes"]:
        """The values and the outcomes with one trial for each of a batch's scores [trial, rate], if there are any."""
        if scores is None:
            return values, self
        values, outcomes = self.repeated(values, scores.shape[1])
        return {**values, BATCH_SCORE: scores.reshape(-1, 1)}, outcomes

    def chosen(self, trial: int, rows: Integers) -> tuple[Integers, Integers, Floats]:
        """The loads that these outcomes are at, with offsets and rows for them alone."""
        loads, first = np.unique(self.load_index[rows], return_index=True)
        return loads, np.append(first, len(rows)), self.rows(trial)[rows]

    def repeated(self, values: ByName, count: int) -> tuple[ByName, "Outcomes"]:
        """The values and the outcomes with each trial `count` times over."""

        def each_row(named: ByName) -> dict[str, Any]:
            return {name: value.repeat(count, axis=0) for name, value in named.items() if np.ndim(value) == 2}

        varying = {name: getattr(self, name) for name in ("loads", "start", "width", "log_speed", "delay", "run_width")}
        return {**values, **each_row(values)}, self.but(trials=self.trials * count, **each_row(varying))

    def of_trial(self, trial: int) -> "Outcomes":
        """These outcomes at the times of one trial. Trials with the same times share what is in the memo."""
        if self.start.ndim == 1:
            return self
        start, width = self.rows(trial)[:, 1:3].T
        memo = self.memo.setdefault(f"at {hash(start.tobytes() + width.tobytes())}", {})
        return self.but(start=start, width=width, memo=memo)

    def rows(self, trial: int) -> Floats:
        """One trial's outcomes, as the kernels take them."""
        start, width = (each[trial] if each.ndim == 2 else each for each in (self.start, self.width))
        return np.column_stack([self.kind, start, width, self.frame])

    def _arrange(
        self, load_index: Integers, surface_index: Integers, kind: Floats, start: Floats, width: Floats, frame: Floats
    ) -> None:
        self.load_index, self.kind, self.start, self.width, self.frame = load_index, kind, start, width, frame
        self.surface_index = surface_index
        self.memo: dict[str, Any] = {}  # what a model has worked out from the times alone
        self.offsets = np.searchsorted(load_index, np.arange(self.loads.shape[-1] + 1))
        # Neighbours that differ only in their start make one run, and share most of the work.
        is_new = np.ones(len(kind), dtype=bool)
        is_new[1:] = (load_index[1:] != load_index[:-1]) | (kind[1:] != kind[:-1]) | (frame[1:] != frame[:-1])
        is_new[1:] |= np.atleast_2d(width[..., 1:] != width[..., :-1]).any(axis=0)
        self.run_index, self.delay = np.cumsum(is_new) - 1, start - frame
        # The unit of a density is a rate, and that of an area its inverse.
        self.rate_power = np.where(kind == DENSITY, 1.0, np.where(kind == TAIL_AREA, -1.0, 0.0))
        self.run_load, self.run_power = load_index[is_new], self.rate_power[is_new]
        self.run_width, self.run_frame = width[..., is_new], frame[is_new]
        self.is_bounded, self.is_filmed = bool((self.run_width < np.inf).any()), bool(frame.any())
