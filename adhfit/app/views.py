"""The parts of the page that change. Jinja escapes every value."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from operator import is_
from typing import Any

import numpy as np
from jinja2 import ChoiceLoader, PackageLoader

from adhfit.api.objects import Comparison, FitResult
from adhfit.api.outcomes import Design
from adhfit.app.choices import PART_FIELDS, ROLE_WORDS
from adhfit.app.glossary import FIGURES, explained
from adhfit.app.study import Study
from adhfit.app.upload import Upload
from adhfit.app.words import in_page_words
from adhfit.digits import p_clause
from adhfit.errors import InputError
from adhfit.observations.concentrations import doubts
from adhfit.observations.data import Data, split_by_load
from adhfit.observations.shapes.dataset import Dataset
from adhfit.readers.names import ROLES
from adhfit.reporting.charts import figures
from adhfit.reporting.charts.chart import Chart
from adhfit.reporting.charts.data_charts import data_charts
from adhfit.reporting.charts.fonts import names_note
from adhfit.reporting.charts.layout import MM_PER_INCH
from adhfit.reporting.charts.plan_charts import plan_chart
from adhfit.reporting.charts.rendering import render
from adhfit.reporting.charts.report_figures import report_figures
from adhfit.reporting.charts.style import FigureStyle
from adhfit.reporting.files.folder import CAPTION_FILE
from adhfit.reporting.page import Picture, environment, findings
from adhfit.reporting.text.layout import condition_rows
from adhfit.reporting.text.plan import headings, lead, plan_remarks, plan_tables
from adhfit.reporting.text.tables import parameter_rows

_FIGURES = ("overview", "ratios", "residuals", "envelope", "sensitivity")
FIGURE_FILES = (*(f"{name}.png" for name in _FIGURES), CAPTION_FILE)
_BESIDE_A_TABLE = FigureStyle(width=100.0, dpi=150.0)


def files_html(study: Study) -> str:
    """Each file's sheets, its table, its question or its notes, and its plots."""
    data = {key: _data_of(upload) for key, upload in study.uploads.items()}
    pictures = {key: _pictures(upload, data[key]) for key, upload in study.uploads.items()}
    roles = {role: ROLE_WORDS.get(role, role) for role in ROLES}
    boxes = {key: names_note(each.groups) if each and pictures[key] else "" for key, each in data.items()}
    return _render(
        "files.html", uploads=study.uploads, data=data, pictures=pictures, boxes=boxes, roles=roles, fields=PART_FIELDS
    )


def _data_of(upload: Upload) -> Data | None:
    try:
        return upload.data()
    except InputError:  # step 2 says why its sheets cannot be pooled
        return None


def _pictures(upload: Upload, data: Data | None) -> list[Picture]:
    """Drawn again only if one of its readings has changed."""
    previews, (drawn_for, pictures) = [part.preview for part in upload.used], upload.drawn
    if len(previews) != len(drawn_for) or not all(map(is_, previews, drawn_for)):
        pictures = [_picture(chart, _BESIDE_A_TABLE, chart.caption) for chart in (data_charts(data) if data else [])]
        upload.drawn = previews, pictures
    return pictures


def conditions_html(study: Study) -> str:
    """Each condition, with where it comes from. A wrong unit shows in its mean."""
    data = study.data()
    records = zip(data.conditions(), split_by_load(data), strict=True) if data else ()
    rows, window = condition_rows([_with_sheet_and_mean(record, piece) for record, piece in records])
    groups: Counter[str | None] = Counter()
    for dataset in sorted(data.datasets if data else (), key=lambda each: each.control):
        groups[None if dataset.control else dataset.group] += dataset.n_events
    said = {"set_aside": study.set_aside(), "doubts": doubts(data) if data else []}
    return _render("conditions.html", data=data, rows=rows, window=window, groups=groups, **said)


