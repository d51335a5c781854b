"""Charts for checking a fit or a detection, and for predictions."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from adhfit.checks.goodness import event_hazards, residuals
from adhfit.digits import short
from adhfit.errors import InputError, unknown_name
from adhfit.fitting.profile import DROP
from adhfit.fitting.result import Fit
from adhfit.models.laws import Constant
from adhfit.models.parameters import Scale
from adhfit.models.quantities import quantities
from adhfit.models.space import base_name, groups_in, is_ratio
from adhfit.observations.surface import varying
from adhfit.observations.survival import kaplan_meier
from adhfit.observations.trajectories import Track
from adhfit.planning.prediction import Lifetimes
from adhfit.reporting.charts.chart import Chart, Series
from adhfit.reporting.charts.surface_charts import predicted_adhesion_chart
from adhfit.reporting.text.allowance import differs


def axis_label(name: str, unit: str) -> str:
    """A name and its unit."""
    words = name if re.match(r"[Fxkn]_|k0", name) else name.replace("_", " ")
    return words.replace("gamma", "γ") + (f" ({unit})" if unit else "")


def parameter_labels(name: str, unit: str, groups: Sequence[str]) -> tuple[str, str]:
    """The label of a parameter's axis, and the group or groups that it belongs to."""
    stem, its_groups = groups_in(name, groups)
    return axis_label(f"{stem} ratio" if len(its_groups) > 1 else stem, unit), " / ".join(its_groups)


def residual_chart(result: Fit) -> Chart:
    """A Q-Q plot: of cumulative hazards if there are events, and else of standardised residuals."""
    all_residuals = residuals(result.maximum)
    events = event_hazards(all_residuals)
    if events is None:
        first = min((each.dataset for each in all_residuals), key=lambda dataset: dataset.counts_contacts)
        all_residuals = [each for each in all_residuals if each.dataset.unit == first.unit]
        chart = Chart(axis_label(first.measure.capitalize(), first.unit), "Standardised residual")
        chart.x_scale = "linear" if first.counts_contacts else "log"
        chart.caption = "Residuals. Under the model, 95% of them lie between the dashed lines."
        times = np.concatenate([np.asarray(each.measured) for each in all_residuals])
        scores = np.clip(np.concatenate([each.values for each in all_residuals]), -1e6, 1e6)
        span = np.array([times.min(), times.max()])
        chart.series = [Series("guide", f"{level:+}", span, np.full(2, level)) for level in (-2.0, 2.0)]
        chart.series.append(Series("points", "residuals", times, scores))
        return chart
    hazard = events.spread_evenly()
    times, shares, _ = kaplan_meier(hazard, events.ended)
    expected = -np.log((shares + np.append(1.0, shares[:-1])) / 2)
    shown = np.unique(len(times) - np.geomspace(1, len(times), 600).round().astype(int))
    line = np.linspace(0, expected.max(), 80)
    at_risk = np.maximum(len(hazard) - np.searchsorted(np.sort(hazard), np.interp(line, expected, times)), 1)
    spread = 1.96 * np.sqrt(np.cumsum(np.diff(line, prepend=0) / at_risk))
    return Chart(
        "Exponential quantile",
        "Cumulative hazard",
        [
            Series(
                "line",
                "if the model holds",
                line,
                line,
                np.maximum(line - spread, 0),
                line + spread,
                6,
                "if the model holds",
            ),
            Series("points", "events", expected[shown], times[shown], legend="events"),
        ],
        caption="Each event's cumulative hazard against its quantile. Under the model, they stay mostly in the band.",
    )


def profile_chart(result: Fit, name: str) -> Chart:
    """How ln L falls away from its maximum as one quantity is moved and all others are refitted."""
    if name not in result.profiles:
        raise unknown_name("profile", name, result.profiles)
    quantity = next((each for each in quantities(result.space) if each.name == name), None)
    scale, unit = (quantity.scale, quantity.unit) if quantity else (Scale("logit"), "")
    values, drop = np.array(result.profiles[name].values), np.array(result.profiles[name].drop)
    position, first = np.unique(np.round(scale.coordinate(values), 9), return_index=True)
    values, drop, position = (each[np.isfinite(position)] for each in (values[first], drop[first], position))
    label, title = parameter_labels(name, unit, result.space.groups)
    chart = Chart(
        label, "Drop in ln L" + " (model as asked)" * differs(result), y_limits=(-0.1, 1.5 * DROP), title=title
    )
    if len(position) > 1:
        # The signed root of the drop is nearly straight, so it interpolates well.
        root = np.sqrt(drop - drop.min()) * np.sign(np.arange(len(drop)) - drop.argmin())
        grid = np.unique(np.concatenate([np.linspace(position[0], position[-1], 200), position]))
        curve = PchipInterpolator(position, root)(grid) ** 2 + drop.min()
        near = np.convolve(curve < 1.5 * DROP, np.ones(3), "same") > 0
        x = scale.value(grid[near])
        chart.series = [
            Series("guide", "95% threshold", x[[0, -1]], np.full(2, DROP)),
            Series("line", "profile", x, curve[near]),
            Series("points", "refits", values[drop < 1.5 * DROP], drop[drop < 1.5 * DROP]),
        ]
        if scale.kind != "linear" and x[-1] > 30 * max(x[0], scale.size):
            chart.x_scale = "log"
    return chart


def profile_charts(result: Fit) -> list[Chart]:
    """Charts of the profiles of the fitted parameters, and of their ratios between groups."""
    fitted = [each.name for each in result.space.free]
    compared = {base_name(name).replace("x_b", "F_b") for name in fitted} | set(map(base_name, fitted))
    names = [name for name in result.profiles if name in fitted or (is_ratio(name) and base_name(name) in compared)]
    return [chart for chart in (profile_chart(result, name) for name in names) if chart.series]


