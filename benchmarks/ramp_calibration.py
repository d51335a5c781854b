"""How often 95% intervals from rupture forces hold the truth, and the bias of the customary line. Prints Markdown.

One bond is drawn from the Bell-Evans formula and a pair jump by jump, so neither shares code with the likelihood.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd
from calibration import percent
from joblib import Parallel, delayed
from scipy.optimize import curve_fit

import adhfit

EVENTS = 200


@dataclass(frozen=True)
class Case:
    name: str
    truth: dict[str, float]
    loading_rates: tuple[float, ...]
    window: tuple[float, float] | None = None

    def forces(self, rate: float, random: np.random.Generator) -> np.ndarray:
        mu = rate / (self.truth["k0"] * self.truth["F_b"])
        if "gamma" in self.truth:
            pair = adhfit.RampCluster(2, mu, self.truth["gamma"])
            return self.truth["F_b"] * adhfit.theory.simulate_ruptures(pair, EVENTS, seed=int(random.integers(2**31)))
        forces = self.truth["F_b"] * np.log1p(mu * random.standard_exponential(10 * EVENTS))
        return forces[(forces > self.window[0]) & (forces < self.window[1])][:EVENTS]


CASES = (
    Case("One bond, seen from 12 to 50 pN", {"k0": 0.5, "F_b": 8.0}, (30.0, 100.0, 1000.0), (12.0, 50.0)),
    Case("A pair with rebinding", {"k0": 0.5, "F_b": 8.0, "gamma": 20.0}, (3.0, 30.0, 300.0)),
)


def customary(case: Case, forces: list[np.ndarray]) -> dict[str, float]:
    """A Gaussian on each histogram gives the most probable force, and F* = F_b·ln(rate/(k0·F_b)) the rest."""
    peaks = []
    for sample in forces:
        counts, edges = np.histogram(sample, 15)
        start = (counts.max(), sample.mean(), sample.std())
        best, _ = curve_fit(
            lambda x, height, peak, width: height * np.exp(-0.5 * ((x - peak) / width) ** 2),
            (edges[1:] + edges[:-1]) / 2,
            counts,
            start,
            maxfev=100_000,
        )
        peaks.append(best[1])
    slope, intercept = np.polyfit(np.log(case.loading_rates), peaks, 1)
    return {"k0": np.exp(-intercept / slope) / slope, "F_b": slope}


def trial(case: Case, random: np.random.Generator) -> dict:
    forces = [case.forces(rate, random) for rate in case.loading_rates]
    rates = np.repeat(case.loading_rates, EVENTS)
    table = pd.DataFrame({"loading rate (pN/s)": rates, "rupture force (pN)": np.concatenate(forces)})
    low, high = case.window or (None, None)
    model = {"model": "cluster", "fix": {"n_total": 2}} if "gamma" in case.truth else {}
    result = adhfit.fit(adhfit.load(table, min_force=low, max_force=high), checks=False, progress=False, **model)
    found = {f"line {name}": value for name, value in customary(case, forces).items()}
    for name, true in case.truth.items():
        estimate = result.parameters[name]
        found[f"ours {name}"] = estimate.value
        found[f"covers {name}"] = (estimate.low or 0.0) <= true <= (estimate.high or np.inf)
    return found | {"rejected": result.goodness_of_fit.p_value < 0.05}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=2000, help="of one bond; half as many of the pair")
    count = parser.parse_args().experiments
    print("| Case | Experiments | Coverage | Test rejects | k0, adhfit | k0, line | F_b, adhfit | F_b, line |")
    print("|---|---|---|---|---|---|---|---|")
    for study, (case, times) in enumerate(zip(CASES, (count, count // 2), strict=True)):
        tasks = (delayed(trial)(case, np.random.default_rng([study, index])) for index in range(times))
        found = pd.DataFrame(Parallel(n_jobs=-1)(tasks))
        coverage = ", ".join(f"{name} {percent(found[f'covers {name}'].mean(), 0.93, 0.97)}" for name in case.truth)
        biases = [
            f"{100 * (found[f'{way} {name}'].median() / case.truth[name] - 1):+.1f}%"
            for name in ("k0", "F_b")
            for way in ("ours", "line")
        ]
        cells = [case.name, str(times), coverage, percent(found["rejected"].mean(), high=0.07), *biases]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
