"""Charts that set the data beside the fitted model."""

import numpy as np

from adhfit.arrays import Floats
from adhfit.inference.queries import Predictor
from adhfit.inference.result import FitResult
from adhfit.observations.parts import Events, Histogram, MeanLifetimes, Part
from adhfit.observations.survival import kaplan_meier
from adhfit.reporting.chart import Chart, Series
from adhfit.reporting.conditions import Condition, conditions, with_band

_MAX_STEPS = 2000


def survival_chart(result: FitResult) -> Chart:
    """Kaplan-Meier curves, or the survival at the edges of bins, with the fitted curves and their bands."""
    chart, lowest = Chart("Time (s)", "Share still bound", y_scale="log"), 0.5
    medians, longest = [], 0.0
    for colour, condition in enumerate(conditions(result)):
        part, label = condition.part, condition.label
        if isinstance(part, MeanLifetimes):
            continue
        if min(_last_edge(part), part.window.max_duration) < np.inf:  # the curves then fall to zero there
            chart.y_label = "Share still bound, of those in the window"
        times, shares, _ = _observed_survival(condition)
        smooth = isinstance(part, Events) and not part.window.frame_interval
        shown = _thinned(len(shares) if smooth else int(np.sum(shares > 0)))
        chart.series.append(
            Series("steps" if smooth else "points", f"{label} data", times[shown], shares[shown], colour=colour)
        )
        grid = _time_grid(times[0], times[-1])
        if part.window.frame_interval:
            grid = np.unique(part.window.next_frame(grid))
        hazard = -np.log(np.clip(_fitted_survival(condition, grid), 1e-300, 1.0))
        fitted, high, low = np.exp(-np.array(with_band(hazard)))
        chart.series.append(Series("line", f"{label} fit", grid, fitted, low, high, colour, legend=label))
        lowest, longest = min(lowest, 0.5 / part.n_events), max(longest, times[-1])
        medians.append(times[np.argmax(shares <= 0.5)] if shares[-1] <= 0.5 else times[-1])
    if medians and longest > 60 * max(medians):  # a far tail would squeeze everything else against the axis
        chart.x_scale, chart.x_start = "log", min(medians) / 10
    chart.y_limits = (lowest, 1.15)
    return chart


def density_chart(result: FitResult) -> Chart:
    """Histograms against D(t), on logarithmic axes."""
    chart = Chart("Lifetime (s)", "Probability density D (1/s)", x_scale="log", y_scale="log")
    heights = []
    for colour, condition in enumerate(conditions(result)):
        part, label, frame = condition.part, condition.label, condition.part.window.frame_interval
        if isinstance(part, MeanLifetimes):
            continue
        times, shares, _ = _observed_survival(condition)
        edges = times
        if isinstance(part, Events):
            count = int(np.clip(np.sqrt(part.n_events) * 0.7, 4, 30))
            first = max(times[0], np.quantile(part.duration, 0.01))
            edges = np.unique(part.window.next_frame(np.geomspace(first, times[-1] * 1.000001 + frame, count + 1)))
            shares = shares[np.maximum(np.searchsorted(times, edges * (1 + 1e-9 * bool(frame)), side="right") - 1, 0)]
        density = -np.diff(shares) / np.diff(edges)
        if not np.any(density > 0):
            continue
        heights += density[density > 0].tolist()
        edges = np.where(edges > 0, edges, edges[1] / 3)
        outline = np.where(np.append(density, density[-1]) > 0, np.append(density, density[-1]), np.nan)
        chart.series.append(Series("steps", f"{label} data", edges - frame / 2, outline, colour=colour))
        grid = np.unique(part.window.next_frame(np.geomspace(edges[0], edges[-1], 120)))
        fitted = condition.average(_at_best(condition).log_density, grid)[0] / _covered(condition)[0]
        chart.series.append(
            Series("line", f"{label} fit", grid, np.where(fitted > 0, fitted, np.nan), colour=colour, legend=label)
        )
    if heights:
        chart.y_limits = (min(heights) / 3, max(heights) * 3)
    return chart


def lifetime_chart(result: FitResult) -> Chart:
    """Mean lifetime against force. With censoring or bins, data and model both count up to the last time seen."""
    chart = Chart("Force (pN)", "Mean lifetime (s)", y_scale="log")
    families: dict[object, list[Condition]] = {}
    for condition in conditions(result) if result.data.has_force else []:
        part = condition.part
        if not part.control:
            families.setdefault((part.group, part.shape, part.window), []).append(condition)
    for colour, members in enumerate(families.values()):
        first = members[0]
        name = ", ".join(
            filter(None, [first.part.group, first.part.source * (len(families) > len(result.space.groups))])
        )
        forces = np.concatenate([member.part.force for member in members])
        margin = 0.04 * np.ptp(forces) or 0.1 * abs(forces[0])
        grid = np.linspace(forces.min() - margin * (forces.min() != 0), forces.max() + margin, 30)
        if isinstance(first.part, MeanLifetimes):
            x, y, error = forces, *(np.concatenate([getattr(m.part, key) for m in members]) for key in ("mean", "sem"))
            curves = first.predictor.mean(grid)
        else:
            curves_seen = [_observed_survival(member) for member in members]
            limit = _horizon(members, curves_seen)
            x = np.array([member.part.force.mean() for member in members])
            y, error = np.transpose(
                [_restricted_mean(m, *seen, limit) for m, seen in zip(members, curves_seen, strict=True)]
            )
            curves = _fitted_means(first, grid, curves_seen[0][0], limit)
            if any(member.part.n_censored for member in members) or isinstance(first.part, Histogram):
                chart.y_label = "Mean lifetime within the window (s)"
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


