"""A chart's series on matplotlib axes, and the entries of its legend."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from adhfit.reporting.charts.chart import BLACK, COLOURS, Chart, Series, group_colour, load_labels

MARKERS = "os^Dv<>ph*"
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_LINES: dict[str, dict[str, Any]] = {
    "guide": {"color": "#666666", "linestyle": "--", "linewidth": 0.8},
    "faint": {"color": "#b8b8b8", "linewidth": 0.6},
    "steps": {"drawstyle": "steps-post", "linewidth": 0.6},
    "points": {"linestyle": "none", "markersize": 3},
    "line": {"linewidth": 1.1, "zorder": 3},  # above the points, which must never hide it
    "dashed": {"linewidth": 0.9, "linestyle": (0, (3, 1.5)), "zorder": 3},
}
_SYMBOL = re.compile(r"^((?:log₁₀ )?)([Fxkn])_?(0|b|c|on|off|catch|contact|mean|mature|12|21)(?:_(\d))?(?=$|[ ,\n])")


@dataclass(frozen=True)
class Look:
    """How a series is drawn, and what the legend calls it."""

    colour: Any
    marker: str
    dashes: Any
    legend: str
    is_hollow: bool = False


def looks(chart: Chart, overlaid: bool = False) -> list[Look]:
    """Loads run along viridis, which is ordered in lightness too. Panels that are `overlaid` differ in their lines."""
    loads, panels = sorted({each.loads for each in chart.series if each.loads}, key=sum), chart.panels
    shades = colormaps["viridis"](np.linspace(0, 0.85, len(loads)) if len(loads) > 1 else [0.3])
    all_looks, labels = [], load_labels(loads, chart.load_unit)
    for series in chart.series:
        colour: Any = COLOURS[series.colour % len(COLOURS)]
        rank, legend = series.colour % BLACK, series.legend
        if series.loads:
            rank = loads.index(series.loads)
            colour, legend = tuple(shades[rank]), labels[series.loads]
        dashes: Any = "-"
        if overlaid and len(panels) > 1 and series.style != "guide":
            rank = panels.index(series.panel)
            if len(loads) > 1:
                dashes, legend = _DASHES[rank % len(_DASHES)], f"{series.panel}, {legend}".strip(", ")
            else:
                colour, dashes = COLOURS[rank % len(COLOURS)], _DASHES[rank // len(COLOURS) % len(_DASHES)]
                legend = series.panel or "(unnamed)"
        if len(loads) < 2 and (group := chart.rank_of_group(series.panel)) is not None:
            colour = group_colour(group)
            alike = [each for each in panels if group_colour(chart.rank_of_group(each) or 0) == colour]
            dashes = _DASHES[alike.index(series.panel) % len(_DASHES)] if overlaid else dashes
        all_looks.append(Look(colour, MARKERS[rank % len(MARKERS)], dashes, legend))
    return all_looks


def draw(chart: Chart, ax: Axes, chosen: list[Look], panel: str | None = None) -> None:
    """The series of one panel, or of all."""
    ax.set_xscale(chart.x_scale, **({"linthresh": 0.1, "linscale": 0.4} if chart.x_scale == "symlog" else {}))
    ax.set_yscale(chart.y_scale)
    for series, look in zip(chart.series, chosen, strict=True):
        if panel in (None, series.panel):
            ax.plot(series.x, series.y, **_line_style(series, look))
            if series.low is not None and series.high is not None and series.style == "points":
                ax.vlines(series.x, series.low, series.high, color=look.colour, linewidth=0.7)
            elif series.low is not None and series.high is not None:
                ax.fill_between(series.x, series.low, series.high, color=look.colour, alpha=0.2, linewidth=0)
    ax.spines[["top", "right"]].set_visible(False)


def set_limits(chart: Chart, ax: Axes, most_ticks: int = 6) -> None:
    """Once all that shares these axes is drawn."""
    if chart.y_limits:
        ax.set_ylim(*chart.y_limits)
    if chart.x_start:
        ax.set_xlim(left=chart.x_start)
    readable_ticks(ax.xaxis, chart.x_scale, most_ticks)
    readable_ticks(ax.yaxis, chart.y_scale, most_ticks)
    if chart.x_ticks:
        ax.set_xticks(chart.x_ticks)


def legend_entries(chart: Chart, chosen: list[Look]) -> dict[str, Line2D]:
    """Each has the line and the marker of all series that it stands for. Loads come in their order."""
    styles: dict[str, dict[str, Any]] = {}
    pairs = list(zip(chart.series, chosen, strict=True))
    if all(look.dashes == "-" for look in chosen):
        pairs.sort(key=lambda pair: sum(pair[0].loads or (np.inf,)))
    for series, look in pairs:
        line, entry = _line_style(series, look) | {"drawstyle": "default"}, styles.get(look.legend, {})
        styles[look.legend] = line | entry if series.style == "points" else entry | line
        if chart.groups and entry.get("color", look.colour) != look.colour:  # it stands for several groups
            styles[look.legend]["color"] = COLOURS[BLACK]
    return {label: Line2D([], [], **style) for label, style in styles.items() if label}


def add_legend(parent: Any, entries: dict[str, Line2D], **placing: Any) -> Legend:
    """On axes or a figure. matplotlib would hide a label that starts with an underscore, so labels are set later."""
    compact = {"frameon": False, "fontsize": "small", "columnspacing": 1.0, "handletextpad": 0.5, "handlelength": 1.7}
    legend: Legend = parent.legend(list(entries.values()), ["-"] * len(entries), **compact | placing)
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, parse_math=False)
    return legend


def typeset(label: str) -> dict[str, Any]:
    """The properties of a text, in which one of our own symbols at the start gets its subscript."""
    if not (match := _SYMBOL.match(label)):
        return {"text": label, "parse_math": False}
    index = ",".join(filter(None, match.groups()[2:]))
    rest = label[match.end() :].replace("$", r"\$")
    return {"text": f"{match[1]}${match[2]}_\\mathrm{{{index}}}${rest}", "parse_math": True}


def readable_ticks(axis: Any, scale: str, most: int = 6) -> None:
    """Few enough ticks to fit; and plain numbers on a logarithmic axis that spans less than two decades."""
    low, high = axis.get_view_interval()
    if scale == "symlog":
        decades = 10.0 ** np.arange(-1, np.log10(max(high, 1.0)))
        axis.set_major_locator(ticker.FixedLocator([0.0, *(decades[1::2] if len(decades) > 5 else decades)]))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    elif scale == "linear" or high < 4 * low:
        axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 5, 10]))
    elif high < 60 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if most > 4 or high < 12 * low else (1, 3)))
    else:
        axis.set_major_locator(ticker.LogLocator(numticks=most + (most > 4)))
    if scale == "log":
        axis.set_minor_formatter(ticker.NullFormatter())
    if scale == "log" and (high < 60 * low or 5e-4 < low < high < 2e4):
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    if scale == "log" and most <= 4 and high > 60 * low:
        axis.set_minor_locator(ticker.NullLocator())


def _line_style(series: Series, look: Look) -> dict[str, Any]:
    marker: dict[str, Any] = {"marker": look.marker} if series.style == "points" else {}
    if marker and look.is_hollow:
        marker |= {"markerfacecolor": "white", "markeredgewidth": 0.7}
    return {"color": look.colour, "linestyle": look.dashes} | marker | _LINES[series.style]
