"""The answer in two or three sentences."""

from adhfit.checks.comparison import Ranking
from adhfit.digits import p_clause
from adhfit.fitting.estimates import Estimate, FitWarning, Rebinding
from adhfit.fitting.result import Fit, quoted
from adhfit.grammar import listed
from adhfit.reporting.text.allowance import catch_in_sight, is_rejected, leading_warnings, pools_differing_batches
from adhfit.reporting.text.caveats import caveat
from adhfit.reporting.text.groups import on_groups
from adhfit.reporting.text.intervals import value_and_ends
from adhfit.reporting.text.methods import model_noun

# γ has its own sentence, and the others describe the assay.
_NOT_MAIN = ("gamma", "background", "batch_spread", "dead_time")
_MOST_NUMBERS = 3


def summary(result: Fit, comparison: Ranking | None = None) -> list[str]:
    """On any catch, on rebinding or single bonds, on the groups, and on the model with its main values."""
    if quoted(result).warns("not_converged"):
        return ["The fit did not converge, so none of its numbers can be quoted."]
    verdict = (comparison.deciding if comparison else result).rebinding
    catch = catch_in_sight(result)
    said = [
        catch.finding if catch else "",
        _on_rebinding(verdict) if verdict else _on_single_bonds(result),
        on_groups(result),
    ]
    said.append(_on_model(result, len(comparison.fits) if comparison else 1))
    if pools_differing_batches(result) and not is_rejected(quoted(result)):
        said.append("The batches differ, which the fit did not allow for, so these intervals are too narrow.")
    return list(filter(None, said))


def further_warnings(result: Fit) -> list[FitWarning]:
    """The warnings that neither the summary nor the table has given."""
    return [each for each in leading_warnings(result) if each.code not in ("rebinding_not_shown", "poor_fit")]


def _on_rebinding(verdict: Rebinding) -> str:
    """A verdict that 0.3.0 or earlier stored has no finding of its own. Its message follows in full."""
    if verdict.finding:
        return verdict.finding
    return "The data support rebinding." if verdict.verdict == "supported" else "The data do not show rebinding."


def _on_single_bonds(result: Fit) -> str:
    """Each variable as its own test found it."""
    clear, possible, absent = (
        listed(each.variable for each in result.dependence if each.finding == finding)
        for finding in ("clear", "possible", "absent")
    )
    said = []
    if clear:
        said.append(f"The lifetimes depend on the {clear}, which those of single bonds would not.")
    if possible:
        said.append(f"The lifetimes may depend on the {possible}.")
    if absent:
        subject = "They" if said else "As expected of single bonds, the lifetimes"
        said.append(f"{subject} show no dependence on the {absent}.")
    return " ".join(said)


def _on_model(result: Fit, n_models: int) -> str:
    leading, answer = quoted(result), result.answer
    model = f"The {f'best of {n_models} models' if n_models > 1 else 'model'}, {model_noun(result)},"
    if answer and answer.allowing_for:
        model = f"Allowing for {listed(answer.allowing_for)}, t{model[1:]}"
    p_value = leading.goodness_of_fit.p_value
    if is_rejected(leading):
        gap = f" by up to {100 * leading.misfit.gap:.0f} percentage points of survival" if leading.misfit else ""
        said = f"{model} misses the data{gap} ({p_clause(p_value)}), so its numbers should not be quoted."
        return f"{said} It treats all groups alike, which may be why." if result.warns("groups_pooled") else said
    if p_value is None:
        fit = "could not be tested"
    elif leading.warns("poor_fit"):
        fit = "misses the data slightly"
    else:
        fit = "passes the test of fit" if p_value >= 0.05 else "only just passes the test of fit"
    values = listed(f"{name} = {_span(leading.parameters[name])}" for name in _main_names(result))
    if not values:
        return f"{model} {fit}."
    is_checked = answer is not None and not answer.untested
    is_unproven = result.rebinding is not None and result.rebinding.verdict != "supported" and not is_checked
    return f"{model} {fit}; {'if it is the true one,' if is_unproven else 'it gives'} {values}."


def _main_names(result: Fit) -> list[str]:
    """The first few that all groups share, and that can be quoted."""
    estimates = quoted(result).parameters
    fitted = [each.name.replace("x_b", "F_b") for each in quoted(result).space.free]
    free = [name for name in [*fitted, "k_off"] if not name.startswith(_NOT_MAIN)]
    names = [name for name in estimates if name in free and "[" not in name]
    return [name for name in names if "quote" not in caveat(name, result) and not estimates[name].fixed][:_MOST_NUMBERS]


def _span(estimate: Estimate) -> str:
    value, low, high = value_and_ends(estimate)
    value += estimate.unit[1:] if estimate.unit.startswith("1/") else f" {estimate.unit}".rstrip()
    return value if low == high == "open" else f"{value} ({low} to {high})"
