"""The forest plot: one row for each changed assumption, and one panel for each parameter."""

import math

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
from adhfit.reporting.text.tables import headline_names

# By `fits_as_well`: colour, marker and meaning.
_MARKS = {
    True: (COLOURS[1], "o", "fits as well or better"),
    False: ("#888888", "x", "fits worse"),
    None: (COLOURS[0], "D", "leaves events out"),
}
_FIT = ("#000000", "s", "")


def draw_forest(result: Fit, figure: Figure, width: float | None) -> Figure:
    """Values with their 95% intervals. An arrow marks a side that is open, or that lies beyond the panel."""
    rows = [("as fitted", result.parameters, _FIT)]
    rows += [
        (each.change, each.parameters, _MARKS[each.fits_as_well])
        for each in result.variations or []
        if not each.failure
    ]
    names = headline_names(result)
    width = width or WIDE
    margin = min(0.56 * em() * max(len(label) for label, _, _ in rows), 0.45 * width)
    columns = columns_for(max(len(names), 1), width - margin)
    tiers = math.ceil(max(len(names), 1) / columns)
    sized(figure, width, (tiers * (6 + 1.7 * len(rows)) + 3) * em())
    grid = figure.subplots(tiers, columns, sharey=True, squeeze=False)
    for ax, name in zip(grid.flat, names, strict=False):
        _draw_panel(ax, name, [(estimates.get(name), mark) for _, estimates, mark in rows])
        label, group = parameter_labels(name, result.parameters[name].unit, result.space.groups)
        ax.xaxis.label.set(**typeset(label))
        ax.set_title(wrapped(group, (width - margin) / columns), parse_math=False, fontsize="medium", pad=3)
    for ax in grid[:, 0]:
        ax.set_yticks(range(len(rows)), [wrapped(label, margin + em(), 1) for label, _, _ in rows], parse_math=False)
    for ax in grid.flat[max(len(names), 1) :]:
        ax.remove()
    grid[0, 0].set_ylim(len(rows) - 0.5, -0.5)
    used = [mark for mark in _MARKS.values() if any(mark is row[2] for row in rows)]
    entries = {label: Line2D([], [], color=colour, marker=marker, markersize=4) for colour, marker, label in used}
    add_legend(figure, entries, loc="outside upper center", ncols=3 if width > 36 * em() else 2)
    return figure


def _draw_panel(ax: Axes, name: str, rows: list[tuple[Estimate | None, tuple[str, str, str]]]) -> None:
    fitted = rows[0][0]
    assert fitted is not None
    # The panel spans the closed intervals, as one that is open can lie anywhere.
    closed = [
        end
        for each, _ in rows
        if each and each.low is not None and each.high is not None
        for end in (each.low, each.high)
    ]
    ends = np.array([end for end in [*closed, fitted.value] if np.isfinite(end)] or [1.0])
    is_log = not name.startswith("x_b") and fitted.value > 0 and np.isfinite(fitted.value)
    if is_log:
        ends = np.clip(ends[ends > 0], fitted.value / 300, fitted.value * 300)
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
    ax.axvline(
        fitted.value if np.isfinite(fitted.value) else right, color="#666666", linestyle="--", linewidth=0.8, zorder=0
    )
    ax.set(xscale="log" if is_log else "linear", xlim=(left, right))
    readable_ticks(ax.xaxis, ax.get_xscale(), 3)
    ax.spines[["top", "right"]].set_visible(False)
