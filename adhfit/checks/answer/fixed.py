"""Whether the data reject a value that the user has fixed, whatever artefact is allowed for."""

from contextlib import suppress

from scipy.special import chdtrc

from adhfit.checks.policy import CLAIM_LEVEL
from adhfit.checks.variants import climbs
from adhfit.checks.variants.fitted import Fitted
from adhfit.checks.variants.search import Search
from adhfit.digits import number, p_clause
from adhfit.errors import FitError
from adhfit.fitting.estimates import FitWarning
from adhfit.fitting.intervals import point_estimates
from adhfit.fitting.plan import Plan
from adhfit.grammar import listed
from adhfit.models.space import base_name
from adhfit.options import as_pairs
from adhfit.work import TooMuchWork


def about_fixed_values(search: Search, chosen: Fitted) -> list[FitWarning]:
    """The best variant with these values is set against the model as asked, the best and the chosen one without."""
    variants, best = search.variants, search.candidates()[0]
    if not (names := _tested_names(search)):
        return []
    fits = dict.fromkeys(filter(None, [search.store.fit_of(variants.asked), best, chosen]))
    freed = [(again, fitted) for fitted in fits if (again := _freed(fitted, names))]
    if not freed:
        return []
    again, fitted = min(freed, key=lambda pair: pair[1].penalty - 2 * pair[0].log_likelihood)
    lead = best.claim_score - (fitted.claim_score - 2 * (again.log_likelihood - fitted.log_likelihood))
    p_value = float(chdtrc(len(again.space.free) - len(fitted.space.free), max(lead, 0.0)))
    if not p_value < CLAIM_LEVEL:
        return []
    given, estimates = as_pairs(variants.options.fix, "fix"), point_estimates(again.maximum)
    fixed = listed(f"{name} = {given[name]}" for name in names)
    better = listed(
        f"{name} = {number(each.value)} {each.unit}".rstrip()
        for name, each in estimates.items()
        if name in names or (base_name(name) in names and "/" not in name)
    )
    message = (
        f"The data reject the fixed {fixed}, even with artefacts ({p_clause(p_value)}). They fit far better with "
        f"{better}. Every other value rests on what you fixed, so check it and its unit, or leave it free."
    )
    return [FitWarning("fixed_value_rejected", message)]


def _tested_names(search: Search) -> list[str]:
    """The start and the size are variants already; and whether γ is zero takes a verdict."""
    space = search.variants.result.space
    names = [
        name for name in as_pairs(search.variants.options.fix, "fix") if name not in space.model.family.count_names
    ]
    return [name for name in names if not (base_name(name) == "gamma" and space.fixed.get(name) == 0)]


def _freed(fitted: Fitted, names: list[str]) -> Fitted | None:
    """The same variant, with these parameters free. One without rebinding keeps its γ at zero."""
    options = fitted.plan.options
    fix = {name: value for name, value in as_pairs(options.fix, "fix").items() if name not in names}
    spaces = Plan.of(fitted.plan.data, vars(options.but(fix=fix))).spaces
    plan = Plan(fitted.plan.data, options, [next(each for each in spaces if each.size == fitted.space.size)])
    if len(plan.spaces[0].free) > len(fitted.space.free):
        with suppress(FitError, TooMuchWork):
            return climbs.roughly(fitted.variant.plain, plan, plan.spaces[0], climbs.Start([fitted.values]))
    return None
