"""HTML: the report, and the tables that notebooks show. Jinja escapes every value."""

import base64
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from adhfit.checks.comparison import Ranking
from adhfit.digits import p_clause
from adhfit.fitting.estimates import Draws
from adhfit.fitting.result import Fit
from adhfit.reporting.text import tables, wording
from adhfit.reporting.text.intervals import cells
from adhfit.reporting.text.layout import dictionary_rows
from adhfit.reporting.text.strict_json import plain, to_json, versions
from adhfit.reporting.text.symbols import symbols

_CAPTIONS = {
    "profiles": "Likelihood profiles. A 95% interval ends where its curve crosses the dashed line.",
    "corner": "The posterior. Dashed lines mark the median and the central 95%.",
    "sensitivity": "Values and 95% intervals with one assumption changed at a time. The dashed line is the fit.",
    "arrests": "The tracks with the most arrests, with the detected arrests marked.",
}


def report_page(result: Fit, comparison: Ranking | None, pictures: dict[str, bytes], captions: dict[str, str]) -> str:
    """One self-contained page."""
    fitted = {name: estimate for name, estimate in result.parameters.items() if not estimate.fixed}
    # x_b only repeats F_b, unless that is unbounded.
    repeats = {
        name.replace("F_b", "x_b") for name in fitted if name.startswith("F_b") and fitted[name].high is not None
    }
    free = [parameter.name for parameter in result.space.free if parameter.name not in repeats]
    headline = [
        name
        for name in fitted
        if (name not in repeats and not name.startswith(("n_mean[", "single_bonds["))) or name in free
    ]
    settings = {
        key: value
        for key, value in (plain(result.options) | plain(result.settings)).items()
        if value not in (None, [], {}) and (value is not False) and key != "checks"
    }
    settings["law"] = result.space.model.bond.law.name
    captions = captions | _CAPTIONS
    if len(result.space.free) > 1:
        captions["corner"] += " Contours hold 68% and 95%."
    if result.sizes:
        captions["profiles"] = (
            f"Likelihood profiles at n_total = {result.space.size}, with the 95% threshold dashed. "
            "The intervals above also cover the other allowed sizes, so they can be wider."
        )
    return _render(
        "report.html",
        result=result,
        model=result.space.model.describe(),
        verdict=wording.quality(result),
        answer=[(name, *cells(result.parameters[name]), result.parameters[name].unit) for name in headline]
        if result.profiles
        else [],
        rebinding=wording.rebinding_verdict(result),
        single_bonds=wording.single_bond_tests(result),
        rivals=result.rebinding and tables.rival_rows(result.rebinding),
        sensitivity=result.variations and tables.sensitivity_rows(result),
        other_warnings=comparison and wording.other_warnings(comparison),
        conditions=dictionary_rows(result.data.conditions()),
        parameters=tables.parameter_rows(result),
        sizes=tables.size_rows(result) if result.sizes else None,
        pictures={name: base64.b64encode(content).decode() for name, content in pictures.items()},
        captions=captions,
        comparison=comparison,
        ranking=comparison and tables.comparison_rows(comparison),
        ranking_verdict=comparison and wording.comparison_verdict(comparison),
        sampler=result.posterior and wording.sampler_summary(result.posterior),
        posterior=result.posterior and tables.estimate_rows(result.posterior.parameters, "central 95%"),
        methods=wording.methods(result, comparison),
        versions=", ".join(f"{name} {version}" for name, version in versions().items()),
        settings={key: value if isinstance(value, str) else to_json(value, None) for key, value in settings.items()},
        p_clause=p_clause,
    )


def result_snippet(result: "Fit | Draws") -> str:
    """A result's or a posterior's table, with its warnings."""
    if isinstance(result, Fit):
        note = f"{result.space.model.describe()}; {result.data.describe()}. {wording.quality(result)} "
        note += " ".join(wording.single_bond_tests(result) + wording.rebinding_verdict(result))
        return _render("snippet.html", note=note, rows=tables.parameter_rows(result), warnings=result.warnings)
    return _render("snippet.html", note="", rows=tables.estimate_rows(result.parameters), warnings=result.warnings)


def comparison_snippet(comparison: Ranking) -> str:
    """The ranking, with the warnings of its winner."""
    note, rows = wording.comparison_verdict(comparison), tables.comparison_rows(comparison)
    return _render("snippet.html", note=note, rows=rows, warnings=comparison.best.warnings)


@cache
def environment() -> Environment:
    """The templates, with escaping on."""
    loader = PackageLoader("adhfit.reporting")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters["symbols"] = symbols
    return pages


def _render(template: str, **values: Any) -> str:
    return environment().get_template(template).render(**values)
