"""The variants that have a say in a quantity, each with the maxima at which its walks start."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from adhfit.checks.variants.batches import allowing_for_few_batches
from adhfit.checks.variants.choice import near
from adhfit.checks.variants.climbs import MOST_ERROR, limited, with_fine_batches
from adhfit.checks.variants.fitted import Fitted
from adhfit.checks.variants.kinds import has_two_kinds, with_first_kind_commoner, with_other_kind_commoner
from adhfit.checks.variants.search import Search
from adhfit.fitting.profile import DROP
from adhfit.fitting.region import Region
from adhfit.fitting.search import ROUGHLY, Maximum
from adhfit.models.effects import BATCH_EFFECT, BY_CONDITION
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.outcomes import SCREENING
from adhfit.models.parameters import GAMMA
from adhfit.models.quantities import quantities
from adhfit.models.space import base_name
from adhfit.work import TooMuchWork

# In ln L, how accurate the end of a walk is.
_ACCURACY = 2 * ROUGHLY


@dataclass(frozen=True)
class Member:
    """A maximum of a variant. On its likelihood, the ln L `top` would score as well as the best variant does."""

    fitted: Fitted
    maximum: Maximum
    top: float

    def region(self) -> Region:
        """Its part of the envelope, before any walk."""
        return Region([self.maximum], _ACCURACY, self.top, self.fitted.of_artefacts)


class Members:
    """The `chosen` variant counts as the best, so that no interval is narrower than that of the fit that repeats it."""

    def __init__(self, search: Search, chosen: Fitted) -> None:
        self._search, self._chosen = search, chosen
        self._starts: dict[tuple[Fitted, bool], list[Maximum]] = {}

    def of(self, name: str) -> list[Member]:
        """Those in which this quantity has the meaning that it has in the answer, the chosen one first."""
        rests_on = self._rests_on(name)
        ranked = near(each for each in self._search.candidates() if self._gives_meaning(each, name, rests_on))
        lags = {fitted: (fitted.score - ranked[0].score) / 2 for fitted in ranked}
        if self._gives_meaning(self._chosen, name, rests_on):
            lags = dict.fromkeys(self._as_best, 0.0) | {
                each: lag for each, lag in lags.items() if each not in self._as_best
            }
        is_of_spread = BATCH_SPREAD in rests_on
        for fitted in (each for each in lags if (each, is_of_spread) not in self._starts):
            self._starts[fitted, is_of_spread] = self._maxima(fitted, lags[fitted], is_of_spread)
        return [
            Member(fitted, maximum, self._starts[fitted, is_of_spread][0].value + lag)
            for fitted, lag in lags.items()
            for maximum in self._starts[fitted, is_of_spread]
        ]

    @cached_property
    def _as_best(self) -> list[Fitted]:
        """The chosen variant; and the same with a batch effect, as a few named batches may agree just by chance."""
        with_batches = self._search.beside(self._chosen, BATCH_EFFECT)
        return [self._chosen, with_batches] if with_batches else [self._chosen]

    def _rests_on(self, name: str) -> set[str]:
        """The parameters, without their groups, of which a quantity is a function."""
        for space in (self._chosen.space, self._search.variants.result.space):
            for quantity in quantities(space):
                if quantity.name == name:
                    return set(map(base_name, quantity.inputs))
        return {base_name(name)}

    def _gives_meaning(self, fitted: Fitted, name: str, rests_on: set[str]) -> bool:
        """k0, F_b and γ mean something else under another force law; and F_c is that of bonds which share the load."""
        has_same_law = fitted.space.model.bond.law.name == self._chosen.space.model.bond.law.name
        lacks_gamma = GAMMA.name in rests_on and self._search.variants.asked.rebinds and not fitted.variant.rebinds
        lacks_critical_force = base_name(name) == "F_c" and "uneven" in fitted.space.names
        return has_same_law and not lacks_gamma and not lacks_critical_force

    def _maxima(self, fitted: Fitted, lag: float, is_of_spread: bool) -> list[Maximum]:
        """Only a walk along the spread of the batches leaves that spread free."""
        maximum = fitted.maximum
        with suppress(TooMuchWork), limited(maximum.likelihood):  # its walks will then meet the limit too
            if fitted is not self._chosen:
                maximum = _on_a_rough_likelihood(fitted)
            if not is_of_spread:
                are_named = BY_CONDITION not in self._search.variants.effects(fitted.variant)
                maximum = allowing_for_few_batches(maximum, are_named)
            if has_two_kinds(fitted):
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
