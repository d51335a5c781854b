"""Plain text for the terminal."""

import textwrap
from collections.abc import Iterable

from adhfit.checks.comparison import Ranking
from adhfit.digits import p_clause
from adhfit.fitting.estimates import Draws, FitWarning
from adhfit.fitting.result import Answer, Fit, quoted
from adhfit.observations.surface import VARIABLES
from adhfit.planning.prediction import Lifetimes
from adhfit.planning.solving import Inversion
from adhfit.reporting.text import tables
from adhfit.reporting.text.allowance import (
    allowance,
    catch_in_sight,
    differs,
    flaws_as_asked,
    leading_model,
    leading_warnings,
)
from adhfit.reporting.text.following import OF_ONE_VARIANT, OF_REFITS, followed, replaced_note
from adhfit.reporting.text.groups import difference_rows, on_groups
from adhfit.reporting.text.intervals import value_and_ends
from adhfit.reporting.text.layout import WIDTH, dictionary_rows, table, wrapped
from adhfit.reporting.text.wording import (
    about_repeated_ratios,
    comparison_verdict,
    other_warnings,
    rebinding_verdict,
    sampler_summary,
    single_bond_tests,
)


def result_text(result: Fit) -> str:
    """The answer with its verdict and its warnings; and then the model as asked, if that is another."""
    heading = f"Model: {leading_model(result)}\nData:  " + "\n  and  ".join(result.data.described_parts())
    rows = tables.shortened(tables.leading_rows(result), result, quoted(result))
    remarks = (
        about_repeated_ratios(quoted(result), among=[row[0] for row in rows])
        + single_bond_tests(result)
        + rebinding_verdict(result)
    )
    sizes, quality = table(tables.size_rows(result)) if result.sizes else "", _quality(result)
    shown = followed(result)
    draws = _about_draws(shown) + [OF_ONE_VARIANT] * bool(shown.draws and shown.near)
    if differs(result):
        blocks = [
            table(artefacts) if (artefacts := tables.artefact_rows(result.answer)) else "",
            _lines([allowance(result.answer), *remarks, *draws]),
            _warnings(leading_warnings(result)),
            *_sensitivity(shown, OF_REFITS),
            f"For comparison, the model as asked: {result.space.model.describe()}",
            table(tables.shortened(tables.parameter_rows(result), result, result)),
            sizes,
            _lines(quality + ([] if shown.draws else _about_draws(result))),
            _warnings(flaws_as_asked(result)),
            *(_sensitivity(result, replaced_note(result, "sensitivity")) if shown.variations is None else []),
        ]
    else:
        if result.answer:
            quality[0] += f". {allowance(result.answer)}"
        blocks = [_lines(remarks), sizes, _lines(quality + draws), _warnings(leading_warnings(result))]
        blocks += _sensitivity(shown, "")
    if differences := difference_rows(result):
        blocks = [table(differences), wrapped(on_groups(result)), *blocks]
    catch = catch_in_sight(result)
    return _paragraphs(heading, wrapped(catch.message) if catch else "", table(rows), *blocks)


def plain_fit_text(result: Fit) -> str:
    """The model as asked, for someone who is still waiting for its answer."""
    return _paragraphs(
        f"While artefacts are being checked, here is the model as asked: {result.space.model.describe()}",
        table(tables.shortened(tables.parameter_rows(result), result, result)),
        _lines([_quality(result)[0], "Wait for the values to quote, or press Ctrl+C to keep this fit unchecked."]),
    )


def answer_text(answer: Answer) -> str:
    """The answer alone."""
    both = [tables.answer_rows(answer, answer.fit.draws), tables.artefact_rows(answer)]
    return _paragraphs(*map(table, filter(None, both)), wrapped(allowance(answer)), _warnings(answer.warnings))


def _quality(result: Fit) -> list[str]:
    """Of the model as asked: its likelihood and its tests."""
    p_fit = p_clause(result.goodness_of_fit.p_value)
    lines = [f"ln L = {result.log_likelihood:.2f}, AIC = {result.aic:.2f}, goodness of fit: {p_fit}"]
    if result.rebinding_test and (result.rebinding is None or result.rebinding_test.replicates):
        lines.append(f"Test of this model without rebinding (gamma = 0): {p_clause(result.rebinding_test.p_value)}")
    return lines


