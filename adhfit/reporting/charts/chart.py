"""A chart as plain numbers, which can be drawn or written as CSV."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from adhfit.arrays import Floats
from adhfit.digits import short

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLACK = len(COLOURS) - 1
# One for each group, from the reference on. Dark and light take turns, so that neighbours differ in grey too.
GROUP_COLOURS = ("#000000", "#E69F00", "#0072B2", "#CC79A7", "#009E73", "#56B4E9", "#D55E00")
FORCE_AXIS = "Force (pN)"
Loads = tuple[float, float]


@dataclass(frozen=True)
class Series:
    """A "line" may have a band, and "points" error bars, from `low` to `high`.

    One with a range of `loads` takes its colour and its legend from them. `panel` names its group and surface.
    """

    style: Literal["line", "dashed", "steps", "points", "guide", "faint"]
    name: str
    x: Floats
    y: Floats
    low: Floats | None = None
    high: Floats | None = None
    colour: int = 0
    legend: str = ""
    panel: str = ""
    loads: Loads | None = None
    # Of a curve of data, its number of events.
    events: int = 0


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
    load_unit: str = "pN"
    title: str = ""
    caption: str = ""
    # From the reference on, if colour is to tell them apart.
    groups: tuple[str, ...] = ()

    @property
    def panels(self) -> list[str]:
        """The names of its panels, in order."""
        return list(dict.fromkeys(series.panel for series in self.series))

    def rank_of_group(self, panel: str) -> int | None:
        """The place among the `groups` of the one that a panel shows; None unless there are several."""
        named = [group for group in self.groups if panel == group or panel.startswith(f"{group}, ")]
        return self.groups.index(max(named, key=len)) if named and self.groups[1:] else None

    def in_shear(self, force_per_stress: float | None) -> "Chart":
        """With wall shear stress in place of force, if a factor is given."""
        if force_per_stress is None:
            return self
        along_x = force_per_stress if self.x_label == FORCE_AXIS else 1.0
        series = [
            replace(
                each,
                x=each.x / along_x,
                loads=each.loads and (each.loads[0] / force_per_stress, each.loads[1] / force_per_stress),
            )
            for each in self.series
        ]
        x_label = "Wall shear stress (dyn/cm²)" if self.x_label == FORCE_AXIS else self.x_label
        caption = self.caption.replace("against force", "against shear stress")
        return replace(self, series=series, x_label=x_label, load_unit="dyn/cm²", caption=caption)

    def rows(self) -> list[list[Any]]:
        """The plotted numbers: one row per point."""
        rows: list[list[Any]] = []
        for series in self.series:
            ends = [np.full(len(series.x), np.nan) if end is None else end for end in (series.low, series.high)]
            name = f"{self.title}: {series.name}" if self.title else series.name
            rows += [[name, *point] for point in np.column_stack([series.x, series.y, *ends]).tolist()]
        return rows


def group_colour(rank: int) -> str:
    """The same in every figure. Only the reference is black."""
    reference, *others = GROUP_COLOURS
    return others[(rank - 1) % len(others)] if rank else reference


def load_labels(loads: Collection[Loads], unit: str) -> dict[Loads, str]:
    """Such as "31 pN" or "5–12 pN": rounded to two digits, or to as many more as tell them apart."""

    def rounded(value: float, digits: int) -> str:
        return f"{value:.0f}" if 10**digits <= abs(value) < 1e6 else short(value, digits)

    for digits in range(2, 7):
        labels = {each: "–".join(dict.fromkeys(rounded(end, digits) for end in each)) + f" {unit}" for each in loads}
        if len(set(labels.values())) == len(labels):
            break
    return labels
