"""The forest plot: one row for each changed assumption, and one panel for each parameter."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from adhfit.fitting.estimates import Estimate
from adhfit.fitting.result import Fit
from adhfit.reporting.charts.chart import COLOURS, readable_ticks, typeset
from adhfit.reporting.charts.check_charts import axis_label
from adhfit.reporting.text.tables import headline_names

# By `fits_as_well`: colour, marker and meaning.
_MARKS = {
    True: (COLOURS[1], "o", "fits as well or better"),
    False: ("#888888", "x", "fits worse"),
    None: (COLOURS[0], "D", "leaves events out"),
}
_FIT = ("#000000", "s", "")


def draw_forest(result: Fit, figure: Figure) -> Figure:
    """Values with their 95% intervals. An arrow marks a side that is open, or that lies beyond the panel."""
    rows = [("as fitted", result.parameters, _FIT)]
    rows += [
        (each.change, each.parameters, _MARKS[each.fits_as_well])
        for each in result.variations or []
        if not each.failure
    ]
    names = headline_names(result)
    figure.set_size_inches(1.8 + 2.1 * max(len(names), 2), 1.2 + 0.27 * len(rows))
    figure.set_layout_engine("constrained")
    axes = figure.subplots(1, max(len(names), 1), sharey=True, squeeze=False)[0]
    for ax, name in zip(axes, names, strict=False):
        _draw_panel(ax, name, [(estimates.get(name), mark) for _, estimates, mark in rows])
    axes[0].set_yticks(range(len(rows)), [label for label, _, _ in rows], parse_math=False)
    axes[0].set_ylim(len(rows) - 0.5, -0.5)
    used = [mark for mark in _MARKS.values() if any(mark is row[2] for row in rows)]
    handles = [Line2D([], [], color=colour, marker=marker, markersize=4, label=label) for colour, marker, label in used]
    figure.legend(handles=handles, loc="outside upper right", ncols=3, frameon=False, fontsize="small")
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
    for row, (each, (colour, marker, _)) in enumerate(rows):
        if each is None:
            continue
        low, high = np.clip(
            [left if each.low is None else each.low, right if each.high is None else each.high], left, right
        )
        ax.hlines(row, low, high, color=colour, linewidth=1.2)
        for end, edge, arrow in ((low, left, "<"), (high, right, ">")):
            if end == edge:
                ax.plot(edge, row, color=colour, marker=arrow, markersize=4, clip_on=False)
        if left < each.value < right and each.low is not None and each.high is not None:
            ax.plot(each.value, row, color=colour, marker=marker, markersize=4.5)
    ax.axvline(
        fitted.value if np.isfinite(fitted.value) else right, color="#666666", linestyle="--", linewidth=0.8, zorder=0
    )
    ax.set(xscale="log" if is_log else "linear", xlim=(left, right))
    label = axis_label(name, fitted.unit)
    ax.set_xlabel(typeset(label), parse_math=typeset(label) != label)
    readable_ticks(ax.xaxis, ax.get_xscale(), 4)
    ax.spines[["top", "right"]].set_visible(False)
