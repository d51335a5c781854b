"""Redraws the manual's pictures of the model and of the worked studies: python docs/make_figures.py."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

import adhfit

FIGURES, DATA = Path(__file__).parent / "figures", Path(__file__).parents[1] / "data"
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#777777"


def draw_contact(ax: Axes, left: float, closed: list[bool], words: str) -> None:
    """A cell above a surface, with a spring for each closed bond."""
    height = 1.0 if any(closed) else 1.35
    cell = FancyBboxPatch((left, height), 2.0, 0.35, "round,pad=0.1", facecolor="#dcebf5", edgecolor=BLUE)
    ax.add_patch(cell)
    ax.plot([left - 0.15, left + 2.15], [0, 0], color="black", linewidth=3)
    ax.annotate("", (left + 1, height + 0.95), (left + 1, height + 0.45), arrowprops={"arrowstyle": "-|>"})
    ax.text(left + 1.12, height + 0.7, "$F$", va="center")
    for x, is_closed in zip(left + np.linspace(0.3, 1.7, len(closed)), closed, strict=True):
        top = height - 0.1
        if is_closed:
            ax.plot(x + 0.08 * np.array([0, 0, 1, -1, 1, -1, 1, -1, 0, 0]), np.linspace(0, top, 10), color=ORANGE)
        else:
            for ends in ([0, 0.25], [top, top - 0.25]):
                ax.plot([x, x], ends, color=GREY, marker="o", markevery=[1], markersize=4)
    ax.text(left + 1, -0.2, words, ha="center", va="top")


def draw_model() -> Figure:
    figure = Figure(figsize=(8.2, 2.3), layout="constrained")
    ax = figure.add_subplot(xlim=(-0.3, 12.3), ylim=(-0.75, 2.35))
    ax.set_axis_off()
    draw_contact(ax, 0, [True, True, True], "Three bonds\nbear $F/3$ each")
    draw_contact(ax, 3.33, [True, False, True], "Two bear $F/2$,\nand break sooner")
    draw_contact(ax, 6.66, [False, False, True], "The last\nbears all")
    draw_contact(ax, 10, [False, False, False], "The event\nhas ended")
    for x in (2.2, 5.53, 8.86):
        ax.annotate("", (x + 0.95, 0.7), (x, 0.7), arrowprops={"arrowstyle": "-|>"})
        ax.text(x + 0.47, 0.8, "rupture", ha="center", fontsize="small")
        if x < 8:
            ax.annotate("", (x, 0.45), (x + 0.95, 0.45), arrowprops={"arrowstyle": "-|>", "color": BLUE})
            ax.text(x + 0.47, 0.36, "rebinding", ha="center", va="top", fontsize="small", color=BLUE)
    return figure


def fits() -> dict[str, adhfit.FitResult]:
    """As the README and the worked studies make them."""
    cell = {"radius": "4.25 um", "lever_arm": "3.06 um", "frame_interval": "30 fps", "dead_time": "2 frames"}
    study = adhfit.load(DATA / "study.xlsx", sheet="all", cutoff="10 s", **cell)
    return {
        "titration": adhfit.fit(adhfit.load(DATA / "titration.csv"), "poisson", fix={"n_closed": 1}),
        "force_probe": adhfit.fit(adhfit.load(DATA / "force_probe.csv")),
        "catch": adhfit.fit(adhfit.load(DATA / "catch.csv"), per_group="k0"),
        "flow_chamber": adhfit.fit(
            study, "poisson", control="control", per_group="k0", rule_out="soft-dead-time,populations"
        ),
        "tweezers": adhfit.fit(adhfit.load(DATA / "tweezers.csv"), "cluster"),
        "dwell_times": adhfit.fit(adhfit.load(DATA / "dwell_times.csv"), "cluster", loss_rate=0.2),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", adhfit.ReadingWarning)
    draw_model().savefig(FIGURES / "model.png", dpi=130)
    results = fits()
    for name, result in results.items():
        labels = {"load": "shear"} if name == "flow_chamber" else {}
        adhfit.plots.overview(result, figure=labels).savefig(FIGURES / f"{name}.png", dpi=150)
    mutants = adhfit.fit(adhfit.load(DATA / "mutants.csv"), per_group="k0", reference="WT")
    adhfit.plots.ratios(mutants).savefig(FIGURES / "ratios.png", dpi=150)
    days = adhfit.fit(adhfit.load(DATA / "days.csv", batch_column="day"), per_group="k0", force_error="15%")
    days.answer.sensitivity().plot().savefig(FIGURES / "days.png", dpi=150)
    adhfit.plots.envelope(results["tweezers"]).figure.savefig(FIGURES / "envelope.png", dpi=130)
