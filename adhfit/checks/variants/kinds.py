"""Of two kinds of contact, k0 and F_b are those of the commoner. So a walk must not let the kinds trade places."""

from dataclasses import replace

import numpy as np
from scipy.special import logit

from adhfit.arrays import Floats
from adhfit.checks.variants.fitted import ACCURACY
from adhfit.fitting.climbing import Race, climb
from adhfit.fitting.search import Maximum, in_order
from adhfit.likelihood.kinds import even_shares
from adhfit.likelihood.likelihood import Likelihood

_SLACK_IN_ODDS = 0.3


def has_two_kinds(maximum: Maximum) -> bool:
    """Whether an artefact has added a second kind that could take the place of the first."""
    space = maximum.likelihood.space
    return space.model.ordering_share() in maximum.of_artefacts and space.interchangeable


def with_first_kind_commoner(maximum: Maximum) -> Maximum:
    """The same maximum, in a space where the second kind stays the rarer."""
    point = in_order(maximum.likelihood, maximum.point)
    confined = _confined(maximum.likelihood, point)
    return replace(maximum, likelihood=confined, point=np.clip(point, *confined.space.box))


def with_other_kind_commoner(maximum: Maximum, needed: float) -> Maximum | None:
    """The best point at which the rarer kind has become the commoner. It is near if the data cannot tell which is.

    It is None if its ln L is below what is `needed`; or if the climb has only made that kind so fast that it is hidden,
    and so the rarer once more.
    """
    likelihood = maximum.likelihood
    point = likelihood.space.swapped(in_order(likelihood, maximum.point))
    confined = _confined(likelihood, point)
    # Where both kinds are as common, ln L is nearly level, and a rough climb could stop there by chance.
    best = climb(confined, point[None], confined.space.box, ACCURACY / 20, Race(best=needed))[0]
    if best.value < needed:
        return None
    share = confined.space.values(best.point)[confined.space.model.ordering_share()]
    if logit(share) > logit(even_shares(likelihood, best.point[None])[0]) + _SLACK_IN_ODDS:
        return None
    return replace(maximum, likelihood=confined, point=best.point, value=best.value, is_rough=True)


def _confined(likelihood: Likelihood, point: Floats) -> Likelihood:
    space, most = likelihood.space, max(float(even_shares(likelihood, point[None])[0]), 1e-6)
    parameters = tuple(
        replace(each, limits=(each.limits[0], most)) if each.name == space.model.ordering_share() else each
        for each in space.parameters
    )
    return Likelihood(likelihood.data, replace(space, parameters=parameters), likelihood.resolution)
