"""The data as they were read, before any fit."""

from typing import cast

import numpy as np

from adhfit.observations.data import Data
from adhfit.observations.pieces import pieces
from adhfit.observations.shapes.summary import Summary
from adhfit.reporting.charts.chart import Chart, Series
from adhfit.reporting.charts.fit_charts import series_of, thinned
from adhfit.reporting.charts.ramp_charts import evenly_binned
from adhfit.reporting.charts.surface_charts import adhesion_chart


def data_charts(data: Data) -> list[Chart]:
    """Survival curves, histograms of rupture force, and means against the load: whichever the data hold."""
    survival = Chart("Time (s)", "Share still bound", y_scale="log", caption="Survival curves.")
    ruptures = Chart("Rupture force (pN)", "Probability density (1/pN)", load_unit="pN/s")
    ruptures.caption = "Histograms of rupture force."
    means: dict[str, Chart] = {}
    for piece in pieces(data, ramps=False) + pieces(data, ramps=True):
        dataset = piece.dataset
        curve = evenly_binned(dataset) if dataset.ramp else dataset.survival()
        if curve is None:
            summary = cast(Summary, dataset)
            axis = f"{dataset.load_name.capitalize()} ({dataset.load_unit})"
            empty = Chart(axis, summary.axis_label, x_scale="log" if dataset.ramp else "linear", caption="The values.")
            value, error = summary.observed()
            low, high = (value - error, value + error) if summary.has_errors else (None, None)
            points = Series("points", piece.label, dataset.load, value, low, high, panel=piece.preparation)
            means.setdefault(summary.axis_label, empty).series.append(points)
        elif dataset.ramp:
            edges = np.append(curve.edges[0], curve.edges)
            ruptures.series.append(series_of(piece, "steps", "", edges, np.pad(curve.density(), 1)))
        else:
            shown, style = thinned(int(np.sum(curve.shares > 0))), "points" if curve.is_binned else "steps"
            survival.series.append(series_of(piece, style, "", curve.values[shown], curve.shares[shown]))
    return [chart for chart in (survival, ruptures, *means.values(), adhesion_chart(data)) if chart.series]
