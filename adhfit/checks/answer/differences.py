"""For each group and each parameter that may differ: does it differ from the reference?"""

import numpy as np
from scipy.special import chdtrc

from adhfit.arrays import Floats
from adhfit.checks.policy import PENALTY
from adhfit.checks.variants.claims import Denial, lead
from adhfit.checks.variants.envelope import Envelope
from adhfit.checks.variants.fitted import Fitted
from adhfit.fitting.estimates import Difference, Rebinding
from adhfit.fitting.search import Maximum
from adhfit.models.parameters import OF_REBINDING
from adhfit.models.quantities import answer_quantities
from adhfit.models.space import Space, labelled


def between_groups(envelope: Envelope, verdict: Rebinding | None) -> list[Difference]:
    """k_off comes first. γ and k_on are left out if rebinding is not shown."""
    others, differences = envelope.chosen.space.groups[1:], []
    for name in _compared(envelope):
        if name not in OF_REBINDING or verdict is None or verdict.verdict == "supported":
            p_values = [_p_value(envelope, name, group) for group in others]
            adjusted = zip(others, p_values, holm(p_values), strict=True)
            differences += [Difference(group, name, p_value, p_adjusted) for group, p_value, p_adjusted in adjusted]
    return differences


def holm(p_values: list[float]) -> list[float]:
    """Adjusted so that the chance of any false finding stays at the level."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(p_values), 0, -1))
    return [float(each) for each in np.minimum(adjusted, 1.0)]


def _compared(envelope: Envelope) -> list[str]:
    """What the user has named, and all of the bond that may differ."""
    chosen, named = envelope.chosen, envelope.search.variants.result.space.per_group
    names = dict.fromkeys(["k_off", *chosen.of_the_bond, "k_on", *sorted(named)])
    spaces = [each.space for each in [chosen, *envelope.all_members.with_a_difference]]
    return [name for name in names if any(_differs_in(space, name) for space in spaces)]


def _differs_in(space: Space, name: str) -> bool:
    """Whether the data set this quantity for each group."""
    copies = [answer_quantities(space).get(labelled(name, group)) for group in space.groups]
    free = {each.name for each in space.free if "[" in each.name}
    return any(each and free.intersection(each.inputs) and not space.is_switched_off(each) for each in copies)


def _p_value(envelope: Envelope, name: str, group: str) -> float:
    """The height of the envelope where the group is like the reference, as χ² with one degree of freedom."""
    members, (reference, *others) = envelope.all_members, envelope.chosen.space.groups
    own = labelled(name, group)
    lags = {fitted: 2 * lag for fitted, lag in members.lags(own).items()}
    # A variant in which all groups are alike gets no credit for the parameters that it saves.
    best, alike = min(each.score for each in lags), [each for each in lags if not _differs_in(each.space, name)]
    lags |= {each: each.score - best + PENALTY * len(others) for each in alike}

    def denial_in(fitted: Fitted) -> Denial | None:
        return None if fitted in alike else _alike(name, group, fitted.space)

    def maxima_of(fitted: Fitted) -> list[Maximum]:
        return [each.maximum for each in members.of_variant(fitted, lags[fitted] / 2, own)]

    compared = [f"{own}{sign}{labelled(name, reference)}" for sign in "/-"]
    limiting = [envelope.limiting(each, direction) for each in compared for direction in (-1, 1)]
    return float(chdtrc(1, lead(lags, denial_in, maxima_of, filter(None, limiting))))


def _alike(name: str, group: str, space: Space) -> Denial:
    own, reference = (answer_quantities(space)[labelled(name, each)] for each in (group, space.groups[0]))

    def distance(points: Floats) -> Floats:
        values = space.values(points)
        return np.ravel(own.scale.coordinate(own(values)) - own.scale.coordinate(reference(values)))

    def with_values_of_reference(point: Floats) -> Floats:
        values = space.values(point)
        return space.point(
            values | {its: values[other] for its, other in zip(own.inputs, reference.inputs, strict=True)}
        )

    return Denial(distance, with_values_of_reference)