def _with_sheet_and_mean(record: dict[str, Any], piece: Dataset) -> dict[str, Any]:
    values, weights = piece.representative_values()
    mean = f"{np.average(values, weights=weights):.3g}" if weights.sum() else ""
    batches = [] if piece.conditions.batch is None else np.unique(piece.conditions.batch).tolist()
    part = piece.conditions.part.removesuffix(f"block '{piece.group}'").removesuffix(", ")
    sheet = re.sub(r"^sheet '(.*?)'(?=$|, block )", r"\1", part)
    return {
        "source": record["source"],
        "sheet": sheet,
        "group": record["group"],
        "day or cell": batches[0] if len(batches) == 1 else f"{len(batches)} batches" if batches else "",
        **record,
        "mean lifetime (s)": "" if piece.ramp else mean,
        "mean rupture force (pN)": mean if piece.ramp else "",
    }


def parts_of(outcome: FitResult | Comparison) -> tuple[FitResult, Comparison | None]:
    """The result that is shown, and the comparison in which it was the best."""
    return (outcome.best, outcome) if isinstance(outcome, Comparison) else (outcome, None)


def unchecked_html(result: FitResult) -> str:
    """The table of a fit whose checks have yet to run."""
    model, rows = result.space.model.describe(), parameter_rows(result)
    failure = p_clause(result.goodness_of_fit.p_value) if result.warns("poor_fit") else ""
    terms = explained(row[0] for row in rows[1:])
    return _render("unchecked.html", model=model, rows=rows, failure=failure, terms=terms)


def first_figure_html(result: FitResult, style: FigureStyle) -> str:
    """The first figure of its report."""
    drawn = islice(report_figures(result, result, replace(style, format=("png",))), 1)
    pictures = [Picture(each.name, each.files["png"], each.width, each.caption) for each in drawn]
    return _render("figures.html", pictures=pictures, caption="", boxes="", about=FIGURES)


def answer_html(outcome: FitResult | Comparison) -> str:
    """The answer, the table and the warnings of a finished fit."""
    shown = findings(*parts_of(outcome), has_flags=False)
    names = [row[0] for row, _ in shown["parameters"]] + [row[0] for row in (shown["artefacts"] or [])[1:]]
    return _render("answer.html", **shown, terms=explained(names))


def figures_html(files: dict[str, bytes], groups: Sequence[str] = ()) -> str:
    """The main figures of a report, from its FIGURE_FILES; "" if it has none."""
    pngs = {name: png for name in _FIGURES if (png := files.get(f"{name}.png", b"")).startswith(b"\x89PNG")}
    # A PNG file states its width in its bytes 16 to 20.
    widths = {name: int.from_bytes(png[16:20]) * 25.4 / FigureStyle.dpi for name, png in pngs.items()}
    pictures = [Picture(name, png, widths[name], f"Plot: {name}") for name, png in pngs.items()]
    words = {"caption": files.get(CAPTION_FILE, b"").decode(errors="replace"), "boxes": names_note(groups)}
    return _render("figures.html", pictures=pictures, about=FIGURES, **words) if pictures else ""


def plan_html(plan: Design) -> str:
    """Its sentence, its tables and its figure."""
    charts = [] if plan.layout.experiment.counts_contacts else [plan_chart(plan)]
    pictures = [_picture(chart, FigureStyle(dpi=150.0), "Predicted lifetimes") for chart in charts]
    words = {"lead": lead(plan), "headings": headings(plan), "tables": plan_tables(plan), "remarks": plan_remarks(plan)}
    return _render("plan.html", pictures=pictures, **words)


def _picture(chart: Chart, style: FigureStyle, caption: str) -> Picture:
    figure = figures.panels([chart], style=style)
    return Picture("", render(figure, "png", style), figure.get_figwidth() * MM_PER_INCH, caption)


def problem_html(message: str) -> str:
    """A message about bad input."""
    return _render("problem.html", message=message) if message else ""


def asking_html(name: str, replaces_all: bool) -> str:
    """The question before an upload replaces anything."""
    return _render("asking.html", name=name, replaces_all=replaces_all)


@cache
def _environment() -> Any:
    loader = ChoiceLoader([PackageLoader("adhfit.app"), PackageLoader("adhfit.reporting")])
    return environment(in_page_words).overlay(loader=loader)


def _render(template: str, **values: Any) -> str:
    return str(_environment().get_template(template).render(**values))
