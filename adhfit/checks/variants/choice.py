"""Which variant gives the answer its values."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from adhfit.checks.goodness import POOR_FIT_LEVEL, goodness_of_fit
from adhfit.checks.policy import CHANCE_LEAD, WITHIN
from adhfit.checks.variants.fitted import Care, Fitted
from adhfit.checks.variants.search import Search
from adhfit.fitting.estimates import Test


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
        choice = _as_asked(search) or simplest_near(search)
        unfinished = [each for each in (search.candidates()[0], choice.fitted) if each.care < Care.THOROUGH]
        if not unfinished:
            return choice
        search.with_care(unfinished[0], Care.THOROUGH)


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


def _tested(search: Search, fitted: Fitted) -> Choice:
    result, likelihood = search.variants.result, fitted.maximum.likelihood
    if fitted.variant == search.variants.asked:  # its test may have been calibrated by simulation
        return Choice(fitted, result.goodness_of_fit, result.warns("poor_fit"))
    test = goodness_of_fit(replace(fitted.maximum, likelihood=likelihood.without_screening()))
    return Choice(fitted, test, test.p_value is not None and test.p_value < POOR_FIT_LEVEL)
