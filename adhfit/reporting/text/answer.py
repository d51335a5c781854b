"""The answer in two or three sentences, and what cannot be quoted."""

from adhfit.checks.comparison import Ranking
from adhfit.digits import number, p_clause
from adhfit.fitting.estimates import Estimate, FitWarning, Interval, Rebinding
from adhfit.fitting.result import Fit
from adhfit.models.space import base_name, groups_in, is_ratio
from adhfit.reporting.text.grammar import listed, sentences
from adhfit.reporting.text.intervals import value_and_ends
from adhfit.reporting.text.methods import model_noun
from adhfit.reporting.text.wording import repeated_ratios

_OF_REBINDING = ("gamma", "k_on", "F_c")
_OF_THE_BOND = ("k0", "F_b", "gamma", "affinity")
# γ has its own sentence, and the others describe the assay.
_NOT_MAIN = ("gamma", "background", "batch_spread", "dead_time")
_MOST_NUMBERS = 3
DO_NOT_QUOTE = "do not quote"


def answer(result: Fit, comparison: Ranking | None = None) -> list[str]:
    """On rebinding or single bonds, on the groups, and on the model with its main values."""
    if _has(result, "not_converged"):
        return ["The fit did not converge, so none of its numbers can be quoted."]
    verdict = (comparison.deciding if comparison else result).rebinding
    said = [_on_rebinding(verdict) if verdict else _on_single_bonds(result), _on_groups(result)]
    said.append(_on_model(result, len(comparison.fits) if comparison else 1))
    if _has(result, "batches_differ") and not _is_rejected(result):
        said.append("The batches differ, which the fit did not allow for, so these intervals are too narrow.")
    return list(filter(None, said))


def caveat(name: str, result: Fit) -> str:
    """Why a row of the table cannot be quoted as it stands; "" if it can."""
    estimate, verdict = result.parameters[name], result.rebinding
    if estimate.fixed:
        return ""
    if _has(result, "not_converged"):
        return f"{DO_NOT_QUOTE}: no convergence"
    if _is_rejected(result):
        return f"{DO_NOT_QUOTE}: poor fit"
    if repeated := repeated_ratios(result).get(name):
        return f"only repeats the ratio of {repeated}"
    if base_name(name) in _OF_REBINDING and result.fits_rebinding:
        if verdict is None:
            return "not checked for artefacts"
        if verdict.verdict != "supported":
            return f"{DO_NOT_QUOTE}: rebinding is not shown"
        if verdict.gamma:
            is_gamma = base_name(name) == "gamma" and not is_ratio(name)
            return "quote the wider interval above" if is_gamma else "makes no allowance for artefacts"
    if result.profiles and None in (estimate.low, estimate.high):
        return f"{DO_NOT_QUOTE}: not fixed by the data" if estimate.low == estimate.high else "quote only the limit"
    return "too narrow: the batches differ" * _has(result, "batches_differ")


def further_warnings(result: Fit) -> list[FitWarning]:
    """Those that neither the answer nor the table has given."""
    return [each for each in result.warnings if each.code not in ("rebinding_not_shown", "poor_fit")]


def grounds(verdict: Rebinding) -> str:
    """What the verdict's message says beyond the answer."""
    said = sentences(verdict.message)
    if verdict.statistic is None:
        return verdict.message
    if verdict.verdict == "supported":
        return " ".join(each for each in said if not each.startswith(("gamma", "It holds for")))
    return " ".join(each for each in said[1:] if not each.startswith("For this model alone"))


def _on_rebinding(verdict: Rebinding) -> str:
    if verdict.verdict != "supported":
        return "The data do not show rebinding." if verdict.statistic is None else sentences(verdict.message)[0]
    if verdict.gamma is None:
        return "The data support rebinding."
    values = listed(f"{_span(each)} in '{group}'" for group, each in verdict.gamma_by_group.items())
    where = " in at least one group" * (len(verdict.gamma_by_group) > 1)
    shape = ", though by the shape of the lifetimes alone" * (verdict.evidence == "shape")
    return (
        f"The data support rebinding{where}{shape}: allowing for artefacts, gamma is {values or _span(verdict.gamma)}."
    )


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


