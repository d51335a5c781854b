"""Parameters, and the scales on which they are searched."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from adhfit.arrays import Integers, Values, distinct_rows
from adhfit.observations.surface import Surface

# Values by name: numbers, or columns with one row for each trial.
ByName = Mapping[str, Values]


def distinct_trials(values: ByName, count: int) -> tuple[ByName, Integers, Integers]:
    """The values with each distinct trial once; which trials these are; and every trial's place among them."""
    columns = {name: value for name, value in values.items() if getattr(value, "ndim", 0) == 2}
    distinct, copies = distinct_rows(np.concatenate([np.zeros((count, 1)), *columns.values()], axis=1))
    if len(distinct) < count:
        values = {**values, **{name: column.take(distinct, axis=0) for name, column in columns.items()}}
    return values, distinct, copies


def dimension(unit: str) -> str:
    """The dimension of a parameter's unit, in the sense of `adhfit.units`."""
    return {"1/s": "rate", "pN": "force", "nm": "length", "s": "time"}.get(unit, "number")


@dataclass(frozen=True)
class Typical:
    """The scales of an experiment: short and long lifetimes in s, the largest force in pN, the shortest event."""

    short: float = 1.0
    long: float = 1.0
    force: float = 1.0
    shortest: float = math.inf
    # Under a ramp, the lowest rupture force, and that below which a fifth of them lie.
    weakest: float = math.inf
    weak: float = 1.0
    # In 1/s. A faster kind of contact would hardly be seen, and could fit just the shortest events.
    fastest: float = math.inf
    has_control: bool = False
    only_force: float = 0.0
    # The mean force, if forces vary.
    mid_force: float | None = None
    # The share of the datasets that are under a ramp.
    ramps: float = 0.0
    # The surfaces on which lifetimes were measured, and those on which adhesions were counted; None is a control.
    surfaces: tuple[Surface, ...] = (Surface(),)
    counted: tuple[Surface | None, ...] = ()
    # Whether lifetimes, and counts, come from enough batches for a batch effect.
    has_batches: tuple[bool, bool] = (True, False)
    # Whether the options ask for patches, which change lifetimes and counts of adhesions alike.
    is_patchy: bool = False
    # By unit, the shortest lifetime and the lowest rupture force, where they lie above what was stated to be seen.
    thresholds: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Scale:
    """Maps a value to a coordinate in which a step of 1 is large: ln(value + size), value/size, or log-odds."""

    kind: Literal["log", "linear", "logit"] = "log"
    size: float = 0.0

    def coordinate(self, value: Values) -> Values:
        """Where a value lies on this scale."""
        if self.kind == "linear":
            return value / self.size
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(value + self.size) if self.kind == "log" else np.log(value) - np.log1p(-value)

    def value(self, coordinate: Values) -> Values:
        """The inverse of `coordinate`."""
        if self.kind == "linear":
            return coordinate * self.size
        if self.kind == "logit":
            return 1 / (1 + np.exp(-coordinate))
        return (
            self.size * np.maximum(np.expm1(coordinate - math.log(self.size)), 0) if self.size else np.exp(coordinate)
        )

    def log_slope(self, coordinate: Values) -> Values:
        """ln(d value / d coordinate), up to a constant."""
        if self.kind == "logit":
            return -np.logaddexp(0, coordinate) - np.logaddexp(0, -coordinate)
        return coordinate if self.kind == "log" else np.zeros_like(coordinate)


@dataclass(frozen=True)
class Parameter:
    """`limits` end the search. One that is no bound is only far away, and reaching it leaves a side open.

    `remedy` says what would pin the parameter down where the data do not. `effect` names what vanishes at zero.
    """

    name: str
    unit: str
    scale: Scale
    limits: tuple[float, float]
    starts: tuple[float, float]
    is_bound: tuple[bool, bool] = (False, False)
    remedy: str = "measure more events, over a wider range of conditions"
    effect: str = ""
    # A value at which it is held, unless the user fixes or bounds it.
    usual: float | None = None
    # Whether the data gave that value, so that it counts as fitted.
    is_found: bool = False
    # Whether it is a standard deviation, on which ln L depends only through its square.
    is_spread: bool = False
    # Another parameter. If the groups differ in that, they differ in this one by the same factor or step.
    follows: str = ""


def rate(name: str, typical: Typical) -> Parameter:
    """A rate in 1/s, whose starting values span the observed lifetimes."""
    centre = 10.0 ** round(-0.5 * math.log10(typical.short * typical.long))
    return Parameter(name, "1/s", Scale(), (centre * 1e-30, centre * 1e20), (0.3 / typical.long, 1 / typical.short))


def distance(name: str, typical: Typical, thermal: float) -> Parameter:
    """A distance to a barrier in nm, of either sign."""
    size = thermal / typical.force
    limits, remedy = (-100 * size, 100 * size), "measure over a wider range of forces"
    return Parameter(name, "nm", Scale("linear", size), limits, (0, 4 * size), remedy=remedy)


def spread(name: str, largest: float, effect: str) -> Parameter:
    """A relative scatter, which may be zero."""
    starts = (0.03 * largest, 0.4 * largest)
    return Parameter(name, "", Scale("log", 0.1), (0.0, largest), starts, (True, False), effect=effect, is_spread=True)


def share(name: str) -> Parameter:
    """A share of the events, between 0 and 1."""
    return Parameter(name, "", Scale("logit"), (1e-9, 1 - 1e-9), (0.1, 0.95))


# The shift lets a log scale reach γ = 0, which is a model of its own.
GAMMA = Parameter(
    "gamma",
    "",
    Scale("log", 0.01),
    (0.0, 1e8),
    (0.03, 100.0),
    (True, False),
    "measure at more forces, with a shorter dead time",
    "rebinding",
)
# What is reported only of bonds that rebind.
OF_REBINDING = (GAMMA.name, "k_on", "F_c")
# The force at which an answer gives k_off.
MID_FORCE = "F_mid"
# What an answer reports only of a catch bond.
PEAK = ("F_peak", "peak_lifetime")
N_MEAN = Parameter(
    "n_mean",
    "",
    Scale(),
    (1e-6, 30.0),
    (0.3, 10.0),
    remedy="measure the adhesion frequency and give --adhesion-frequency",
)


Formula = Callable[[ByName], Values]


@dataclass(frozen=True)
class Quantity:
    """A function of the parameters `inputs`. A `reciprocal` one is kT over its one input, as F_b is.

    A ratio has the two quantities that it divides as its `parts`.
    """

    name: str
    unit: str
    inputs: tuple[str, ...]
    formula: Formula
    scale: Scale = Scale()
    reciprocal: bool = False
    parts: tuple["Quantity", ...] = ()

    def __call__(self, values: ByName) -> Values:
        with np.errstate(all="ignore"):
            return self.formula(values)

    def size_near(self, best: ByName) -> tuple[float, Formula]:
        """A sign, and a size whose product with it is the quantity around the values `best`.

        Where a part of a ratio changes its sign, the size stays at zero or inf, so that an interval ends there.
        """
        if not self.parts:
            return 1.0, self
        signs = [-1.0 if part(best) < 0 else 1.0 for part in self.parts]

        def size(values: ByName) -> Values:
            above, below = (np.maximum(sign * part(values), 0.0) for sign, part in zip(signs, self.parts, strict=True))
            with np.errstate(all="ignore"):
                return above / np.abs(below)

        return signs[0] * signs[1], size
