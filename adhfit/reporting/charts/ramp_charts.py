"""Rupture forces as this field draws them."""

from dataclasses import replace
from functools import partial

import numpy as np

from adhfit.arrays import Floats
from adhfit.fitting.result import Fit
from adhfit.likelihood.curves import averaged
from adhfit.likelihood.predictor import Predictor
from adhfit.observations.pieces import Piece, pieces
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.survival import Survival
from adhfit.observations.window import Window
from adhfit.reporting.charts.bands import fitted_predictor, with_band
from adhfit.reporting.charts.chart import BLACK, Chart, Series
from adhfit.reporting.charts.fit_charts import fitted_density, means_chart, series_of

# A bin with fewer ruptures gives no lifetime worth showing.
_FEWEST = 5


def rupture_chart(result: Fit, chosen: list[Piece] | None = None) -> Chart:
    """Histograms of the rupture force by loading rate, with the fitted density; of all pieces, or the `chosen`."""
    chart = Chart("Rupture force (pN)", "Probability density (1/pN)", load_unit="pN/s")
    chart.caption = "Histogram of the rupture forces (steps) against the fitted density (curve)."
    for piece in chosen or pieces(result.data, ramps=True):
        if curve := evenly_binned(piece.dataset):
            edges, grid = np.append(curve.edges[0], curve.edges), np.linspace(curve.edges[0], curve.edges[-1], 150)
            chart.series.append(series_of(piece, "steps", "data", edges, np.pad(curve.density(), 1)))
            chart.series.append(series_of(piece, "line", "fit", grid, fitted_density(result, piece, curve, grid)))
    return chart


def lifetime_chart(result: Fit) -> Chart:
    """Lifetime against force. Under a ramp, it is the time to cross a bin over the fall of ln(survival) in it."""
    chart, thermal = replace(means_chart(result), load_unit="pN/s"), result.space.model.bond.thermal
    spans: dict[str, list[tuple[float, float]]] = {}
    examples = {}
    for piece in pieces(result.data, ramps=True):
        dataset, curve = piece.dataset, evenly_binned(piece.dataset)
        if curve is None or dataset.control:
            continue
        edges, middle = curve.edges, (curve.edges[1:] + curve.edges[:-1]) / 2
        broken = curve.density() * np.diff(edges)
        left = 1 - np.append(0.0, np.cumsum(broken))
        end = min(curve.spans[-1][1], dataset.window.end)
        if end < np.inf:  # those that outlast the window were not recorded, but were there
            whole = fitted_predictor(result, dataset).but(window=Window(dataset.window.lowest))
            beyond = averaged(whole.log_survival, piece.typical_loads(), np.array([end]))[0, 0]
            left += beyond / (1 - beyond)
        rate = np.exp(np.log(dataset.load).mean() + dataset.ramp.log_pace(middle, thermal))
        shown = (broken * dataset.n_events >= _FEWEST - 1e-6) & (left[1:] > 1e-9)
        if shown.any():
            lifetime = (np.diff(edges) / rate)[shown] / np.log(left[:-1][shown] / left[1:][shown])
            spread = np.exp((broken[shown] * dataset.n_events) ** -0.5)
            bars = lifetime / spread, lifetime * spread
            chart.series.append(series_of(piece, "points", "data", middle[shown], lifetime, *bars))
            spans.setdefault(piece.preparation, []).append((middle[shown].min(), middle[shown].max()))
            examples[piece.preparation] = dataset
    for panel, ranges in spans.items():
        grid = np.linspace(np.min(ranges), np.max(ranges), 30)
        curves = with_band(result, examples[panel], partial(_steady_means, grid))
        chart.series.append(Series("line", f"{panel} model".strip(), grid, *curves, BLACK, "model", panel))
    if spans:
        chart.y_label = "Lifetime (s)"
        chart.caption = (
            "Lifetime against force. Histograms of rupture force are transformed as by Dudko, Hummer and Szabo, and "
            "the model is the mean lifetime at constant force. They meet for one kind of single bond, not for mixtures "
            "or clusters."
        )
    return chart


def evenly_binned(dataset: Dataset) -> Survival | None:
    """Its curve, with bins of one width unless it has its own."""
    curve = dataset.survival()
    if curve is None or curve.is_binned:
        return curve
    bins = int(np.clip(np.sqrt(dataset.n_events), 4, 30))
    return replace(curve, edges=np.linspace(curve.values[1] * 0.999, curve.values[-1] * 1.000001, bins + 1))


def _steady_means(forces: Floats, predictor: Predictor) -> Floats:
    return predictor.but(window=Window(), ramp=None, ideal=True).mean(forces)
