"""Figures of a set width in mm: panels of one size, and the legend above them."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from adhfit.reporting.charts.chart import Chart
from adhfit.reporting.charts.drawing import add_legend, draw, legend_entries, looks, set_limits, typeset
from adhfit.reporting.charts.overview import Panel
from adhfit.reporting.charts.style import NARROW, WIDE

MM_PER_INCH = 25.4
MOST_PANELS = 36
# Of a panel, in font sizes.
_LEAST_WIDTH, _LEAST_LETTERED = 13, 19


def em() -> float:
    """The size of the font in mm. A letter is about 0.6 as wide."""
    return float(matplotlib.rcParams["font.size"]) * MM_PER_INCH / 72


def wrapped(text: str, room: float, most_lines: int = 3) -> str:
    """In lines that fit into so many mm."""
    return textwrap.fill(text, max(int(room / (0.56 * em())), 8), max_lines=most_lines, placeholder="…")


def columns_for(count: int, width: float) -> int:
    """As many panels side by side as stay readable, in rows that are as full as can be."""
    return _even_rows(count, width / (_LEAST_WIDTH * em()))


def _even_rows(count: int, room: float) -> int:
    return math.ceil(count / math.ceil(count / max(int(room), 1)))


@dataclass(frozen=True)
class Panels:
    """One chart, with a panel for each group and surface, on shared axes."""

    chart: Chart
    width: float

    @classmethod
    def of(cls, chart: Chart, width: float | None) -> "Panels":
        """Without a width, one panel takes one column, and several take two."""
        return cls(chart, width or (NARROW if len(chart.panels) < 2 else WIDE))

    @property
    def cells(self) -> list[list[str]]:
        """The panels' names by row. Where they form a table of groups and surfaces, they stand as one."""
        names, most = self.chart.panels[:MOST_PANELS], max(int(self.width / (_LEAST_WIDTH * em())), 1)
        by_group: dict[str, list[str]] = {}
        for name in names:
            by_group.setdefault(name.rpartition(", ")[0], []).append(name)
        rest, table = by_group.pop("", []), list(by_group.values())
        if len(table) > 1 and len({len(row) for row in table}) == 1 and len(table[0]) > 1 and len(rest) < 2:
            for rows in (table, [list(column) for column in zip(*table, strict=True)]):
                if len(rows[0]) <= most:
                    return [*rows, rest] if rest else rows
        columns = columns_for(len(names), self.width)
        return [names[first : first + columns] for first in range(0, len(names), columns)]

    @property
    def height(self) -> float:
        """In mm."""
        cells, entries = self.cells, list(legend_entries(self.chart, looks(self.chart)))
        panel = min(0.75 * (self.width - 5 * em()) / len(cells[0]), 25 * em())
        legend = math.ceil(len(entries) / _legend_columns(entries, self.width)) * 1.4 * em()
        title = 2.2 * em() if any(cells[0]) else 0.0
        return len(cells) * (max(panel, 8 * em()) + title) + 5 * em() + legend

    def draw_on(self, figure: Figure | SubFigure) -> None:
        """On a figure of this width and height."""
        chart, cells, chosen = self.chart, self.cells, looks(self.chart)
        grid = figure.subplots(len(cells), len(cells[0]), sharex=True, sharey=True, squeeze=False)
        room = (self.width - 5 * em()) / len(cells[0])
        for row, names in enumerate(cells):
            for column, ax in enumerate(grid[row]):
                if column >= len(names):
                    ax.remove()
                    grid[row - 1, column].xaxis.set_tick_params(labelbottom=True)
                    continue
                draw(chart, ax, chosen, names[column])
                _set_title(ax, names[column] or chart.title, room)
        set_limits(chart, grid[0, 0], 6 if room > 20 * em() else 4)
        x_text, y_text = grid[0, 0].xaxis.label, grid[0, 0].yaxis.label
        if grid.size > 1:
            x_text, y_text = figure.supxlabel("", size="medium"), figure.supylabel("", size="medium", ma="center")
        x_text.set(**typeset(chart.x_label))
        y_text.set(**typeset(wrapped(chart.y_label, self.height - 8 * em())))
        if entries := legend_entries(chart, chosen):
            add_legend(figure, entries, loc="outside upper center", ncols=_legend_columns(list(entries), self.width))


def one_chart(chart: Chart, figure: Figure, width: float | None) -> Figure:
    """The figure of one chart."""
    panels = Panels.of(chart, width)
    panels.draw_on(sized(figure, panels.width, panels.height))
    return figure


def several_charts(charts: Sequence[Chart], figure: Figure, width: float | None) -> Figure:
    """Each with its own legend: two in a row, or one if they have several panels."""
    if len(charts) == 1:
        return one_chart(charts[0], figure, width)
    width = width or WIDE
    columns = 2 if width > 45 * em() and all(len(chart.panels) == 1 for chart in charts) else 1
    parts = [Panels(chart, width / columns) for chart in charts]
    heights = [max(each.height for each in parts[first : first + columns]) for first in range(0, len(parts), columns)]
    places = sized(figure, width, sum(heights)).subfigures(len(heights), columns, height_ratios=heights, squeeze=False)
    for part, place in zip(parts, places.flat, strict=False):
        part.draw_on(place)
    return figure


