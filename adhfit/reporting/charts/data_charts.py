"""The data as they were read, before any fit."""

from typing import cast

import numpy as np

from adhfit.observations.data import Data
from adhfit.observations.shapes.summary import Summary
from adhfit.reporting.charts.chart import Chart, Series
from adhfit.reporting.charts.conditions import labelled_pieces
from adhfit.reporting.charts.fit_charts import thinned
from adhfit.reporting.charts.ramp_charts import evenly_binned
from adhfit.reporting.charts.surface_charts import adhesion_chart


def data_charts(data: Data) -> list[Chart]:
    """Survival curves, histograms of rupture force, and means against the load: whichever the data hold."""
    survival = Chart("Time (s)", "Share still bound", y_scale="log", caption="Survival curves.")
    ruptures = Chart("Rupture force (pN)", "Probability density (1/pN)", caption="Histograms of rupture force.")
    means: dict[str, Chart] = {}
    for colour, (label, piece) in enumerate(labelled_pieces(data, False) + labelled_pieces(data, True)):
        curve = piece.survival()
        if curve is None:
            summary = cast(Summary, piece)
            axis = f"{piece.load_name.capitalize()} ({piece.load_unit})"
            empty = Chart(axis, summary.axis_label, x_scale="log" if piece.ramp else "linear", caption="Values ± SEM.")
            value, error = summary.observed()
            points = Series(
                "points", label, piece.load, value, value - error, value + error, data.groups.index(piece.group)
            )
            means.setdefault(summary.axis_label, empty).series.append(points)
        elif piece.ramp:
            binned = evenly_binned(curve, piece.n_events)
            edges, outline = np.append(binned.edges[0], binned.edges), np.pad(binned.density(), 1)
            ruptures.series.append(Series("steps", label, edges, outline, colour=colour, legend=label))
        else:
            shown = thinned(int(np.sum(curve.shares > 0)))
            times, shares = curve.times[shown], curve.shares[shown]
            survival.series.append(
                Series("points" if curve.is_binned else "steps", label, times, shares, colour=colour, legend=label)
            )
    return [chart for chart in (survival, ruptures, *means.values(), adhesion_chart(data)) if chart.series]
