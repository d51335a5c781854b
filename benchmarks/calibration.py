"""How often 95% intervals hold the truth, and how often tests reject a true model. Prints Markdown tables.

Experiments are drawn with `Cluster.rvs` and then cut, censored, binned or filmed here, so they share
no code with the likelihood's handling of windows.
"""

import argparse
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import adhfit

TETHER = {"k0": 10.0, "F_b": 60.0, "gamma": 8.0}
SHEARED = (31.25, 62.5, 93.75, 125.0, 187.5)
EDGES = np.array([4, 10, 20, 40, 60, 100, 150, 200, 300, 400, 600, np.inf]) / 1000


@dataclass(frozen=True)
class Case:
    """A study: the truth, what is recorded of it, and how it is fitted."""

    name: str
    truth: dict[str, float]
    forces: tuple[float, ...]
    events: int
    fit: dict
    dead_time: float = 0.0
    cutoff: float = np.inf
    frame: float = 0.0
    binned: bool = False
    also: dict[str, float] = field(default_factory=dict)

    def lifetime(self, force: float) -> adhfit.Cluster | adhfit.PoissonCluster:
        f, gamma = force / self.truth["F_b"], self.truth.get("gamma", 0.0)
        if "n_mean" in self.truth:
            return adhfit.PoissonCluster(self.truth["n_mean"], f, gamma)
        return adhfit.Cluster(2 if "gamma" in self.truth else 1, f, gamma)

    def durations(self, force: float, random: np.random.Generator) -> np.ndarray:
        times = self.lifetime(force).rvs(5 * self.events, random) / self.truth["k0"]
        if self.frame:
            times = np.floor(times / self.frame + random.random(len(times))) * self.frame
        return times[(times >= self.dead_time) & (times > 0)][: self.events]

    def experiment(self, random: np.random.Generator) -> tuple[object, list[np.ndarray]]:
        durations = [self.durations(force, random) for force in self.forces]
        if self.binned:
            columns = [
                {"bin start": EDGES[:-1], "bin end": EDGES[1:], "count": np.histogram(t, EDGES)[0]} for t in durations
            ]
        else:
            columns = [{"duration": np.minimum(t, self.cutoff), "censored": t >= self.cutoff} for t in durations]
        table = pd.concat(
            pd.DataFrame(each).assign(force=force) for each, force in zip(columns, self.forces, strict=True)
        )
        return adhfit.load(table, dead_time=self.dead_time, frame_interval=self.frame or None), durations


TWO_BONDS = {"model": "cluster", "fix": {"n_total": 2}, "checks": False}
DERIVED = {"k_on": 80.0, "F_c": 60 * float(adhfit.critical_force(2, 8.0))}
EVENTS = Case("Events, dead time, censoring", TETHER, SHEARED, 300, TWO_BONDS, 0.004, 0.6, also=DERIVED)
CASES = (
    EVENTS,
    Case("Histograms", TETHER, SHEARED, 300, TWO_BONDS, 0.004, binned=True, also=DERIVED),
    Case("Frame counts, one bond", {"k0": 10.0, "F_b": 60.0}, (0.0, 30.0, 60.0, 90.0), 200, {}, frame=0.03),
    Case("Frame counts, two bonds", TETHER, SHEARED, 300, TWO_BONDS, frame=0.01, also=DERIVED),
    Case(
        "Poisson clusters",
        {"k0": 2.0, "F_b": 12.0, "gamma": 2.0, "n_mean": 1.2},
        (5.0, 15.0, 30.0),
        500,
        {"model": "poisson", "fix": {"k0": 2}, "checks": False},
        0.02,
        10.0,
    ),
)
NO_REBINDING = Case("Two bonds, γ = 0", TETHER | {"gamma": 0.0}, SHEARED, 300, TWO_BONDS, 0.004, 0.6)


def covered(case: Case, estimates: dict) -> dict[str, bool]:
    wanted = {name: value for name, value in (case.truth | case.also).items() if name not in case.fit.get("fix", {})}
    ends = {name: (estimates[name].low, estimates[name].high) for name in wanted}
    return {
        name: (low is None or low <= wanted[name]) and (high is None or wanted[name] <= high)
        for name, (low, high) in ends.items()
    }


def customary(case: Case, durations: list[np.ndarray]) -> dict[str, float]:
    """A line through ln N against t gives a rate at each force; a line through ln(rate) gives k0 and F_b."""
    rates = []
    for times in durations:
        points = EDGES[:-1] if case.binned else np.unique(times[times < case.cutoff])
        remaining = len(times) - np.searchsorted(np.sort(times), points)
        rates.append(-np.polyfit(points[remaining > 0], np.log(remaining[remaining > 0]), 1)[0])
    slope, intercept = np.polyfit(case.forces, np.log(rates), 1)
    return {"k0": np.exp(intercept), "F_b": 1 / slope}


def profile_trial(case: Case, random: np.random.Generator) -> dict:
    data, durations = case.experiment(random)
    result = adhfit.fit(data, progress=False, **case.fit)
    codes = {warning.code for warning in result.warnings}
    return {
        **{f"covers {name}": hit for name, hit in covered(case, result.parameters).items()},
        **{f"ours {name}": result.parameters[name].value for name in case.truth},
        **{f"slope {name}": value for name, value in customary(case, durations).items()},
        "rejected": result.goodness_of_fit.p_value < 0.05,
        "open": "not_identifiable" in codes,
        "not converged": "not_converged" in codes,
    }


