"""How often the answer's intervals hold the truth for single bonds, where no fit is told of the flaw.

Prints Markdown tables.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import adhfit
from adhfit.units import BOLTZMANN, ROOM_TEMPERATURE
from benchmarks import single_bonds
from benchmarks.drawing import F_B, K0, Random
from benchmarks.experiments import arguments, holds, print_slowest, run_all

FLAWS = {
    **{name: draw for name, draw in single_bonds.SINGLE_BONDS.items() if draw is not single_bonds.populations},
    "30% of the contacts are five times faster, with twice the F_b": single_bonds.two_kinds,
    "20% non-specific events of 1 s": single_bonds.background,
    "That background, that disorder and that soft dead time": single_bonds.three_flaws,
}
DAYS = {"The same four days for both groups": True, "Four days of its own for each group": False}
KT = BOLTZMANN * ROOM_TEMPERATURE


@dataclass(frozen=True)
class Case:
    name: str
    draw: Callable[[Random], adhfit.Data]
    truth: dict[str, float]
    per_group: str | None = None


CASES = [
    *(
        Case(name, partial(single_bonds.experiment, draw, names_cells=False), {"x_b": KT / F_B, "k0": K0})
        for name, draw in FLAWS.items()
    ),
    *(
        Case(name, partial(single_bonds.two_groups, is_paired=is_paired), {"k0[mutant]/k0[wild type]": 2.0}, "k0")
        for name, is_paired in DAYS.items()
    ),
    Case(
        "A catch bond with those three flaws",
        partial(single_bonds.catch_experiment, single_bonds.flawed_catch),
        {"x_b": KT / single_bonds.CATCH_F_B, "k0": single_bonds.CATCH_K0},
    ),
    Case(
        "Under a ramp, detection is logistic around 20 pN, 3 pN wide",
        partial(single_bonds.ramp_experiment, single_bonds.blurred_threshold),
        {"x_b": KT / single_bonds.RAMP_F_B, "k0": single_bonds.RAMP_K0},
    ),
]


def trial(number: int, random: Random) -> dict[str, object]:
    case = CASES[number]
    result = adhfit.fit(case.draw(random), per_group=case.per_group, progress=False)
    plain, answer = result.parameters, result.answer.parameters
    found: dict[str, object] = {"effects": result.answer.effects, "width": _width(answer["x_b"]) / _width(plain["x_b"])}
    for key, truth in case.truth.items():
        found |= {f"plain {key}": holds(plain[key], truth), key: holds(answer[key], truth)}
    return found


def _width(estimate: adhfit.Estimate) -> float:
    return np.inf if None in (estimate.low, estimate.high) else estimate.high - estimate.low


def _shares(results: pd.DataFrame, key: str) -> str:
    return f"{results[f'plain {key}'].mean():.1%} → {results[key].mean():.1%}"


def print_tables(results: pd.DataFrame) -> None:
    by_case = [(CASES[number], own) for number, own in results.groupby("case")]
    of_one_group = [(case.name, own) for case, own in by_case if not case.per_group]
    print("| What else is true | Experiments | x_b | k0 | Median width | No effect is named |\n" + "|---" * 6 + "|")
    for name, own in [*of_one_group, ("All with Bell's law at constant force", results[results["case"] < len(FLAWS)])]:
        if len(own):
            unnamed = np.mean([not each for each in own["effects"]])
            covered = f"{_shares(own, 'x_b')} | {_shares(own, 'k0')}"
            print(f"| {name} | {len(own)} | {covered} | {own['width'].median():.2f} | {unnamed:.1%} |")
    print("\n| Days | Experiments | Ratio of k0 |\n|---|---|---|")
    for case, own in (each for each in by_case if each[0].per_group):
        print(f"| {case.name} | {len(own)} | {_shares(own, *case.truth)} |")
    print_slowest(results)


def main() -> None:
    given = arguments(__doc__, len(CASES), experiments=200, seed=700, log="answers.jsonl")
    print_tables(run_all(trial, ((case, index) for index in range(given.experiments) for case in given.cases), given))


if __name__ == "__main__":
    main()
