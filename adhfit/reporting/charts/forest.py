"""Forest plots: a row for each changed assumption or each group, and a panel for each parameter."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from adhfit.fitting.estimates import Estimate
from adhfit.fitting.result import Fit
from adhfit.reporting.charts.chart import COLOURS
from adhfit.reporting.charts.check_charts import parameter_labels
from adhfit.reporting.charts.drawing import add_legend, readable_ticks, typeset
from adhfit.reporting.charts.layout import columns_for, em, sized, wrapped
from adhfit.reporting.charts.style import WIDE
from adhfit.reporting.text.allowance import differs
from adhfit.reporting.text.tables import headline_names

# By `fits_as_well`: colour, marker and meaning.
_MARKS = {
    True: (COLOURS[1], "o", "fits as well or better"),
    False: ("#888888", "x", "fits worse"),
    None: (COLOURS[0], "D", "leaves events out"),
}
_FIT = ("#000000", "s", "")
Mark = tuple[str, str, str]


@dataclass(frozen=True)
class Column:
    """One panel: an estimate for each row, if it has one; and the value of its dashed line."""

    label: str
    title: str
    estimates: list[Estimate | None]
    centre: float
    is_linear: bool


def draw_forest(result: Fit, figure: Figure, width: float | None) -> Figure:
    """The fit, and the same with each assumption changed."""
    variations = [each for each in result.variations or [] if not each.failure]
    tables = [result.parameters, *(each.parameters for each in variations)]
    columns = [
        Column(
            *parameter_labels(name, result.parameters[name].unit, result.space.groups),
            [each.get(name) for each in tables],
            result.parameters[name].value,
            is_linear=name.startswith("x_b"),
        )
        for name in headline_names(result)
    ]
    rows = [
        ("model as asked" if differs(result) else "the answer" if result.near else "as fitted", _FIT),
        *((each.change, _MARKS[each.fits_as_well]) for each in variations),
    ]
    draw_rows(rows, columns, figure, width or WIDE)
    used = [mark for mark in _MARKS.values() if any(mark is row[1] for row in rows)]
    entries = {label: Line2D([], [], color=colour, marker=marker, markersize=4) for colour, marker, label in used}
    add_legend(figure, entries, loc="outside upper center", ncols=3 if (width or WIDE) > 36 * em() else 2)
    return figure


def draw_rows(rows: list[tuple[str, Mark]], columns: list[Column], figure: Figure, width: float) -> Figure:
    """Values with their 95% intervals. An arrow marks a side that is open, or that lies beyond the panel."""
    margin, count = min(0.56 * em() * max(len(label) for label, _ in rows), 0.45 * width), max(len(columns), 1)
    across = columns_for(count, width - margin)
    tiers = math.ceil(count / across)
    sized(figure, width, (tiers * (6 + 1.7 * len(rows)) + 3) * em())
    grid = figure.subplots(tiers, across, sharey=True, squeeze=False)
    for ax, column in zip(grid.flat, columns, strict=False):
        _draw_panel(ax, column, [mark for _, mark in rows])
        ax.xaxis.label.set(**typeset(column.label))
        ax.set_title(wrapped(column.title, (width - margin) / across), parse_math=False, fontsize="medium", pad=3)
    for ax in grid[:, 0]:
        ax.set_yticks(range(len(rows)), [wrapped(label, margin + em(), 1) for label, _ in rows], parse_math=False)
    for ax in grid.flat[count:]:
        ax.remove()
    grid[0, 0].set_ylim(len(rows) - 0.5, -0.5)
    return figure


def _draw_panel(ax: Axes, column: Column, marks: list[Mark]) -> None:
    rows, centre = list(zip(column.estimates, marks, strict=True)), column.centre
    # The panel spans the closed ends, as one that is open can lie anywhere.
    closed = [
        end
        for each, _ in rows
        if each and (each.low is not None or each.high is not None)
        for end in (each.low, each.high)
        if end is not None
    ]
    ends = np.array([end for end in [*closed, centre] if np.isfinite(end)] or [1.0])
    is_log = not column.is_linear and centre > 0 and np.isfinite(centre)
    if is_log:
        ends = np.clip(ends[ends > 0], centre / 300, centre * 300)
        left, right = ends.min() / 1.15, ends.max() * 1.15
    else:
        margin = 0.08 * np.ptp(ends) or 1.0
        left, right = ends.min() - margin, ends.max() + margin
    for row, (estimate, (colour, marker, _)) in enumerate(rows):
        if estimate is None:
            continue
        low, high = np.clip(
            [left if estimate.low is None else estimate.low, right if estimate.high is None else estimate.high],
            left,
            right,
        )
        ax.hlines(row, low, high, color=colour, linewidth=1.2)
        for end, edge, arrow in ((low, left, "<"), (high, right, ">")):
            if end == edge:
                ax.plot(edge, row, color=colour, marker=arrow, markersize=4, clip_on=False)
        if left < estimate.value < right and estimate.low is not None and estimate.high is not None:
            ax.plot(estimate.value, row, color=colour, marker=marker, markersize=4.5)
    ax.axvline(centre if np.isfinite(centre) else right, color="#666666", linestyle="--", linewidth=0.8, zorder=0)
    ax.set(xscale="log" if is_log else "linear", xlim=(left, right))
    readable_ticks(ax.xaxis, ax.get_xscale(), 3)
    ax.spines[["top", "right"]].set_visible(False)
