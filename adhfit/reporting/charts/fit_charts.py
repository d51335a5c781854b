"""Charts that set the data beside the fitted model."""

from functools import partial
from typing import Any, cast

import numpy as np

from adhfit.arrays import Floats
from adhfit.digits import short
from adhfit.fitting.result import Fit
from adhfit.likelihood.curves import averaged, covered_share, fitted_survival, log_beyond
from adhfit.likelihood.predictor import Predictor
from adhfit.models.space import labelled
from adhfit.observations.data import Data
from adhfit.observations.pieces import Piece, pieces
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.summary import Summary
from adhfit.observations.survival import Survival
from adhfit.reporting.charts.bands import about_bars, band_clause, fitted_predictor, with_band
from adhfit.reporting.charts.chart import BLACK, FORCE_AXIS, Chart, Series

_MAX_STEPS = 2000
WITHIN_THE_WINDOW = " within the window"


def survival_chart(result: Fit, chosen: list[Piece] | None = None) -> Chart:
    """Kaplan-Meier curves, or the survival at the edges of bins, with the fitted curves and their bands.

    They are those of all pieces of the data, unless some are `chosen`.
    """
    chart = Chart("Time (s)", "Share still bound", y_scale="log")
    shown_pieces = chosen or pieces(result.data, ramps=False)
    if not shown_pieces:
        shown_pieces, chart.x_label, chart.load_unit = pieces(result.data, ramps=True), FORCE_AXIS, "pN/s"
    medians, longest, lowest = [], 0.0, 0.5
    for piece in shown_pieces:
        dataset, curve = piece.dataset, piece.dataset.survival()
        if curve is None:
            continue
        if min(curve.spans[-1][1], dataset.window.highest) < np.inf:  # the curves then fall to zero there
            chart.y_label = "Share still bound, of those in the window"
        times, shares, smooth = curve.values, curve.shares, not curve.is_binned and not curve.frame
        shown = thinned(len(shares) if smooth else int(np.sum(shares > 0)))
        chart.series.append(series_of(piece, "steps" if smooth else "points", "data", times[shown], shares[shown]))
        grid = _time_grid(times[0], times[-1])
        if dataset.window.frame_interval:
            grid = np.unique(dataset.window.next_frame(grid))
        hazards = with_band(result, dataset, partial(_hazards, curve, piece.typical_loads(), grid))
        fitted, high, low = np.exp(-np.array(hazards))
        chart.series.append(series_of(piece, "line", "fit", grid, fitted, low, high))
        lowest, longest = min(lowest, 0.5 / dataset.n_events), max(longest, times[-1])
        medians.append(times[np.argmax(shares <= 0.5)] if shares[-1] <= 0.5 else times[-1])
    # Otherwise many curves would hug the axis, and more so in small panels.
    most_span = 150 if chosen or len(chart.panels) < 2 else 60
    if medians and longest > min(60 * max(medians), most_span * min(medians)):
        first = min(each.x[0] for each in chart.series)
        chart.x_scale, chart.x_start = "log", max(min(medians) / 10, 0.85 * first)
    chart.y_limits = (lowest, 1.15)
    marks = {"steps": "Kaplan-Meier steps", "points": "points"}
    drawn = " and ".join(dict.fromkeys(marks[series.style] for series in chart.series if series.style in marks))
    chart.caption = f"Share of events still bound ({drawn}), and the fit{band_clause(result)}."
    return chart


def _hazards(curve: Survival, loads: Floats, grid: Floats, predictor: Predictor) -> Floats:
    return -np.log(np.clip(fitted_survival(predictor, curve, loads, grid), 1e-300, 1.0))


def series_of(piece: Piece, style: Any, what: str, x: Floats, y: Floats, *ends: Floats) -> Series:
    """In the piece's panel, and in the colour of its load."""
    low, high = ends or (None, None)
    name, events = f"{piece.label} {what}".strip(), piece.dataset.n_events
    return Series(style, name, x, y, low, high, panel=piece.preparation, loads=piece.loads, events=events)


