"""The allowance for few batches, along the profiles of a variant with a batch effect."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from scipy.special import lambertw, stdtrit

from adhfit.fitting.climbing import climb
from adhfit.fitting.profile import DROP
from adhfit.fitting.search import ROUGHLY, Maximum, finish
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.parameters import Parameter
from adhfit.models.space import Space, base_name
from adhfit.observations.data import Data
from adhfit.observations.shapes.dataset import Dataset

# A spread that would grow by less than this is left as it is.
_LEAST_GROWTH = 0.01


def allowing_for_few_batches(maximum: Maximum, are_named: bool) -> Maximum:
    """Return a maximum from which a profile gives Student's interval between the batches.

    A few batches say little about their own spread, and a fit makes it too small. So the spread is kept at least as
    wide as Student's t asks. What is compared within each batch does not depend on it, and keeps its interval.

    Batches that `are_named` get that interval even if they agree, since a few may do so by chance. Mere conditions do
    not, or clean data would pay for cells that nobody has mentioned.
    """
    likelihood, space = maximum.likelihood, maximum.likelihood.space
    spreads = [each for each in space.free if base_name(each.name) == BATCH_SPREAD]
    if not spreads:
        return maximum
    factor, values = _student_factor(likelihood), maximum.values
    noise = _variance_within(likelihood) if are_named else 0.0
    # The fitted rates of the batches scatter by their spread and their noise together, and t applies to both.
    least = {each.name: math.sqrt(factor**2 * (values[each.name] ** 2 + noise) - noise) for each in spreads}
    if all(least[name] - values[name] < _LEAST_GROWTH for name in least):
        return maximum

    def widened(spread: Parameter) -> Parameter:
        most = spread.limits[1]
        return replace(spread, limits=(min(least[spread.name], most), most), is_spread=False)

    space = replace(space, parameters=tuple(widened(each) if each in spreads else each for each in space.parameters))
    confined, start = Likelihood(likelihood.data, space, maximum.for_walks(2 * ROUGHLY).resolution), space.point(values)
    best = climb(confined, start[None], space.box, ROUGHLY / 20)[0]
    top = Maximum(confined, best.point, best.value, is_rough=True)
    if not maximum.is_rough:
        top = finish(confined, best.point, ROUGHLY)
    return top if math.isfinite(top.value) else maximum


def _student_factor(likelihood: Likelihood) -> float:
    """By how much the scatter of the batches must be widened, for a profile of their mean to end where t does."""
    count, freedom = likelihood.data.n_batches, max(spare_batches(likelihood.data, likelihood.space), 1)
    # Squares, in units of the fitted variance: how far the end lies, and the variance at which a profile ends there.
    distance = float(stdtrit(freedom, 0.975)) ** 2 / freedom
    variance = count * distance / (2 * DROP)
    if variance < 1 + distance:  # the profile widens it further on the way, so less will do
        level = math.log(1 + distance) + 1 - 2 * DROP / count
        variance = -1 / lambertw(-math.exp(-level)).real  # solves ln(variance) + 1/variance = level
    return math.sqrt(variance)


def _variance_within(likelihood: Likelihood) -> float:
    """Of ln of one batch's rate, from the number of its events alone."""
    ended = sum(each.n_events - each.n_censored for each in likelihood.data.timed if not each.control)
    return likelihood.data.n_batches / max(ended, 1)


def spare_batches(data: Data, space: Space) -> int:
    """The degrees of freedom between batches: each parameter that only a comparison of batches can fix takes one."""
    batches = [[each for each in batch if not each.control and not each.counts_contacts] for batch in data.batches]

    def differs_only_between(levels_of: Callable[[Dataset], Iterable[object]]) -> bool:
        levels = [{level for dataset in batch for level in levels_of(dataset)} for batch in batches if batch]
        return len(set().union(*levels)) > 1 and np.median([len(each) for each in levels]) == 1

    of_law = space.model.bond.names
    between = of_law if differs_only_between(lambda dataset: np.unique(dataset.load).tolist()) else of_law[:1]
    copies = [each.name for each in space.free if base_name(each.name) in between]
    if not differs_only_between(lambda dataset: [dataset.group]):
        copies = list(set(map(base_name, copies)))
    has_trend = bool(space.model.uses()) and differs_only_between(lambda dataset: [dataset.surface])
    return data.n_batches - len(copies) - has_trend
