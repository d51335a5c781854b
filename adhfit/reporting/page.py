"""HTML: the report, and the tables that notebooks show. Jinja escapes every value."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from adhfit.checks.comparison import Ranking
from adhfit.checks.diagnosis import AGAINST_MISFIT
from adhfit.digits import p_clause
from adhfit.fitting.estimates import Draws
from adhfit.fitting.result import Fit, quoted
from adhfit.reporting.text import tables, wording
from adhfit.reporting.text.allowance import (
    UNCHECKED,
    allowance,
    catch_in_sight,
    differs,
    flaws_as_asked,
    is_unchecked,
    leading_model,
)
from adhfit.reporting.text.caveats import caveat
from adhfit.reporting.text.following import OF_ONE_VARIANT, followed, shown_for
from adhfit.reporting.text.groups import difference_rows
from adhfit.reporting.text.layout import condition_rows
from adhfit.reporting.text.methods import methods
from adhfit.reporting.text.references import references
from adhfit.reporting.text.strict_json import plain, to_json, versions
from adhfit.reporting.text.summary import further_warnings, summary
from adhfit.reporting.text.symbols import symbols

Words = Callable[[str], str]


@dataclass(frozen=True)
class Picture:
    """A figure as PNG, with the width in mm that it was drawn for."""

    name: str
    png: bytes
    width: float
    caption: str

    @property
    def source(self) -> str:
        """For an img element."""
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


def report_page(result: Fit, comparison: Ranking | None, pictures: list[Picture], words: Words | None = None) -> str:
    """One self-contained page. For users of the app, `words` rewrites each message that may name a flag."""
    settings = {
        key: value
        for key, value in (plain(result.options) | plain(result.settings)).items()
        if value not in (None, [], {}) and (value is not False) and key != "checks"
    }
    settings["law"] = result.space.model.bond.law.name
    paragraphs = methods(result, comparison)
    (varied, about_sensitivity), (sampled, about_posterior) = (
        shown_for(each, result) for each in ("variations", "posterior")
    )
    return (
        environment(words)
        .get_template("report.html")
        .render(
            **findings(result, comparison, has_flags=words is None, is_whole=True),
            unchecked=UNCHECKED if is_unchecked(result) else "",
            sensitivity=varied.variations and tables.sensitivity_rows(varied),
            about_sensitivity=about_sensitivity,
            conditions=condition_rows(result.data.conditions()),
            sources=list({(each.name, each.sha256): each for each in result.data.sources}.values()),
            sizes=tables.size_rows(result) if result.sizes else None,
            pictures={each.name: each for each in pictures},
            other_warnings=comparison and wording.other_warnings(comparison),
            chain=sampled.posterior,
            sampler=sampled.posterior and wording.sampler_summary(sampled.posterior),
            posterior=sampled.posterior and tables.estimate_rows(sampled.posterior.parameters, "central 95%"),
            about_posterior=about_posterior,
            limits=result.answer and tables.limit_rows(result.answer),
            methods=paragraphs,
            references=references(paragraphs),
            versions=", ".join(f"{name} {version}" for name, version in (result.versions or versions()).items()),
            settings={
                key: value if isinstance(value, str) else to_json(value, None) for key, value in settings.items()
            },
        )
    )


def findings(result: Fit, comparison: Ranking | None, has_flags: bool = True, is_whole: bool = False) -> dict[str, Any]:
    """What the report, the page and a notebook all show. Only the report has the whole tables."""
    judged, leading = comparison.deciding if comparison else result, quoted(result)
    verdict, first, second = judged.rebinding, tables.leading_rows(result), tables.parameter_rows(result)
    if not is_whole:
        first, second = tables.shortened(first, result, leading), tables.shortened(second, result, result)
    header, *rows = first
    is_poor = leading.warns("poor_fit")
    return {
        "result": result,
        "leading": leading,
        "model": leading_model(result),
        "summary": summary(result, comparison),
        "header": header,
        "parameters": [(row, caveat(row[0], result)) for row in rows],
        "has_flags": has_flags,
        "allowance": allowance(result.answer, with_options=has_flags),
        "artefacts": tables.artefact_rows(result.answer),
        "about_draws": OF_ONE_VARIANT if result.answer and followed(result).draws else "",
        "differences": difference_rows(result),
        "as_asked": second if differs(result) else None,
        "flaws": flaws_as_asked(result),
        "about_asked": f"{result.space.model.describe()} (goodness of fit: {p_clause(result.goodness_of_fit.p_value)})",
        "warnings": further_warnings(result),
        "single_bonds": wording.single_bond_tests(result),
        "catch": catch_in_sight(result),
        "verdict": verdict,
        "grounds": verdict and [verdict.grounds or verdict.message, *wording.other_sizes(verdict, judged.answer)],
        "rivals": verdict and tables.rival_rows(verdict, quoted(judged).aic),
        "p_fit": p_clause(leading.goodness_of_fit.p_value),
        "against_misfit": AGAINST_MISFIT if is_poor else "",
        "comparison": comparison,
        "ranking": comparison and tables.comparison_rows(comparison),
        "ranking_verdict": comparison and wording.comparison_verdict(comparison, with_rebinding=False),
    }


def result_snippet(result: "Fit | Draws", note: str = "") -> str:
    """A result's or a posterior's table, with its warnings."""
    if isinstance(result, Fit):
        return _render("findings.html", **findings(result, None))
    return _render("snippet.html", note=note, rows=tables.estimate_rows(result.parameters), warnings=result.warnings)


def comparison_snippet(comparison: Ranking) -> str:
    """The ranking, with the answer of its winner."""
    note, rows = wording.comparison_verdict(comparison), tables.comparison_rows(comparison)
    return _render("snippet.html", note=note, rows=rows, warnings=[]) + result_snippet(comparison.best)


@cache
def environment(words: Words | None = None) -> Environment:
    """The templates, with escaping on."""
    loader = PackageLoader("adhfit.reporting")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters["symbols"] = symbols
    pages.filters["words"] = rewritten = words or str
    pages.filters["message"] = lambda text: symbols(rewritten(text))
    return pages


def _render(template: str, **values: Any) -> str:
    return environment().get_template(template).render(**values)
