"""Charts that set the data beside the fitted model."""

from functools import partial
from typing import cast

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.fitting.result import Fit
from adhfit.likelihood.predictor import Predictor
from adhfit.observations.shapes.summary import Summary
from adhfit.observations.surface import varying
from adhfit.observations.survival import Survival
from adhfit.reporting.charts.chart import Chart, Series
from adhfit.reporting.charts.conditions import Condition, conditions, with_band

_MAX_STEPS = 2000


def survival_chart(result: Fit) -> Chart:
    """Kaplan-Meier curves, or the survival at the edges of bins, with the fitted curves and their bands."""
    chart, lowest = Chart("Time (s)", "Share still bound", y_scale="log"), 0.5
    medians, longest, shown_conditions = [], 0.0, conditions(result)
    if not shown_conditions:
        shown_conditions, chart.x_label = conditions(result, ramps=True), "Force (pN)"
    for colour, condition in enumerate(shown_conditions):
        dataset, label, curve = condition.dataset, condition.label, condition.curve
        if curve is None:
            continue
        if min(curve.spans[-1][1], dataset.window.max_duration) < np.inf:  # the curves then fall to zero there
            chart.y_label = "Share still bound, of those in the window"
        times, shares, smooth = curve.times, curve.shares, not curve.is_binned and not curve.frame
        shown = thinned(len(shares) if smooth else int(np.sum(shares > 0)))
        chart.series.append(
            Series("steps" if smooth else "points", f"{label} data", times[shown], shares[shown], colour=colour)
        )
        grid = _time_grid(times[0], times[-1])
        if dataset.window.frame_interval:
            grid = np.unique(dataset.window.next_frame(grid))
        hazard = -np.log(np.clip(_fitted_survival(condition, curve, grid), 1e-300, 1.0))
        fitted, high, low = np.exp(-np.array(with_band(hazard)))
        chart.series.append(Series("line", f"{label} fit", grid, fitted, low, high, colour, legend=label))
        lowest, longest = min(lowest, 0.5 / dataset.n_events), max(longest, times[-1])
        medians.append(times[np.argmax(shares <= 0.5)] if shares[-1] <= 0.5 else times[-1])
    if medians and longest > 60 * max(medians):  # a far tail would squeeze everything else against the axis
        chart.x_scale, chart.x_start = "log", min(medians) / 10
    chart.y_limits = (lowest, 1.15)
    marks = {"steps": "Kaplan-Meier steps", "points": "points"}
    drawn = " and ".join(dict.fromkeys(marks[series.style] for series in chart.series if series.style in marks))
    chart.caption = f"Share of events still bound ({drawn}), and the fit{band_clause(result)}."
    return chart


def density_chart(result: Fit) -> Chart:
    """Histograms against D(t), on logarithmic axes."""
    chart = Chart("Lifetime (s)", "Probability density D (1/s)", x_scale="log", y_scale="log")
    chart.caption = "Histogram of the lifetimes (steps) against the fitted density (curve)."
    heights = []
    for colour, condition in enumerate(conditions(result)):
        dataset, label, curve = condition.dataset, condition.label, condition.curve
        if curve is None:
            continue
        edges, density, frame = curve.edges, curve.density(), curve.frame
        if not np.any(density > 0):
            continue
        heights += density[density > 0].tolist()
        edges = np.where(edges > 0, edges, edges[1] / 3)
        outline = np.where(np.append(density, density[-1]) > 0, np.append(density, density[-1]), np.nan)
        chart.series.append(Series("steps", f"{label} data", edges - frame / 2, outline, colour=colour))
        grid = np.unique(dataset.window.next_frame(np.geomspace(edges[0], edges[-1], 120)))
        at_best = condition.predictor.but(points=result.point)
        fitted = condition.average(at_best.log_density, grid)[0] / covered_share(condition, curve)[0]
        chart.series.append(
            Series("line", f"{label} fit", grid, np.where(fitted > 0, fitted, np.nan), colour=colour, legend=label)
        )
    if heights:
        chart.y_limits = (min(heights) / 3, max(heights) * 3)
    return chart


