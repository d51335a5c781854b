"""From a plan to its best parameters."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adhfit.errors import FitError
from adhfit.fitting.estimates import Estimate
from adhfit.fitting.intervals import Intervals, point_estimates, profile_intervals
from adhfit.fitting.plan import Plan
from adhfit.fitting.profile import DROP, HigherMaximumFound
from adhfit.fitting.result import Fit
from adhfit.fitting.scatter import with_errors_from_scatter
from adhfit.fitting.search import EXACT, HEIGHT_ONLY, Maximum, find_maxima, finish, finished, with_lmfit
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.outcomes import COARSE
from adhfit.models.space import Space
from adhfit.observations.data import Data

_RESTARTS, _MOST_SIMPLER = 8, 3


def fit_plan(plan: Plan, intervals: bool = True, progress: bool = False) -> Fit:
    """The maximum of the likelihood, with profile intervals if they are wanted. Nothing is checked yet."""
    if not all(dataset.has_errors for dataset in plan.data.datasets):
        plan = replace(plan, data=with_errors_from_scatter(plan.data, highest(plan.spaces, plan.data)))
    return fit_at(plan, maxima_of(plan, progress), intervals, progress)


def maxima_of(plan: Plan, progress: bool = False, accuracy: float = EXACT) -> list[Maximum]:
    """The wide search of a fit. For each size, its highest maximum comes first."""
    maxima, method = [], plan.options.method
    for space, without_batches in zip(plan.spaces, plan.spaces_without_batches(), strict=True):
        simpler = []
        if without_batches:  # a batch effect makes every likelihood slow, and seldom makes a new maximum
            simpler = find_maxima(Likelihood(plan.data, without_batches, COARSE), progress, accuracy=HEIGHT_ONLY)
        likelihood = Likelihood(plan.data, space, COARSE)
        of_space = find_maxima(likelihood, progress, simpler=simpler[:_MOST_SIMPLER], accuracy=accuracy)
        maxima += with_lmfit(of_space, method) if method and space.free else of_space
    return maxima


def fit_at(plan: Plan, maxima: list[Maximum], intervals: bool, progress: bool = False) -> Fit:
    """Return the fit of a plan whose maxima are known."""
    data, spaces, maxima = plan.data, plan.spaces, finished(maxima) if intervals else list(maxima)
    for _ in range(_RESTARTS):
        maxima.insert(0, maxima.pop(_highest(maxima)))
        if not np.isfinite(maxima[0].value):
            raise FitError("The likelihood could not be computed at the best point. Fix or bound a parameter.")
        try:
            estimated = profile_intervals(maxima, progress) if intervals else Intervals(point_estimates(maxima[0]))
            break
        except HigherMaximumFound as higher:
            maxima.append(finish(higher.likelihood, higher.point))
    else:
        maxima.sort(key=lambda maximum: -maximum.value)
        maxima[0] = replace(maxima[0], converged=False)
        estimated = Intervals(point_estimates(maxima[0]))

    top = maxima[0]
    sizes = _support_by_size(maxima) if len(spaces) > 1 else []
    estimated.estimates |= size_estimates(top, sizes)
    result = Fit(
        data=data,
        options=plan.options,
        space=top.likelihood.space,
        point=top.point,
        log_likelihood=top.value,
        parameters=estimated.estimates,
        profiles=estimated.profiles,
        ends=estimated.ends,
        sides=estimated.sides,
        sizes=sizes,
        maxima=maxima,
        has_intervals=bool(estimated.profiles),
    )
    result.plan = plan
    return result


def _highest(maxima: list[Maximum]) -> int:
    """The first maximum that is as high as any, so that a tie goes to the smaller cluster."""
    values = np.array([maximum.value for maximum in maxima])
    return int(np.argmax(values >= values.max() - 1e-3))


def _support_by_size(maxima: list[Maximum]) -> list[dict]:
    best: dict[int, float] = {}
    for maximum in sorted(maxima, key=lambda maximum: -maximum.value):
        best.setdefault(maximum.likelihood.space.size, maximum.value)
    relative = {size: np.exp(value - maxima[0].value) for size, value in best.items()}
    return [
        {
            "n_total": size,
            "log_likelihood": best[size],
            "weight": float(relative[size] / sum(relative.values())),
            "supported": bool(best[size] > maxima[0].value - DROP),
        }
        for size in sorted(best)
    ]


def size_estimates(top: Maximum, sizes: list[dict]) -> dict[str, Estimate]:
    """The whole numbers of a model; after a scan, with the range of the sizes that are supported."""
    counts = top.likelihood.space.model.family.counts
    estimates = {name: Estimate(value, value, value, fixed=True) for name, value in counts.items()}
    if sizes:
        allowed = [size["n_total"] for size in sizes if size["supported"]]
        smallest_possible = allowed[0] == counts.get("n_closed", 1)
        low = allowed[0] if smallest_possible or not sizes[0]["supported"] else None
        estimates["n_total"] = Estimate(counts["n_total"], low, None if sizes[-1]["supported"] else allowed[-1])
    return estimates


def highest(spaces: Sequence[Space], data: Data) -> Maximum:
    """The best maximum in any of the spaces, found quickly, for a comparison of likelihoods."""
    maxima = (find_maxima(Likelihood(data, space, COARSE), value_only=True)[0] for space in spaces)
    return max(maxima, key=lambda maximum: maximum.value)
