"""The parts of the page that change. Jinja escapes every value."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, PackageLoader

from adhfit.api.objects import Comparison, FitResult
from adhfit.app.choices import ROLE_WORDS
from adhfit.app.study import Study
from adhfit.observations.data import Data
from adhfit.readers.names import ROLES
from adhfit.reporting.charts import figures
from adhfit.reporting.charts.data_charts import data_charts
from adhfit.reporting.page import environment
from adhfit.reporting.text import tables, wording
from adhfit.reporting.text.layout import dictionary_rows

_FIGURES = (
    "envelope",
    "survival",
    "histogram",
    "ruptures",
    "loading_rate",
    "lifetime",
    "density",
    "valency",
    "contact_time",
    "adhesion",
    "residuals",
    "sensitivity",
)


def files_html(study: Study) -> str:
    """Each file's table, its question or its notes, and its plots."""
    pictures = {
        key: [(chart.caption, _source(figures.render(figures.panels([chart]), "png"))) for chart in data_charts(data)]
        for key, upload in study.uploads.items()
        if (data := upload.preview.data)
    }
    roles = {role: ROLE_WORDS.get(role, role) for role in ROLES}
    return _render("files.html", uploads=study.uploads, pictures=pictures, roles=roles)


def conditions_html(data: Data | None) -> str:
    """The forces and counts that follow from the settings."""
    return _render("conditions.html", data=data, rows=data and dictionary_rows(data.conditions()))


def answer_html(outcome: FitResult | Comparison, report: Path) -> str:
    """The verdict, the table, the warnings and the plots of a finished fit."""
    comparison, result = (outcome, outcome.best) if isinstance(outcome, Comparison) else (None, outcome)
    return _render(
        "answer.html",
        result=result,
        quality=wording.quality(result),
        rebinding=wording.rebinding_verdict(result),
        single_bonds=wording.single_bond_tests(result),
        parameters=tables.parameter_rows(result),
        ranking=comparison and tables.comparison_rows(comparison),
        ranking_verdict=comparison and wording.comparison_verdict(comparison),
        pictures={name: _source(path.read_bytes()) for name in _FIGURES if (path := report / f"{name}.png").exists()},
    )


def problem_html(message: str) -> str:
    """A message about bad input."""
    return _render("problem.html", message=message) if message else ""


def _source(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


@cache
def _environment() -> Any:
    return environment().overlay(loader=ChoiceLoader([PackageLoader("adhfit.app"), PackageLoader("adhfit.reporting")]))


def _render(template: str, **values: Any) -> str:
    return str(_environment().get_template(template).render(**values))