def _at_best(condition: Condition) -> Predictor:
    predictor = condition.predictor
    return Predictor.for_part(predictor.space, predictor.points[0], condition.part, predictor.depth)


def _observed_survival(condition: Condition) -> tuple[Floats, Floats, Floats]:
    """Times from the window's start; the share that lasts beyond each; and Greenwood's terms."""
    part = condition.part
    if isinstance(part, Histogram):
        low, high = part.seen_edges()
        rows = np.flatnonzero(high > low)[np.argsort(low[high > low])]
        times, left = np.append(low[rows], high[rows[-1]]), part.n_events - np.append(0, np.cumsum(part.count[rows]))
        terms = np.append(0, part.count[rows] / np.maximum(left[:-1] * left[1:], 1))
        return times[times < np.inf], (left / part.n_events)[times < np.inf], terms[times < np.inf]
    assert isinstance(part, Events)
    # An event that ends after k frames still counts at k; one censored at k is known only to have reached it.
    duration = part.duration + part.window.frame_interval * ~part.censored
    times, shares, terms = kaplan_meier(duration, ~part.censored)
    times, shares, terms = np.append(part.window.start, times), np.append(1.0, shares), np.append(0.0, terms)
    if duration.max() > times[-1]:
        return np.append(times, duration.max()), np.append(shares, shares[-1]), np.append(terms, 0.0)
    return times, shares, terms


def _covered(condition: Condition) -> Floats:
    """The share of seen events that fall within a histogram's bins, at each point."""
    part = condition.part
    if not isinstance(part, Histogram):
        return np.ones(len(condition.predictor.points))
    low, high = part.seen_edges()
    return np.exp(condition.predictor.log_probability(part.force[0], low.min(), high.max()))[:, 0]


def _last_edge(part: Part) -> float:
    return float(part.seen_edges()[1].max()) if isinstance(part, Histogram) else np.inf


def _fitted_survival(condition: Condition, times: Floats) -> Floats:
    end = _last_edge(condition.part)
    beyond = condition.average(lambda force, time: condition.predictor.log_probability(force, time, end), times)
    return beyond / _covered(condition)[:, None]


def _horizon(members: list[Condition], curves: list[tuple[Floats, Floats, Floats]]) -> float:
    """The last time up to which every condition's survival is known."""
    unfinished = [times[-1] for times, shares, _ in curves if shares[-1] > 0]
    longest = max(times[-1] for times, _, _ in curves)
    return min(unfinished, default=longest if isinstance(members[0].part, Histogram) else 3 * longest)


def _restricted_mean(
    condition: Condition, times: Floats, shares: Floats, terms: Floats, limit: float
) -> tuple[float, float]:
    """The area under the observed survival up to `limit`, and its standard error."""
    widths = np.diff(np.minimum(np.append(times, np.inf), limit))
    heights = (shares + np.append(shares[1:], shares[-1])) / 2 if isinstance(condition.part, Histogram) else shares
    beyond = np.cumsum((heights * widths)[::-1])[::-1]
    return times[0] + beyond[0] - condition.part.window.frame_interval, float(np.sqrt(np.sum(terms * beyond**2)))


def _fitted_means(first: Condition, forces: Floats, seen_times: Floats, limit: float) -> Floats:
    """The model's counterpart of `_restricted_mean` at each force, as [point, force]."""
    part, frame = first.part, first.part.window.frame_interval
    times, end = _time_grid(seen_times[0], limit), _last_edge(part)
    if isinstance(part, Histogram):
        times = np.append(seen_times[seen_times < limit], limit)
    elif frame:
        times = np.unique(part.window.next_frame(times))
    logs = first.predictor.log_probability(np.repeat(forces, len(times)), np.tile(times, len(forces)), end)
    logs = logs.reshape(len(logs), len(forces), len(times))
    shares = np.exp(logs - logs[..., :1])
    # Summing over whole frames adds half a frame to the trapezoid's area.
    steps = 0.0 if isinstance(part, Histogram) else frame / 2 * (1 - shares[..., -1])
    return times[0] + np.trapezoid(shares, times) + steps - frame


def _time_grid(start: float, end: float) -> Floats:
    span = max(end - start, 1e-9 * end)
    return start + np.unique(np.concatenate([np.linspace(0, span, 70), np.geomspace(1e-4 * span, span, 60)[:-1]]))


def _thinned(count: int) -> np.ndarray:
    """At most a few thousand of a curve's steps, evenly spread over the logarithmic axis."""
    if count <= _MAX_STEPS:
        return np.arange(count)
    return np.unique(count - np.geomspace(1, count, _MAX_STEPS).round().astype(int))
