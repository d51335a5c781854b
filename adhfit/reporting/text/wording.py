"""Sentences about a result's checks, its rivals and its sampler."""

import math
from collections.abc import Collection

from adhfit.checks.comparison import Ranking
from adhfit.digits import number
from adhfit.fitting.estimates import CLEAR_LEAD, Estimate, PosteriorDraws, Rebinding
from adhfit.fitting.result import Answer, Fit
from adhfit.models.quantities import quantities
from adhfit.models.space import base_name, groups_in, labelled


def single_bond_tests(result: Fit) -> list[str]:
    """Whether lifetimes depend on density or valency, as far as no warning says it."""
    warned = [warning.message for warning in result.warnings]
    return [each.message for each in result.dependence if each.message not in warned]


def repeated_ratios(result: Fit) -> dict[str, str]:
    """The ratios that follow from that of one fitted parameter and equal it, each with the name of that parameter."""
    space, repeated = result.space, {}
    for ratio in (each for each in quantities(space) if each.parts and each.name in result.parameters):
        differing = {base_name(name) for name in ratio.inputs} & space.per_group
        if len(differing) != 1 or base_name(ratio.parts[0].name) in differing:
            continue
        fitted = differing.pop().replace("x_b", "F_b")
        group, first = groups_in(ratio.name, space.groups)[1]
        original = result.parameters.get(f"{labelled(fitted, group)}/{labelled(fitted, first)}")
        if original and _are_alike(original, result.parameters[ratio.name]):
            repeated[ratio.name] = fitted
    return repeated


def _are_alike(one: Estimate, other: Estimate) -> bool:
    """Their intervals differ if another variant has let the groups differ in more."""
    ends = [(one.low or 0.0, other.low or 0.0), (one.high or 0.0, other.high or 0.0)]
    return math.isclose(one.value, other.value, rel_tol=1e-9) and all(
        math.isclose(*pair, rel_tol=0.03) for pair in ends
    )


def about_repeated_ratios(result: Fit, among: Collection[str]) -> list[str]:
    """A sentence for each kind of them that is among the rows of a table."""
    kinds = dict.fromkeys(
        (base_name(name), fitted) for name, fitted in repeated_ratios(result).items() if name in among
    )
    return [
        f"The ratio of {derived} only repeats that of {fitted}, as the groups share all else that it rests on."
        for derived, fitted in kinds
    ]


def rebinding_verdict(result: Fit) -> list[str]:
    """The verdict, and what γ would be at a neighbouring size; nothing where there is no verdict."""
    verdict = result.rebinding
    if verdict is None:
        return []
    # The answer's table has the γ that a supported finding would repeat.
    text = verdict.grounds if result.answer and verdict.verdict == "supported" else verdict.message
    return [f"Rebinding: {verdict.verdict.replace('_', ' ')}. {text}", *other_sizes(verdict, result.answer)]


def other_sizes(verdict: Rebinding, answer: Answer | None) -> list[str]:
    """A neighbouring size that fits as well; with its γ, unless the answer's interval has allowed for that."""
    lines = []
    alike = [size for size in verdict.other_sizes if size["delta_aic"] < CLEAR_LEAD]
    if alike:
        size = min(alike, key=lambda size: size["delta_aic"])
        values = ", ".join(f"{name} would be {number(value, 2)}" for name, value in size["parameters"].items())
        how = "better" if size["delta_aic"] <= -CLEAR_LEAD else "as well"
        meaning = "The answer allows for this" if answer else f"Then {values}"
        lines.append(f"Size: {size['n_total']} bonds fit {how} (ΔAIC = {size['delta_aic']:+.1f}). {meaning}.")
    elif verdict.other_sizes and verdict.statistic is None:
        sizes = " or ".join(str(size["n_total"]) for size in verdict.other_sizes)
        lines.append(
            f"Size: {sizes} bonds fit worse, by {min(size['delta_aic'] for size in verdict.other_sizes):.1f} in AIC."
        )
    return lines


def comparison_verdict(comparison: Ranking, with_rebinding: bool = True) -> str:
    """What the ranking does and does not show."""
    best, *others = comparison.rows_so_far()
    sentences = [f"Of the models compared, '{best['name']}' has the lowest AIC."]
    if close := [f"'{row['name']}'" for row in others if row["delta_aic"] < CLEAR_LEAD]:
        sentences.append(f"The data cannot tell it from {' or '.join(close)} (ΔAIC < 4).")
    if all("poor_fit" in row["warnings"] for row in [best, *others]):
        sentences.append("None of these models describes the data, so the ranking only shows which is least wrong.")
    elif "poor_fit" in best["warnings"]:
        sentences.append("It fails the test of fit, however.")
    answer = comparison.best.answer
    if "poor_fit" in best["warnings"] and answer and not answer.fit.warns("poor_fit"):
        sentences.append(f"With artefacts allowed for, '{best['name']}' passes the test of fit, and gives the answer.")
    if with_rebinding and (judged := comparison.judged):
        name, result = judged
        is_second_best = any(each.rebinding and each.aic < result.aic for each in comparison.fits.values())
        is_supported = result.rebinding.verdict == "supported"
        sentences.append(
            f"By the best cluster{' without too many bonds' if is_second_best else ''}, '{name}', "
            + ("rebinding is supported." if is_supported else "there is no evidence of rebinding.")
        )
        sentences += [] if result is comparison.best else [result.rebinding.message]
    return " ".join(sentences)


def sampler_summary(posterior: "PosteriorDraws") -> str:
    """The length and the efficiency of the chain."""
    return (
        f"{posterior.walkers} walkers, {posterior.steps} steps of which {posterior.burn_in} were burn-in, "
        f"autocorrelation time {posterior.autocorrelation_time:.0f} steps, about {posterior.effective_samples:.0f} "
        f"effective samples, acceptance {posterior.acceptance:.0%}, seed {posterior.seed}"
    )


def other_warnings(comparison: Ranking) -> list[tuple[str, str]]:
    """The codes of the models that come near the best, and those that the table does not show of any other."""
    best, *others = comparison.rows_so_far()
    sentences, grave = [], {"many_bonds", "not_converged"} | ({"groups_pooled"} - set(best["warnings"]))
    for row in others:
        near = row["delta_aic"] < CLEAR_LEAD
        if codes := [code for code in row["warnings"] if near or code in grave]:
            sentences.append((row["name"], ", ".join(codes)))
    return sentences
