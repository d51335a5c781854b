"""What any adhesion experiment can measure. Values far outside are most likely in another unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats
from adhfit.digits import number
from adhfit.observations.shapes.dataset import Dataset
from adhfit.units import factor


@dataclass(frozen=True)
class Range:
    """In the first of the `units`; the others are those in which people also save such values."""

    dimension: str
    low: float
    high: float
    usual: float
    units: tuple[str, ...]

    def holds(self, values: Floats) -> bool:
        """Whether the largest value reaches the range, and the median does not pass it. Zeros say nothing."""
        sizes = np.abs(values[(values != 0) & np.isfinite(values)])
        return not len(sizes) or bool(sizes.max() >= self.low and np.sum(sizes > self.high) <= len(sizes) / 2)

    def distance(self, values: Floats) -> float:
        """How many decades lie between these values and the usual ones."""
        return float(abs(np.log10(_middle(values) / self.usual)))

    def fitting_units(self, values: Floats) -> list[str]:
        """The units in which the values would be possible and not far from the usual, the likeliest first."""
        scales = {unit: factor(unit, self.dimension) for unit in self.units}
        decades = {unit: self.distance(values * scale) for unit, scale in scales.items()}
        fitting = [unit for unit, scale in scales.items() if self.holds(values * scale) and decades[unit] < 4]
        return sorted(fitting, key=decades.__getitem__)

    def objection(self, values: Floats) -> str:
        """A sentence about values that it does not hold."""
        unit = self.units[0]
        return (
            f"{self.dimension.capitalize()}s around {number(_middle(values), 2)} {unit} lie far outside what adhesion "
            f"experiments measure ({number(self.low, 1)} to {number(self.high, 1)} {unit})."
        )


TIME = Range("time", 1e-5, 1e5, 0.5, ("s", "ms", "us", "ns"))
FORCE = Range("force", 0.1, 1e6, 30.0, ("pN", "nN", "uN", "N", "fN"))
LOADING_RATE = Range("loading rate", 0.01, 1e10, 1e3, ("pN/s", "nN/s", "N/s"))


def impossible(datasets: Sequence[Dataset]) -> dict[Range, Floats]:
    """The times, forces and loading rates of these datasets, as far as they are out of range."""
    values_by_kind = {
        TIME: [each.representative_values()[0] for each in datasets if not each.ramp],
        FORCE: [each.forces() for each in datasets],
        LOADING_RATE: [each.load for each in datasets if each.ramp],
    }
    joined = {limits: np.concatenate(values) for limits, values in values_by_kind.items() if values}
    return {limits: values for limits, values in joined.items() if not limits.holds(values)}


def _middle(values: Floats) -> float:
    return float(np.median(np.abs(values[(values != 0) & np.isfinite(values)])))