def lettered(panels: Sequence[Panel], figure: Figure, width: float | None) -> Figure:
    """The panels of a journal's figure, in rows. Each has its letter, and its legend above it."""
    width = width or (NARROW if len(panels) < 2 else WIDE)
    columns = _even_rows(len(panels), width / (_LEAST_LETTERED * em()))
    room, rows = width / columns - 5.5 * em(), math.ceil(len(panels) / columns)
    legends = [_shortened(legend_entries(each.chart, each.looks), room) for each in panels]
    across = [_legend_columns(list(entries), room) for entries in legends]
    lines = [math.ceil(len(entries) / count) for entries, count in zip(legends, across, strict=True)]
    above = sum(max(lines[first : first + columns]) for first in range(0, len(panels), columns)) * 1.25 * em()
    sized(figure, width, rows * (min(0.85 * room, 16 * em()) + 5.5 * em()) + above)
    grid = figure.subplots(rows, columns, squeeze=False)
    for index, (panel, ax) in enumerate(zip(panels, grid.flat, strict=False)):
        draw(panel.chart, ax, panel.looks)
        set_limits(panel.chart, ax)
        ax.xaxis.label.set(**typeset(panel.chart.x_label))
        ax.yaxis.label.set(**typeset(wrapped(panel.chart.y_label, min(0.85 * room, 16 * em()) + 2 * em())))
        if legends[index]:
            placing = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2, "labelspacing": 0.25}
            heading = {"title": panel.chart.title, "title_fontsize": "small", "alignment": "left"}
            add_legend(ax, legends[index], ncols=across[index], **placing, **heading)
        elif panel.chart.title:
            ax.set_title(panel.chart.title, fontsize="small", loc="left")
        if len(panels) > 1:
            corner = {"xycoords": "axes fraction", "xytext": (-4.2, 0.8), "textcoords": "offset fontsize"}
            ax.annotate(ascii_lowercase[index], (0, 1), fontweight="bold", fontsize="large", **corner)
    for ax in grid.flat[len(panels) :]:
        ax.remove()
    return figure


def _shortened(entries: dict[str, Any], room: float) -> dict[str, Any]:
    return {wrapped(label, (room - 2.5 * em()) / 0.83, 2): line for label, line in entries.items()}


def _legend_columns(labels: list[str], room: float) -> int:
    longest = max((len(line) for label in labels for line in label.splitlines()), default=0)
    return _even_rows(max(len(labels), 1), room / ((longest * 0.55 + 3.2) * 0.83 * em()))


def small_multiples(charts: Sequence[Chart], figure: Figure, width: float | None) -> Figure:
    """Charts without legends that share their y axis."""
    width = width or (NARROW if len(charts) < 3 else WIDE)
    columns = columns_for(max(len(charts), 2), width)
    rows, room = math.ceil(len(charts) / columns), (width - 4 * em()) / columns
    has_titles = any(chart.title for chart in charts)
    sized(figure, width, rows * (0.7 * min(room, 20 * em()) + (4 + 2.2 * has_titles) * em()))
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for chart, ax in zip(charts, grid.flat, strict=False):
        draw(chart, ax, looks(chart))
        set_limits(chart, ax, 3)
        ax.xaxis.label.set(**typeset(chart.x_label))
        _set_title(ax, chart.title, room)
    for ax in grid.flat[len(charts) :]:
        ax.remove()
    figure.supylabel(wrapped(charts[0].y_label, 0.7 * figure.get_figheight() * MM_PER_INCH), size="medium", ma="center")
    return figure


def on_axes(chart: Chart, ax: Axes, colour: Any = None, label: str | None = None) -> Axes:
    """All panels in one, on the user's axes, with the legend beside them.

    A `colour` and a `label` hold for all that is drawn. The label joins the legend that the axes have already.
    """
    chosen, n_lines = looks(chart, overlaid=True), len(ax.lines)
    if colour is not None:
        chosen = [replace(each, colour=colour) for each in chosen]
    draw(chart, ax, chosen)
    set_limits(chart, ax)
    ax.xaxis.label.set(**typeset(chart.x_label))
    ax.yaxis.label.set(**typeset(chart.y_label))
    _set_title(ax, chart.title, math.inf)
    entries: dict[str, Any] = legend_entries(chart, chosen)
    if label is not None:
        ax.lines[n_lines].set_label(label)  # for a legend that the user makes
        entries = _entries_of(ax) | legend_entries(chart, [replace(each, legend=str(label)) for each in chosen])
    if entries:
        placing: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": math.ceil(len(entries) / 16)}
        add_legend(ax, entries, **placing)
    return ax


def _entries_of(ax: Axes) -> dict[str, Any]:
    if (legend := ax.get_legend()) is None:
        return {}
    return {text.get_text(): handle for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True)}


def sized(figure: Figure, width: float, height: float) -> Figure:
    """The figure at this size in mm, laid out so that nothing overlaps."""
    figure.set_size_inches(width / MM_PER_INCH, height / MM_PER_INCH)
    figure.set_layout_engine("constrained")
    return figure


def _set_title(ax: Axes, title: str, room: float) -> None:
    if title:
        ax.set_title(wrapped(title, min(room, 500.0), 2), parse_math=False, fontsize="medium", pad=3)
