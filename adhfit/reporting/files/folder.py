"""The output folder: report, tables, figures and the stored result."""

import os
from pathlib import Path

import numpy as np

from adhfit.checks.comparison import Ranking
from adhfit.errors import InputError
from adhfit.fitting.result import Fit
from adhfit.observations.data import Data
from adhfit.reporting.charts.chart import Chart
from adhfit.reporting.charts.report_figures import report_figures
from adhfit.reporting.charts.style import FigureStyle
from adhfit.reporting.files.atomic import write_folder
from adhfit.reporting.files.storage import DATA_FILE, RESULTS_FILE, all_draws, stored_files
from adhfit.reporting.page import Picture, Words, report_page
from adhfit.reporting.text import tables

CAPTION_FILE, ANSWER_TABLE = "overview.txt", "answer.csv"


def write_report(
    folder: str | os.PathLike, result: Fit, comparison: Ranking | None, style: FigureStyle, words: Words | None = None
) -> Path:
    """Write everything, and return the path of report.html. Nothing on disk changes until all is ready."""
    texts = stored_files(result, comparison)
    texts |= {"parameters.csv": tables.parameters_csv(result), "parameters.tex": tables.parameters_latex(result)}
    if result.answer:
        texts[ANSWER_TABLE] = tables.to_csv(tables.answer_records(result.answer))
    for kind, draws in all_draws(result).items():
        rows = np.column_stack(list(draws.samples.values())).tolist() if draws.samples else []
        texts[f"{kind}_samples.csv"] = tables.to_csv([list(draws.samples), *rows])
    if comparison:
        ranking = [row | {"warnings": " ".join(row["warnings"])} for row in comparison.rows()]
        texts["comparison.csv"] = tables.to_csv([list(ranking[0]), *(row.values() for row in ranking)])

    if result.variations:
        texts["sensitivity.csv"] = tables.to_csv(tables.sensitivity_records(result))
    if result.answer and result.answer.fit.variations:
        texts["answer_sensitivity.csv"] = tables.to_csv(tables.sensitivity_records(result.answer.fit))

    images: dict[str, bytes] = {}
    pictures = []
    for report_figure in report_figures(result, comparison.deciding if comparison else result, style):
        images |= {f"{report_figure.name}.{kind}": report_figure.files[kind] for kind in style.format}
        pictures.append(
            Picture(report_figure.name, report_figure.files["png"], report_figure.width, report_figure.caption)
        )
        if report_figure.name == "overview":
            texts[CAPTION_FILE] = report_figure.caption + "\n"
        if report_figure.charts:
            texts[f"{report_figure.name}.csv"] = _plotted_numbers(report_figure.charts)
    texts["report.html"] = report_page(result, comparison, pictures, words)
    try:
        write_folder(Path(folder), images | {name: text.encode(errors="replace") for name, text in texts.items()})
    except OSError as error:
        if isinstance(error, PermissionError) and Path(locked := error.filename2 or error.filename or folder).is_file():
            raise InputError(
                f"{locked} cannot be replaced; it may be open in a program such as Excel. Close it and try again, or "
                "choose another --out. The earlier report is as it was."
            ) from None
        raise InputError(f"{folder} cannot be written ({error.strerror}). Choose another --out.") from None
    return Path(folder) / "report.html"


def certain_files(data: Data, style: FigureStyle) -> list[str]:
    """The files that any report on these data has, so that a clash can be found before the work."""
    steady = [dataset for dataset in data.timed if not dataset.ramp]
    has_lifetimes = not all(dataset.is_summary for dataset in steady)
    charts = ["residuals"]
    if data.counted:
        charts.append("adhesion")
    if has_lifetimes:
        charts += ["overview", "survival", "histogram"]
    if any(each.load.any() for each in steady):
        charts.append("lifetime")
    drawn = [f"{name}.{kind}" for name in charts for kind in (*style.format, "csv")]
    return ["report.html", RESULTS_FILE, DATA_FILE, "parameters.csv", "parameters.tex", *drawn]


def _plotted_numbers(charts: list[Chart]) -> str:
    if len(charts) == 1:
        return tables.to_csv([["series", charts[0].x_label, charts[0].y_label, "low", "high"], *charts[0].rows()])
    rows = ([chart.x_label, chart.y_label, *row] for chart in charts for row in chart.rows())
    return tables.to_csv([["x axis", "y axis", "series", "x", "y", "low", "high"], *rows])
