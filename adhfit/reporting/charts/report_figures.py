"""All the figures of a report."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from string import ascii_lowercase

from matplotlib.figure import Figure

from adhfit.fitting.result import Fit, quoted
from adhfit.grammar import listed
from adhfit.reporting.charts import figures
from adhfit.reporting.charts.chart import Chart
from adhfit.reporting.charts.check_charts import profile_charts
from adhfit.reporting.charts.envelope import envelope_charts
from adhfit.reporting.charts.forest import draw_forest
from adhfit.reporting.charts.layout import MM_PER_INCH, MOST_PANELS, lettered, several_charts, small_multiples
from adhfit.reporting.charts.overview import overview_caption, overview_panels
from adhfit.reporting.charts.ratios import compared_stems, draw_ratios, ratio_charts, ratios_caption
from adhfit.reporting.charts.rendering import notes_on, render
from adhfit.reporting.charts.style import FigureStyle
from adhfit.reporting.text.following import shown_for


@dataclass(frozen=True)
class Drawn:
    """A figure's `files` by format, of which one is PNG; its `width` in mm; and the `charts` with its numbers."""

    name: str
    files: dict[str, bytes]
    width: float
    caption: str
    charts: list[Chart]


def report_figures(result: Fit, judged: Fit, style: FigureStyle) -> Iterator[Drawn]:
    """`judged` is the fit whose verdict counts. A fault of the font is noted once: in a caption, and on stderr."""
    noted: set[str] = set()

    def drawn(name: str, draw: Callable[[Figure, float | None], Figure], caption: str, charts: list[Chart]) -> Drawn:
        with style.applied():
            figure = draw(Figure(), style.width)
        files = {kind: render(figure, kind, style) for kind in dict.fromkeys(["png", *style.format])}
        for note in notes_on(figure, files, style):
            if note not in noted:
                noted.add(note)
                print(f"Note: {note}", file=sys.stderr)
                caption += f" Note: {note}"
        return Drawn(name, files, figure.get_figwidth() * MM_PER_INCH, caption, charts)

    factor, whose = style.force_per_stress(result.data), ""
    if result.answer and result.answer.allowing_for:
        whose = f" The fit allows for {listed(result.answer.allowing_for)}."
    if panels := overview_panels(quoted(result), factor):
        charts = [replace(each.chart, title=letter) for letter, each in zip(ascii_lowercase, panels, strict=False)]
        yield drawn("overview", partial(lettered, panels), overview_caption(result, panels), charts)
    if compared_stems(result):
        yield drawn("ratios", partial(draw_ratios, result), ratios_caption(result), ratio_charts(result))
    for name, chart in figures.main_charts(quoted(result)).items():
        chart = chart.in_shear(factor)
        cut = f" Only {MOST_PANELS} of {len(chart.panels)} panels are drawn." if len(chart.panels) > MOST_PANELS else ""
        yield drawn(name, partial(several_charts, [chart]), chart.caption + cut + whose, [chart])
    if profiles := profile_charts(result):
        yield drawn("profiles", partial(small_multiples, profiles), _about_profiles(result), profiles)
    if envelopes := envelope_charts(judged.rebinding):
        yield drawn("envelope", partial(several_charts, envelopes), envelopes[0].caption, envelopes)
    varied, whose = shown_for("variations", result)
    if varied.variations:
        caption = "Values and 95% intervals with one assumption changed at a time. The dashed line is the fit."
        yield drawn("sensitivity", partial(draw_forest, varied), f"{caption} {whose}".strip(), [])
    sampled, whose = shown_for("posterior", result)
    if sampled.posterior:
        caption = "The posterior. Dashed lines mark the median and the central 95%."
        if len(sampled.space.free) > 1:
            caption += " Contours hold 68% and 95%."
        yield drawn("corner", partial(figures.corner, sampled.posterior), f"{caption} {whose}".strip(), [])
    if tracks := figures.track_charts(result.data):
        caption = "The tracks with the most arrests, with the detected arrests marked."
        yield drawn("arrests", partial(several_charts, tracks), caption, tracks)


def _about_profiles(result: Fit) -> str:
    at_size = f" at n_total = {result.space.size}," if result.sizes else ""
    said = f"Likelihood profiles{at_size} of the model as asked, with the 95% threshold dashed."
    if result.sizes or (result.answer and result.answer.alike):
        said += " The table's intervals also cover other variants, so they can be wider."
    return said