def _on_groups(result: Fit) -> str:
    """By the ratios of what was fitted for each group."""
    fitted = {name.replace("x_b", "F_b") for name in result.space.per_group}
    ratios = {
        name: (*groups_in(name, result.space.groups), each)
        for name, each in result.parameters.items()
        if is_ratio(name) and base_name(name) in fitted and not each.fixed and DO_NOT_QUOTE not in caveat(name, result)
    }
    if not ratios or not result.profiles:
        return ""
    # Of many, only those that differ are given.
    shown = [each for each in ratios.values() if len(ratios) <= _MOST_NUMBERS or _differs(each[2])]
    clauses = [_on_ratio(stem, group, each) for stem, (group, _), each in shown[: 2 * _MOST_NUMBERS]]
    if len(shown) > len(clauses):
        clauses.append(f"the table has {len(shown) - len(clauses)} more that differ")
    elif len(shown) < len(ratios):
        clauses.append(f"no {'other ' * bool(shown)}ratio differs clearly from 1")
    same = listed(name for name in _names_of_free(result) if name in _OF_THE_BOND)
    return (
        f"Compared with '{result.space.groups[0]}'{f', and assuming the same {same}' * bool(same)}, {listed(clauses)}."
    )


def _on_ratio(stem: str, group: str, ratio: Estimate) -> str:
    value, low, high = value_and_ends(ratio)
    if not _differs(ratio):
        return f"{stem} shows no clear difference in '{group}' (ratio {value}, {low} to {high})"
    if ratio.low is None or ratio.high is None:
        return f"{stem} is {f'at most {high}' if ratio.low is None else f'at least {low}'} times as high in '{group}'"
    return f"{stem} is {value} times as high in '{group}' ({low} to {high})"


def _on_model(result: Fit, n_models: int) -> str:
    model = f"The {f'best of {n_models} models' if n_models > 1 else 'model'}, {model_noun(result)},"
    p_value = result.goodness_of_fit.p_value
    if _is_rejected(result):
        gap = f" by up to {100 * result.misfit.gap:.0f} percentage points of survival" if result.misfit else ""
        why = " It treats all groups alike, which may be why." * _has(result, "groups_pooled")
        return f"{model} misses the data{gap} ({p_clause(p_value)}), so its numbers should not be quoted.{why}"
    if p_value is None:
        fit = "could not be tested"
    elif _has(result, "poor_fit"):
        fit = "misses the data slightly"
    else:
        fit = "passes the test of fit" if p_value >= 0.05 else "only just passes the test of fit"
    values = listed(f"{name} = {_span(result.parameters[name])}" for name in _main_names(result))
    is_unproven = result.rebinding is not None and result.rebinding.verdict != "supported"
    gives = "; if it is the true one, " if is_unproven else "; it gives "
    return f"{model} {fit}{gives * bool(values)}{values}."


def _main_names(result: Fit) -> list[str]:
    """The first few that all groups share, and that can be quoted."""
    free = [name for name in [*_names_of_free(result), "k_off"] if not name.startswith(_NOT_MAIN)]
    names = [name for name in result.parameters if name in free and "[" not in name]
    quotable = [name for name in names if "quote" not in caveat(name, result) and not result.parameters[name].fixed]
    return quotable[:_MOST_NUMBERS]


def _names_of_free(result: Fit) -> list[str]:
    return [each.name.replace("x_b", "F_b") for each in result.space.free]


def _differs(ratio: Estimate) -> bool:
    return (ratio.low is not None and ratio.low > 1) or (ratio.high is not None and ratio.high < 1)


def _span(found: Estimate | Interval) -> str:
    if isinstance(found, Interval):
        value, low, high = ("open" if each is None else number(each) for each in (found.value, found.low, found.high))
    else:
        value, low, high = value_and_ends(found)
        value += found.unit[1:] if found.unit.startswith("1/") else f" {found.unit}".rstrip()
    return value if low == high == "open" else f"{value} ({low} to {high})"


def _has(result: Fit, code: str) -> bool:
    return any(warning.code == code for warning in result.warnings)


def _is_rejected(result: Fit) -> bool:
    return _has(result, "poor_fit") and not (result.misfit and result.misfit.is_small)
