"""The variants that have a say in a quantity, each with the maxima at which its walks start."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from adhfit.checks.variants.batches import allowing_for_few_batches
from adhfit.checks.variants.climbs import MOST_ERROR, limited, with_fine_batches
from adhfit.checks.variants.fitted import Fitted
from adhfit.checks.variants.kinds import with_first_kind_commoner, with_other_kind_commoner
from adhfit.checks.variants.search import Search
from adhfit.fitting.profile import DROP
from adhfit.fitting.region import Region
from adhfit.fitting.search import ROUGHLY, Maximum
from adhfit.models.effects import BATCH_EFFECT, BY_CONDITION, effects_of
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.outcomes import SCREENING
from adhfit.models.parameters import GAMMA
from adhfit.models.quantities import answer_quantities
from adhfit.models.space import base_name, groups_in
from adhfit.options import FitOptions
from adhfit.work import TooMuchWork

# In ln L, how accurate the end of a walk is.
ACCURACY = 2 * ROUGHLY


@dataclass(frozen=True)
class Member:
    """A maximum of a variant. On its likelihood, the ln L `top` would score as well as the best variant does."""

    fitted: Fitted
    maximum: Maximum
    top: float

    def region(self) -> Region:
        """Its part of the envelope, before any walk."""
        return Region([self.maximum], ACCURACY, self.top, self.fitted.of_artefacts)


class Members:
    """The `chosen` variant counts as the best, so that no interval is narrower than that of the fit that repeats it."""

    def __init__(self, search: Search, chosen: Fitted) -> None:
        self._search, self._chosen = search, chosen
        self._starts: dict[tuple[Fitted, bool], list[Maximum]] = {}

    def of(self, name: str) -> list[Member]:
        """The near variants in which this quantity has the meaning that it has in the answer, the chosen one first."""
        near = {fitted: lag for fitted, lag in self.lags(name).items() if lag < DROP}
        return [member for fitted, lag in near.items() for member in self.of_variant(fitted, lag, name)]

    def lags(self, name: str) -> dict[Fitted, float]:
        """For each variant with that meaning, by how much it trails the best of them, in ln L."""
        rests_on = self._rests_on(name)
        ranked = [each for each in self._search.candidates() if self._gives_meaning(each, name, rests_on)]
        is_of_groups = bool(groups_in(name, self._chosen.space.groups)[1])
        as_best = [self._chosen, *self._with_batches, *(self.with_a_difference if is_of_groups else [])]
        lags = {each: 0.0 for each in as_best if self._gives_meaning(each, name, rests_on)}
        return lags | {each: (each.score - ranked[0].score) / 2 for each in ranked if each not in lags}

    def of_variant(self, fitted: Fitted, lag: float, name: str) -> list[Member]:
        """One for each maximum at which a walk along this quantity starts."""
        key = fitted, base_name(name) == BATCH_SPREAD
        if key not in self._starts:
            self._starts[key] = self._maxima(fitted, lag, is_of_spread=key[1])
        return [Member(fitted, maximum, self._starts[key][0].value + lag) for maximum in self._starts[key]]

    @cached_property
    def with_a_difference(self) -> list[Fitted]:
        """The chosen variant with each further one. That groups are alike in all else is never taken for granted."""
        return self._search.with_a_difference(self._chosen)

    @cached_property
    def _with_batches(self) -> list[Fitted]:
        """The chosen variant with a batch effect, as a few named batches may agree just by chance."""
        return list(filter(None, [self._search.beside(self._chosen, BATCH_EFFECT)]))

    def _rests_on(self, name: str) -> set[str]:
        """The parameters, without their groups, of which a quantity is a function."""
        for space in (self._chosen.space, self._search.variants.result.space):
            if quantity := answer_quantities(space).get(name):
                return set(map(base_name, quantity.inputs))
        return {base_name(name)}

    def _gives_meaning(self, fitted: Fitted, name: str, rests_on: set[str]) -> bool:
        """All but k_off mean something else under another force law; and F_c is that of the paper's bonds.

        A value that is common to the groups has none where they differ in it.
        """
        has_same_law = fitted.space.model.bond.law.name == self._chosen.space.model.bond.law.name
        lacks_gamma = GAMMA.name in rests_on and self._search.variants.asked.rebinds and not fitted.variant.rebinds
        lacks_critical_force = base_name(name) == "F_c" and not {"uneven", "cooperativity"}.isdisjoint(
            fitted.space.names
        )
        is_split = bool(rests_on & fitted.variant.differing) and not groups_in(name, fitted.space.groups)[1]
        return (has_same_law or base_name(name) == "k_off") and not (lacks_gamma or lacks_critical_force or is_split)

    def _maxima(self, fitted: Fitted, lag: float, is_of_spread: bool) -> list[Maximum]:
        maximum = fitted.maximum
        with suppress(TooMuchWork), limited(maximum.likelihood):  # its walks will then meet the limit too
            if fitted is not self._chosen:
                maximum = _on_a_rough_likelihood(fitted)
        return walk_starts(maximum, fitted.plan.options, fitted.of_artefacts, lag, is_of_spread)


def walk_starts(
    maximum: Maximum, options: FitOptions, of_artefacts: frozenset[str], lag: float, is_of_spread: bool = False
) -> list[Maximum]:
    """The maxima of a variant at which its walks start. Only a walk along the batches' spread leaves that free."""
    with suppress(TooMuchWork), limited(maximum.likelihood):
        if not is_of_spread:
            maximum = allowing_for_few_batches(maximum, are_named=BY_CONDITION not in effects_of(options))
        if (
            maximum.likelihood.space.model.ordering_share() in of_artefacts
        ):  # a second kind could take the first's place
            mirrored = with_other_kind_commoner(maximum, needed=maximum.value + lag - DROP)
            return [with_first_kind_commoner(maximum), *filter(None, [mirrored])]
    return [maximum]


def _on_a_rough_likelihood(fitted: Fitted) -> Maximum:
    """The same maximum, on the cheapest likelihood that holds there."""
    maximum = fitted.maximum
    likelihood = with_fine_batches(maximum.likelihood if maximum.is_rough else maximum.likelihood.at(SCREENING))
    if not abs(likelihood(maximum.point[None])[0] - fitted.log_likelihood) <= MOST_ERROR:
        likelihood = likelihood.refined(maximum.point[None], MOST_ERROR / 2)
    value = float(likelihood(maximum.point[None])[0])
    return Maximum(likelihood, maximum.point, value, is_rough=True) if math.isfinite(value) else maximum
