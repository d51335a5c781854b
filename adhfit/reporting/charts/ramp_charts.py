"""Rupture forces as this field draws them."""

from dataclasses import replace

import numpy as np

from adhfit.fitting.result import Fit
from adhfit.observations.surface import varying
from adhfit.observations.survival import Survival
from adhfit.observations.window import Window
from adhfit.reporting.charts.chart import COLOURS, Chart, Series
from adhfit.reporting.charts.conditions import band_predictor, conditions, with_band
from adhfit.reporting.charts.fit_charts import covered_share, means_chart

# A bin with fewer ruptures gives no lifetime worth showing.
_FEWEST = 5


def rupture_chart(result: Fit) -> Chart:
    """Histograms of the rupture force by loading rate, with the fitted density."""
    chart = Chart("Rupture force (pN)", "Probability density (1/pN)")
    chart.caption = "Histogram of the rupture forces (steps) against the fitted density (curve)."
    for colour, condition in enumerate(conditions(result, ramps=True)):
        if curve := condition.curve and evenly_binned(condition.curve, condition.dataset.n_events):
            edges, density, label = curve.edges, curve.density(), condition.label
            outline = np.concatenate([[0.0], density, [0.0]])
            chart.series.append(Series("steps", f"{label} data", np.append(edges[0], edges), outline, colour=colour))
            grid = np.linspace(edges[0], edges[-1], 150)
            fitted = condition.average(condition.predictor.but(points=result.point).log_density, grid)[0]
            chart.series.append(
                Series(
                    "line",
                    f"{label} fit",
                    grid,
                    fitted / covered_share(condition, curve)[0],
                    colour=colour,
                    legend=label,
                )
            )
    return chart


def lifetime_chart(result: Fit) -> Chart:
    """Lifetime against force. Under a ramp, it is the time to cross a bin over the fall of ln(survival) in it."""
    chart = means_chart(result)
    first, thermal = 1 + max((series.colour for series in chart.series), default=-1), result.space.model.bond.thermal
    spans: dict[tuple, list[tuple[float, float]]] = {}
    for colour, condition in enumerate(conditions(result, ramps=True), first):
        dataset = condition.dataset
        curve = condition.curve and evenly_binned(condition.curve, dataset.n_events)
        if curve is None or dataset.control:
            continue
        edges, middle = curve.edges, (curve.edges[1:] + curve.edges[:-1]) / 2
        broken = curve.density() * np.diff(edges)
        left = 1 - np.append(0.0, np.cumsum(broken))
        end = min(curve.spans[-1][1], dataset.window.end)
        if end < np.inf:  # those that outlast the window were not recorded, but were there
            whole = condition.predictor.but(points=result.point, window=Window(dataset.window.dead_time))
            beyond = condition.average(whole.log_survival, np.array([end]))[0, 0]
            left += beyond / (1 - beyond)
        rate = np.exp(np.log(dataset.load).mean() + dataset.ramp.log_pace(middle, thermal))
        shown = (broken * dataset.n_events >= _FEWEST - 1e-6) & (left[1:] > 1e-9)
        if shown.any():
            lifetime = (np.diff(edges) / rate)[shown] / np.log(left[:-1][shown] / left[1:][shown])
            spread = np.exp((broken[shown] * dataset.n_events) ** -0.5)
            chart.series.append(
                Series(
                    "points",
                    f"{condition.label} data",
                    middle[shown],
                    lifetime,
                    lifetime / spread,
                    lifetime * spread,
                    colour,
                    condition.label,
                )
            )
            spans.setdefault(dataset.conditions.preparation, []).append((middle[shown].min(), middle[shown].max()))
    for preparation, ranges in spans.items():
        dataset = next(each for each in result.data.timed if each.conditions.preparation == preparation)
        group = ", ".join(filter(None, [dataset.group, dataset.surface.describe(varying(result.data.surfaces))]))
        grid = np.linspace(np.min(ranges), np.max(ranges), 30)
        steady = band_predictor(result, dataset)
        steady = steady.but(window=Window(), ramp=None, ideal=True)
        fitted, low, high = with_band(steady.mean(grid))
        chart.series.append(
            Series(
                "line", f"{group} model".strip(), grid, fitted, low, high, len(COLOURS) - 1, f"{group} model".strip()
            )
        )
    if spans:
        chart.y_label = "Lifetime (s)"
        chart.caption = (
            "Lifetime against force. Histograms of rupture force are transformed as by Dudko, Hummer and "
            "Szabo, and the "
            "model is the mean lifetime at constant force. They meet for one kind of single bond, not for "
            "mixtures or clusters."
        )
    return chart


def evenly_binned(curve: Survival, count: int) -> Survival:
    if curve.is_binned:
        return curve
    bins = int(np.clip(np.sqrt(count), 4, 30))
    return replace(curve, edges=np.linspace(curve.times[1] * 0.999, curve.times[-1] * 1.000001, bins + 1))
