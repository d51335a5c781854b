"""Which variant gives the answer its values."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from adhfit.checks.goodness import POOR_FIT_LEVEL, goodness_of_fit
from adhfit.checks.policy import CHANCE_LEAD, WITHIN
from adhfit.checks.variants.fitted import Care, Fitted
from adhfit.checks.variants.search import Search
from adhfit.fitting.estimates import Test

# In ln L. On a rough likelihood that is further off, a climb may have ended short, by a few times that error.
_MOST_ERROR, _SHORTFALL_PER_ERROR = 0.1, 2.0


@dataclass(frozen=True)
class Choice:
    """A variant with its test of fit."""

    fitted: Fitted
    test: Test
    is_poor: bool


def near(variants: Iterable[Fitted]) -> list[Fitted]:
    """Return the variants that come near the best of them, which is the first."""
    ranked = sorted(variants, key=lambda each: each.score)
    return [each for each in ranked if each.score < ranked[0].score + WITHIN]


def choose(search: Search) -> Choice:
    """Search to the end, and choose. The best variant and the chosen one are then at their true maxima."""
    while True:
        search.run()
        best = search.candidates()[0]
        if best.care < Care.THOROUGH:
            search.with_care(best, Care.THOROUGH)
        elif inexact := _inexact_and_maybe_near(search):
            search.with_care(inexact[0], Care.REFINED)
        elif (choice := _as_asked(search) or simplest_near(search)).fitted.care < Care.THOROUGH:
            search.with_care(choice.fitted, Care.THOROUGH)
        else:
            return choice


def simplest_near(search: Search) -> Choice:
    """The simplest near variant that passes the test of fit; or the simplest, if none does."""

    def complexity(fitted: Fitted) -> tuple[int, bool, int]:
        """The parameters of its artefacts count first. Then the user's own start and size are preferred."""
        return fitted.n_added, fitted.variant.plain != search.variants.asked, fitted.space.n_fitted

    candidates = sorted(near(search.candidates()), key=complexity)
    passing = (choice for choice in (_tested(search, each) for each in candidates) if not choice.is_poor)
    return next(passing, None) or _tested(search, candidates[0])


def _as_asked(search: Search) -> Choice | None:
    """The user's model, unless it fails its test of fit or trails by more than chance explains."""
    if (asked := search.store.fit_of(search.variants.asked)) is None:
        return None
    choice = _tested(search, asked)
    will_do = not choice.is_poor and asked.score <= search.candidates()[0].score + CHANCE_LEAD
    return choice if will_do or not search.variants.can_show_artefacts else None


def _inexact_and_maybe_near(search: Search) -> list[Fitted]:
    candidates = search.candidates()
    inexact = [each for each in candidates if each.care == Care.ROUGH and each.error > _MOST_ERROR]
    return [
        each for each in inexact if each.score - 2 * _SHORTFALL_PER_ERROR * each.error < candidates[0].score + WITHIN
    ]


def _tested(search: Search, fitted: Fitted) -> Choice:
    result, likelihood = search.variants.result, fitted.maximum.likelihood
    if fitted.variant == search.variants.asked:  # its test may have been calibrated by simulation
        return Choice(fitted, result.goodness_of_fit, result.warns("poor_fit"))
    test = goodness_of_fit(replace(fitted.maximum, likelihood=likelihood.without_screening()))
    return Choice(fitted, test, test.p_value is not None and test.p_value < POOR_FIT_LEVEL)