def fitted_density(result: Fit, piece: Piece, curve: Survival, grid: Floats) -> Floats:
    """What the heights of the curve's histogram should be."""
    predictor, loads = fitted_predictor(result, piece.dataset), piece.typical_loads()
    return averaged(predictor.log_density, loads, grid)[0] / covered_share(predictor, curve, loads)[0]


def density_chart(result: Fit) -> Chart:
    """Histograms against D(t), on logarithmic axes."""
    chart = Chart("Lifetime (s)", "Probability density (1/s)", x_scale="log", y_scale="log")
    chart.caption = "Histogram of the lifetimes (steps) against the fitted density (curve)."
    heights = []
    for piece in pieces(result.data, ramps=False):
        curve = piece.dataset.survival()
        if curve is None or not np.any((density := curve.density()) > 0):
            continue
        heights += density[density > 0].tolist()
        edges = np.where(curve.edges > 0, curve.edges, curve.edges[1] / 3)
        outline = np.where(np.append(density, density[-1]) > 0, np.append(density, density[-1]), np.nan)
        chart.series.append(series_of(piece, "steps", "data", edges - curve.frame / 2, outline))
        grid = np.unique(piece.dataset.window.next_frame(np.geomspace(edges[0], edges[-1], 120)))
        fitted = fitted_density(result, piece, curve, grid)
        chart.series.append(series_of(piece, "line", "fit", grid, np.where(fitted > 0, fitted, np.nan)))
    if heights:
        chart.y_limits = (min(heights) / 3, max(heights) * 3)
    return chart


def means_chart(result: Fit, ramps: bool = False) -> Chart:
    """Mean lifetime against force, or mean rupture force against loading rate.

    With censoring or bins, data and model both count up to the last value seen.
    """
    chart = Chart(FORCE_AXIS, "Mean lifetime (s)", y_scale="log")
    chart.caption = f"Mean lifetime against force. {about_bars(result)}"
    if ramps:
        chart = Chart("Loading rate (pN/s)", "Mean rupture force (pN)", x_scale="log")
        chart.caption = f"Mean rupture force against loading rate. {about_bars(result)}"
    families: dict[tuple, list[Piece]] = {}
    for piece in pieces(result.data, ramps) if result.data.has_force else []:
        if not piece.dataset.control:
            families.setdefault((piece.preparation, piece.dataset.shape, piece.dataset.window), []).append(piece)
    for (panel, _, _), members in families.items():
        datasets = [member.dataset for member in members]
        first = datasets[0]
        forces = np.concatenate([each.load for each in datasets])
        margin = 0.04 * np.ptp(forces) or 0.1 * abs(forces[0])
        grid = np.linspace(forces.min() - margin if forces.min() else 0.0, forces.max() + margin, 30)
        if ramps:
            rates = np.concatenate([member.typical_loads() for member in members])
            grid = np.geomspace(rates.min() / 1.5, rates.max() * 1.5, 12)
        if first.is_summary:
            summaries = cast("list[Summary]", datasets)
            x, (y, error) = forces, np.concatenate([summary.observed() for summary in summaries], axis=1)
            curves_of = partial(summaries[0].predicted, load=grid)
            name_after(chart, summaries[0])
        else:
            seen = [curve for each in datasets if (curve := each.survival())]
            limit = horizon(result.data, first)
            x = np.array([np.exp(np.log(each.load).mean()) if ramps else each.load.mean() for each in datasets])
            y, error = np.transpose([curve.restricted_mean(limit) for curve in seen])
            curves_of = partial(fitted_means, curve=seen[0], forces=grid, limit=limit)
            say_if_restricted(chart, first, seen, limit)
        low, high = (np.maximum(y - error, y / 10), y + error) if first.has_errors else (None, None)
        legend = "data ± SEM" if first.has_errors else "data"
        chart.series += [
            Series("points", f"{panel} data".strip(), x, y, low, high, BLACK, legend, panel),
            Series(
                "line", f"{panel} fit".strip(), grid, *with_band(result, first, curves_of), legend="fit", panel=panel
            ),
        ]
        if not ramps:
            _mark_the_peak(chart, result, first.group)
    return chart


