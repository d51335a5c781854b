"""The main figure's panels: which curves of a study they show, how those look, and what the caption says."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase
from typing import TypeVar

import numpy as np

from adhfit.fitting.result import Fit, quoted
from adhfit.grammar import listed, sentences
from adhfit.models.model import bonds_alone
from adhfit.models.space import base_name
from adhfit.observations.pieces import Piece, pieces, preparation_of
from adhfit.observations.surface import varying
from adhfit.reporting.charts import fit_charts, ramp_charts, surface_charts
from adhfit.reporting.charts.chart import Chart, Loads, Series, group_colour, load_labels
from adhfit.reporting.charts.drawing import MARKERS, Look, looks
from adhfit.reporting.text.allowance import is_rejected, leading_model

_MOST_CURVES, _MARKS = 6, 9
Item = TypeVar("Item")


@dataclass(frozen=True)
class Panel:
    """A chart whose curves are overlaid, with a look for each of its series."""

    chart: Chart
    looks: list[Look]


def overview_panels(result: Fit, force_per_stress: float | None) -> list[Panel]:
    """The panels for which there are data. With a factor, loads are given as shear stress."""
    data, preparations = result.data, _preparations(result)
    panels = []
    for ramps in (False, True):
        pieces_here = pieces(data, ramps)
        shown_pieces = [each for name in preparations for each in pieces_here if each.preparation == name]
        if with_curves := [each for each in shown_pieces if not each.dataset.is_summary]:
            panels.append(_distributions(result, with_curves, preparations, force_per_stress))
        if len({load for each in shown_pieces for load in np.unique(each.dataset.load)}) > 1:
            chart = fit_charts.means_chart(result, ramps).in_shear(force_per_stress)
            panels.append(_by_preparation(chart, preparations))
    for variable in (each for each in ("density", "valency", "contact_time") if each in varying(data.surfaces)):
        panels.append(_against_surface(result, variable, force_per_stress))
    if data.counted:
        chart = surface_charts.adhesion_chart(data, result)
        panels.append(Panel(chart, looks(chart, overlaid=True)))
    return [each for each in panels if each.chart.series]


def overview_caption(result: Fit, panels: list[Panel]) -> str:
    """To paste below the figure."""
    data, leading = result.data, quoted(result)
    is_simulated = [each.conditions.is_simulated for each in data.datasets]
    said = [f"{'Simulated data' if all(is_simulated) else 'Partly simulated data'}."] if any(is_simulated) else []
    for letter, panel in zip(ascii_lowercase, panels, strict=False):
        what, *how = sentences(panel.chart.caption)
        said += [f"({letter}) {what}" if len(panels) > 1 else what, *(each for each in how if each not in said)]
    said.append(f"Solid lines are one fit to all the data; its model is: {leading_model(result)}.")
    if result.answer and _hides_the_bonds(leading) and any(each.chart.y_label.startswith("Mean") for each in panels):
        said.append("Means are of all the events that were seen, so they can differ from those of the bonds alone.")
    if result.answer and result.answer.alike and any(each.low is not None for p in panels for each in p.chart.series):
        has_envelope = bool(leading.near)  # an answer that 0.4.0 stored has not
        bands = "also span the other variants that fit as well"
        said.append(
            f"The bands {bands if has_envelope else 'are of that model alone, and allow for no other artefact'}."
        )
    said += _left_out(result, panels)
    if data.has_control:
        said.append("The control was fitted too, and is not drawn.")
    if is_rejected(leading):
        said.append("This fit fails the test of fit.")
    if leading.fits_rebinding and (result.rebinding is None or result.rebinding.verdict != "supported"):
        not_shown = "Rebinding cannot be judged." if leading.warns("poor_fit") else "The data do not show rebinding."
        said.append(not_shown if result.rebinding else "Rebinding was not checked.")
    return " ".join(said)


def _hides_the_bonds(fit: Fit) -> bool:
    """Whether an artefact or a dead time stands between the bonds and what is drawn."""
    return bonds_alone(fit.space.model) != fit.space.model or any(each.window.start for each in fit.data.timed)


def _left_out(result: Fit, panels: list[Panel]) -> list[str]:
    """The groups that no panel shows; and the surfaces that the curves of the others leave out."""
    shown, groups = _preparations(result), result.space.groups
    drawn = {replace(panel.chart, groups=groups).rank_of_group(name) for panel in panels for name in panel.chart.panels}
    missing = [group for rank, group in enumerate(groups) if rank not in drawn and groups[1:]]
    said = []
    if names := [f"'{group}'" for group in missing]:
        said.append(f"Fitted too, and not drawn: {listed(names)}.")
    hidden = [each.preparation for each in _all_pieces(result) if each.dataset.group not in missing]
    if hidden := [name for name in dict.fromkeys(hidden) if name not in shown]:
        said.append(f"The curves against time and force leave out: {'; '.join(hidden)}.")
    return said


def _preparations(result: Fit) -> dict[str, Look]:
    """The groups and surfaces that are drawn, by name. Of too many surfaces, the outermost are kept, or the richest."""
    by_group: dict[str, list[str]] = {}
    for piece in _all_pieces(result):
        if piece.preparation not in (names := by_group.setdefault(piece.dataset.group, [])):
            names.append(piece.preparation)
    groups = list(by_group.values())[:_MOST_CURVES]
    if len(groups) == 1:
        return {name: _look(rank, name) for rank, name in enumerate(_spread(groups[0], _MOST_CURVES))}
    most = 2 if 2 * len(groups) <= _MOST_CURVES else 1
    return {
        name: replace(_look(rank, name), is_hollow=name != names[-1])
        for rank, names in enumerate(groups)
        for name in _spread(names, most)
    }


def _look(rank: int, legend: str) -> Look:
    return Look(group_colour(rank), MARKERS[rank], "-", legend)


def _spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many, evenly from the first to the last; the last, if just one."""
    places = np.linspace(len(items) - 1, 0, min(most, len(items))).round().astype(int)
    return [items[place] for place in sorted(places)]


