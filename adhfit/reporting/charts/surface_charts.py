"""Lifetimes against density or valency, and adhesion frequencies."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from adhfit.arrays import Floats
from adhfit.fitting.result import Fit
from adhfit.likelihood.predictor import Predictor
from adhfit.models.space import base_name
from adhfit.observations.data import Data
from adhfit.observations.pieces import Piece, by_load, preparation_of
from adhfit.observations.pooling import pooled
from adhfit.observations.shapes.adhesions import Adhesions
from adhfit.observations.shapes.dataset import Dataset, load_range
from adhfit.observations.shapes.summary import Summary
from adhfit.observations.surface import VARIABLES, Surface, distinct, varying
from adhfit.planning.prediction import Lifetimes
from adhfit.reporting.charts.bands import about_bars, band_clause, fitted_predictor, with_band
from adhfit.reporting.charts.chart import BLACK, Chart, Series
from adhfit.reporting.charts.fit_charts import fitted_means, horizon, name_after, say_if_restricted, series_of

# x, y, low and high.
Plotted = tuple[Floats, Floats, Floats, Floats]
_MOST_CURVES = 6
_CONTROL = "control"


def surface_chart(result: Fit, variable: str, also_without_rebinding: bool = False) -> Chart:
    """Mean lifetime, or rupture force, against one variable of the surface: a curve for each load."""
    data = result.data
    datasets = [each for each in data.timed if not each.control and getattr(each.surface, variable) is not None]
    chart = Chart(
        _axis(data.surfaces, variable), "", x_scale="linear" if variable == "valency" else "log", y_scale="log"
    )
    if variable not in varying(data.surfaces):
        return chart
    datasets = pooled([each for each in datasets if each.unit == datasets[0].unit])
    datasets.sort(key=lambda each: data.groups.index(each.group))
    first = datasets[0]
    chart.y_label = f"Mean {first.measure} ({first.unit})"
    against = f"Mean {first.measure} against {VARIABLES[variable][0]}"
    chart.caption = f"{against}. {about_bars(result)}"
    if variable == "valency":
        chart.x_ticks = distinct(data.surfaces, variable)
    chart.load_unit = first.load_unit
    families: dict[tuple, list[Dataset]] = {}
    for loads, piece in by_load(datasets):
        panel = preparation_of(piece, data, without=variable)
        families.setdefault((panel, loads if data.has_force else None, piece.shape, piece.window), []).append(piece)
    for (panel, shown, _, _), members in families.items():
        mean_load = np.concatenate([each.load for each in members]).mean(keepdims=True)
        label = ", ".join(filter(None, [panel, load_range(shown[0], shown[1], first.load_unit) if shown else ""]))
        points, grid, curves_of = _means(result, members, variable, mean_load, chart)
        piece_of = Piece(panel, shown, label, members[0])
        chart.series += [
            series_of(piece_of, "points", "data", *points),
            series_of(piece_of, "line", "fit", grid, *with_band(result, members[0], curves_of)),
        ]
        if also_without_rebinding:
            curve = curves_of(_without_rebinding(result, fitted_predictor(result, members[0])))[0]
            chart.series.append(series_of(piece_of, "dashed", "without rebinding", grid, curve))
    return chart


def _without_rebinding(result: Fit, predictor: Predictor) -> Predictor:
    """Predicts for the fitted bonds with every γ at zero."""
    space = result.space
    gammas = {each.name: 0.0 for each in space.parameters if base_name(each.name) == "gamma"}
    others = [each.name not in gammas for each in space.free]
    return predictor.but(space=replace(space, fixed={**space.fixed, **gammas}), points=result.point[others])


def _means(
    result: Fit, pieces: list[Dataset], variable: str, load: Floats, chart: Chart
) -> tuple[Plotted, Floats, Callable[[Predictor], Floats]]:
    """The measured means; a grid along the variable; and what gives the predicted means on it, as [point, node]."""
    first, values = pieces[0], np.array([getattr(piece.surface, variable) for piece in pieces], dtype=float)
    if variable == "valency":
        grid = np.unique(values).astype(int)
    elif result.space.model.holds_between_surfaces():
        grid = np.geomspace(values.min() / 1.2, values.max() * 1.2, 12)
    else:
        grid = np.unique(values)
    surfaces = [replace(first.surface, **{variable: each}) for each in grid.tolist()]
    if first.is_summary:
        summary = cast(Summary, first)
        mean, error = np.concatenate([cast(Summary, piece).observed() for piece in pieces], axis=1)
        values = values.repeat([len(piece.load) for piece in pieces])
        name_after(chart, summary)
        mean_on = partial(summary.predicted, load=load)
    else:
        seen = [curve for piece in pieces if (curve := piece.survival())]
        limit = horizon(result.data, first)
        mean, error = np.transpose([curve.restricted_mean(limit) for curve in seen])
        mean_on = partial(fitted_means, curve=seen[0], forces=load, limit=limit)
        say_if_restricted(chart, first, seen, limit)

    def curves_of(predictor: Predictor) -> Floats:
        return np.hstack([mean_on(predictor.but(surface=each)) for each in surfaces])

    return (values, mean, np.maximum(mean - error, mean / 10), mean + error), grid, curves_of


def adhesion_chart(data: Data, result: Fit | None = None) -> Chart:
    """Adhesion frequency against contact time, or else density; with the fit, if there is one."""
    counted = [each for each in data.counted if not each.control]
    surfaces = [each.surface for each in counted]
    varied = [name for name in ("contact_time", "density", "receptor_density") if name in varying(surfaces)]
    chart = Chart(
        _axis(surfaces, varied[0]) if varied else "Series of contacts", "Adhesion frequency", y_limits=(-0.02, 1.02)
    )
    fit = f", and the fit{band_clause(result)}" if result else ""
    chart.caption = f"Share of the contacts that adhered, with standard errors{fit}."
    # With a density of its own for each pair of cells, there are too many curves to tell apart.
    named_by = [name for name in varied[1:] if len(distinct(surfaces, name)) <= _MOST_CURVES]
    families: dict[tuple[str, str], list[Adhesions]] = {}
    for dataset in counted:
        families.setdefault((dataset.group, dataset.surface.describe(named_by)), []).append(dataset)
    for panel in dict.fromkeys(group for group, _ in families):
        families |= (
            {(panel, _CONTROL): controls} if (controls := [each for each in data.counted if each.control]) else {}
        )
    legends = list(dict.fromkeys(legend for _, legend in families))
    for (panel, legend), members in families.items():
        label, colour = f"{panel}, {legend}".strip(", "), BLACK if legend == _CONTROL else legends.index(legend) % BLACK
        if len(legends) > 1:
            legend = legend or "data"
        contacts, adhesions = np.concatenate([(each.contacts, each.adhesions) for each in members], axis=1)
        x = np.arange(1.0, len(contacts) + 1)
        if varied:
            x = np.concatenate(
                [np.full(len(each.contacts), getattr(each.surface, varied[0]) or 0.0) for each in members]
            )
        # Wilson's interval of one standard error, which does not vanish at 0 or 1.
        centre = (adhesions + 0.5) / (contacts + 1)
        error = np.sqrt(adhesions * (contacts - adhesions) / contacts + 0.25) / (contacts + 1)
        points = x, adhesions / contacts, centre - error, centre + error
        chart.series.append(Series("points", f"{label} data".strip(), *points, colour, legend, panel))
        if result and named_by == varied[1:] and not members[0].control:
            grid = np.linspace(0, 1, 60) ** 2 * 1.05 * x.max() if varied else np.array([0.5, len(x) + 0.5])
            bonds = partial(_bonds_along, variable=varied[0] if varied else "", grid=grid)
            curve, low, high = -np.expm1(-np.array(with_band(result, members[0], bonds)))
            chart.series.append(Series("line", f"{label} fit".strip(), grid, curve, low, high, colour, legend, panel))
    if chart.series:
        highest = max(np.max(series.y if series.high is None else series.high) for series in chart.series)
        chart.y_limits = (-0.02 * highest, min(1.15 * highest, 1.02))
    return chart


def predicted_adhesion_chart(prediction: Lifetimes) -> Chart:
    """The adhesion frequency that given parameters lead to, against contact time or density."""
    surfaces = prediction.surfaces
    used = [name for name in ("contact_time", "density") if name in prediction.predictor.space.model.uses()]
    variable = next((name for name in used if name in varying(surfaces)), (used or ["density"])[0])
    chart, others = Chart(_axis(surfaces, variable), "Adhesion frequency"), set(varying(surfaces)) - {variable}
    grid = np.linspace(0, 1, 60) ** 2 * 1.1 * max(distinct(surfaces, variable), default=1.0)
    for colour, (label, surface) in enumerate({each.describe(sorted(others)): each for each in surfaces}.items()):
        bonds = _bonds_along(prediction.predictor.but(surface=surface), variable, grid)[0]
        chart.series.append(Series("line", label, grid, -np.expm1(-bonds), colour=colour, legend=label))
    return chart


def _bonds_along(predictor: Predictor, variable: str, grid: Floats) -> Floats:
    changes: list[dict[str, Any]] = [{variable: value} if variable else {} for value in grid.tolist()]
    return np.column_stack(
        [predictor.but(surface=replace(predictor.surface, **each)).bonds_formed() for each in changes]
    )


def _axis(surfaces: tuple[Surface, ...] | list[Surface], variable: str) -> str:
    header = max((surface.header(variable) for surface in surfaces), key=len, default=variable)
    return header[0].upper() + header[1:]
