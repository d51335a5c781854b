"""A planned study's lifetimes, beside what its instrument can see."""

import itertools
from dataclasses import replace

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.grammar import listed
from adhfit.observations.surface import Surface, varying
from adhfit.planning.design import StudyPrecision
from adhfit.planning.experiment import Experiment
from adhfit.reporting.charts.chart import FORCE_AXIS, Chart, Series

_SHARES = (0.1, 0.5, 0.9)
_MEDIAN = "median, and the middle 80% of all events"


def plan_chart(plan: StudyPrecision) -> Chart:
    """A panel for each group and surface. Without any force, the surfaces lie along the axis."""
    experiment = plan.layout.experiment
    if experiment.counts_contacts:
        raise InputError("A plan that counts adhesions has no lifetimes to draw. Leave out --plot.")
    variables, along = varying(experiment.surfaces), experiment.loads
    panels: dict[str, tuple[Surface, ...]] = {
        surface.describe(variables): (surface,) for surface in experiment.surfaces
    }
    if experiment.ramp:
        chart = Chart("Loading rate (pN/s)", "Rupture force (pN)", x_scale="log")
    elif along.any() or len(variables) != 1:
        chart = Chart(FORCE_AXIS, "Lifetime (s)", y_scale="log")
    else:
        along = np.array([getattr(surface, variables[0]) for surface in experiment.surfaces], dtype=float)
        label, panels = experiment.surfaces[0].header(variables[0]).capitalize(), {"": experiment.surfaces}
        chart = Chart(label, "Lifetime (s)", y_scale="log", x_ticks=along.tolist())
    for group, (name, surfaces) in itertools.product(experiment.groups, panels.items()):
        quantiles = np.hstack([_quantiles(experiment, group, surface) for surface in surfaces])
        series = _lifetimes(along, quantiles) + _window(experiment, group, along)
        chart.series += [replace(each, panel=", ".join(filter(None, [group, name]))) for each in series]
    return replace(chart, groups=experiment.groups).in_shear(plan.layout.force_per_stress)


def _lifetimes(along: Floats, quantiles: Floats) -> list[Series]:
    x, (low, median, high) = np.sort(along), quantiles[:, np.argsort(along)]
    if len(x) == 1:
        return [Series("points", "median", x, median, low, high, legend=_MEDIAN)]
    line = Series("line", "median", x, median, low, high, legend=_MEDIAN)
    return [line, replace(line, style="points", low=None, high=None)]


def _window(experiment: Experiment, group: str, along: Floats) -> list[Series]:
    """A soft threshold is drawn where half of the events are seen."""
    window, space = experiment.window, experiment.space
    soft = float(space.in_group(space.fixed, group).get(window.option_names[0], 0.0))
    names = ("lowest force seen", "highest force seen") if experiment.ramp else ("dead time", "cut-off")
    limits = dict(zip(names, (max(window.start, soft), min(window.cutoff, window.highest)), strict=True))
    limits = {name: limit for name, limit in limits.items() if 0 < limit < np.inf}
    span = np.array([along.min(), along.max()]) if len(along) > 1 else along + np.array([-0.5, 0.5]) * (along[0] or 1)
    return [Series("guide", name, span, np.full(2, limit), legend=listed(limits)) for name, limit in limits.items()]


def _quantiles(experiment: Experiment, group: str, surface: Surface) -> Floats:
    """As [share, load]."""
    predictor = experiment.predictor_for(group, surface).but(window=type(experiment.window)(), ideal=True)
    hazards, guess = -np.log1p(-np.array(_SHARES)), float(np.median(experiment.medians(group, surface)))
    loads = experiment.loads
    return predictor.values_at_hazard(np.tile(loads, 3), np.repeat(hazards, len(loads)), guess).reshape(3, -1)
