"""Redraws Figures 2 to 23 of Erdmann and Schwarz from their captions: python paper_figures.py [FOLDER].

Where the paper averages simulations, these curves are exact. Figure 1 is a cartoon.
"""

import sys
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.figure import Figure

from adhfit import Cluster, critical_force, mean_lifetime, theory
from adhfit.theory import approximations, closed_forms, deterministic

COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
DASHED = {"color": "k", "linestyle": "--", "linewidth": 0.9}
DOTTED = {"color": "k", "linestyle": ":", "linewidth": 1.2}
SMALL, DECADES = (1, 2, 4, 8, 16), (1, 10, 100, 1000, 10_000)
FIGURES = {}


def figure(number, name, panels=2):
    """Registers a function that draws on this many panels."""
    return lambda draw: FIGURES.setdefault(f"{number:02}_{name}", (draw, panels))


def times(end):
    return np.linspace(0, end, 301)


def finish(ax, title, x, y, legend="best", **settings):
    ax.set(title=title, xlabel=x, ylabel=y, **settings)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc=legend, fontsize=7, framealpha=0.85, edgecolor="none")


@cache
def bonds(n, f, gamma, end):
    """Mean and standard deviation of the closed bonds at `times(end)`."""
    states, closed = Cluster(n, f, gamma).state_probabilities(times(end)), np.arange(n + 1)
    mean = states @ closed
    return mean, np.sqrt(np.sum(states * (closed - mean[:, None]) ** 2, axis=1))


def occupancy(ax, cluster, tau, boundary="absorbing", leakage=False, **settings):
    shades = matplotlib.colormaps["viridis"](np.linspace(0, 0.92, cluster.n_total + 1))
    for closed, curve in enumerate(cluster.state_probabilities(tau, boundary=boundary).T):
        ax.plot(tau, curve, color=shades[closed], label=f"i = {closed}" if closed in (0, cluster.n_total) else None)
    if leakage:
        ax.plot(tau, approximations.leakage_states(tau, cluster.n_total, cluster.gamma), **DASHED)[0].set_label(
            "leakage"
        )
    finish(ax, f"$N_t$ = {cluster.n_total}, f = {cluster.f:g}, γ = {cluster.gamma:g}", "τ", "$p_i$", **settings)


def runs(ax, cluster, end, colour):
    """Three single trajectories, and the exact mean."""
    for seed in range(3):
        run = theory.simulate_trajectory(cluster, end, seed=seed)
        label = None if seed else f"$N_t$ = {cluster.n_total}"
        ax.step([*run.tau, end], [*run.closed, run.closed[-1]], where="post", color=colour, linewidth=0.6, label=label)
    ax.plot(times(end), bonds(cluster.n_total, cluster.f, cluster.gamma, end)[0], **DASHED)


def against_deterministic(ax, sizes, load, gamma, end, **settings):
    for n in sizes:
        ax.plot(times(end), bonds(n, load * n, gamma, end)[0], label=f"$N_t$ = {n}")
        ax.plot(times(end), deterministic.closed_bonds(times(end), n, load * n, gamma), **DASHED)
    finish(ax, f"$f/N_t$ = {load:g}; dashed: deterministic", "τ", "N", **settings)


def densities(ax, sizes, load, gamma, tau, **settings):
    for n in sizes:
        ax.plot(tau, Cluster(n, load * n, gamma).pdf(tau), label=f"$N_t$ = {n}")
    finish(ax, f"$f/N_t$ = {load:g}, γ = {gamma:g}", "τ", "D", **settings)


@figure(2, "states_without_rebinding", 4)
def _(axes):
    for ax, f, end in zip(axes, (0, 1, 10, 50), (5, 4, 0.6, 0.004), strict=True):
        occupancy(ax, Cluster(10, f), times(end))


@figure(3, "bonds_without_rebinding", 4)
def _(axes):
    for ax, load, end in zip(axes, (0.01, 0.1, 1, 5), (8, 6, 2, 0.03), strict=True):
        for n in SMALL:
            ax.plot(times(end), bonds(n, load * n, 0, end)[0], label=f"$N_t$ = {n}")
        finish(ax, f"$f/N_t$ = {load:g}", "τ", "N", yscale="log", ylim=(1e-3, 20))


