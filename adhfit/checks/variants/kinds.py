"""Of two kinds of contact, k0 and F_b are those of the commoner. So the kinds must not trade places unseen."""

from dataclasses import replace

import numpy as np
from scipy.special import logit

from adhfit.arrays import Floats
from adhfit.checks.variants.fitted import Known
from adhfit.checks.variants.rules import Bounds
from adhfit.fitting.climbing import Race, climb
from adhfit.fitting.search import ROUGHLY, Maximum, in_order
from adhfit.likelihood.kinds import even_shares
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.space import base_name

_SLACK_IN_ODDS, _LEAST_SHARE = 0.3, 1e-6


def share_bound(maximum: Maximum, of_artefacts: frozenset[str]) -> Bounds:
    """The bound that keeps the second kind the rarer, where renumbering the kinds cannot.

    That is so if the user's options tell them apart; or if each group has its own share, and could trade them alone.
    """
    likelihood, space = maximum.likelihood, maximum.likelihood.space
    share = space.model.ordering_share()
    if share not in map(base_name, of_artefacts) or (space.interchangeable and share not in space.per_group):
        return {}
    most = _even_share(likelihood, maximum.point)
    return {share: (None, 1 - most if space.ordering_share(maximum.point)[0] > most else most)}


def with_kinds_traded(maximum: Maximum) -> Known:
    """The values with each kind in the other's place, as far as the user's options allow."""
    space = maximum.likelihood.space
    return space.values(space.swapped(maximum.point))


def with_first_kind_commoner(maximum: Maximum) -> Maximum:
    """The same maximum, in a space where the second kind stays the rarer."""
    if not maximum.likelihood.space.interchangeable:  # it has its `share_bound`
        return maximum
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
    best = climb(confined, point[None], confined.space.box, ROUGHLY / 20, Race(best=needed))[0]
    if best.value < needed:
        return None
    share = confined.space.values(best.point)[confined.space.model.ordering_share()]
    if logit(share) > logit(_even_share(likelihood, best.point)) + _SLACK_IN_ODDS:
        return None
    return replace(maximum, likelihood=confined, point=best.point, value=best.value, is_rough=True)


def _even_share(likelihood: Likelihood, point: Floats) -> float:
    return float(np.clip(even_shares(likelihood, point[None])[0], _LEAST_SHARE, 1 - _LEAST_SHARE))


def _confined(likelihood: Likelihood, point: Floats) -> Likelihood:
    space, most = likelihood.space, _even_share(likelihood, point)
    parameters = tuple(
        replace(each, limits=(each.limits[0], most)) if each.name == space.model.ordering_share() else each
        for each in space.parameters
    )
    return Likelihood(likelihood.data, replace(space, parameters=parameters), likelihood.resolution)