def _distributions(
    result: Fit, shown_pieces: list[Piece], preparations: dict[str, Look], factor: float | None
) -> Panel:
    """Of one preparation, a curve for each load. Of several, one for each at the lowest load that they share."""
    names, is_ramp = list(dict.fromkeys(each.preparation for each in shown_pieces)), bool(shown_pieces[0].dataset.ramp)
    loads = sorted({each.loads for each in shown_pieces}, key=lambda each: sum(each or ()))
    is_by_load = len(names) == 1 and len(loads) > 1
    if is_by_load:
        chosen = [each for each in shown_pieces if each.loads in _spread(loads, _MOST_CURVES)]
    else:
        load = _lowest_shared([(each.preparation, each.loads) for each in shown_pieces])
        chosen = [each for each in shown_pieces if each.loads == load]
    chart = (ramp_charts.rupture_chart if is_ramp else fit_charts.survival_chart)(result, chosen).in_shear(factor)
    labels = load_labels(sorted({each.loads for each in chart.series if each.loads}, key=sum), chart.load_unit)

    series, series_looks = [], []
    for marked in _with_marks(chart, is_ramp):
        look = _look(list(labels).index(marked.loads), labels[marked.loads]) if is_by_load and marked.loads else None
        look = look or preparations[marked.panel]
        series.append(replace(marked, low=None, high=None))  # bands would hide the curves of the others
        series_looks.append(
            replace(look, legend=f"{look.legend} (n = {marked.events})" if look.legend else f"n = {marked.events}")
        )
    where = "" if is_by_load or not labels else f" at {next(iter(labels.values()))}"
    what = "Histograms of the rupture forces" if is_ramp else "Share of the events that are still bound"
    return Panel(
        replace(
            chart,
            series=series,
            title=where.strip(),
            caption=f"{what}{where}. Steps and symbols are the data, and n is their number.",
        ),
        series_looks,
    )


