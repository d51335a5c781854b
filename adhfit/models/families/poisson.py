"""Clusters whose size varies from contact to contact."""

import numpy as np

from adhfit.arrays import Floats
from adhfit.models.families.bonds import SeveralBonds
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import N_MEAN, ByName, Parameter, Quantity, Typical
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION


class PoissonSizes(SeveralBonds):
    """A Poisson number of bonds, given that there is at least one."""

    name, noun = "poisson", "Poisson-sized cluster"
    telltale, count_names = "n_mean", ("n_closed",)
    is_slow, max_forces = True, 2_000

    def parameters(self, typical: Typical) -> list[Parameter]:
        return [*super().parameters(typical), N_MEAN]

    def derived(self, names: list[str]) -> list[Quantity]:
        frequency = Quantity("adhesion_frequency", "", ("n_mean",), lambda values: -np.expm1(-values["n_mean"]))
        return [*super().derived(names), frequency]

    def approximations(self) -> set[str]:
        return {"depth"}

    def has_mean(self, values: ByName) -> bool:
        """Beyond this, vanishingly rare, huge clusters would set it."""
        return bool(values["gamma"] * values["n_mean"] <= 150)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        from adhfit.theory.kernels.poisson_sum import poisson_outcomes, sizes_within

        n_mean, depth = np.zeros(outcomes.trials) + np.ravel(values["n_mean"]), float(outcomes.resolution.depth)

        def kernel(log_rupture: Floats, closing: Floats, rows: Floats, trials: slice) -> Floats:
            start = self.n_closed or log_rupture.shape[2]
            result, complete = poisson_outcomes(
                log_rupture, closing, n_mean[trials], start, depth, outcomes.offsets, rows
            )
            return result if complete else np.full_like(result, np.nan)

        size = min(sizes_within(n_mean.max(), 150.0 if depth == np.inf else depth), MAX_BONDS_DISTRIBUTION)
        result = self.solve(kernel, size, size**3, values, outcomes)
        if depth == np.inf and np.isnan(result).any():
            return self.solve(kernel, MAX_BONDS_DISTRIBUTION, size**3, values, outcomes)
        return result
