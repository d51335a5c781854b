"""A cluster with a set number of bonds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import lambertw

from adhfit.arrays import Floats, Integers, Values
from adhfit.errors import InputError
from adhfit.grammar import counted
from adhfit.models.closed_forms import LARGEST_LOG_RATE, exponential, is_density_or_survival, three_bonds, two_states
from adhfit.models.families.bonds import SeveralBonds, read_count
from adhfit.models.loads import Sharing
from adhfit.models.model import Bond
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Quantity, Typical
from adhfit.models.quadrature import log_sum
from adhfit.models.ramps import cluster_ruptures
from adhfit.models.sizes import Sites
from adhfit.observations.surface import Surface, distinct
from adhfit.options import FitOptions, as_range

_DEFAULT_SCAN = 6
_MAX_SCANNED_SIZES = 100
_MOST_VALENCIES = 50
_RELIABLE_FROM_FEWER = -20.0


@dataclass(frozen=True)
class FixedCluster(SeveralBonds):
    """The model of Erdmann and Schwarz."""

    n_total: int = 1

    name = noun = "cluster"
    implied_by, count_names = ("n_total",), ("n_total", "n_closed")
    has_set_size = has_assumed_size = True
    max_forces = 50_000

    @classmethod
    def variants(
        cls, bond: Bond, options: FitOptions, typical: Typical, fix: dict, bounds: dict
    ) -> Sequence["FixedCluster"]:
        cluster = super().variants(bond, options, typical, fix, bounds)[0]
        valencies = tuple(distinct(typical.surfaces, "valency"))
        if not valencies or "n_total" in fix | bounds:
            return [replace(cluster, n_total=size) for size in _sizes(fix, bounds, cluster.n_closed or 1)]
        if any(surface.valency is None for surface in typical.surfaces):
            raise InputError("Only some of the data state their valency. Give that of the others with --valency.")
        if len(valencies) > _MOST_VALENCIES:
            raise InputError(
                f"There are {len(valencies)} different valencies, from {valencies[0]} to {valencies[-1]}, and at most "
                f"{_MOST_VALENCIES} can be fitted. Is the column the right one? A valency is the number of binding "
                "sites of one ligand. If it holds something else, leave it out with --ignore-column."
            )
        sites = Sites(uses_valency=True)
        return [KnownValency(bond, cluster.shared_load, cluster.n_closed, valencies[-1], valencies, own_sites=sites)]

    @property
    def largest(self) -> int:
        return self.n_total

    @property
    def counts(self) -> dict[str, int]:
        return {"n_total": self.n_total} | super().counts

    def phrases(self, with_size: bool = True) -> list[str]:
        noun, *others = super().phrases()
        return [f"{noun} of {counted(self.n_total, 'bond(s)')}" if with_size else noun, *others]

    def derived(self, names: list[str]) -> list[Quantity]:
        if not self._follows_the_paper or not self.bond.law.has_force_scale:
            return super().derived(names)
        return [*super().derived(names), Quantity("F_c", "pN", ("gamma", "x_b"), self._critical_force)]

    def regime(self, values: ByName, force: float, surface: Surface) -> dict[str, Any]:
        from adhfit.theory.approximations import regime

        if not self._follows_the_paper:
            return {}
        per_force = values.get("x_b", 0.0) / self.bond.thermal
        limit = float(self._critical_force(values)) if per_force > 0 else None
        return {"critical_force": limit, "regime": regime(self.n_total, force * per_force, values["gamma"])}

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        size, start = self.n_total, self.n_closed or self.n_total
        if outcomes.ramp:
            weights = np.tile(np.arange(1, size + 1) == size, (outcomes.trials, 1, 1)).astype(float)
            return cluster_ruptures(self.bond, values, outcomes, weights, start, self.sharing)
        if not outcomes.resolution.eigenvalues and (result := self._in_closed_form(values, outcomes)) is not None:
            return result

        from adhfit.theory.kernels.distribution import cluster_outcomes

        def kernel(log_rupture: Floats, closing: Floats, trials: Integers, offsets: Integers, rows: Floats) -> Floats:
            return cluster_outcomes(log_rupture, closing, start, offsets, rows)

        return self.solve_exactly(kernel, size, 20 * size**2, values, outcomes)

    def outcome_cost(self, outcomes: Outcomes) -> float:
        return 4.0 * max(self.n_total - 1, 1)

    def approximations(self) -> set[str]:
        """Three bonds that start from fewer lose their far tail to rounding."""
        return {"eigenvalues"} if self.n_total == 3 and (self.n_closed or 3) < 3 else set()

    def _in_closed_form(self, values: ByName, outcomes: Outcomes) -> Floats | None:
        """The smallest clusters have one, which spares the user numba's start and its compilation."""
        size, start = self.n_total, self.n_closed or self.n_total
        if size > 3 or (size == 3 and not is_density_or_survival(outcomes)):
            return None
        log_rupture = self.log_rupture(values, outcomes, size)
        if not outcomes.resolution.screening and np.any(np.abs(log_rupture) > LARGEST_LOG_RATE):
            return None
        rupture = np.exp(np.clip(log_rupture, -LARGEST_LOG_RATE, LARGEST_LOG_RATE)).transpose(2, 0, 1)
        closing = self.closing_rate(values) * np.exp(outcomes.log_speed)
        if size == 1:
            return exponential(log_rupture[..., 0], outcomes)
        if size == 2:
            return two_states((rupture[0], 0.0), (closing, rupture[1]), (2.0 - start, start - 1.0), outcomes)
        result = three_bonds(rupture, closing, start, outcomes)
        is_reliable = start == 3 or outcomes.resolution.screening or not np.any(result < _RELIABLE_FROM_FEWER)
        return result if is_reliable else None

    @property
    def _follows_the_paper(self) -> bool:
        return self.bond.law.is_exponential and self.sharing == Sharing()

    def _critical_force(self, values: ByName) -> Values:
        per_bond = lambertw(values["gamma"] / np.e).real
        return np.where(values["x_b"] > 0, self.n_total * per_bond * self.bond.thermal / values["x_b"], np.inf)


