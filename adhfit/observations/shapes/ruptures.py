"""Rupture forces under a ramp. They are what is measured, and `load` is the nominal loading rate in pN/s."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from adhfit.arrays import Floats
from adhfit.observations.ramp import ForceWindow, Ramp
from adhfit.observations.shapes.bounded import BoundedEvents
from adhfit.observations.shapes.dataset import Dataset, require
from adhfit.observations.shapes.events import Events
from adhfit.observations.shapes.histogram import Histogram
from adhfit.observations.shapes.means import MeanLifetimes
from adhfit.observations.window import TOLERANCE


@dataclass(frozen=True, kw_only=True, eq=False)
class UnderRamp(Dataset):
    """Turns a shape of lifetimes into the same shape of rupture forces."""

    measure, unit = "rupture force", "pN"
    load_name, load_unit = "loading rate", "pN/s"
    window_kind = ForceWindow
    ramp: Ramp = field(default_factory=Ramp)

    def __post_init__(self) -> None:
        rate = np.asarray(self.load)
        require(
            rate > 0,
            lambda i: (
                f"the loading rate is {rate[i]:g} pN/s, but a force must rise for a bond to break under it. "
                "adhfit has no model of a falling force; a steady one needs lifetimes."
            ),
        )
        super().__post_init__()

    def forces(self) -> Floats:
        return self.representative_values()[0]

    def lifetimes(self) -> tuple[Floats, Floats]:
        forces, weights = self.representative_values()
        return forces / self.load, weights

    def artefacts(self) -> list[str]:
        return []

    def hints(self, with_advice: bool = True) -> list[str]:
        return []

    def shared_fields(self) -> dict[str, Any]:
        return super().shared_fields() | {"ramp": self.ramp}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        return super().restored(stored | {"ramp": Ramp(**stored["ramp"])})


@dataclass(frozen=True, kw_only=True, eq=False)
class RuptureHistogram(UnderRamp, Histogram):
    """Counts of rupture forces in bins."""

    shape, noun = "histogram of rupture forces", "pulls"


@dataclass(frozen=True, kw_only=True, eq=False)
class Ruptures(UnderRamp, Events):
    """One force for each pull. A pull that ended unbroken is censored."""

    shape, noun = "rupture forces", "pulls"
    tested = "ruptures against cumulative hazard, in cells of loading rate and force"
    binned_as, header = RuptureHistogram, "rupture force (pN)"

    def __post_init__(self) -> None:
        force, window = np.asarray(self.measured), self.window
        require(
            (force > 0) & (force < np.inf),
            lambda i: f"the rupture force is {force[i]:g} pN, but must be finite and above zero.",
        )
        require(
            (force >= window.start * (1 - TOLERANCE)) & (force * (1 - TOLERANCE) < window.end),
            lambda i: (
                f"the force {force[i]:g} pN lies outside the window, {window.describe()}. Widen --min-force "
                f"or --max-force."
            ),
        )
        super().__post_init__()


@dataclass(frozen=True, kw_only=True, eq=False)
class MeanForces(UnderRamp, MeanLifetimes):
    """Mean rupture forces with their standard errors."""

    shape = noun = "mean rupture forces"
    method = "Mean rupture forces were weighted by their standard errors."
    axis_label = "Mean rupture force (pN)"

    def _check_window(self) -> None:
        """Both ends of a window of force are allowed for."""


@dataclass(frozen=True, kw_only=True, eq=False)
class BoundedRuptures(UnderRamp, BoundedEvents):
    """Rupture forces that are known only within bounds."""

    shape, noun, header = "bounded rupture forces", "pulls", Ruptures.header


RAMP_SHAPES: dict[type, Any] = {
    Events: Ruptures,
    Histogram: RuptureHistogram,
    MeanLifetimes: MeanForces,
    BoundedEvents: BoundedRuptures,
}
