"""The degrees of care with which a variant is fitted, each within a limit on its work."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from adhfit.arrays import Floats
from adhfit.checks.variants.fitted import Care, Fitted, Known
from adhfit.checks.variants.kinds import share_bound, with_kinds_traded
from adhfit.checks.variants.plans import with_bounds
from adhfit.checks.variants.variant import Variant
from adhfit.errors import FitError
from adhfit.fitting.climbing import Race, climb
from adhfit.fitting.fitting import maxima_of
from adhfit.fitting.plan import Plan
from adhfit.fitting.search import HEIGHT_ONLY, ROUGHLY, Maximum, finish, starts_from
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.outcomes import COARSE, SCORING, SCREENING
from adhfit.models.space import Space, base_name
from adhfit.options import as_pairs
from adhfit.work import TooMuchWork, at_most, expect

# The work that one task may take: about five seconds, and so many of its rough likelihoods beside.
_SPARE_WORK, _USUAL_CALLS = 1e8, 5_000
# A wide search takes at least so many likelihoods. It may take the work of so many of the user's own model.
_FEWEST_CALLS_OF_WIDE_SEARCH, _CALLS_OF_WIDE_SEARCH = 4_000, 20_000
# The variant that gives the values is worth more.
_SPARE_WORK_OF_CHOSEN = 6e8
# In ln L, how far off the likelihood of a rough climb may be at its end.
MOST_ERROR = 0.2
# In ln L. A start that lies so far below another is not worth a climb.
_HOPELESS_START = 10.0
# So many values are tried for one new parameter, for several, and for all.
_TRIES_OF_ONE, _TRIES_OF_SEVERAL, _COLD_TRIES = 3, 8, 32
# A parent that fits badly can lead far astray. So some climbs start cold: as many as this work allows for each step.
_MOST_COLD_STARTS, _WORK_OF_COLD_STEP = 6, 200_000
# In ln L, how far such a climb may at first trail the best one.
_LEEWAY = 100.0


def limited(
    likelihood: Likelihood, calls: float = _USUAL_CALLS, spare: float = _SPARE_WORK
) -> AbstractContextManager[None]:
    """The limit for one task on this likelihood. It grows with the data, but not with any fallback."""
    return at_most(spare + calls * likelihood.at(SCREENING).cost)


@dataclass(frozen=True)
class Start:
    """Where a rough fit begins: at each of the `origins`, with further parameters spread out or as in the `hints`."""

    origins: Sequence[Known]
    hints: Known = field(default_factory=dict)
    # The ln L of an earlier fit, if there was one. A climb that cannot pass it is given up.
    to_beat: float | None = None


def roughly(variant: Variant, plan: Plan, plain: Space, start: Start) -> Fitted:
    """The best of a few climbs. `plain` is its space without the artefacts.

    It raises a FitError, or TooMuchWork, if it finds no maximum.
    """
    space = plan.spaces[0]
    of_artefacts = frozenset(each.name for each in space.parameters if base_name(each.name) not in plain.names)
    n_added = space.n_fitted - plain.n_fitted
    with limited(Likelihood(plan.data, space, SCREENING)):
        maximum, value = _climbed(plan, start, is_cold=variant == variant.plain and start.to_beat is None)
        # The user's own values must hold for the commoner kind of contact, or the second kind could undo them.
        if bounds := share_bound(maximum, of_artefacts):
            plan = with_bounds(plan, bounds)
            start = replace(start, origins=[maximum.values, with_kinds_traded(maximum), *start.origins])
            maximum, value = _climbed(plan, start, is_cold=False)
    bounds = as_pairs(plan.options.bounds, "bounds")
    return Fitted(variant, plan, maximum, value, abs(value - maximum.value), n_added, of_artefacts, bounds=bounds)


def _climbed(plan: Plan, start: Start, is_cold: bool) -> tuple[Maximum, float]:
    """A rough maximum with its accurate ln L. The roughest likelihood can err in what it takes to be possible."""
    for resolution in (SCREENING, SCORING):
        likelihood = Likelihood(plan.data, plan.spaces[0], resolution)
        points, race = _promising(likelihood, start, is_cold), Race()
        if start.to_beat is not None:
            race = Race(best=start.to_beat)
        elif len(cold := _cold_starts(likelihood)):
            points, race = np.concatenate([points, cold]), Race(leeway=_LEEWAY)
        maximum = _rough_maximum(likelihood, points, race)
        if start.to_beat is not None and maximum.value < start.to_beat + ROUGHLY:
            raise FitError("The variant has no higher maximum here.")
        if np.isfinite(value := _accurate(maximum)):
            return maximum, value
    raise FitError("The variant has no likelihood.")


def _rough_maximum(likelihood: Likelihood, points: Floats, race: Race | None = None) -> Maximum:
    while True:
        best = climb(likelihood, points, likelihood.space.box, ROUGHLY, race or Race())[0]
        if (finer := likelihood.finer_if_in_doubt(best.point)) is likelihood:
            return Maximum(likelihood, best.point, best.value, best.converged, is_rough=True)
        likelihood, points = finer, best.point[None]


def _accurate(rough: Maximum) -> float:
    """ln L at a rough maximum."""
    if rough.value == -np.inf:
        return rough.value
    return float(rough.likelihood.at(SCORING.at_least(rough.likelihood.resolution))(rough.point[None])[0])


def _promising(likelihood: Likelihood, start: Start, is_cold: bool) -> Floats:
    """The best start around each origin. As a background, say, may be either fast or slow, one more lies far off."""
    space = likelihood.space
    groups = [_starts_around(space, known, start.hints) for known in start.origins]
    groups += [space.starting_points(_COLD_TRIES)] if is_cold else []
    points, group = np.concatenate(groups), np.repeat(np.arange(len(groups)), list(map(len, groups)))
    values = likelihood(points)
    best_of_each = [np.flatnonzero(group == each)[values[group == each].argmax()] for each in range(len(groups))]
    chosen = [each for each in best_of_each if not values[each] < values.max() - _HOPELESS_START]
    n_new = min(_n_new(space, known) for known in start.origins)
    if n_new > 1 or is_cold:
        chosen.append(_far_from(chosen, points, values))
    return np.unique(points[chosen], axis=0)


def _cold_starts(likelihood: Likelihood) -> Floats:
    space = likelihood.space
    affordable = 0 if likelihood.is_slow else int(_WORK_OF_COLD_STEP / (likelihood.cost * (len(space.free) + 1) + 1))
    if not (count := min(affordable, _MOST_COLD_STARTS)):
        return np.zeros((0, len(space.free)))
    points = space.starting_points(_COLD_TRIES)
    return points[np.argsort(-likelihood(points))[:count]]


def _starts_around(space: Space, known: Known, hints: Known) -> Floats:
    n_new = _n_new(space, known)
    spread_out = starts_from(space, known, _TRIES_OF_ONE if n_new < 2 else _TRIES_OF_SEVERAL)
    return np.concatenate([spread_out, starts_from(space, hints | known, 1)]) if n_new else spread_out


def _n_new(space: Space, known: Known) -> int:
    """A group's own copy of a parameter starts at the shared value."""
    return len({base_name(each.name) for each in space.free if each.name not in known} - known.keys())


