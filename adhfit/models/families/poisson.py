"""Clusters whose size varies from contact to contact."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.errors import InputError
from adhfit.models.binding import Binding
from adhfit.models.closed_forms import exponential
from adhfit.models.contours import BAND, Contours
from adhfit.models.families.bonds import SeveralBonds
from adhfit.models.model import Bond
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Quantity, Typical
from adhfit.models.ramps import cluster_ruptures
from adhfit.models.sizes import PATCHINESS, Ligands, Sites
from adhfit.observations.surface import Surface
from adhfit.options import FitOptions
from adhfit.theory.outcomes import TAIL_AREA
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION, MAX_BONDS_RAMP
from adhfit.work import spend

# The worst-case relative error beyond which an outcome is left to the eigenvalues.
_TOLERANCE, _SCREENING_TOLERANCE = 1e-3, 10.0
# A huge cluster seldom ends early, and on the contours of those times its transform is so large that it would drown all
# others in its error. Where the eigenvalues cannot take over, it counts as outlasting those times.
_LARGEST_TRANSFORM = 1e5
# Even without a shortcut, sizes that are rarer than exp(−this) are left out unless they may matter.
_DEEPEST = 150.0
# The work of the eigenvalues of all sizes up to N, over N³; and of each outcome from them, over N².
_WORK_OF_SPECTRA, _WORK_OF_TERMS = 0.6, 0.6


@dataclass(frozen=True)
class PoissonSizes(SeveralBonds):
    """A Poisson number of ligands, given that there is at least one bond. All surfaces share each size's solution."""

    binding: Binding = field(default_factory=Binding)

    name, noun = "poisson", "Poisson-sized cluster"
    implied_by, count_names = ("n_mean", "affinity"), ("n_closed",)
    has_poisson_sizes = True
    is_slow, load_cost, max_forces, time_band = True, 200, 2_000, BAND
    deepest_tail = -17.0

    @classmethod
    def variants(cls, bond: Bond, options: FitOptions, typical: Typical, fix: dict, bounds: dict) -> Sequence[Self]:
        cluster = super().variants(bond, options, typical, fix, bounds)[0]
        sites = Sites(uses_valency=any((surface.valency or 1) > 1 for surface in typical.surfaces))
        if sites.uses_valency and any(surface.valency is None for surface in typical.surfaces):
            raise InputError("Only some of the data state their valency. Give that of the others with --valency.")
        return [replace(cluster, binding=Binding.of(typical, options), own_sites=sites)]

    def parameters(self, typical: Typical) -> list[Parameter]:
        return [*super().parameters(typical), *self.binding.parameters(typical)]

    def ideal(self) -> Self:
        """With cooperativity, vanishingly rare clusters would set any mean, so that goes too."""
        return replace(super().ideal(), is_cooperative=False, binding=replace(self.binding, ligands=Ligands()))

    def derived(self, names: list[str]) -> list[Quantity]:
        return [*super().derived(names), *self.binding.derived()]

    def phrases(self, with_size: bool = True) -> list[str]:
        noun, *others = super().phrases(with_size)
        ligands = "multivalent ligands" if self.sites.uses_valency else ""
        return [noun, ligands, *others, "with patches" if self.binding.ligands.is_patchy else ""]

    def methods(self) -> list[str]:
        sizes = "The number of bonds in a contact was Poisson distributed."
        if self.sites.uses_valency:
            sizes = (
                "The number of ligands in a contact was Poisson distributed, and each had as many sites as its valency."
            )
        return [*super().methods(), sizes, *self.binding.methods("ligands" if self.sites.uses_valency else "bonds")]

    def uses(self) -> tuple[str, ...]:
        return (*self.binding.uses, "valency") if self.sites.uses_valency else self.binding.uses

    def approximations(self) -> set[str]:
        return {"depth", "eigenvalues"}

    def outcome_cost(self, outcomes: Outcomes) -> float:
        return 20.0

    def has_decay_rate(self) -> bool:
        return False

    def mean_bonds(self, values: ByName, surface: Surface) -> float:
        return float(self.binding.n_mean(values, surface)) * self.sites.of(surface)

    def mean_is_infinite(self) -> bool:
        return self.is_cooperative

    def has_mean(self, values: ByName, surface: Surface) -> bool:
        """Beyond this, vanishingly rare, huge clusters would set it. Patches and differing pairs always have them."""
        scatters = [values[name] for name in (self.binding.scatter, PATCHINESS.name) if name in values]
        if values["gamma"] * sum(scatters) > 0 or self.sharing.cooperativity(values) < 1:
            return False
        # A ligand's further sites each multiply the mean lifetime by about 1 + γ.
        growth = (1 + values["gamma"]) ** self.sites.of(surface) - 1
        return bool(growth * self.binding.n_mean(values, surface) <= 150)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        surfaces, depth = outcomes.surfaces if self.uses() else outcomes.surfaces[:1], float(outcomes.resolution.depth)
        n_mean, has_areas = self.binding.on_each(values, surfaces, outcomes.trials), (outcomes.kind == TAIL_AREA).any()

        def log_weights(depth: float, most: int = MAX_BONDS_DISTRIBUTION) -> Floats:
            ligands = self.binding.ligands.log_weights(values, n_mean, depth, most)
            return self.sites.log_weights(values, surfaces, ligands)

        if outcomes.ramp:
            # The rarest sizes own the farthest pulls, but add nothing to a mean.
            deepest = 9.0 if outcomes.resolution.screening else 40.0 if has_areas else _DEEPEST
            most = MAX_BONDS_DISTRIBUTION if self.binding.ligands.is_poisson else MAX_BONDS_RAMP
            weights = np.exp(log_weights(min(depth, deepest), most))
            return cluster_ruptures(
                self.bond, values, outcomes, weights, self.n_closed or weights.shape[2], self.sharing
            )
        if self.n_closed == 1 and not np.any(values["gamma"]) and not outcomes.resolution.eigenvalues:
            return exponential(self.log_rates(values, outcomes), outcomes)  # no second bond ever closes
        if not outcomes.resolution.eigenvalues and not has_areas:
            return self._by_contours(values, outcomes, log_weights(min(depth, _DEEPEST)))
        if len(surfaces) > 1:
            return outcomes.by_surface(lambda own: self.log_probability(values, own))
        # Only for a plain Poisson number can the solver tell how much further sizes could add.
        is_whole = depth < np.inf or not self.binding.ligands.is_poisson or self.sites.uses_valency
        result = self._size_by_size(values, outcomes, log_weights(min(depth, _DEEPEST))[:, 0], is_whole)
        if np.isnan(result).any() and not is_whole:
            return self._size_by_size(values, outcomes, log_weights(depth)[:, 0], is_whole)
        return result

    def _size_by_size(self, values: ByName, outcomes: Outcomes, log_weights: Floats, is_whole: bool) -> Floats:
        """Unless the weights are the whole mixture, the result is NaN where further sizes could matter."""
        size = log_weights.shape[1]

        def exact(log_rupture: Floats, closing: Floats, trials: Integers, offsets: Integers, rows: Floats) -> Floats:
            result, is_complete = self._by_eigenvalues(log_rupture, closing, log_weights[trials], offsets, rows)
            return result if is_complete or is_whole else np.full_like(result, np.nan)

        return self.solve_exactly(exact, size, 10 * size**3, values, outcomes, np.exp(log_weights))

    def _by_eigenvalues(
        self, log_rupture: Floats, closing: Floats, log_weights: Floats, offsets: Integers, rows: Floats
    ) -> tuple[Floats, bool]:
        from adhfit.theory.kernels.size_sum import mixture_outcomes

        n_trials, n_loads, size = log_rupture.shape
        spend(n_trials * (_WORK_OF_SPECTRA * n_loads * size**3 + _WORK_OF_TERMS * len(rows) * size**2))
        start, log_weights = self.n_closed or log_rupture.shape[2], np.ascontiguousarray(log_weights)
        return mixture_outcomes(log_rupture, closing, log_weights, start, offsets, rows)

    def _by_contours(self, values: ByName, outcomes: Outcomes, log_weights: Floats) -> Floats:
        """What the inversion cannot give accurately is left to the eigenvalues."""
        weights, surface = np.exp(log_weights), outcomes.surface_index % log_weights.shape[1]
        size = weights.shape[2]
        is_final = outcomes.resolution.screening

        def quick(log_rupture: Floats, closing: Floats, trials: Integers) -> Floats:
            at_times = outcomes.of_trial(trials[0])
            result = _inverted(log_rupture, closing, weights[trials], self.n_closed or size, at_times, surface)
            for row in () if is_final else np.flatnonzero(np.isnan(result).any(axis=1)):
                for index in np.unique(surface[np.isnan(result[row])]):
                    failed = np.flatnonzero(np.isnan(result[row]) & (surface == index))
                    loads, offsets, rows = at_times.chosen(0, failed)
                    cluster = log_rupture[row, loads][None], closing[[row]], log_weights[trials[[row]], index]
                    result[row, failed] = self._by_eigenvalues(*cluster, offsets, rows)[0]
            return np.fmax(result, -np.inf) if is_final else result

        return self.solve(quick, size, 3 * size**2, values, outcomes, weights.reshape(len(weights), -1))


def _inverted(
    log_rupture: Floats, closing: Floats, weights: Floats, n_closed: int, outcomes: Outcomes, surface: Integers
) -> Floats:
    """All sizes in one Laplace inversion; NaN where its error is too large."""
    from adhfit.theory.kernels.poisson_transform import NODES, invert_mixtures

    if "contours" not in outcomes.memo:
        outcomes.memo["contours"] = Contours.of(outcomes, NODES)
    plan: Contours = outcomes.memo["contours"]
    constant, contours = plan.constant, (plan.loads, plan.nodes, plan.offsets, plan.targets, plan.factors, plan.errors)
    is_rough = outcomes.resolution.screening
    tolerance, limit = (_SCREENING_TOLERANCE, _LARGEST_TRANSFORM) if is_rough else (_TOLERANCE, np.inf)
    sums = np.zeros((2, len(closing), len(constant)))
    with np.errstate(all="ignore"):
        invert_mixtures(np.exp(-log_rupture), closing, weights, n_closed, limit, *contours, surface, sums)
        value = sums[0] + constant * weights.sum(axis=2)[:, surface]
        return np.log(np.where(sums[1] + 1e-15 * constant < tolerance * value, value, np.nan))