@figure(4, "deterministic_without_rebinding")
def _(axes):
    for ax, load, end in zip(axes, (0.1, 1), (4, 0.6), strict=True):
        against_deterministic(ax, (8, 16), load, 0, end)


@figure(5, "trajectories_without_rebinding")
def _(axes):
    for ax, load, end in zip(axes, (0.1, 1), (4, 0.5), strict=True):
        for n, colour in zip((10, 25), COLOURS, strict=False):
            runs(ax, Cluster(n, load * n), end, colour)
            if load == 1:
                ax.plot(times(end), deterministic.closed_bonds(times(end), n, n, 0), **DOTTED)
        finish(ax, f"$f/N_t$ = {load:g}; dashed: mean" + "; dotted: deterministic" * (load == 1), "τ", "closed bonds")


@figure(6, "density_without_rebinding", 4)
def _(axes):
    for ax, load, end in zip(axes, (0, 0.1, 1, 5), (8, 5, 1, 0.01), strict=True):
        densities(ax, SMALL, load, 0, times(end))


@figure(7, "lifetime_without_rebinding", 1)
def _(axes):
    load = np.geomspace(1e-5, 10, 150)
    for n in DECADES:
        axes[0].plot(load, mean_lifetime(n, load * n, 0), label=f"$N_t$ = {n}")
        axes[0].axhline(closed_forms.no_rebinding_lifetime(n, 0), **DASHED)
    axes[0].plot(load, approximations.intermediate_force_lifetime(1, load), label="ln(0.61 $N_t$/f)", **DOTTED)
    finish(axes[0], "dashed: harmonic numbers", "$f/N_t$", "T", xscale="log", ylim=(0, 10.5))


@figure(8, "spread_without_rebinding")
def _(axes):
    load = np.geomspace(1e-4, 1e3, 120)
    for n in (8, 16):
        mean, spread = bonds(n, n, 0, 0.5)
        axes[0].plot(times(0.5), spread / mean, label=f"$N_t$ = {n}")
    finish(axes[0], "$f/N_t$ = 1", "τ", "$σ_N/N$")
    for n in DECADES:
        clusters = [Cluster(n, each * n) for each in load]
        axes[1].plot(load, [np.exp(each.log_std() - each.log_mean()) for each in clusters], label=f"$N_t$ = {n}")
    finish(axes[1], "γ = 0", "$f/N_t$", "$σ_T/T$", "upper left", xscale="log")


@figure(9, "reflecting_boundary")
def _(axes):
    occupancy(axes[0], Cluster(10, 0, 1), times(3), "reflecting")
    for gamma, colour in zip((0.1, 1, 5, 10), COLOURS, strict=False):
        mean, variance = closed_forms.no_force_bonds(times(5), 100, gamma)
        axes[1].plot(times(5), mean * (1 + gamma) / (100 * gamma), color=colour, label=f"γ = {gamma:g}")
        axes[1].plot(times(5), np.sqrt(variance) / mean, color=colour, linestyle="--")
    finish(axes[1], "$N_t$ = 100", "τ", "$N/N_{eq}$; dashed: $σ_N/N$", yscale="log", ylim=(0.01, 15))


@figure(10, "trajectories_without_force", 1)
def _(axes):
    for n, colour in zip((10, 100, 1000), COLOURS, strict=False):
        runs(axes[0], Cluster(n, 0, 0.5), 20, colour)
        axes[0].axhline(n / 3, **DOTTED)
    finish(
        axes[0],
        "γ = 0.5; dashed: mean; dotted: $N_{eq}$",
        "τ",
        "closed bonds",
        "upper right",
        yscale="log",
        ylim=(0.5, 1e4),
    )


@figure(11, "leakage", 4)
def _(axes):
    for ax, (n, gamma) in zip(axes, ((5, 1), (5, 5), (10, 1), (10, 5)), strict=True):
        cluster = Cluster(n, 0, gamma)
        occupancy(ax, cluster, np.geomspace(0.01, 6 * cluster.mean(), 300), leakage=True, xscale="log")


