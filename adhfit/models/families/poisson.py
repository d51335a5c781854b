"""Clusters whose size varies from contact to contact."""

from dataclasses import replace

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.models.contours import BAND, Contours
from adhfit.models.families.bonds import SeveralBonds
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import N_MEAN, ByName, Parameter, Quantity, Typical
from adhfit.models.ramps import cluster_ruptures
from adhfit.theory.outcomes import TAIL_AREA
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION

# The worst-case relative error beyond which an outcome is left to the eigenvalues.
_TOLERANCE, _SCREENING_TOLERANCE = 1e-3, 10.0
# Under a ramp every size needs a solution of its own, so the search keeps to fewer bonds.
_N_MEAN_UNDER_RAMP = replace(N_MEAN, limits=(1e-6, 8.0), starts=(0.3, 3.0))


class PoissonSizes(SeveralBonds):
    """A Poisson number of bonds, given that there is at least one."""

    name, noun = "poisson", "Poisson-sized cluster"
    telltale, count_names = "n_mean", ("n_closed",)
    is_slow, load_cost, max_forces, time_band = True, 200, 2_000, BAND

    def parameters(self, typical: Typical) -> list[Parameter]:
        return [*super().parameters(typical), _N_MEAN_UNDER_RAMP if typical.ramps else N_MEAN]

    def derived(self, names: list[str]) -> list[Quantity]:
        frequency = Quantity("adhesion_frequency", "", ("n_mean",), lambda values: -np.expm1(-values["n_mean"]))
        return [*super().derived(names), frequency]

    def approximations(self) -> set[str]:
        return {"depth", "contour"}

    def has_decay_rate(self) -> bool:
        return False

    def has_mean(self, values: ByName) -> bool:
        """Beyond this, vanishingly rare, huge clusters would set it."""
        return bool(values["gamma"] * values["n_mean"] <= 150)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        n_mean, depth = np.zeros(outcomes.trials) + np.ravel(values["n_mean"]), float(outcomes.resolution.depth)
        weights = size_weights(n_mean, min(depth, 150.0))
        size = weights.shape[1]
        if outcomes.ramp:
            weights = size_weights(n_mean, min(depth, 40.0))
            return cluster_ruptures(self.bond, values, outcomes, weights, self.n_closed or size, self.shared_load)

        def by_eigenvalues(
            log_rupture: Floats, closing: Floats, n_mean: Floats, offsets: Integers, rows: Floats
        ) -> Floats:
            from adhfit.theory.kernels.poisson_sum import poisson_outcomes

            start = self.n_closed or log_rupture.shape[2]
            result, complete = poisson_outcomes(log_rupture, closing, n_mean, start, depth, offsets, rows)
            return result if complete else np.full_like(result, np.nan)

        def exact(log_rupture: Floats, closing: Floats, trials: slice) -> Floats:
            return by_eigenvalues(log_rupture, closing, n_mean[trials], outcomes.offsets, outcomes.rows(trials.start))

        def quick(log_rupture: Floats, closing: Floats, trials: slice) -> Floats:
            result = _by_contours(log_rupture, closing, weights[trials], self.n_closed or size, outcomes)
            is_final = outcomes.resolution.screening and not (outcomes.kind == TAIL_AREA).any()
            for row in () if is_final else np.flatnonzero(np.isnan(result).any(axis=1)):
                failed = np.flatnonzero(np.isnan(result[row]))
                loads, offsets, rows = outcomes.chosen(0, failed)
                result[row, failed] = by_eigenvalues(
                    log_rupture[row, loads][None], closing[[row]], n_mean[trials][[row]], offsets, rows
                )
            return result

        if outcomes.resolution.contour < np.inf and outcomes.start.ndim == 1:
            return self.solve(quick, size, 3 * size**2, values, outcomes)
        result = self.solve(exact, size, 10 * size**3, values, outcomes)
        if depth == np.inf and np.isnan(result).any():
            return self.solve(exact, MAX_BONDS_DISTRIBUTION, 10 * size**3, values, outcomes)
        return result


def size_weights(n_mean: Floats, depth: float) -> Floats:
    """P(size | size > 0) as [trial, size − 1]. It fades out towards exp(−depth), which keeps it smooth in n_mean."""
    largest = float(np.fmin(n_mean.max(), MAX_BONDS_DISTRIBUTION))
    size = np.arange(1.0, min(largest + np.sqrt(2 * depth * largest) + depth, MAX_BONDS_DISTRIBUTION) + 1)
    mean = n_mean[:, None]
    logs = size * np.log(mean) - np.cumsum(np.log(size)) - mean - np.log(-np.expm1(-mean))
    fade = np.where(size > mean, np.clip((logs + depth) / 3, 0.0, 1.0), 1.0)
    count = np.flatnonzero(fade.any(axis=0)).max(initial=0) + 2
    return np.ascontiguousarray((np.exp(logs) * fade**2 * (3 - 2 * fade))[:, :count])


def _by_contours(log_rupture: Floats, closing: Floats, weights: Floats, n_closed: int, outcomes: Outcomes) -> Floats:
    """All sizes in one Laplace inversion; NaN where its error is too large."""
    from adhfit.theory.kernels.poisson_transform import NODES, invert_mixtures

    if "contours" not in outcomes.memo:
        outcomes.memo["contours"] = Contours.of(outcomes, NODES)
    plan: Contours = outcomes.memo["contours"]
    constant, contours = plan.constant, (plan.loads, plan.nodes, plan.offsets, plan.targets, plan.factors, plan.errors)
    sums = np.zeros((2, len(closing), len(constant)))
    with np.errstate(all="ignore"):
        invert_mixtures(np.exp(-log_rupture), closing, weights, n_closed, *contours, sums)
        value = sums[0] + constant * weights.sum(axis=1, keepdims=True)
        tolerance = _SCREENING_TOLERANCE if outcomes.resolution.screening else _TOLERANCE
        return np.log(np.where(sums[1] + 1e-15 * constant < tolerance * value, value, np.nan))
