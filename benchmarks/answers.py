"""How often the answer's intervals hold the truth for single bonds, where no fit is told of the flaw.

Prints Markdown tables.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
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
OF_SLIP, OF_CATCH = {"x_b": KT / F_B, "k0": K0}, {"x_b": KT / single_bonds.CATCH_F_B, "k0": single_bonds.CATCH_K0}
PEAK = {"F_peak": single_bonds.PEAK_FORCE, "peak_lifetime": single_bonds.PEAK_LIFETIME}
# In pN, a force between those that are measured.
BETWEEN = 25.0


@dataclass(frozen=True)
class Case:
    name: str
    draw: Callable[[Random], adhfit.Data]
    truth: dict[str, float]
    options: dict[str, str] = field(default_factory=dict)


CASES = [
    *(Case(name, partial(single_bonds.experiment, draw, names_cells=False), OF_SLIP) for name, draw in FLAWS.items()),
    *(
        Case(
            name,
            partial(single_bonds.two_groups, is_paired=is_paired),
            {"k0[mutant]/k0[wild type]": 2.0},
            {"per_group": "k0"},
        )
        for name, is_paired in DAYS.items()
    ),
    Case(
        "A catch bond with those three flaws",
        partial(single_bonds.catch_experiment, single_bonds.flawed_catch),
        OF_CATCH,
    ),
    Case(
        "Under a ramp, detection is logistic around 20 pN, 3 pN wide",
        partial(single_bonds.ramp_experiment, single_bonds.blurred_threshold),
        {"x_b": KT / single_bonds.RAMP_F_B, "k0": single_bonds.RAMP_K0},
    ),
    Case("A clean catch bond", partial(single_bonds.catch_experiment, single_bonds.catch), OF_CATCH),
    Case("A constant rate of 10/s is added", partial(single_bonds.experiment, single_bonds.added_rate), OF_SLIP),
    Case("A fast background that force washes out", partial(single_bonds.experiment, single_bonds.washed_out), OF_SLIP),
    Case("Forces off by one factor, SD 15%, as stated", single_bonds.miscalibrated, OF_SLIP, {"force_error": "15%"}),
]


def trial(number: int, random: Random) -> dict[str, object]:
    case = CASES[number]
    result = adhfit.fit(case.draw(random), progress=False, **case.options)
    plain, answer = result.parameters, result.answer.parameters
    found: dict[str, object] = {"effects": result.answer.effects, "width": _width(answer["x_b"]) / _width(plain["x_b"])}
    for key, truth in case.truth.items():
        found |= {f"plain {key}": holds(plain[key], truth), key: holds(answer[key], truth)}
    found |= {"catch": result.answer.catch.verdict == "supported"}
    found |= {key: holds(answer[key], truth) for key, truth in PEAK.items() if key in answer and case.truth is OF_CATCH}
    if number < len(FLAWS):
        predicted, truth = result.answer.predict([BETWEEN]), np.exp(-BETWEEN / F_B) / K0
        found["predicted"] = bool(predicted.mean_low[0] <= truth <= predicted.mean_high[0])
    return found


def _width(estimate: adhfit.Estimate) -> float:
    return np.inf if None in (estimate.low, estimate.high) else estimate.high - estimate.low


def _shares(results: pd.DataFrame, key: str) -> str:
    return f"{results[f'plain {key}'].mean():.1%} → {results[key].mean():.1%}"


def print_tables(results: pd.DataFrame) -> None:
    results = results.reindex(columns=dict.fromkeys([*results.columns, *PEAK, "predicted"]))
    by_case = [(CASES[number], own) for number, own in results.groupby("case")]
    of_one_group = [(case.name, own) for case, own in by_case if "x_b" in case.truth]
    columns = ["What else is true", "Experiments", "x_b", "k0", "Lifetime", "Median width", "No effect", "A catch"]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for name, own in [*of_one_group, ("The first ten", results[results["case"] < len(FLAWS)])]:
        if len(own):
            covered = f"{_shares(own, 'x_b')} | {_shares(own, 'k0')} | {own['predicted'].mean():.1%}".replace(
                "nan%", ""
            )
            named = f"{np.mean([not each for each in own['effects']]):.1%} | {own['catch'].sum()}"
            print(f"| {name} | {len(own)} | {covered} | {own['width'].median():.2f} | {named} |")
    for case, own in by_case:
        if case.truth is OF_CATCH:
            print(f"\n{case.name}: " + ", ".join(f"{key} is held in {own[key].mean():.1%}" for key in PEAK))
        elif "x_b" not in case.truth:
            print(f"\n{case.name}: in {len(own)} experiments, the ratio is held in {_shares(own, *case.truth)}")
    print_slowest(results)


def main() -> None:
    given = arguments(__doc__, len(CASES), experiments=200, seed=702, log="answers.jsonl")
    print_tables(run_all(trial, ((case, index) for index in range(given.experiments) for case in given.cases), given))


if __name__ == "__main__":
    main()