@figure(12, "bonds_without_force")
def _(axes):
    for ax, moment, label in zip(axes, (0, 1), ("N", "$σ_N$"), strict=True):
        for n in (1, 2, 5, 10, 100):
            ax.plot(times(20), bonds(n, 0, 1, 20)[moment], label=f"$N_t$ = {n}")
        finish(ax, "f = 0, γ = 1", "τ", label, yscale="log", ylim=(0.01, 120))


@figure(13, "lifetime_without_force")
def _(axes):
    sizes, gammas = np.arange(1, 51), np.geomspace(0.01, 100, 100)
    for gamma in (0, 0.1, 0.5, 1, 5, 10):
        axes[0].plot(sizes, mean_lifetime(sizes, 0, gamma), label=f"γ = {gamma:g}")
    for n in (1, 2, 5, 10, 20, 50):
        axes[1].plot(gammas, mean_lifetime(n, 0, gammas), label=f"$N_t$ = {n}")
    finish(axes[0], "f = 0", "$N_t$", "T", yscale="log", ylim=(0.5, 1e10))
    finish(axes[1], "f = 0", "γ", "T", xscale="log", yscale="log", ylim=(0.5, 1e10))


@figure(14, "critical_force")
def _(axes):
    gammas, share = np.geomspace(0.01, 100, 100), np.linspace(0, 1, 100)
    axes[0].plot(gammas, critical_force(1, gammas), label="exact")
    axes[0].plot(gammas, gammas / np.e, label="γ/e", **DOTTED)
    axes[0].plot(gammas, 0.5 * np.log(gammas), label="0.5 ln γ", **DASHED)
    finish(axes[0], "Critical force", "γ", "$f_c/N_t$", xscale="log", ylim=(0, 2.8))
    for gamma in (0.1, 1, 10):
        forces, smallest = share * critical_force(100, gamma), theory.critical_size(100, gamma)
        axes[1].plot(
            share, [deterministic.fixed_points(100, f, gamma)[1] / smallest for f in forces], label=f"γ = {gamma:g}"
        )
        axes[1].plot(share, approximations.small_force_equilibrium(100, forces, gamma) / smallest, **DASHED)
    axes[1].axhline(1, **DOTTED)
    finish(axes[1], "$N_t$ = 100; dashed: small force", "$f/f_c$", "$N_{eq}/N_c$")


@figure(15, "deterministic_lifetime", 1)
def _(axes):
    forces = critical_force(100, 1) + np.geomspace(0.003, 400, 150)
    axes[0].plot(forces / 100, [deterministic.lifetime(100, f, 1) for f in forces], label="γ = 1")
    axes[0].plot(forces / 100, [deterministic.lifetime(100, f, 0) for f in forces], label="γ = 0", **DASHED)
    axes[0].plot(
        forces / 100, approximations.near_critical_lifetime(100, forces, 1), label="paper: $(f-f_c)^{-1}$", **DOTTED
    )
    axes[0].plot(
        forces / 100, approximations.bottleneck_lifetime(100, forces, 1), "-.", label="limit: $(f-f_c)^{-1/2}$"
    )
    finish(axes[0], "$N_t$ = 100", "$f/N_t$", "$T_{det}$", yscale="log", ylim=(1e-3, 100))


@figure(16, "states", 4)
def _(axes):
    for ax, f, end in zip(axes, (0.1, 1, 3, 10), (400, 80, 8, 0.8), strict=True):
        occupancy(ax, Cluster(10, f, 1), np.geomspace(end / 1e4, end, 300), leakage=f == 0.1, xscale="log")


@figure(17, "trajectories")
def _(axes):
    for ax, load, end in zip(axes, (0.25, 1), (20, 0.6), strict=True):
        for n, colour in zip((10, 100, 1000), COLOURS, strict=False):
            runs(ax, Cluster(n, load * n, 1), end, colour)
        finish(ax, f"$f/N_t$ = {load:g}, γ = 1; dashed: mean", "τ", "closed bonds", yscale="log", ylim=(0.5, 1500))


