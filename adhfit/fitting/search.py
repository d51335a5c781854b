"""The search for the highest likelihood: screen many points, and climb from the best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import FitError
from adhfit.fitting.climbing import Ascent, Race, climb, holding
from adhfit.fitting.derivatives import STEP, by_differences, by_scatter
from adhfit.fitting.lmfit_search import climb_with_lmfit, search_with_lmfit
from adhfit.likelihood.kinds import even_shares
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.laws import UserLaw
from adhfit.models.outcomes import COARSE, SCREENING
from adhfit.models.space import Space, base_name
from adhfit.progress import Progress

# Maxima this far below the highest are kept, and a start may at first lie that far below the best one.
_NEAR, _LEEWAY = 2.5, 300.0
# In ln L: two maxima within the first are as high, and the climbs of a wide search end within the second.
_SAME_HEIGHT, _BEFORE_FINISH = 2e-3, 1e-3
# How accurate ln L is at a maximum whose values are reported; at one of which only the height matters; and at one of
# many variants.
EXACT, HEIGHT_ONLY, ROUGHLY = 2e-5, 2e-3, 0.02


@dataclass(frozen=True, eq=False)
class Maximum:
    """A local maximum of a likelihood."""

    likelihood: Likelihood
    point: Floats
    value: float
    converged: bool = True
    # How far below it lmfit's search ended, if that was asked for.
    lmfit_shortfall: float = 0.0
    # Whether the climb to it was only a rough one, on a likelihood that may be rough too.
    is_rough: bool = False

    @property
    def values(self) -> dict[str, float]:
        """All parameters, by name."""
        return {name: float(value) for name, value in self.likelihood.space.values(self.point).items()}

    @property
    def is_vague(self) -> bool:
        """Whether some combination of the coordinates has a standard error above 1, or has run off to a far limit."""
        space = self.likelihood.space
        return bool(
            np.any(np.linalg.eigvalsh(self.information) < 1.0) or np.any((self.point == space.box) & ~space.is_bound)
        )

    @cached_property
    def information(self) -> Floats:
        """The negated Hessian of ln L in the coordinates; at a rough maximum, only an estimate."""
        if not len(self.point):
            return np.zeros((0, 0))
        if self.is_rough and self._estimate is not None:
            return self._estimate
        measured = by_differences(self.likelihood, self.point[None], self.likelihood.space.box)[2][0]
        return np.nan_to_num(measured, neginf=0, posinf=0)

    def for_walks(self, accuracy: float) -> Likelihood:
        """The likelihood along a profile, which needs less accuracy than the maximum does."""
        if self.is_rough or self.likelihood.resolution.screening:
            return self.likelihood
        if accuracy not in self._for_walks:
            self._for_walks[accuracy] = self.likelihood.at(COARSE).refined(self.point[None], accuracy / 4)
        return self._for_walks[accuracy]

    @cached_property
    def _for_walks(self) -> dict[float, Likelihood]:
        return {}

    @property
    def correction(self) -> Floats | None:
        """What a climb nearby should add to its estimate of the curvature."""
        return None if self._estimate is None else self.information - self._estimate

    @cached_property
    def _estimate(self) -> Floats | None:
        measured = by_scatter(self.likelihood, self.point[None], self.likelihood.space.box)
        return None if measured is None else np.nan_to_num(measured[2][0], neginf=0, posinf=0)

    @cached_property
    def error_axes(self) -> Floats:
        """Rows that span one standard error along each principal axis; at most 2 where the data say nothing."""
        curvature, axes = np.linalg.eigh(self.information)
        return (axes / np.sqrt(np.maximum(np.abs(curvature), 0.25))).T

    @cached_property
    def measured_error_axes(self) -> Floats:
        """The same from the true curvature, also at a rough maximum."""
        return replace(self, is_rough=False).error_axes if self.is_rough else self.error_axes


def find_maxima(
    likelihood: Likelihood,
    progress: bool = False,
    value_only: bool = False,
    simpler: Sequence[Maximum] = (),
    accuracy: float = EXACT,
) -> list[Maximum]:
    """The highest maximum, followed by other maxima that come close to it.

    With `value_only`, just its height matters, to about 0.01, and not what else lies on a ridge. The maxima of a
    `simpler` model, which a wide search has found, spare this one its own.
    """
    space = likelihood.space
    size = len(space.free)
    candidates = space.starting_points(8 * 2 ** min(size, 2 if simpler else 4) if size else 1)
    quick = likelihood.at(SCREENING) if likelihood.is_slow else likelihood
    if not np.isfinite(values := quick(candidates)).any():
        quick, values = likelihood, likelihood(candidates)
    if not np.isfinite(values).any():
        reason = undefined_near(likelihood, candidates[0]) or "Check the fixed values and units."
        raise FitError(f"The data are impossible under every set of parameters tried. {reason}")
    ranked, count = candidates[np.argsort(-values)], max(2, min(2 * size, 12))
    has_many_maxima = space.model.family.has_many_maxima(size)
    starts = ranked[:count]
    if simpler:
        extended = [starts_from(space, maximum.values, 3) for maximum in simpler]
        starts = np.array([*(each[quick(each).argmax()] for each in extended), *ranked[: 2 if has_many_maxima else 0]])

    race, accuracy = Race(0.1 if value_only else _NEAR, _LEEWAY), HEIGHT_ONLY if value_only else accuracy
    with Progress("Fitting", 2, progress) as bar:
        leaders = climb(quick, starts, space.box, _BEFORE_FINISH, race)
        top = finish(likelihood, leaders[0].point, accuracy)
        bar.advance()
        # Where the data say little, quite different values can fit alike, so look more widely.
        if size and not simpler and (has_many_maxima or (not value_only and top.is_vague)):
            wider = quick if likelihood.is_slow else likelihood.refined(top.point[None], 0.05)
            starts = _further_starts(wider, ranked[count:])
            leaders += climb(wider, starts, space.box, _BEFORE_FINISH, replace(race, best=leaders[0].value))
        bar.advance()
    maxima = _with_others(top, _distinct(likelihood, leaders, race.margin), accuracy)
    ambiguous_labels = space.model.exchangeable(space.names) and not space.interchangeable
    return maxima[:1] if ambiguous_labels else maxima


def _with_others(top: Maximum, ascents: list[Ascent], accuracy: float) -> list[Maximum]:
    """Only an interval needs the lower maxima, so they stay rough until then."""
    points = [in_order(top.likelihood, ascent.point) for ascent in ascents]
    points = [point for point in points if _are_apart(point, top.point)]
    maxima = [top]
    for point, value in zip(points, top.likelihood(np.array(points)) if points else [], strict=True):
        is_higher = value > max(maximum.value for maximum in maxima) + 1e-3
        rough = Maximum(top.likelihood, point, float(value), is_rough=True)
        maxima.append(finish(top.likelihood, point, accuracy) if is_higher else rough)
    return sorted(maxima, key=lambda maximum: -maximum.value - 1e-3 * (maximum is top))


def finished(maxima: list[Maximum]) -> list[Maximum]:
    """The same maxima, none of them rough, and without those that turn out to be an earlier one."""
    kept: list[Maximum] = []
    for maximum in maxima:
        if maximum.is_rough:
            maximum = finish(maximum.likelihood, maximum.point, HEIGHT_ONLY)
            alike = [each for each in kept if each.likelihood.space is maximum.likelihood.space]
            if not all(_are_apart(maximum.point, each.point) for each in alike):
                continue
            if all(maximum.value > each.value + 1e-3 for each in kept):
                maximum = finish(maximum.likelihood, maximum.point)
        kept.append(maximum)
    return kept


def starts_from(space: Space, known: Mapping[str, float], count: int) -> Floats:
    """Points with the values that are known, and the others spread over their usual range."""
    values = [known.get(each.name, known.get(base_name(each.name), np.nan)) for each in space.free]
    point = np.array([each.scale.coordinate(value) for each, value in zip(space.free, values, strict=True)])
    is_unknown = np.isnan(point)
    return np.clip(np.where(is_unknown, space.starting_points(count if is_unknown.any() else 1), point), *space.box)


def _further_starts(likelihood: Likelihood, ranked: Floats) -> Floats:
    """Starts of every rank, and the best ones that have each parameter at its lower bound, such as γ = 0."""
    space = likelihood.space
    count = 6 if likelihood.is_slow else min(max(24, 6 * len(space.free)), 48)
    starts = [ranked[:: max(len(ranked) // count, 1)]]
    for index, parameter in enumerate(space.free):
        if parameter.is_bound[0]:
            box = holding(space.box, index, space.box[0, index])
            nested = np.clip(ranked[:32], *box)
            starts.append(climb(likelihood, nested[[likelihood(nested).argmax()]], box, _BEFORE_FINISH)[0].point[None])
    return np.concatenate(starts)


def finish(likelihood: Likelihood, point: Floats, accuracy: float = EXACT) -> Maximum:
    """The maximum near a point, with the likelihood refined until it has this accuracy there."""
    box = likelihood.space.box
    while True:
        likelihood = likelihood.refined(point[None], accuracy)
        ascent = climb(likelihood, point[None], box, min(accuracy / 20, 1e-4))[0]
        if accuracy <= EXACT:
            ascent = _polished(likelihood, ascent.point)
        point = ascent.point
        if likelihood.refined(point[None], accuracy) is likelihood:
            point = in_order(likelihood, point)
            return Maximum(likelihood, point, float(likelihood(point[None])[0]), ascent.converged)


def _polished(likelihood: Likelihood, point: Floats) -> Ascent:
    """The last digits, and proof that nothing is left to gain, take the true curvature."""
    ascent = climb(likelihood, point[None], likelihood.space.box, 1e-8, in_full=True)[0]
    if len(point) and not ascent.converged:
        point = climb_with_lmfit(likelihood, ascent.point, "nelder", max_nfev=800)  # it needs no derivatives
        if likelihood(point[None])[0] > ascent.value + 1e-6:
            return climb(likelihood, point[None], likelihood.space.box, 1e-8, in_full=True)[0]
    return ascent


def with_lmfit(maxima: list[Maximum], method: str) -> list[Maximum]:
    """The maxima, with the one that lmfit finds by itself in place of the first, if it is as high."""
    likelihood, point = search_with_lmfit(maxima[0].likelihood.at(COARSE), method)
    point = in_order(likelihood, point)
    by_lmfit = Maximum(likelihood, point, float(likelihood(point[None])[0]))
    shortfall = maxima[0].value - by_lmfit.value
    if shortfall > _SAME_HEIGHT:
        return [replace(maxima[0], lmfit_shortfall=shortfall), *maxima[1:]]
    return [by_lmfit, *maxima[1:]] if shortfall > -_SAME_HEIGHT else [by_lmfit, *maxima]


def in_order(likelihood: Likelihood, points: Floats) -> Floats:
    """One point or several, with their populations numbered from the fastest at the data's mean force.

    Of two kinds of contact, the first is the commoner among the events that are seen.
    """
    space, rows = likelihood.space, np.atleast_2d(points)
    if not space.interchangeable:
        return points
    if space.model.ordering_share():
        is_commoner = space.ordering_share(rows) > even_shares(likelihood, rows)
        ordered = [space.swapped(row) if swaps else row for row, swaps in zip(rows, is_commoner, strict=True)]
    else:
        ordered = [space.in_order(row, likelihood.data.mean_force) for row in rows]
    return np.reshape(ordered, points.shape)


def _distinct(likelihood: Likelihood, ascents: list[Ascent], margin: float) -> list[Ascent]:
    """The ascents within `margin` of the best, best first, without any that has merged with a better one."""
    ranked = sorted(ascents, key=lambda ascent: -ascent.value)
    kept, places = [ranked[0]], [in_order(likelihood, ranked[0].point)]
    for ascent in ranked[1:]:
        if ascent.value > ranked[0].value - margin:
            place = in_order(likelihood, ascent.point)
            if all(_are_apart(place, other) for other in places):
                kept.append(ascent)
                places.append(place)
    return kept


def _are_apart(point: Floats, other: Floats) -> bool:
    return bool(np.abs(point - other).max(initial=0.0) > 0.1)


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
                of_law = {name: values[name + suffix] for name in bond.law.defaults if name + suffix in values}
                if len(of_law) == len(bond.law.defaults) and (
                    reason := bond.law.undefined_at(forces, of_law, bond.thermal)
                ):
                    return reason
    return ""