def _sensitivity(result: Fit, whose: str) -> list[str]:
    if result.variations:
        return [table(tables.sensitivity_rows(result)), wrapped(whose)]
    has_none = result.variations is not None
    return ["These data and this model have no assumption that --sensitivity could change."] * has_none


def _about_draws(result: Fit) -> list[str]:
    lines = []
    if result.posterior:
        lines.append(f"Posterior: {sampler_summary(result.posterior)}")
        lines += [f"Prior of {name}: {prior}" for name, prior in result.posterior.priors.items()]
    if bootstrap := result.bootstrapped:
        lines.append(f"Bootstrap: {bootstrap.replicates} replicates ({bootstrap.resample}), {bootstrap.failed} failed")
    return lines


def draws_text(draws: "Draws") -> str:
    """The intervals of a posterior or a bootstrap."""
    return _paragraphs(table(tables.estimate_rows(draws.parameters)), _warnings(draws.warnings))


def comparison_text(comparison: Ranking) -> str:
    """The ranking, what to make of it, and the winner's warnings."""
    others = [f"{name}: {codes}" for name, codes in other_warnings(comparison)]
    return _paragraphs(
        table(tables.comparison_rows(comparison)),
        textwrap.fill(comparison_verdict(comparison), WIDTH),
        "\n".join(["Warnings of the runners-up:", *(f"  {line}" for line in others)]) if others else "",
        "\n".join(wrapped(f"{name} could not be fitted: {reason}") for name, reason in comparison.failures.items()),
        result_text(comparison.best),
    )


def prediction_text(prediction: "Lifetimes", times: Iterable[object] = ()) -> str:
    """Lifetimes by force, and the survival at these times."""
    records = prediction.rows()
    for time in times:
        for record, share in zip(records, prediction.survival([time])[:, 0], strict=True):
            record[f"S({time})"] = float(share)
    header, *body = dictionary_rows(records)
    names = {
        "force": "force (pN)",
        "mean_lifetime": "mean (s)",
        "mean_low": "95% from",
        "mean_high": "to",
        "median_lifetime": "median (s)",
        "critical_force": "F_c (pN)",
        "loading_rate": "loading rate (pN/s)",
        "mean_force": "mean force (pN)",
        "median_force": "median force (pN)",
    }
    if prediction.dimensionless:
        names = {"force": "f", "mean_lifetime": "mean T", "median_lifetime": "median", "critical_force": "f_c"}
        names |= {"loading_rate": "mu", "mean_force": "mean f", "median_force": "median f"}
    names |= {name: prediction.surfaces[0].header(name) for name in VARIABLES} | {
        "adhesion_frequency": "adhesion frequency"
    }
    heading = f"Model: {prediction.predictor.space.model.describe()}"
    about = "These are the lifetimes of the bonds alone, without artefacts. The intervals allow for those."
    if not prediction.loads.any():
        about += " They are at zero force."
    return _paragraphs(
        heading, table([[names.get(key, key) for key in header], *body]), about * bool(prediction.margins)
    )


def solution_text(solution: "Inversion") -> str:
    """The solution with its range, or why there is none."""
    lines = []
    for name, estimate in solution.parameters.items():
        value, low, high = value_and_ends(estimate)
        spread = f" ({low} to {high})" if estimate.low != estimate.high else ""
        lines.append(f"{name} = {value}{spread} {estimate.unit}".strip())
    return _paragraphs("\n".join(lines), textwrap.fill(solution.message, WIDTH))


def _lines(texts: list[str]) -> str:
    return "\n".join(map(wrapped, texts))


def _warnings(warnings: list[FitWarning]) -> str:
    return "\n".join(wrapped(f"Warning ({warning.code}): {warning.message}") for warning in warnings)


def _paragraphs(*blocks: str) -> str:
    return "\n\n".join(filter(None, blocks))
