"""The figure of ratios: a row for each group, beside the reference."""

import numpy as np
from matplotlib.figure import Figure

from adhfit.fitting.estimates import Estimate
from adhfit.fitting.result import Fit, quoted
from adhfit.grammar import listed
from adhfit.models.space import groups_in, is_comparison, is_ratio
from adhfit.reporting.charts.chart import Chart, Series, group_colour
from adhfit.reporting.charts.check_charts import axis_label
from adhfit.reporting.charts.drawing import MARKERS
from adhfit.reporting.charts.forest import Column, draw_rows
from adhfit.reporting.charts.style import NARROW, WIDE
from adhfit.reporting.text.allowance import is_rejected
from adhfit.reporting.text.tables import is_not_shown


def compared_stems(result: Fit) -> dict[str, dict[str, str]]:
    """For k_off, and each parameter that is fitted by group: the name of each group's comparison with the reference."""
    leading, by_stem = quoted(result), dict[str, dict[str, str]]()
    for name, estimate in leading.parameters.items() if leading.has_intervals else []:
        if is_comparison(name) and not estimate.fixed and not is_not_shown(name, result):
            stem, (group, _) = groups_in(name, leading.space.groups)
            by_stem.setdefault(stem, {})[group] = name
    # x_b can be zero, so its difference says more than the ratio of F_b does.
    fitted = [name if name in by_stem else name.replace("x_b", "F_b") for name in leading.space.names]
    return {stem: by_stem[stem] for stem in ["k_off", *fitted] if stem in by_stem}


def draw_ratios(result: Fit, figure: Figure, width: float | None) -> Figure:
    """Each group has its colour."""
    groups, columns = quoted(result).space.groups, _columns(result)
    rows = [(group, (group_colour(rank), MARKERS[rank % len(MARKERS)], "")) for rank, group in enumerate(groups)]
    return draw_rows(rows, columns, figure, width or (NARROW if len(columns) < 2 else WIDE))


def ratios_caption(result: Fit) -> str:
    """To paste below the figure."""
    space, answer = quoted(result).space, result.answer
    said = [f"Each group beside '{space.groups[0]}', with 95% intervals."]
    said.append("An arrow marks a side that is open, or that lies beyond the panel.")
    if answer and answer.allowing_for:
        said.append(f"The fit allows for {listed(answer.allowing_for)}.")
    if answer is None:
        said.append("The intervals allow neither for artefacts nor for other differences between the groups.")
    if is_rejected(quoted(result)):
        said.append("This fit fails the test of fit.")
    return " ".join(said)


def ratio_charts(result: Fit) -> list[Chart]:
    """The plotted numbers."""
    charts = []
    for column in _columns(result):
        charts.append(chart := Chart("Row", column.label))
        for row, (group, each) in enumerate(zip(quoted(result).space.groups, column.estimates, strict=True), 1):
            if each:
                numbers = np.array([[row], [each.value], [each.low], [each.high]], dtype=float)
                chart.series.append(Series("points", group, numbers[0], numbers[1], numbers[2], numbers[3]))
    return charts


def _columns(result: Fit) -> list[Column]:
    space, estimates, columns = quoted(result).space, quoted(result).parameters, []
    for stem, names in compared_stems(result).items():
        first = next(iter(names.values()))
        centre, kind = (1.0, "ratio") if is_ratio(first) else (0.0, "difference")
        force = space.mid_force or space.only_force
        own = [estimates[names[group]] if group in names else None for group in space.groups[1:]]
        label = axis_label(f"{stem} {kind}", estimates[first].unit)
        title = f"at {force:.3g} pN" if stem == "k_off" else ""
        columns.append(Column(label, title, [Estimate(centre, centre, centre), *own], centre, not is_ratio(first)))
    return columns
