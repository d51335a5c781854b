"""Charts on matplotlib axes and figures. No global setting is changed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like
from matplotlib.figure import Figure

from adhfit.errors import InputError, unknown_name
from adhfit.fitting.estimates import PosteriorDraws
from adhfit.fitting.result import Fit, quoted
from adhfit.keywords import Pairs
from adhfit.lazy import import_quietly
from adhfit.observations.data import Data
from adhfit.observations.surface import varying
from adhfit.planning.design import StudyPrecision
from adhfit.planning.prediction import Lifetimes
from adhfit.reporting.charts import check_charts, fit_charts, ramp_charts, surface_charts
from adhfit.reporting.charts.chart import COLOURS, Chart
from adhfit.reporting.charts.drawing import typeset
from adhfit.reporting.charts.envelope import envelope_charts
from adhfit.reporting.charts.forest import draw_forest
from adhfit.reporting.charts.layout import MM_PER_INCH, em, lettered, on_axes, several_charts, wrapped
from adhfit.reporting.charts.overview import overview_panels
from adhfit.reporting.charts.plan_charts import plan_chart
from adhfit.reporting.charts.ratios import compared_stems, draw_ratios
from adhfit.reporting.charts.rendering import quiet
from adhfit.reporting.charts.style import FigureStyle
from adhfit.reporting.text.following import shown_for

Colour = str | tuple[float, ...] | None
MAX_TRACKS = 6
_SERIES = ("density", "valency", "contact_time")
# LaTeX may be missing, and would take the labels of a user's groups for commands.
_without_tex = matplotlib.rc_context({"text.usetex": False})


def survival(result: Fit, ax: Axes | None = None, *, color: Colour = None, label: str | None = None) -> Axes:
    """Draw the share of the events that are still bound, with the fitted curves and their 95% bands.

    Parameters
    ----------
    result
        What `adhfit.fit` returned.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
    >>> adhfit.plots.survival(result)
    """
    chart = fit_charts.survival_chart(quoted(result))
    return _on_axes(chart, ax, "Means and counts of adhesions have no survival curve", color, label, result)


def histogram(result: Fit, ax: Axes | None = None, *, color: Colour = None, label: str | None = None) -> Axes:
    """Draw the histogram of the lifetimes, or else of the rupture forces, against the fitted density.

    Parameters
    ----------
    result
        What `adhfit.fit` returned.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
    >>> adhfit.plots.histogram(result)
    """
    chart = fit_charts.density_chart(quoted(result))
    return _on_axes(
        chart if chart.series else ramp_charts.rupture_chart(quoted(result)),
        ax,
        "Means have no histogram",
        color,
        label,
        result,
    )


def ruptures(result: Fit, ax: Axes | None = None, *, color: Colour = None, label: str | None = None) -> Axes:
    """Draw histograms of the rupture force by loading rate, with the fitted density.

    Parameters
    ----------
    result
        What `adhfit.fit` returned.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/ramp.csv"), checks=False)
    >>> adhfit.plots.ruptures(result)
    """
    return _on_axes(
        ramp_charts.rupture_chart(quoted(result)), ax, "The data hold no single rupture forces", color, label, result
    )


def loading_rate(result: Fit, ax: Axes | None = None, *, color: Colour = None, label: str | None = None) -> Axes:
    """Draw the mean rupture force against the logarithm of the loading rate.

    Parameters
    ----------
    result
        What `adhfit.fit` returned.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/ramp.csv"), checks=False)
    >>> adhfit.plots.loading_rate(result)
    """
    return _on_axes(
        fit_charts.means_chart(quoted(result), ramps=True), ax, "The data hold no ramp", color, label, result
    )


def lifetime(result: Fit, ax: Axes | None = None, *, color: Colour = None, label: str | None = None) -> Axes:
    """Draw the mean lifetime against force, with the fit's 95% band.

    Parameters
    ----------
    result
        What `adhfit.fit` returned.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
    >>> adhfit.plots.lifetime(result)
    """
    return _on_axes(ramp_charts.lifetime_chart(quoted(result)), ax, "The data have no forces", color, label, result)


def titration(result: Fit, ax: Axes | None = None, *, color: Colour = None, label: str | None = None) -> Axes:
    """Draw the mean lifetime against density, valency or contact time, with a curve for each force.

    Parameters
    ----------
    result
        What `adhfit.fit` returned.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/dwell_times.csv"), "cluster", checks=False)
    >>> adhfit.plots.titration(result)
    """
    variable = next((name for name in _SERIES if name in varying(result.data.surfaces)), _SERIES[0])
    return _on_axes(
        surface_charts.surface_chart(quoted(result), variable),
        ax,
        "The lifetimes are all from one surface",
        color,
        label,
        result,
    )


def adhesion(result: Fit, ax: Axes | None = None, *, color: Colour = None, label: str | None = None) -> Axes:
    """Draw the adhesion frequency against contact time or density, with the fit's 95% band.

    Parameters
    ----------
    result
        What `adhfit.fit` returned.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.simulate(parameters={"affinity": 0.02}, density=[10, 30, 90], events=50))
    >>> adhfit.plots.adhesion(result)
    """
    return _on_axes(
        surface_charts.adhesion_chart(result.data, quoted(result)),
        ax,
        "The data hold no counts of adhesions",
        color,
        label,
        result,
    )


def residuals(result: Fit, ax: Axes | None = None, *, color: Colour = None, label: str | None = None) -> Axes:
    """Draw a Q-Q plot for events, or standardised residuals for histograms and means.

    Parameters
    ----------
    result
        What `adhfit.fit` returned.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
    >>> adhfit.plots.residuals(result)
    """
    return _on_axes(check_charts.residual_chart(quoted(result)), ax, "There are no residuals", color, label, result)


def profile(result: Fit, name: str, ax: Axes | None = None, *, color: Colour = None, label: str | None = None) -> Axes:
    """Draw the likelihood profile of one quantity of the model as asked, with the 95% threshold.

    Parameters
    ----------
    result
        What `adhfit.fit` returned.
    name
        That of a parameter or a ratio. F_b is shown as x_b.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
    >>> adhfit.plots.profile(result, "k0")
    """
    name = name if name in result.profiles else name.replace("F_b", "x_b")
    return _on_axes(check_charts.profile_chart(result, name), ax, f"{name} has no profile", color, label)


def envelope(result: Fit, ax: Axes | None = None, *, color: Colour = None, label: str | None = None) -> Axes:
    """Draw the verdict: how much worse each near variant fits along γ. Of several groups, it is the first's.

    Parameters
    ----------
    result
        What `adhfit.fit` returned.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/dwell_times.csv"), "cluster", loss_rate=0.2)
    >>> adhfit.plots.envelope(result)
    """
    charts = envelope_charts(result.rebinding) or [Chart("", "")]
    return _on_axes(charts[0], ax, "The result has no verdict with profiles", color, label)


def arrests(
    data: Data, track: object = None, ax: Axes | None = None, *, color: Colour = None, label: str | None = None
) -> Axes:
    """Draw a track with the arrests that were detected in it.

    Parameters
    ----------
    data
        What `adhfit.load` read from trajectories.
    track
        Its name; by default, the first.
    ax
        The axes to draw on; by default, those of a new figure.
    color, label
        One colour, and one entry in the legend, for all that is drawn.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> import pandas
    >>> x = [0, 5, 10, 10, 10, 10, 15, 20]
    >>> spots = pandas.DataFrame({"track": 1, "time (s)": range(8), "x (um)": x, "y (um)": 0})
    >>> adhfit.plots.arrests(adhfit.load(spots, arrest_distance="1 um"))
    """
    if not data.tracks:
        raise InputError("These data were not read from trajectories, so there are no arrests to plot.")
    chosen = [each for each in data.tracks if track is None or each.name == str(track)]
    if not chosen:
        raise unknown_name("track", str(track), [each.name for each in data.tracks[:50]])
    return _on_axes(check_charts.arrest_charts(chosen[0])[0], ax, "", color, label)


@_without_tex
def corner(posterior: "PosteriorDraws", figure: Figure | None = None, width: float | None = None) -> Figure:
    """Draw the joint posterior of the fitted parameters. One that spans decades is shown by its logarithm.

    Parameters
    ----------
    posterior
        What `FitResult.sample` returned.
    figure
        The figure to draw on; by default, a new one.
    width
        In mm.

    Returns
    -------
    matplotlib.figure.Figure
        The one that was drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
    >>> adhfit.plots.corner(result.sample(seed=1))
    """
    columns, labels = [], []
    for name in (name for name in posterior.priors if name in posterior.samples):
        force_scale = name.replace("x_b", "F_b", 1)
        if (
            force_scale in posterior.samples
            and posterior.samples[name].min() > 0.2 * np.median(posterior.samples[name]) > 0
        ):
            name = force_scale
        stem, _, group = name.removesuffix("]").partition("[")
        values, label = posterior.samples[name], check_charts.axis_label(stem, posterior.parameters[name].unit)
        if group:
            label += f"\n{wrapped(group, 12 * em(), 1)}"
        is_wide = not name.startswith("x_b") and values.min() > 0 and values.max() > 30 * values.min()
        columns.append(np.log10(values) if is_wide else values)
        text = typeset(f"log₁₀ {label}" if is_wide else label)
        labels.append(text["text"] if text["parse_math"] else text["text"].replace("$", r"\$"))
    side = (width or min(9 + 12 * max(len(columns), 2), 80) * em()) / MM_PER_INCH
    margin = (7.5 if any("\n" in label for label in labels) else 6.0) * em() / MM_PER_INCH
    figure = figure or _user_figure()
    figure.set_size_inches(side, side)
    figure.set_layout_engine("none")
    with quiet():
        import_quietly("corner").corner(
            np.column_stack(columns),
            fig=figure,
            labels=labels,
            color=COLOURS[0],
            quantiles=[0.025, 0.5, 0.975],
            levels=[0.68, 0.95],
            bins=25,
            smooth=0.8,
            max_n_ticks=4 if (side - margin) / len(columns) > 1 else 2,
            range=[(values.min() - 1e-12, values.max() + 1e-12) for values in columns],
        )
    figure.subplots_adjust(left=margin / side, bottom=margin / side, right=0.98, top=0.98)
    beyond = -(4.2 * em() / MM_PER_INCH) / ((side - margin) / len(columns))  # in widths of a panel
    for ax in figure.axes:
        ax.xaxis.set_label_coords(0.5, beyond)
        ax.yaxis.set_label_coords(beyond, 0.5)
    if note := getattr(posterior, "note", ""):
        figure.text(0.98, 0.98, wrapped(note, 0.45 * side * MM_PER_INCH, 6), ha="right", va="top", fontsize="small")
    return figure


def overview(result: Fit, *, figure: Pairs = None) -> Figure:
    """Draw the study's main figure: survival, and lifetime against force and against density or valency.

    Parameters
    ----------
    result
        What `adhfit.fit` returns. The lines are those of its answer.
    figure
        Settings such as ``{"width": "85 mm", "load": "shear"}``.

    Returns
    -------
    matplotlib.figure.Figure
        With a lettered panel for each of these that the data have. A report has its caption.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/force_probe.csv"))
    >>> adhfit.plots.overview(result, figure={"width": "85 mm"}).savefig("overview.pdf")
    """
    style = FigureStyle.of(figure)
    if not (shown := overview_panels(quoted(result), style.force_per_stress(result.data))):
        raise InputError("The data hold a single mean, so there is nothing to plot.")
    with style.applied():
        return lettered(shown, _user_figure(), style.width)


def ratios(result: Fit, *, figure: Pairs = None) -> Figure:
    """Draw each group beside the reference: a row for each, with its ratios and their 95% intervals.

    Parameters
    ----------
    result
        What `adhfit.fit` returns with `per_group`. The intervals are those of its answer.
    figure
        Settings such as ``{"width": "85 mm"}``.

    Returns
    -------
    matplotlib.figure.Figure
        With a panel for k_off, and for each parameter that the groups have for themselves.

    Examples
    --------
    >>> data = adhfit.load(["data/flow_chamber.csv", "data/histogram.csv"], group=["wild type", "mutant"])
    >>> adhfit.plots.ratios(adhfit.fit(data, per_group="k0", checks=False))
    """
    if not compared_stems(result):
        raise InputError("No ratio between groups has an interval, so there is nothing to plot. Fit with per_group.")
    style = FigureStyle.of(figure)
    with style.applied():
        return draw_ratios(result, _user_figure(), style.width)


def all_charts(result: Fit, style: FigureStyle) -> Figure:
    """The main charts in one figure."""
    factor = style.force_per_stress(result.data)
    return panels([chart.in_shear(factor) for chart in main_charts(quoted(result)).values()], _user_figure(), style)


def prediction(predicted: "Lifetimes") -> Figure:
    """Lifetime against force, and survival."""
    return panels(check_charts.prediction_charts(predicted), _user_figure())


@_without_tex
def plan(planned: StudyPrecision) -> Figure:
    """Lifetimes against what the instrument sees."""
    return panels([plan_chart(planned)], _user_figure())


def main_charts(result: Fit) -> dict[str, Chart]:
    """The charts of the data beside the fit, by name, as far as the data allow them."""
    charts = {
        "survival": fit_charts.survival_chart(result),
        "histogram": fit_charts.density_chart(result),
        "ruptures": ramp_charts.rupture_chart(result),
        "loading_rate": fit_charts.means_chart(result, ramps=True),
        "lifetime": ramp_charts.lifetime_chart(result),
        **{name: surface_charts.surface_chart(result, name) for name in _SERIES},
        "adhesion": surface_charts.adhesion_chart(result.data, result),
        "residuals": check_charts.residual_chart(result),
    }
    for name in ("loading_rate", "lifetime"):  # in the others, colour tells the loads or the surfaces apart
        charts[name].groups = result.space.groups
    if charts["ruptures"].series and not charts["histogram"].series:
        del charts["survival"]  # it says the same
    return {name: chart for name, chart in charts.items() if chart.series}


def track_charts(data: Data) -> list[Chart]:
    """Two charts for each of the tracks with the most arrests."""
    busiest = sorted(data.tracks, key=lambda track: -len(track.arrests))[:MAX_TRACKS]
    return [chart for track in busiest for chart in check_charts.arrest_charts(track)]


def panels(charts: Sequence[Chart], figure: Figure | None = None, style: FigureStyle | None = None) -> Figure:
    """The charts in one figure; by default, on one that pyplot does not know."""
    style = style or FigureStyle()
    with style.applied():
        return several_charts(charts, figure or Figure(), style.width)


@_without_tex
def forest(result: Fit, figure: Figure | None = None, width: float | None = None) -> Figure:
    """Draw how the main parameters move as one assumption is changed at a time.

    Parameters
    ----------
    result
        A fit on whose answer, or else on which, `sensitivity()` has been run.
    figure
        The figure to draw on; by default, a new one.
    width
        In mm.

    Returns
    -------
    matplotlib.figure.Figure
        The one that was drawn on.

    Examples
    --------
    >>> result = adhfit.fit(adhfit.load("data/histogram.csv"), checks=False)
    >>> result.sensitivity()
    >>> adhfit.plots.forest(result)
    """
    varied = shown_for("variations", result)[0]
    if varied.variations is None:
        raise InputError("There is nothing to plot yet. Run result.answer.sensitivity() first.")
    return forest_of(varied, figure, width)


@_without_tex
def forest_of(fit: Fit, figure: Figure | None = None, width: float | None = None) -> Figure:
    """The same, of just this fit."""
    return draw_forest(fit, figure or _user_figure(), width)


def _user_figure() -> Figure:
    from matplotlib import pyplot

    figure = pyplot.figure(figsize=(5.6, 3.6), layout="constrained")
    if "inline" in matplotlib.get_backend():
        vars(figure)["_ipython_display_"] = partial(_show_once, figure)
    return figure


def _show_once(figure: Figure) -> None:
    """A notebook shows a cell's value, and then every figure that is still open."""
    from IPython.display import display
    from matplotlib import pyplot

    del vars(figure)["_ipython_display_"]
    display(figure)
    pyplot.close(figure)


def _on_axes(
    chart: Chart, ax: Axes | None, why_empty: str, colour: Colour, label: str | None, result: Fit | None = None
) -> Axes:
    if not chart.series:
        raise InputError(f"{why_empty}, so there is nothing to plot.")
    if colour is not None and not is_color_like(colour):
        raise InputError(f"color = {colour!r}: give one that matplotlib knows, such as 'red' or '#0072B2'.")
    chart = replace(chart, groups=result.space.groups) if result else chart
    return on_axes(chart, ax or _user_figure().add_subplot(), colour, label)
