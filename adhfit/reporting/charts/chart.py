"""A chart as plain numbers, which can be drawn on any axes or written as CSV."""

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from adhfit.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>"
_GUIDE, _FAINT = "#666666", "#b8b8b8"
_BELOW: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncols": 2}


@dataclass(frozen=True)
class Series:
    """A "line" may have a band, and "points" error bars, from `low` to `high`."""

    style: Literal["line", "steps", "points", "guide", "faint"]
    name: str
    x: Floats
    y: Floats
    low: Floats | None = None
    high: Floats | None = None
    colour: int = 0
    legend: str = ""


@dataclass
class Chart:
    """Labels may come from the user, so all of them stay plain text."""

    x_label: str
    y_label: str
    series: list[Series] = field(default_factory=list)
    x_scale: str = "linear"
    y_scale: str = "linear"
    y_limits: tuple[float, float] | None = None
    x_start: float = 0.0
    x_ticks: list[float] | None = None
    legend_below: bool = False
    title: str = ""
    caption: str = ""

    def rows(self) -> list[list[Any]]:
        """The plotted numbers: one row per point."""
        rows: list[list[Any]] = []
        for series in self.series:
            ends = [np.full(len(series.x), np.nan) if end is None else end for end in (series.low, series.high)]
            name = f"{self.title}: {series.name}" if self.title else series.name
            rows += [[name, *point] for point in np.column_stack([series.x, series.y, *ends]).tolist()]
        return rows

    def draw(self, ax: "Axes") -> "Axes":
        """Draw on these axes, changing nothing else."""
        ax.set_xscale(self.x_scale, **({"linthresh": 0.1, "linscale": 0.4} if self.x_scale == "symlog" else {}))
        ax.set_yscale(self.y_scale)
        drawn = [(_draw(series, ax), series.legend) for series in self.series]
        ax.set_xlabel(typeset(self.x_label), parse_math=typeset(self.x_label) != self.x_label)
        ax.set_ylabel(self.y_label, parse_math=False)
        if self.title:
            ax.set_title(self.title, parse_math=False, fontsize="medium")
        if self.y_limits:
            ax.set_ylim(*self.y_limits)
        if self.x_start:
            ax.set_xlim(left=self.x_start)
        readable_ticks(ax.xaxis, self.x_scale)
        readable_ticks(ax.yaxis, self.y_scale)
        if self.x_ticks:
            ax.set_xticks(self.x_ticks)
        ax.spines[["top", "right"]].set_visible(False)
        if named := [(artist, label) for artist, label in drawn if label]:
            # Placeholders first: matplotlib would hide a label that starts with an underscore.
            legend = ax.legend(
                [artist for artist, _ in named],
                ["-"] * len(named),
                frameon=False,
                fontsize="small",
                **(_BELOW if self.legend_below else {"ncols": 1 + (len(named) > 7)}),
            )
            for text, (_, label) in zip(legend.get_texts(), named, strict=True):
                text.set(text=label, parse_math=False)
        return ax


def typeset(label: str) -> str:
    """A label that is one of our own symbols with its unit, with a proper subscript; any other as it is."""
    return re.sub(
        r"^((?:log₁₀ )?)([Fxkn])_(b|c|on|catch|contact|mean)((?: \([\w/]+\))?)$", r"\1$\2_\\mathrm{\3}$\4", label
    )


def readable_ticks(axis: Any, scale: str, most: int = 6) -> None:
    """Few enough ticks to fit; and plain numbers on a logarithmic axis that spans less than two decades."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    if scale == "symlog":
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    elif scale == "linear" or high < 4 * low:
        axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 5, 10]))
    elif high < 60 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    if scale == "log" and high < 60 * low:
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(ticker.NullFormatter())


def _draw(series: Series, ax: "Axes") -> Any:
    colour, x, y = COLOURS[series.colour % len(COLOURS)], series.x, series.y
    if series.style == "guide":
        return ax.plot(x, y, color=_GUIDE, linestyle="--", linewidth=0.9)[0]
    if series.style == "faint":
        return ax.plot(x, y, color=_FAINT, linewidth=0.7)[0]
    if series.style == "steps":
        return ax.plot(x, y, color=colour, drawstyle="steps-post", linewidth=0.9)[0]
    if series.style == "points":
        marker = _MARKERS[(series.colour + series.colour // len(COLOURS)) % len(_MARKERS)]
        if series.low is not None and series.high is not None:
            ax.vlines(x, series.low, series.high, color=colour, linewidth=0.9)
        return ax.plot(x, y, color=colour, linestyle="none", marker=marker, markersize=3.5)[0]
    if series.low is not None and series.high is not None:
        ax.fill_between(x, series.low, series.high, color=colour, alpha=0.2, linewidth=0)
    return ax.plot(x, y, color=colour, linewidth=1.4)[0]