@figure(18, "bonds")
def _(axes):
    for ax, load, end in zip(axes, (0.25, 1), (20, 0.6), strict=True):
        for n in DECADES[:4]:
            mean, rate = bonds(n, load * n, 1, end)[0], Cluster(n, load * n, 1).decay_rate()
            ax.plot(times(end), mean, label=f"$N_t$ = {n}" + f", a = {rate:.3g}" * (load < 1))
            if load < 1:
                ax.plot(times(end), mean[-1] * np.exp(rate * (end - times(end))), **DASHED)
        finish(
            ax,
            f"$f/N_t$ = {load:g}, γ = 1" + "; dashed: exp(−aτ)" * (load < 1),
            "τ",
            "N",
            yscale="log",
            ylim=(0.01, 1500),
        )


@figure(19, "spread")
def _(axes):
    for ax, load, end in zip(axes, (0.25, 1), (20, 0.6), strict=True):
        for n in DECADES[:4]:
            ax.plot(times(end), bonds(n, load * n, 1, end)[1], label=f"$N_t$ = {n}")
        finish(ax, f"$f/N_t$ = {load:g}, γ = 1", "τ", "$σ_N$", yscale="log", ylim=(0.01, 300))


@figure(20, "deterministic")
def _(axes):
    for ax, load, end in zip(axes, (0.1, 1), (20, 0.6), strict=True):
        against_deterministic(ax, (10, 100, 1000), load, 1, end, yscale="log", ylim=(0.5, 1500))


@figure(21, "density")
def _(axes):
    densities(
        axes[0], (1, 5, 10, 25, 100, 1000), 0.25, 1, times(20), legend="lower right", yscale="log", ylim=(1e-13, 3)
    )
    densities(axes[1], (1, 5, 10, 25, 100, 1000), 1, 1, times(0.6))


@figure(22, "lifetime_against_force")
def _(axes):
    load = np.geomspace(1e-3, 10, 200)
    for ax, gamma in zip(axes, (0.1, 1), strict=True):
        for n in (1, 2, 5, 10, 15, 25):
            ax.plot(load, mean_lifetime(n, load * n, gamma), label=f"$N_t$ = {n}")
        above = critical_force(1, gamma) + np.geomspace(1e-7, 10, 100)
        ax.plot(
            above, [deterministic.lifetime(100, 100 * each, gamma) for each in above], label="deterministic", **DASHED
        )
        finish(
            ax, f"γ = {gamma:g}", "$f/N_t$", "T", xscale="log", yscale="log", ylim=(1e-4, 1e7 if gamma == 1 else 100)
        )


@figure(23, "lifetime_against_rebinding_and_size")
def _(axes):
    gammas, sizes = np.geomspace(0.01, 100, 100), np.arange(1, 61)
    for load in (0, 0.1, 0.3, 0.6, 1):
        axes[0].plot(gammas, mean_lifetime(10, 10 * load, gammas), label=f"$f/N_t$ = {load:g}")
    for f in (0, 1, 2, 10):
        axes[1].plot(sizes, mean_lifetime(sizes, f, 1), label=f"f = {f}")
    finish(axes[0], "$N_t$ = 10", "γ", "T", xscale="log", yscale="log", ylim=(0.1, 1e10))
    finish(axes[1], "γ = 1", "$N_t$", "T", yscale="log", ylim=(1e-5, 1e10))


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out/paper")
    folder.mkdir(parents=True, exist_ok=True)
    with matplotlib.rc_context({"axes.prop_cycle": cycler(color=COLOURS), "axes.titlesize": 10}):
        for name, (draw, panels) in FIGURES.items():
            rows, columns = (panels + 1) // 2, min(panels, 2)
            sheet = Figure(figsize=(4.2 * columns, 3.1 * rows), layout="constrained")
            draw(sheet.subplots(rows, columns, squeeze=False).ravel())
            sheet.savefig(folder / f"{name}.png", dpi=110)
            print(folder / f"{name}.png")