def _with_marks(chart: Chart, is_histogram: bool) -> Iterator[Series]:
    """Each curve of data gets a few markers, which tell the curves apart in grey. More would hide the fit."""
    for series in chart.series:
        if series.style == "line":
            yield series
            continue
        x, y = series.x, series.y
        if series.style == "steps" or len(x) > 2 * _MARKS:
            yield replace(series, style="steps")
        if is_histogram:
            x, y = (x[1:] + x[:-1])[1:] / 2, y[1:-1]
            marked = np.unique(np.linspace(0, len(x) - 1, 2 * _MARKS).astype(int))
        elif series.style == "steps" or len(x) > 2 * _MARKS:
            shares = np.geomspace(0.8, y[y > 0].min(), _MARKS)
            marked = np.unique(np.minimum(np.searchsorted(-y, -shares), np.sum(y > 0) - 1))
        else:
            marked = np.arange(len(x))
        yield replace(series, style="points", name=f"{series.name}, marked", x=x[marked], y=y[marked])


def _by_preparation(chart: Chart, preparations: dict[str, Look]) -> Panel:
    series = [each for name in preparations for each in chart.series if each.panel == name]
    chosen = [_look(0, "") if each.style == "guide" else preparations[each.panel] for each in series]
    return Panel(_plainly_labelled(replace(chart, series=series)), chosen)


def _against_surface(result: Fit, variable: str, factor: float | None) -> Panel:
    """At the lowest load, where rebinding shows most."""
    data, values = result.data, result.maximum.values
    rebinds = any(value > 0 for name, value in values.items() if base_name(name) == "gamma")
    chart = surface_charts.surface_chart(result, variable, also_without_rebinding=rebinds).in_shear(factor)
    in_order = dict.fromkeys(preparation_of(each.dataset, data, without=variable) for each in _all_pieces(result))
    names = [name for name in in_order if name in chart.panels][:_MOST_CURVES]
    load = _lowest_shared([(name, each.loads) for name in names for each in chart.series if each.panel == name])
    series = [each for each in chart.series if each.panel in names and each.loads == load]
    series.sort(key=lambda each: (each.style == "dashed", names.index(each.panel)))
    by_group, series_looks = replace(chart, groups=result.space.groups), []
    for each in series:
        look = _look(names.index(each.panel), "" if each.style == "dashed" else each.panel or "data and fit")
        rank = by_group.rank_of_group(each.panel)
        series_looks.append(look if rank is None else replace(look, colour=group_colour(rank)))

    title = f"at {load_labels([load], chart.load_unit)[load]}" if load else ""
    what, *how = sentences(chart.caption)
    said = [f"{what.removesuffix('.')}, {title}." if title else what, *how]
    if rebinds:
        series.append(Series("dashed", "", np.zeros(0), np.zeros(0)))  # for the legend alone
        series_looks.append(_look(0, "without rebinding"))
        said.append("Dashed lines are what the same bonds would give without rebinding.")
    return Panel(_plainly_labelled(replace(chart, series=series, title=title, caption=" ".join(said))), series_looks)


def _all_pieces(result: Fit) -> list[Piece]:
    """Those of the reference come first, so that it is always drawn."""
    specific = [each for ramps in (False, True) for each in pieces(result.data, ramps) if not each.dataset.control]
    return sorted(specific, key=lambda each: result.space.groups.index(each.dataset.group))


def _lowest_shared(curves: list[tuple[str, Loads | None]]) -> Loads | None:
    """Of the first preparation's loads at which the most others were measured too, the lowest."""
    loads = sorted({load for name, load in curves if name == curves[0][0]}, key=lambda load: sum(load or ()))
    return max(loads, key=lambda load: len({name for name, own in curves if own == load}), default=None)


def _plainly_labelled(chart: Chart) -> Chart:
    """The caption says up to where a mean counts, and a small panel has no room for that."""
    return replace(chart, y_label=chart.y_label.replace(fit_charts.WITHIN_THE_WINDOW, ""))