def means_chart(result: Fit, ramps: bool = False) -> Chart:
    """Mean lifetime against force, or mean rupture force against loading rate.

    With censoring or bins, data and model both count up to the last value seen.
    """
    chart = Chart("Force (pN)", "Mean lifetime (s)", y_scale="log")
    chart.caption = f"Lifetime against force, with standard errors, and the fit{band_clause(result)}."
    if ramps:
        chart = Chart("Loading rate (pN/s)", "Mean rupture force (pN)", x_scale="log")
        chart.caption = f"Rupture force against loading rate, with standard errors, and the fit{band_clause(result)}."
    families: dict[tuple, list[Condition]] = {}
    for condition in conditions(result, ramps) if result.data.has_force else []:
        dataset = condition.dataset
        if not dataset.control:
            families.setdefault((dataset.conditions.preparation, dataset.shape, dataset.window), []).append(condition)
    for colour, members in enumerate(families.values()):
        first = members[0]
        dataset, surface = first.dataset, first.dataset.surface.describe(varying(result.data.surfaces))
        siblings = sum(key[0] == dataset.conditions.preparation for key in families)
        name = ", ".join(filter(None, [dataset.group, dataset.source * (siblings > 1), surface]))
        forces = np.concatenate([member.dataset.load for member in members])
        margin = 0.04 * np.ptp(forces) or 0.1 * abs(forces[0])
        grid = np.linspace(forces.min() - margin * (forces.min() != 0), forces.max() + margin, 30)
        if ramps:
            grid = np.geomspace(
                min(each.forces.min() for each in members) / 1.5, max(each.forces.max() for each in members) * 1.5, 12
            )
        if first.dataset.is_summary:
            summaries = [cast(Summary, member.dataset) for member in members]
            x, (y, error) = forces, np.concatenate([summary.observed() for summary in summaries], axis=1)
            curves, chart.y_label = summaries[0].predicted(first.predictor, grid), summaries[0].axis_label
        else:
            seen = [member.curve for member in members if member.curve]
            limit = horizon(seen)
            x = np.array(
                [np.exp(np.log(each.dataset.load).mean()) if ramps else each.dataset.load.mean() for each in members]
            )
            y, error = np.transpose([curve.restricted_mean(limit) for curve in seen])
            curves = fitted_means(first.predictor, seen[0], grid, limit)
            if any(member.dataset.n_censored for member in members) or seen[0].is_binned:
                chart.y_label = f"Mean {first.dataset.measure} within the window ({first.dataset.unit})"
        fitted, low, high = with_band(curves)
        chart.series.append(
            Series(
                "points",
                f"{name} data".strip(),
                x,
                y,
                np.maximum(y - error, y / 10),
                y + error,
                colour,
                name or "data ± SEM",
            )
        )
        chart.series.append(
            Series("line", f"{name} fit".strip(), grid, fitted, low, high, colour, "" if name else "fit, 95% band")
        )
    return chart


def band_clause(result: Fit) -> str:
    return " with its 95% band" if result.space.free else ""


def _log_beyond(predictor: Predictor, curve: Survival, load: Values, time: Values) -> Floats:
    """ln of the share of seen events that outlast a time and fall within a histogram's bins."""
    return np.logaddexp.reduce(
        [predictor.log_probability(load, np.maximum(time, low), high) for low, high in curve.spans]
    )


def covered_share(condition: Condition, curve: Survival) -> Floats:
    """The share of seen events that fall within a histogram's bins, at each point."""
    return np.exp(_log_beyond(condition.predictor, curve, condition.forces[0], 0.0))[:, 0]


def _fitted_survival(condition: Condition, curve: Survival, times: Floats) -> Floats:
    beyond = condition.average(partial(_log_beyond, condition.predictor, curve), times)
    return beyond / covered_share(condition, curve)[:, None]


def horizon(curves: list[Survival]) -> float:
    """The last time up to which every condition's survival is known."""
    unfinished = [curve.times[-1] for curve in curves if curve.shares[-1] > 0]
    longest = max(curve.times[-1] for curve in curves)
    return min(unfinished, default=longest if curves[0].is_binned else 3 * longest)


def fitted_means(predictor: Predictor, curve: Survival, forces: Floats, limit: float) -> Floats:
    """The model's counterpart of `restricted_mean` at each force, as [point, force]."""
    frame = predictor.window.frame_interval
    times = _time_grid(curve.times[0], limit)
    if curve.is_binned:
        times = np.append(curve.times[curve.times < limit], limit)
    elif frame:
        times = np.unique(predictor.window.next_frame(times))
    logs = _log_beyond(predictor, curve, np.repeat(forces, len(times)), np.tile(times, len(forces)))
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