def arrest_charts(track: Track) -> list[Chart]:
    """One track's distance from its start, and its steps beside the threshold, with the arrests marked."""
    unit, title = track.length_unit, f"Track {track.name}"
    distance = np.hypot(track.x - track.x[0], track.y - track.y[0])
    steps = np.append(np.nan, np.hypot(np.diff(track.x), np.diff(track.y)))
    is_arrested, still = np.zeros((2, len(steps)), dtype=bool)
    for first, last in track.arrests:
        is_arrested[first : last + 1] = still[first + 1 : last + 1] = True
    path = [
        Series("line", "path", track.time, distance),
        Series("points", "arrested", track.time[is_arrested], distance[is_arrested], colour=1, legend="arrested"),
    ]
    movement = [
        Series("steps", "step", track.time[:-1], steps[1:]),
        Series("guide", "threshold", track.time[[0, -1]], np.full(2, track.threshold), legend="threshold"),
        Series("points", "arrested step", track.time[still], steps[still], colour=1),
    ]
    return [
        Chart("Time (s)", f"Distance from start ({unit})", path, title=title),
        Chart("Time (s)", f"Step between frames ({unit})", movement, title=title),
    ]


def prediction_charts(prediction: "Lifetimes") -> list[Chart]:
    """Lifetime against force, and survival at each force; for each surface."""
    if prediction.counts_contacts:
        return [predicted_adhesion_chart(prediction)]
    if isinstance(prediction.predictor.space.model.bond.law, Constant) and not prediction.dimensionless:
        labels = [surface.describe(varying(prediction.surfaces)) for surface in prediction.surfaces]
        return [_predicted_survival(prediction, labels)]
    if prediction.surfaces[1:]:
        return [
            replace(chart, title=surface.describe(varying(prediction.surfaces)))
            for surface in prediction.surfaces
            for chart in prediction_charts(replace(prediction, surfaces=(surface,)))
        ]
    if prediction.predictor.ramp:
        return _rupture_charts(prediction)
    force, time = ("Force f", "(1/k₀)") if prediction.dimensionless else ("Force (pN)", "(s)")
    low, high = min(prediction.loads.min(), 0.0), prediction.loads.max()
    sweep = replace(prediction, loads=np.linspace(low, 1.1 * high if high > 0 else float(low == 0), 40))
    means, medians = sweep.mean, sweep.quantile(0.5)
    labels = [f"f = {short(load)}" if prediction.dimensionless else f"{short(load)} pN" for load in prediction.loads]
    survival = _predicted_survival(prediction, labels)
    if not prediction.dimensionless:
        survival.series = [
            replace(each, loads=(load, load)) for each, load in zip(survival.series, prediction.loads, strict=True)
        ]
    lifetimes = Chart(force, f"Lifetime {time}", y_scale="log")
    for colour, (name, curve) in enumerate({"mean": means, "median": medians}.items()):
        lifetimes.series.append(
            Series("line", name, sweep.loads, np.where(curve < 1e250, curve, np.nan), colour=colour, legend=name)
        )
    if prediction.margins:
        mean = prediction.mean  # an open end runs far off the curve
        low, high = np.clip([prediction.mean_low, prediction.mean_high], mean / 1e3, mean * 1e3)
        lifetimes.series.append(Series("points", "mean", prediction.loads, mean, low, high, legend="mean"))
    limit = prediction.rows()[0].get("critical_force")
    if limit and limit < sweep.loads[-1]:
        span = np.clip([medians.min(), medians.max()], 1e-250, 1e250)
        lifetimes.series.append(Series("guide", "critical force", np.full(2, limit), span, legend="critical force"))
    return [lifetimes, survival]


def _predicted_survival(prediction: Lifetimes, labels: list[str]) -> Chart:
    late, unit = prediction.quantile(0.995), "(1/k₀)" if prediction.dimensionless else "(s)"
    if not np.all((late > 1e-200) & (late < 1e200)):
        raise InputError("These lifetimes are too short or too long to plot. Leave out --plot.")
    wide = late.max() > 30 * late.min()
    times = np.geomspace(late.min() / 300, late.max(), 200) if wide else np.linspace(0, late.max(), 200)
    chart = Chart(
        f"Time {unit}", "Share still bound", x_scale="log" if wide else "linear", y_scale="log", y_limits=(4e-3, 1.15)
    )
    for colour, (label, curve) in enumerate(zip(labels, prediction.survival(times), strict=True)):
        chart.series.append(Series("line", label, times, curve, colour=colour, legend=label))
    return chart


def _rupture_charts(prediction: Lifetimes) -> list[Chart]:
    rate, force = ("μ", "f") if prediction.dimensionless else ("(pN/s)", "(pN)")
    sweep = replace(prediction, loads=np.geomspace(prediction.loads.min() / 3, prediction.loads.max() * 3, 15))
    means = Chart(
        f"Loading rate {rate}", f"Mean rupture force {force}", [Series("line", "mean", sweep.loads, sweep.mean)], "log"
    )
    grid = np.linspace(prediction.predictor.window.start, prediction.quantile(0.999).max(), 200)
    density = Chart(f"Rupture force {force}", "Probability density", load_unit="pN/s")
    for colour, load in enumerate(prediction.loads):
        label = f"μ = {short(load)}" if prediction.dimensionless else f"{short(load)} pN/s"
        density.series.append(
            Series(
                "line",
                label,
                grid,
                np.exp(prediction.predictor.but(surface=prediction.surfaces[0]).log_density(load, grid)[0]),
                colour=colour,
                legend=label,
                loads=None if prediction.dimensionless else (load, load),
            )
        )
    return [means, density]
