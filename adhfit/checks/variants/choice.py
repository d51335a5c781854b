"""Which variant gives the answer its values."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from adhfit.checks.goodness import POOR_FIT_LEVEL, goodness_of_fit
from adhfit.checks.variants.fitted import QUOTED, Fitted
from adhfit.checks.variants.search import Search
from adhfit.fitting.estimates import Test
from adhfit.fitting.profile import DROP

# Variants that score within this of the best are near it, and an interval holds each value at which one does.
WITHIN = 2 * DROP
_MOST_ROUGHNESS = 0.1


@dataclass(frozen=True)
class Choice:
    """A variant with its test of fit."""

    fitted: Fitted
    test: Test
    is_poor: bool


def near(variants: Iterable[Fitted]) -> list[Fitted]:
    """Return the variants that come near the best of them, which is the first."""
    ranked = sorted(variants, key=lambda each: each.strict_score)
    return [each for each in ranked if each.strict_score < ranked[0].strict_score + WITHIN]


def choose(search: Search) -> Choice:
    """The simplest near variant that passes the test of fit; or the simplest, if none does."""
    asked = search.variants.asked
    if not search.variants.can_show_artefacts and asked in search.fitted:
        return _tested(search, search.fitted[asked])
    _refine_the_near(search)

    def complexity(fitted: Fitted) -> tuple[int, bool, int]:
        """The parameters of its artefacts count first. Then the user's own start and size are preferred."""
        return fitted.penalty, fitted.variant.plain != asked, fitted.space.n_fitted

    candidates = sorted(near(search.all()), key=complexity)
    for fitted in candidates:
        if not _tested(search, fitted).is_poor:
            choice = _tested(search, search.polished(fitted, QUOTED))
            if not choice.is_poor:
                return choice
    return _tested(search, search.polished(search.fitted[candidates[0].variant], QUOTED))


def _refine_the_near(search: Search) -> None:
    """The best variant needs an accurate maximum; and so does any that may be near, if its likelihood is far off."""
    while (best := near(search.all())[0]).maximum.is_rough:
        search.polished(best)
    for fitted in search.all():
        may_be_near = fitted.strict_score - 4 * fitted.roughness < best.strict_score + WITHIN
        if may_be_near and fitted.roughness > _MOST_ROUGHNESS:
            search.polished(fitted)


def _tested(search: Search, fitted: Fitted) -> Choice:
    result, likelihood = search.variants.result, fitted.maximum.likelihood
    if fitted.variant == search.variants.asked:  # its test may have been calibrated by simulation
        return Choice(fitted, result.goodness_of_fit, result.warns("poor_fit"))
    test = goodness_of_fit(replace(fitted.maximum, likelihood=likelihood.without_screening()))
    return Choice(fitted, test, test.p_value is not None and test.p_value < POOR_FIT_LEVEL)