def _mark_the_peak(chart: Chart, result: Fit, group: str) -> None:
    """Only an answer that shows a catch has one. The mark runs up to the curve that was drawn last."""
    curve, peak = chart.series[-1], result.parameters.get(labelled("F_peak", group)) or result.parameters.get("F_peak")
    if peak is None or not curve.x[0] < peak.value < curve.x[-1]:
        return
    heights = np.array([curve.y.min(), np.interp(peak.value, curve.x, curve.y)])
    chart.series.append(
        Series("guide", f"{curve.panel} peak".strip(), np.full(2, peak.value), heights, panel=curve.panel)
    )
    if (said := " A dashed line marks the force at which the bond lasts longest.") not in chart.caption:
        chart.caption += said


def horizon(data: Data, like: Dataset) -> float:
    """The last value up to which the survival is known on every curve that was recorded like this one."""
    alike = [each.dataset for each in pieces(data, bool(like.ramp)) if not each.dataset.control]
    curves = [c for each in alike if (each.shape, each.window) == (like.shape, like.window) and (c := each.survival())]
    unfinished = [curve.values[-1] for curve in curves if curve.shares[-1] > 0]
    longest = max(curve.values[-1] for curve in curves)
    return min(unfinished, default=longest if curves[0].is_binned else 3 * longest)


def name_after(chart: Chart, summary: Summary) -> None:
    """The axis and the caption say what the summary holds, such as off-rates."""
    chart.y_label = summary.axis_label
    chart.caption = f"{chart.y_label.partition(' (')[0]} against{chart.caption.partition(' against')[2]}"


def say_if_restricted(chart: Chart, like: Dataset, curves: list[Survival], limit: float) -> None:
    """In its axis and its caption."""
    if curves[0].is_binned or any(curve.shares[-1] > 0 or curve.values[-1] > limit for curve in curves):
        chart.y_label = f"Mean {like.measure}{WITHIN_THE_WINDOW} ({like.unit})"
        cap = f"{short(limit - curves[0].frame, 3)} {like.unit}"
        said = f" Means are capped: in data and fit alike, an event counts only up to {cap}."
        if said not in chart.caption:
            chart.caption += said


def fitted_means(predictor: Predictor, curve: Survival, forces: Floats, limit: float) -> Floats:
    """The model's counterpart of `restricted_mean` at each force, as [point, force]."""
    frame = predictor.window.frame_interval
    times = _time_grid(curve.values[0], limit)
    if curve.is_binned:
        times = np.append(curve.values[curve.values < limit], limit)
    elif frame:
        times = np.unique(predictor.window.next_frame(times))
    logs = log_beyond(predictor, curve, np.repeat(forces, len(times)), np.tile(times, len(forces)))
    logs = logs.reshape(len(logs), len(forces), len(times))
    shares = np.exp(logs - logs[..., :1])
    # Summing over whole frames adds half a frame to the trapezoid's area.
    steps = 0.0 if curve.is_binned else frame / 2 * (1 - shares[..., -1])
    return times[0] + np.trapezoid(shares, times) + steps - frame


def _time_grid(start: float, end: float) -> Floats:
    span = max(end - start, 1e-9 * end)
    return start + np.unique(np.concatenate([np.linspace(0, span, 70), np.geomspace(1e-4 * span, span, 60)[:-1]]))


def thinned(count: int) -> np.ndarray:
    """At most a few thousand of a curve's steps, evenly spread over the logarithmic axis."""
    if count <= _MAX_STEPS:
        return np.arange(count)
    return np.unique(count - np.geomspace(1, count, _MAX_STEPS).round().astype(int))
