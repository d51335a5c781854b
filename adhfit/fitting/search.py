"""The search for the highest likelihood: screen many points, and climb from the best."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import FitError
from adhfit.fitting.lmfit_search import climb_with_lmfit, search_with_lmfit
from adhfit.fitting.newton import STEP, Ascent, climb, climb_with_fixed, derivatives
from adhfit.fitting.scoring import ascend
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.laws import UserLaw
from adhfit.models.outcomes import COARSE
from adhfit.progress import Progress
from adhfit.threads import in_threads

# Rounds of (iterations, how far below the best a start may lie and still go on).
_ROUNDS = ((4, 300.0), (6, 40.0), (10, 15.0), (20, 6.0), (100, 3.0))
_SAME_HEIGHT, _ROUGH = 2e-3, 1e-3


@dataclass(frozen=True, eq=False)
class Maximum:
    """A local maximum of a likelihood."""

    likelihood: Likelihood
    point: Floats
    value: float
    converged: bool = True
    # How far below it lmfit's search ended, if that was asked for.
    lmfit_shortfall: float = 0.0

    @cached_property
    def information(self) -> Floats:
        """The negated Hessian of ln L in the coordinates."""
        if not len(self.point):
            return np.zeros((0, 0))
        return -np.nan_to_num(
            derivatives(self.likelihood, self.point[None], self.likelihood.space.box)[2][0], neginf=0, posinf=0
        )

    @cached_property
    def error_axes(self) -> Floats:
        """Rows that span one standard error along each principal axis; at most 2 where the data say nothing."""
        curvature, axes = np.linalg.eigh(self.information)
        return (axes / np.sqrt(np.maximum(np.abs(curvature), 0.25))).T


def find_maxima(likelihood: Likelihood, progress: bool = False, value_only: bool = False) -> list[Maximum]:
    """The highest maximum, followed by other maxima that come close to it.

    With `value_only`, just its height matters, to about 0.01, and not what else lies on a ridge.
    """
    space = likelihood.space
    size = len(space.free)
    candidates = space.starting_points(8 * 2 ** min(size, 4) if size else 1)
    quick = likelihood.at(replace(likelihood.resolution, screening=True)) if likelihood.is_slow else likelihood
    if not np.isfinite(values := quick(candidates)).any():
        quick, values = likelihood, likelihood(candidates)
    if not np.isfinite(values).any():
        reason = undefined_near(likelihood, candidates[0]) or "Check the fixed values and units."
        raise FitError(f"The data are impossible under every set of parameters tried. {reason}")
    ranked, count = candidates[np.argsort(-values)], max(2, min(2 * size, 12))
    with Progress("Fitting", len(_ROUNDS), progress) as bar:
        leaders = _race(quick, ranked[:count], [], bar)
        top = finish(likelihood, leaders[0].point, polish=not value_only)
        if size and (
            space.model.family.has_many_maxima(size)
            or (not value_only and np.any(np.linalg.eigvalsh(top.information) < 1.0))
        ):
            # Where the data say little, quite different values can fit alike, so look more widely.
            bar.total *= 2
            wider = quick if likelihood.is_slow else likelihood.refined(top.point[None], 0.05)
            leaders = _race(wider, _further_starts(wider, ranked[count:]), leaders, bar)
    maxima = [top]
    for ascent in _distinct(likelihood, leaders, 1e-9 if value_only else 2.5):
        if np.abs(in_order(likelihood, ascent.point) - top.point).max(initial=0.0) > 0.1:
            maxima.append(
                finish(top.likelihood, ascent.point, polish=ascent.value > top.value + 1e-3 and not value_only)
            )
    maxima.sort(key=lambda maximum: -maximum.value - 1e-3 * (maximum is top))
    ambiguous_labels = space.model.exchangeable(space.names) and not space.interchangeable
    return maxima[:1] if ambiguous_labels else maxima


def _further_starts(likelihood: Likelihood, ranked: Floats) -> Floats:
    """Starts of every rank, and the best ones that have each parameter at its lower bound, such as γ = 0."""
    space = likelihood.space
    starts = [ranked[:: max(len(ranked) // (6 if likelihood.is_slow else 24), 1)]]
    for index, parameter in enumerate(space.free):
        if parameter.is_bound[0]:
            nested = np.where(np.arange(len(space.free)) == index, space.box[0], ranked[:32])
            starts.append(climb_with_fixed(likelihood, nested, space.box, index, 1e-3).point[None])
    return np.concatenate(starts)


def _race(likelihood: Likelihood, starts: Floats, leaders: list[Ascent], bar: Progress) -> list[Ascent]:
    """Climb from all starts at once, dropping those that fall behind or merge."""
    if likelihood.is_slow and likelihood.sum.size and starts.size:
        # Newton's method is surer, but needs several times as many likelihoods; so it takes over near the top.
        rough = in_threads(lambda start: ascend(likelihood, start, _ROUGH), list(starts))
        ascents = [Ascent(each.point, each.value, False, each.gradient) for each in rough]
        starts = np.array([each.point for each in _distinct(likelihood, ascents, _ROUNDS[0][1])])
    for iterations, margin in _ROUNDS:
        if len(starts):
            ascents = climb(likelihood, starts, likelihood.space.box, 1e-4, iterations)
            leaders = _distinct(likelihood, [ascent for ascent in leaders if ascent.converged] + ascents, margin)
            starts = np.array([ascent.point for ascent in leaders if not ascent.converged])
        bar.advance()
    return leaders


def finish(likelihood: Likelihood, point: Floats, polish: bool = True) -> Maximum:
    """The maximum near a point, with the likelihood refined until it is accurate there."""
    box = likelihood.space.box
    tolerance = 2e-5 if polish else 2e-3
    while True:
        likelihood = likelihood.refined(point[None], tolerance)
        ascent = climb(likelihood, point[None], box, 1e-8 if polish else 1e-4)[0]
        point = ascent.point
        if polish and len(point) and not ascent.converged:
            polished = climb_with_lmfit(likelihood, point, "nelder", max_nfev=800)  # it needs no derivatives
            if likelihood(polished[None])[0] > ascent.value + 1e-6:
                ascent = climb(likelihood, polished[None], box, 1e-8)[0]
                point = ascent.point
        if likelihood.refined(point[None], tolerance) is likelihood:
            point = in_order(likelihood, point)
            return Maximum(likelihood, point, float(likelihood(point[None])[0]), ascent.converged)


def with_lmfit(maxima: list[Maximum], method: str) -> list[Maximum]:
    """The maxima, with the one that lmfit finds by itself in place of the first, if it is as high."""
    likelihood, point = search_with_lmfit(maxima[0].likelihood.at(COARSE), method)
    point = in_order(likelihood, point)
    found = Maximum(likelihood, point, float(likelihood(point[None])[0]))
    shortfall = maxima[0].value - found.value
    if shortfall > _SAME_HEIGHT:
        return [replace(maxima[0], lmfit_shortfall=shortfall), *maxima[1:]]
    return [found, *maxima[1:]] if shortfall > -_SAME_HEIGHT else [found, *maxima]


def in_order(likelihood: Likelihood, point: Floats) -> Floats:
    """The point with its populations numbered from the fastest, at the data's mean force."""
    return likelihood.space.in_order(point, likelihood.data.mean_force)


