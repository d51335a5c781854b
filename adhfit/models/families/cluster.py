"""A cluster with a set number of bonds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import lambertw

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.models.closed_forms import LARGEST_LOG_RATE, exponential, is_density_or_survival, three_bonds, two_states
from adhfit.models.families.bonds import SeveralBonds, read_count
from adhfit.models.model import Bond
from adhfit.models.outcomes import DIRECT, Outcomes
from adhfit.models.parameters import ByName, Quantity
from adhfit.models.ramps import cluster_ruptures
from adhfit.options import ModelOptions, as_range

_DEFAULT_SCAN = 6
_MAX_SCANNED_SIZES = 100


@dataclass(frozen=True)
class FixedCluster(SeveralBonds):
    """The model of Erdmann and Schwarz."""

    n_total: int = 1

    name = noun = "cluster"
    telltale, count_names = "n_total", ("n_total", "n_closed")
    max_forces = 50_000

    @classmethod
    def variants(cls, bond: Bond, options: ModelOptions, fix: dict, bounds: dict) -> Sequence[Self]:
        cluster = super().variants(bond, options, fix, bounds)[0]
        return [replace(cluster, n_total=size) for size in _sizes(fix, bounds, cluster.n_closed or 1)]

    @property
    def counts(self) -> dict[str, int]:
        return {"n_total": self.n_total} | super().counts

    def phrases(self, with_size: bool = True) -> list[str]:
        noun, *others = super().phrases()
        return [f"{noun} of {self.n_total} bond{'s' * (self.n_total > 1)}" if with_size else noun, *others]

    def derived(self, names: list[str]) -> list[Quantity]:
        has_limit = self._follows_the_paper and self.bond.law.has_force_scale
        return super().derived(names) + [Quantity("F_c", "pN", ("gamma", "x_b"), self._critical_force)] * has_limit

    def regime(self, values: ByName, force: float) -> dict[str, Any]:
        from adhfit.theory.approximations import regime

        if not self._follows_the_paper:
            return {}
        per_force = values.get("x_b", 0.0) / self.bond.thermal
        limit = float(self._critical_force(values)) if per_force > 0 else None
        return {"critical_force": limit, "regime": regime(self.n_total, force * per_force, values["gamma"])}

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        size, start = self.n_total, self.n_closed or self.n_total
        if outcomes.ramp:
            weights = np.tile(np.arange(1, size + 1) == size, (outcomes.trials, 1)).astype(float)
            return cluster_ruptures(self.bond, values, outcomes, weights, start, self.shared_load)
        # The smallest clusters have closed forms, which spare the user numba's start and its compilation.
        is_simple = size <= 2 or (size == start == 3 and is_density_or_survival(outcomes))
        if is_simple and outcomes.resolution != DIRECT:
            log_rupture = self.log_rupture(values, outcomes, size)
            if outcomes.resolution.time < np.inf or np.all(np.abs(log_rupture) < LARGEST_LOG_RATE):
                rupture = np.exp(np.clip(log_rupture, -LARGEST_LOG_RATE, LARGEST_LOG_RATE)).transpose(2, 0, 1)
                closing = self.closing_rate(values) * np.exp(outcomes.log_speed)
                if size == 3:
                    return three_bonds(rupture, closing, outcomes)
                if size == 2:
                    return two_states((rupture[0], 0.0), (closing, rupture[1]), (2.0 - start, start - 1.0), outcomes)
                return exponential(log_rupture[..., 0], outcomes)

        from adhfit.theory.kernels.distribution import cluster_outcomes

        def kernel(log_rupture: Floats, closing: Floats, trials: slice) -> Floats:
            return cluster_outcomes(log_rupture, closing, start, outcomes.offsets, outcomes.rows(trials.start))

        return self.solve(kernel, size, 20 * size**2, values, outcomes)

    @property
    def _follows_the_paper(self) -> bool:
        return self.bond.law.is_exponential and self.shared_load

    def _critical_force(self, values: ByName) -> Values:
        per_bond = lambertw(values["gamma"] / np.e).real
        return np.where(values["x_b"] > 0, self.n_total * per_bond * self.bond.thermal / values["x_b"], np.inf)


def _sizes(fix: dict, bounds: dict, smallest: int) -> list[int]:
    """Takes n_total out of `fix` and `bounds`."""
    if "n_total" in fix and "n_total" in bounds:
        raise InputError("n_total is both fixed and bounded. Keep one of the two.")
    given = fix.pop("n_total", bounds.pop("n_total", (smallest, smallest + _DEFAULT_SCAN - 1)))
    is_range = isinstance(given, range | tuple | list) or re.search(r"\.\.|:", str(given))
    low, high = as_range("n_total", given) if is_range else (given, given)
    if high is None:
        raise InputError(f"n_total = {given}: give the largest size to scan, such as 1:6.")
    first = read_count("n_total", smallest if low is None else low, smallest)
    sizes = list(range(first, read_count("n_total", high, first) + 1))
    if len(sizes) > _MAX_SCANNED_SIZES:
        raise InputError(f"n_total = {given}: at most {_MAX_SCANNED_SIZES} sizes can be scanned. Narrow the range.")
    return sizes
