"""The verdict: do the data show rebinding, or does something simpler explain them as well?"""

from contextlib import suppress
from typing import Any

from adhfit.checks.rivals import rival_plans, ruled_out
from adhfit.errors import FitError
from adhfit.fitting.estimates import CLEAR_LEAD, FitWarning, Rebinding, Rival
from adhfit.fitting.fitting import highest
from adhfit.fitting.plan import Plan
from adhfit.fitting.result import Fit
from adhfit.models.space import base_name
from adhfit.options import FitOptions, as_pairs
from adhfit.progress import Progress
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION

# The best ln L of each rival, which fits of the same data can share.
Known = dict[object, float]
# A rival with two more parameters can imitate a true cluster so closely that a lead of 4 is often out of reach.
LEAD_OVER_LARGER = 2.0


def judge_rebinding(
    result: Fit, progress: bool = False, known: Known | None = None, neighbours: bool = True
) -> Rebinding:
    """Supported only if the cluster clearly leads every rival, passes the test of fit, and has plausibly few bonds."""
    known, plans = {} if known is None else known, list(rival_plans(result))
    rivals, tests, doubts = [], {}, _doubts(result)
    with Progress("Fitting the rivals", len(plans), progress) as bar:
        for explanation, spaces, data, extra in plans:
            key = (explanation.name, repr([(s.model, s.parameters, s.fixed) for s in spaces]))
            try:
                value = known[key] = known[key] if key in known else highest(spaces, data).value
            except FitError:
                doubts.append(f"The rival '{explanation.name}' could not be fitted.")
                continue
            count = len(spaces[0].free) + extra
            aic = 2 * count - 2 * value
            rivals.append(Rival(explanation.name, explanation.key, count, value, aic, aic - result.aic))
            tests[explanation.name] = explanation.test
            bar.advance()
    if not rivals:
        raise FitError("No model without rebinding could be fitted. Give --no-checks to see the fit without a verdict.")
    rivals.sort(key=lambda rival: round(rival.aic, 2))
    best, excluded = rivals[0], ruled_out(result.options)
    close = [
        each
        for each in rivals
        if each.lead < (LEAD_OVER_LARGER if each.n_parameters >= result.n_parameters + 2 else CLEAR_LEAD)
    ]
    supported = not close and not doubts
    sentences = [*doubts, _challenge(close, tests[close[0].name]) if close else _lead(rivals)]
    if supported and (twins := [each for each in rivals if each.log_likelihood > result.log_likelihood]):
        sentences.append(
            f"But '{twins[0].name}' fits as closely, and loses only by its extra parameters. "
            f"To exclude it, {tests[twins[0].name]}."
        )
    if excluded:
        sentences.append(f"This rests on your ruling out {' and '.join(excluded)} by other means.")
    others = _other_sizes(result) if neighbours else []
    return Rebinding(
        "supported" if supported else "not_shown", best.name, best.lead, rivals, " ".join(sentences), excluded, others
    )


def about_rebinding(rebinding: Rebinding) -> list[FitWarning]:
    """The warning `rebinding_not_shown`, if it is due."""
    if rebinding.verdict == "supported":
        return []
    message = f"Do not quote gamma or k_on as measured. The best model without rebinding is '{rebinding.rival}'."
    return [FitWarning("rebinding_not_shown", message)]


def _doubts(result: Fit) -> list[str]:
    codes, doubts = {warning.code for warning in result.warnings}, []
    if "poor_fit" in codes:
        doubts.append("The cluster fails the test of fit.")
    if result.goodness_of_fit.p_value is None:
        doubts.append("The data are too few to test the cluster's fit.")
    if "many_bonds" in codes:
        doubts.append("The cluster needs more bonds than an assay for single bonds allows.")
    if not result.maximum.converged:
        doubts.append("The fit did not converge.")
    return doubts


def _lead(rivals: list[Rival]) -> str:
    nearest = f"the nearest, '{rivals[0].name}', by {rivals[0].lead:.1f} in AIC"
    return f"The cluster leads all {len(rivals)} rivals without rebinding; {nearest}."


def _challenge(close: list[Rival], test: str) -> str:
    best, count = close[0], len(close) - 1
    how = f"as well (its AIC is {abs(best.lead):.1f} {'lower' if best.lead < 0 else 'higher'})"
    if best.lead <= -CLEAR_LEAD:
        how = f"better, by {-best.lead:.1f} in AIC"
    more = f"; {count} more rival{'s do' if count > 1 else ' does'} at least as well" if count else ""
    return f"Without any rebinding, '{best.name}' explains the data {how}{more}. To tell the two apart, {test}."


def neighbouring_sizes(result: Fit) -> list[int]:
    """One bond less and one more, where the size was fixed. Fewer than two cannot rebind."""
    counts = result.space.model.family.counts
    if "n_total" not in counts or result.sizes or "valency" in result.space.model.uses():
        return []
    least = max(counts.get("n_closed", 1), 2)
    return [size for size in (counts["n_total"] - 1, counts["n_total"] + 1) if least <= size <= MAX_BONDS_DISTRIBUTION]


def with_counts(options: FitOptions, **counts: int | None) -> dict[str, Any]:
    """The options with other numbers of bonds fixed; None frees one."""
    fix, bounds = (
        {name: value for name, value in as_pairs(given, "fix").items() if name not in counts}
        for given in (options.fix, options.bounds)
    )
    return vars(options) | {"fix": fix | {name: count for name, count in counts.items() if count}, "bounds": bounds}


def _other_sizes(result: Fit) -> list[dict[str, Any]]:
    found = []
    for size in neighbouring_sizes(result):
        with suppress(FitError):
            maximum = highest(Plan.of(result.data, with_counts(result.options, n_total=size)).spaces, result.data)
            values = maximum.likelihood.space.values(maximum.point)
            gammas = {name: float(value) for name, value in values.items() if base_name(name) == "gamma"}
            found.append(
                {"n_total": size, "delta_aic": 2 * (result.log_likelihood - maximum.value), "parameters": gammas}
            )
    return found