def bootstrap_trial(case: Case, random: np.random.Generator) -> dict:
    result = adhfit.fit(case.experiment(random)[0], progress=False, **case.fit)
    running = {"seed": int(random.integers(2**31)), "workers": 1, "progress": False}
    methods = {
        "Parametric bootstrap": result.bootstrap(200, **running),
        "Resampling bootstrap": result.bootstrap(200, resample="events", **running),
    }
    hits = {
        (method, name): hit
        for method, draws in methods.items()
        for name, hit in covered(case, draws.parameters).items()
    }
    return hits | {"failed": sum(draws.failed for draws in methods.values())}


def posterior_trial(case: Case, random: np.random.Generator) -> dict:
    result = adhfit.fit(case.experiment(random)[0], progress=False, **case.fit)
    return covered(case, result.sample(seed=int(random.integers(2**31)), progress=False).parameters)


def rebinding_trial(case: Case, random: np.random.Generator) -> dict:
    result = adhfit.fit(case.experiment(random)[0], intervals=False, progress=False, **case.fit)
    return {"rejected": result.test_rebinding().p_value < 0.05}


def bootstrap_test_trial(case: Case, random: np.random.Generator) -> dict:
    result = adhfit.fit(case.experiment(random)[0], intervals=False, progress=False, **case.fit)
    return {
        "rejected": result.test_fit(19, seed=int(random.integers(2**31)), workers=1, progress=False).p_value <= 0.05
    }


def percent(share: float, low: float = 0.0, high: float = 1.0) -> str:
    return f"{100 * share:.1f}%" + ("" if low <= share <= high else " (miss)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--experiments", type=int, default=2000, help="per case; half for the posterior, a tenth for the bootstrap"
    )
    count, studies = parser.parse_args().experiments, itertools.count()

    def repeat(trial: Callable, case: Case, times: int, study: int) -> pd.DataFrame:
        return pd.DataFrame(
            Parallel(n_jobs=-1)(delayed(trial)(case, np.random.default_rng([study, i])) for i in range(times))
        )

    print(f"Profile intervals and the quick test, {count} experiments each\n")
    print("| Case | Coverage | Test rejects | Open | Not converged |\n|---|---|---|---|---|")
    trials = {}
    for case in CASES:
        found = trials[case.name] = repeat(profile_trial, case, count, next(studies))
        coverage = ", ".join(
            f"{key[7:]} {percent(found[key].mean(), 0.93, 0.97)}" for key in found if key.startswith("covers")
        )
        rejected = percent(found["rejected"].mean(), high=0.07)
        print(
            f"| {case.name} | {coverage} | {rejected} | {found['open'].sum()} | {found['not converged'].sum()} |",
            flush=True,
        )

    print("\nMedian bias\n\n| Case | k0, adhfit | k0, slope | F_b, adhfit | F_b, slope |\n|---|---|---|---|---|")
    for case in CASES:
        biases = [
            "fixed"
            if way == "ours" and name in case.fit.get("fix", {})
            else f"{100 * (trials[case.name][f'{way} {name}'].median() / case.truth[name] - 1):+.1f}%"
            for name in ("k0", "F_b")
            for way in ("ours", "slope")
        ]
        print(f"| {case.name} | {' | '.join(biases)} |")

    planned = adhfit.design(parameters=TETHER | {"n_total": 2}, forces=SHEARED, events=300, dead_time=0.004, cutoff=0.6)
    print("\nStudy design\n\n| Parameter | Predicted standard error | Scatter of the fits |\n|---|---|---|")
    for name in TETHER:
        scatter = trials[EVENTS.name][f"ours {name}"].std()
        print(f"| {name} | {planned.parameters[name].standard_error:.3g} | {scatter:.3g} |")

    for title, trial, case in (
        ("Test for rebinding", rebinding_trial, NO_REBINDING),
        ("Bootstrap test of fit", bootstrap_test_trial, EVENTS),
    ):
        rejected = percent(repeat(trial, case, count, next(studies))["rejected"].mean(), high=0.07)
        print(f"\n{title} ({case.name}) rejects {rejected}", flush=True)

    study = next(studies)  # the posterior's experiments begin with those of the bootstrap
    found = repeat(bootstrap_trial, EVENTS, count // 10, study)
    print(f"\nBootstrap intervals, {count // 10} experiments; {found.pop('failed').sum()} replicates failed\n")
    print("| Method | Coverage |\n|---|---|")
    for method in dict.fromkeys(method for method, _ in found):
        print(
            f"| {method} | {', '.join(f'{key[1]} {percent(found[key].mean())}' for key in found if key[0] == method)} |"
        )
    found = repeat(posterior_trial, EVENTS, count // 2, study)
    coverage = ", ".join(f"{name} {percent(found[name].mean(), 0.93, 0.97)}" for name in found)
    print(f"\nPosterior intervals, {count // 2} experiments: {coverage}")


if __name__ == "__main__":
    main()