def _far_from(chosen: list[int], starts: Floats, values: Floats) -> int:
    """The best start among those that lie at least half as far from the chosen ones as any does."""
    distance = np.linalg.norm(starts[:, None] - starts[chosen], axis=2).min(axis=1) * np.isfinite(values)
    return int(np.argmax(np.where(distance >= distance.max() / 2, values, -np.inf)))


def corrected(fitted: Fitted) -> Fitted:
    """The same rough fit, climbed on over a likelihood that is not far off."""
    point = fitted.maximum.point[None]
    with suppress(TooMuchWork), limited(fitted.maximum.likelihood):
        maximum = _rough_maximum(fitted.maximum.likelihood.refined(point, MOST_ERROR / 2), point)
        if (value := _accurate(maximum)) > fitted.log_likelihood - ROUGHLY:
            fitted = replace(fitted, maximum=maximum, log_likelihood=value, error=abs(value - maximum.value))
    return replace(fitted, care=Care.CORRECTED)


def refined(fitted: Fitted, start: Floats | None = None, accuracy: float = ROUGHLY) -> Fitted:
    """The same variant at the maximum of an accurate likelihood, above its own point or another."""
    likelihood, point = fitted.maximum.likelihood, fitted.maximum.point if start is None else start
    care = max(fitted.care, Care.REFINED)
    try:
        with limited(likelihood):
            maximum = finish(with_fine_batches(likelihood) if accuracy < ROUGHLY else likelihood, point, accuracy)
            if abs(_accurate(maximum) - maximum.value) > MOST_ERROR / 2:  # a quick route has led astray
                maximum = finish(maximum.likelihood.without_screening(), point, accuracy)
    except TooMuchWork:
        return replace(fitted, care=care, is_cut_short=True)
    return replace(fitted, maximum=maximum, log_likelihood=maximum.value, error=0.0, care=care)


def with_fine_batches(likelihood: Likelihood) -> Likelihood:
    """A rough integral over large batches gives the height of a maximum, but neither its place nor its flanks."""
    resolution = likelihood.resolution
    return likelihood.at(replace(resolution, speeds=max(resolution.speeds, 3))) if likelihood.batches else likelihood


def thoroughly(fitted: Fitted, free_plan: Plan, asked: Likelihood, is_chosen: bool) -> Fitted:
    """The same variant after the search that a user's own fit would get, if its cost beside `asked` allows.

    Its options leave out the bounds of the rules if that search, made without them, ends within them all the same.
    """
    space = fitted.space
    try:
        with limited(asked, _CALLS_OF_WIDE_SEARCH, _SPARE_WORK_OF_CHOSEN if is_chosen else _SPARE_WORK):
            expect(_FEWEST_CALLS_OF_WIDE_SEARCH * fitted.maximum.likelihood.at(COARSE).cost)
            plan, found = fitted.plan, _highest(free_plan)
            if np.array_equal(np.clip(found.point, *space.box), found.point):
                plan = replace(plan, options=free_plan.options)
            else:
                found = _highest(plan)
    except (FitError, TooMuchWork):
        return replace(refined(fitted, accuracy=HEIGHT_ONLY), care=Care.THOROUGH, is_cut_short=True)
    if found.value < fitted.log_likelihood + ROUGHLY:  # a rough climb may have found a higher maximum
        own = refined(fitted, accuracy=HEIGHT_ONLY)
        if own.log_likelihood > found.value + ROUGHLY:
            return replace(own, care=Care.THOROUGH)
    maximum = replace(found, likelihood=Likelihood(plan.data, space, found.likelihood.resolution))
    return replace(fitted, plan=plan, maximum=maximum, log_likelihood=found.value, error=0.0, care=Care.THOROUGH)


def _highest(plan: Plan) -> Maximum:
    return maxima_of(plan, accuracy=HEIGHT_ONLY)[0]