def _distinct(likelihood: Likelihood, ascents: list[Ascent], margin: float) -> list[Ascent]:
    """Those within `margin` of the best, best first, without any that has merged with a better one."""
    ranked = sorted(ascents, key=lambda ascent: -ascent.value)
    kept, places = [ranked[0]], [in_order(likelihood, ranked[0].point)]
    for ascent in ranked[1:]:
        if ascent.value > ranked[0].value - margin:
            place = in_order(likelihood, ascent.point)
            if all(np.abs(place - other).max(initial=0.0) > 0.1 for other in places):
                kept.append(ascent)
                places.append(place)
    return kept


def undefined_near(likelihood: Likelihood, point: Floats, reach: float = 10 * STEP) -> str:
    """A sentence if a user's law gives no rate at or near this point, at a force that a bond could bear; else ""."""
    space, data, bond = likelihood.space, likelihood.data, likelihood.space.model.bond
    if not isinstance(bond.law, UserLaw):
        return ""
    loads = np.unique(np.concatenate([dataset.forces() for dataset in data.timed]))
    forces = np.concatenate([loads[:: len(loads) // 2000 + 1] / bonds for bonds in range(1, min(space.size, 20) + 1)])
    for shifted in [point, *(point + reach * np.eye(len(point))), *(point - reach * np.eye(len(point)))]:
        for group in space.groups if space.per_group else [""]:
            values = space.in_group(space.values(np.clip(shifted, *space.box)), group)
            for suffix in ("", "_1", "_2", "_3"):
                own = {name: values[name + suffix] for name in bond.law.defaults if name + suffix in values}
                if len(own) == len(bond.law.defaults) and (found := bond.law.undefined_at(forces, own, bond.thermal)):
                    return found
    return ""
