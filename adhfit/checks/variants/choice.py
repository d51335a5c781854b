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
        choice, n_tried = _beyond_chance(search), len(search.store.starts)
        search.with_a_difference(choice.fitted)
        unfinished = [each for each in (search.candidates()[0], choice.fitted) if each.care < Care.THOROUGH]
        if len(search.store.starts) > n_tried:
            continue
        if not unfinished:
            return choice
        search.finish(unfinished[0], is_chosen=unfinished[0] is choice.fitted)


def simplest_near(search: Search, candidates: list[Fitted] | None = None) -> Choice:
    """The simplest near variant that passes the test of fit; or the simplest, if none does."""
    simplest = _simplest_first(search, near(candidates or search.candidates()))
    return _first_passing(search, simplest) or _tested(search, simplest[0])


def _beyond_chance(search: Search) -> Choice:
    """The best of many variants leads by chance. So the user's model may stay, and an artefact must earn its place.

    A difference between the bonds is no artefact, and stays.
    """
    variants, candidates = search.variants, search.candidates()
    if not variants.can_show_artefacts:
        candidates = [each for each in candidates if each.variant.with_differing([]) == variants.asked] or candidates
    nearest = simplest_near(search, candidates)
    within_chance = [each for each in candidates if each.score <= candidates[0].score + CHANCE_LEAD]

    def will_do(fitted: Fitted) -> bool:
        if not fitted.bond_differences >= nearest.fitted.bond_differences:
            return False
        if fitted.variant == variants.asked:
            return fitted in within_chance
        n_left_out = nearest.fitted.variant.n_steps - fitted.variant.n_steps
        return (
            fitted.variant.is_part_of(nearest.fitted.variant)
            and fitted.score < nearest.fitted.score + n_left_out * WITHIN
        )

    simpler = _simplest_first(search, list(filter(will_do, candidates)))
    return _first_passing(search, simpler + within_chance if nearest.is_poor else simpler) or nearest


def _simplest_first(search: Search, fits: list[Fitted]) -> list[Fitted]:
    """The parameters of the artefacts count first. Then the user's own start and size are preferred."""
    asked = search.variants.asked
    return sorted(fits, key=lambda each: (each.n_added, each.variant.plain != asked, each.space.n_fitted))


def _first_passing(search: Search, fits: list[Fitted]) -> Choice | None:
    return next((choice for choice in (_tested(search, each) for each in fits) if not choice.is_poor), None)


def _tested(search: Search, fitted: Fitted) -> Choice:
    result, likelihood = search.variants.result, fitted.maximum.likelihood
    if fitted.variant == search.variants.asked:  # its test may have been calibrated by simulation
        return Choice(fitted, result.goodness_of_fit, result.warns("poor_fit"))
    test = goodness_of_fit(replace(fitted.maximum, likelihood=likelihood.without_screening()))
    return Choice(fitted, test, test.p_value is not None and test.p_value < POOR_FIT_LEVEL)
