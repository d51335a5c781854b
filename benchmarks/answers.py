"""How often the answer's intervals hold the truth for single bonds, where no fit is told of the flaw.

Prints Markdown tables.
"""

import numpy as np
import pandas as pd

import adhfit
from adhfit.units import BOLTZMANN, ROOM_TEMPERATURE
from benchmarks import single_bonds
from benchmarks.drawing import F_B, K0, Random
from benchmarks.experiments import arguments, holds, run_all

FLAWS = {
    **{name: draw for name, draw in single_bonds.SINGLE_BONDS.items() if draw is not single_bonds.populations},
    "30% of the contacts are five times faster, with twice the F_b": single_bonds.two_kinds,
    "20% non-specific events of 1 s": single_bonds.background,
    "That background, that disorder and that soft dead time": single_bonds.three_flaws,
}
DAYS = {"The same four days for both groups": True, "Four days of its own for each group": False}
CASES = [*FLAWS, *DAYS]
TRUTH = {"x_b": BOLTZMANN * ROOM_TEMPERATURE / F_B, "k0": K0, "k0[mutant]/k0[wild type]": 2.0}


def trial(case: int, random: Random) -> dict[str, object]:
    name = CASES[case]
    if name in FLAWS:
        result = adhfit.fit(single_bonds.experiment(FLAWS[name], random, names_cells=False), progress=False)
    else:
        result = adhfit.fit(single_bonds.two_groups(random, DAYS[name]), per_group="k0", progress=False)
    plain, answer = result.parameters, result.answer.parameters
    found: dict[str, object] = {"effects": result.answer.effects, "width": _width(answer["x_b"]) / _width(plain["x_b"])}
    for key in TRUTH.keys() & plain.keys():
        found |= {f"plain {key}": holds(plain[key], TRUTH[key]), key: holds(answer[key], TRUTH[key])}
    return found


def _width(estimate: adhfit.Estimate) -> float:
    return np.inf if None in (estimate.low, estimate.high) else estimate.high - estimate.low


def _shares(results: pd.DataFrame, key: str) -> str:
    return f"{results[f'plain {key}'].mean():.1%} → {results[key].mean():.1%}"


def print_tables(results: pd.DataFrame) -> None:
    flawed = results[results["case"] < len(FLAWS)]
    print("| What else is true | x_b | k0 | Median width | No effect is named |\n|---|---|---|---|---|")
    for name, own in [*((CASES[case], own) for case, own in flawed.groupby("case")), ("All", flawed)]:
        if len(own):
            unnamed = np.mean([not each for each in own["effects"]])
            covered = f"{_shares(own, 'x_b')} | {_shares(own, 'k0')}"
            print(f"| {name} | {covered} | {own['width'].median():.2f} | {unnamed:.0%} |")
    print("\n| Days | Ratio of k0 |\n|---|---|")
    for case, own in results[results["case"] >= len(FLAWS)].groupby("case"):
        print(f"| {CASES[case]} | {_shares(own, 'k0[mutant]/k0[wild type]')} |")


def main() -> None:
    given = arguments(__doc__, len(CASES), experiments=200, seed=700, log="answers.jsonl")
    print_tables(run_all(trial, ((case, index) for case in given.cases for index in range(given.experiments)), given))


if __name__ == "__main__":
    main()
