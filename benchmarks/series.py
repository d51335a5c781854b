"""How often 95% intervals hold the truth in experiments that count bonds. Prints a Markdown table."""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import adhfit
from benchmarks import drawing

BONDS = {"F_b": drawing.F_B, "gamma": 3.0}
AFFINITY = {"affinity": drawing.AFFINITY}
# What is drawn, how it is fitted, and the truth.
CASES = {
    "Titration, all closed": (drawing.titration, {"model": "poisson"}, BONDS | AFFINITY),
    "Titration, from one bond": (
        partial(drawing.titration, gamma=4.0, from_one=True),
        {"model": "poisson", "fix": {"n_closed": 1}},
        BONDS | AFFINITY | {"gamma": 4.0},
    ),
    "Valency series": (drawing.valency_series, {"model": "cluster"}, BONDS),
    "Adhesion frequency": (drawing.adhesion_assay, {}, AFFINITY | {"k_contact": 0.5}),
}


def trial(case: str, random: np.random.Generator) -> dict[str, bool]:
    draw, options, truth = CASES[case]
    result = adhfit.fit(drawing.loaded(draw(random)), checks=False, progress=False, **options)
    found = {"rejected": result.goodness_of_fit.p_value < 0.05}
    for name, value in truth.items():
        low, high = result.parameters[name].low, result.parameters[name].high
        found[name] = (low is None or low <= value) and (high is None or value <= high)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=1000, help="per case")
    parser.add_argument("--workers", type=int, default=-1)
    given = parser.parse_args()
    print("| Case | Coverage (target 93% to 97%) | Test rejects |\n|---|---|---|")
    for study, case in enumerate(CASES, 500):
        runs = (delayed(trial)(case, np.random.default_rng([study, index])) for index in range(given.experiments))
        shares = pd.DataFrame(Parallel(given.workers)(runs)).mean()
        coverage = ", ".join(f"{name} {share:.1%}" for name, share in shares.drop("rejected").items())
        print(f"| {case} | {coverage} | {shares['rejected']:.1%} |", flush=True)


if __name__ == "__main__":
    main()