@dataclass(frozen=True)
class KnownValency(FixedCluster):
    """Each event has one ligand, and a bond for each of its sites that can bind."""

    valencies: tuple[int, ...] = ()

    has_assumed_size = False

    @property
    def counts(self) -> dict[str, int]:
        return {name: count for name, count in super().counts.items() if name != "n_total" or not self.valencies[1:]}

    def uses(self) -> tuple[str, ...]:
        return ("valency",)

    def approximations(self) -> set[str]:
        sizes = range(1, self.largest + 1) if self.sites.has_inactive else self.valencies
        return set().union(*(self._of_size(size).approximations() for size in sizes))

    def mean_bonds(self, values: ByName, surface: Surface) -> float:
        return float(surface.valency or 1)

    def phrases(self, with_size: bool = True) -> list[str]:
        *smaller, largest = map(str, self.valencies)
        sizes = f"{', '.join(smaller)} or {largest}" if smaller else largest
        return [f"cluster of known valency ({sizes})" if with_size else self.noun, *super().phrases()[1:]]

    def methods(self) -> list[str]:
        things = "sites" if self.sites.has_inactive else "bonds"
        return [*super().methods(), f"Each contact had as many {things} as the valency of its ligand."]

    def derived(self, names: list[str]) -> list[Quantity]:
        if not self.valencies[1:]:
            return super().derived(names)
        by_size = [
            replace(each, name=f"F_c[{size}]")
            for size in self.valencies
            for each in self._of_size(size).derived(names)
            if each.name == "F_c" and size > 1
        ]
        return SeveralBonds.derived(self, names) + by_size

    def regime(self, values: ByName, force: float, surface: Surface) -> dict[str, Any]:
        return self._of_size(surface.valency).regime(values, force, surface)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        return outcomes.by_surface(partial(self._on_one_surface, values))

    def _on_one_surface(self, values: ByName, outcomes: Outcomes) -> Floats:
        if not self.sites.has_inactive:
            return self._of_size(outcomes.surfaces[0].valency).log_probability(values, outcomes)
        one_ligand = np.zeros((outcomes.trials, 1, 1))
        log_weights = self.sites.log_weights(values, outcomes.surfaces, one_ligand)[:, 0]
        by_size = [self._of_size(size + 1).log_probability(values, outcomes) for size in range(log_weights.shape[1])]
        return log_sum(np.stack(by_size, axis=1) + log_weights[..., None], axis=1)

    def _of_size(self, size: int | None) -> FixedCluster:
        assert size is not None
        n_closed = self.n_closed and min(self.n_closed, size)
        effects: dict[str, Any] = {"is_uneven": self.is_uneven, "is_cooperative": self.is_cooperative}
        return FixedCluster(self.own_bond, self.shared_load, n_closed, size, **effects)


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
