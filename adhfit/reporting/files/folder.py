"""The output folder: report, tables, figures and the stored result."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from adhfit.checks.comparison import Ranking
from adhfit.errors import InputError
from adhfit.fitting.result import Fit
from adhfit.observations.data import Data
from adhfit.reporting.charts import figures
from adhfit.reporting.charts.chart import Chart
from adhfit.reporting.charts.check_charts import profile_chart
from adhfit.reporting.charts.envelope import envelope_charts
from adhfit.reporting.files.atomic import write_folder
from adhfit.reporting.files.storage import DATA_FILE, RESULTS_FILE, stored_files
from adhfit.reporting.page import report_page
from adhfit.reporting.text import tables


def write_report(folder: str | os.PathLike, result: Fit, comparison: Ranking | None = None) -> Path:
    """Write everything, and return the path of report.html. Nothing on disk changes until all is ready."""
    texts = stored_files(result, comparison)
    texts |= {"parameters.csv": tables.parameters_csv(result), "parameters.tex": tables.parameters_latex(result)}
    for kind, draws in result.draws.items():
        rows = np.column_stack(list(draws.samples.values())).tolist() if draws.samples else []
        texts[f"{kind}_samples.csv"] = tables.to_csv([list(draws.samples), *rows])
    if comparison:
        ranking = [row | {"warnings": " ".join(row["warnings"])} for row in comparison.rows()]
        texts["comparison.csv"] = tables.to_csv([list(ranking[0]), *(row.values() for row in ranking)])

    if result.variations:
        texts["sensitivity.csv"] = tables.to_csv(tables.sensitivity_records(result))

    images: dict[str, bytes] = {}
    captions = {}
    for name, figure, charts in _figures(result, comparison.judged[1] if comparison and comparison.judged else result):
        images |= {f"{name}.{kind}": figures.render(figure, kind) for kind in ("png", "pdf")}
        if charts:
            captions[name] = charts[0].caption
            texts[f"{name}.csv"] = _plotted_numbers(charts)
    pictures = {name.removesuffix(".png"): content for name, content in images.items() if name.endswith(".png")}
    texts["report.html"] = report_page(result, comparison, pictures, captions)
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


def certain_files(data: Data) -> list[str]:
    """The files that any report on these data has, so that a clash can be found before the work."""
    steady = [dataset for dataset in data.timed if not dataset.ramp]
    has_lifetimes = not all(dataset.is_summary for dataset in steady)
    charts = [
        "residuals",
        *["adhesion"] * bool(data.counted),
        *["survival", "histogram"] * has_lifetimes,
        *["lifetime"] * any(each.load.any() for each in steady),
    ]
    drawn = [f"{name}.{kind}" for name in charts for kind in ("png", "pdf", "csv")]
    return ["report.html", RESULTS_FILE, DATA_FILE, "parameters.csv", "parameters.tex", *drawn]


def _figures(result: Fit, judged: Fit) -> Iterator[tuple[str, figures.Figure, list[Chart]]]:
    for name, chart in figures.main_charts(result).items():
        yield name, figures.panels([chart]), [chart]
    profiles = [chart for chart in (profile_chart(result, name) for name in result.profiles) if chart.series]
    if profiles:
        yield "profiles", figures.panels(profiles, size=figures.SMALL_PANEL), profiles
    if envelopes := envelope_charts(judged.rebinding):
        yield "envelope", figures.panels(envelopes), envelopes
    if result.variations:
        yield "sensitivity", figures.forest(result, figures.Figure()), []
    if result.posterior:
        yield "corner", figures.corner(result.posterior, figures.Figure()), []
    if tracks := figures.track_charts(result.data):
        yield "arrests", figures.panels(tracks), tracks


def _plotted_numbers(charts: list[Chart]) -> str:
    if len(charts) == 1:
        return tables.to_csv([["series", charts[0].x_label, charts[0].y_label, "low", "high"], *charts[0].rows()])
    rows = ([chart.x_label, chart.y_label, *row[:3]] for chart in charts for row in chart.rows())
    return tables.to_csv([["x axis", "y axis", "series", "x", "y"], *rows])
