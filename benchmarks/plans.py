"""Whether a plan's power is that of simulated fits, and how well the forces that it proposes fix F_b.

Prints a Markdown table. The studies are drawn with numpy alone.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import adhfit
from benchmarks import drawing
from benchmarks.drawing import F_B, K0, Random
from benchmarks.experiments import arguments, holds, run_all

FORCES, RATIO, DAYS, SPREAD = np.array([5.0, 20.0, 40.0]), "k0[mutant]/k0[WT]", 4, 0.3
PILOTS, PILOT_EVENTS = 20, 150


@dataclass(frozen=True)
class Study:
    """So many `events` at each force in each group. The sizes put the power near a half, where it is hardest to hit."""

    name: str
    fold: float
    events: int
    has_days: bool = False
    shares_days: bool = True

    def predicted_power(self) -> float:
        values = {"k0[WT]": K0, "k0[mutant]": self.fold * K0, "F_b": F_B}
        if not self.has_days:
            return adhfit.design(parameters=values, forces=FORCES, events=self.events).power[RATIO]
        plan = adhfit.design(parameters=values | {"batch_spread": SPREAD}, forces=FORCES, events=self.events, days=DAYS)
        return (plan.ratios if self.shares_days else plan.on_different_days)[RATIO].power

    def shows_the_ratio(self, random: Random) -> bool:
        force = np.repeat(FORCES, self.events)
        day, speeds, tables = np.arange(len(force)) % DAYS, random.lognormal(0, SPREAD * self.has_days, 2 * DAYS), []
        for group, k0, first_day in (("WT", K0, 0), ("mutant", self.fold * K0, 0 if self.shares_days else DAYS)):
            times = random.exponential(1 / (k0 * speeds[first_day + day] * np.exp(force / F_B)))
            tables.append(drawing.table_of(times, force, group=group, day=first_day + day))
        data = drawing.loaded(pd.concat(tables, ignore_index=True), batch_column="day")
        result = adhfit.fit(data, per_group="k0", batch_effect=self.has_days, checks=False, progress=False)
        return not holds(result.parameters[RATIO], 1.0)


STUDIES = [
    Study("No differences between days", 1.3, 40),
    Study("Four shared days", 1.3, 40, has_days=True),
    Study("Four days of its own for each group", 1.5, 160, has_days=True, shares_days=False),
]


def from_a_pilot(random: Random) -> dict[str, object]:
    """The true error of F_b at the proposed forces, over that at five even ones from 0 to twice F_b."""
    force = np.repeat(drawing.FORCES, PILOT_EVENTS // len(drawing.FORCES))
    table = drawing.table_of(random.exponential(1 / (K0 * np.exp(force / F_B))), force)
    pilot = adhfit.fit(drawing.loaded(table), progress=False)
    try:
        forces = adhfit.design(result=pilot).forces
    except adhfit.InputError:
        return {"error": np.inf}  # it asks for a guess
    # Each event measures ln of its rate with a variance of 1, so the error falls as the forces' SD grows.
    return {"error": float(np.std(np.linspace(0, 2 * F_B, 5)) / np.std(forces))}


def trial(number: int, random: Random) -> dict[str, object]:
    return from_a_pilot(random) if number == len(STUDIES) else {"shown": STUDIES[number].shows_the_ratio(random)}


def print_tables(results: pd.DataFrame) -> None:
    print("| Study | Ratio | Events | Predicted power | Plain fits that show it | Of |\n" + "|---" * 6 + "|")
    for number, own in results.groupby("case"):
        if number < len(STUDIES):
            study = STUDIES[number]
            shares = f"{study.predicted_power():.1%} | {own['shown'].mean():.1%}"
            print(f"| {study.name} | {study.fold} | {2 * len(FORCES) * study.events} | {shares} | {len(own)} |")
        else:
            errors = f"{own['error'].median():.2f} as a median, and at most {own['error'].max():.2f}"
            print(f"\nFrom {len(own)} pilots, the error of F_b over that of even forces is {errors}.")


def main() -> None:
    given = arguments(__doc__, len(STUDIES) + 1, experiments=400, seed=430, log="plans.jsonl")
    counts = {
        case: given.experiments if case < len(STUDIES) else min(given.experiments, PILOTS) for case in given.cases
    }
    print_tables(run_all(trial, ((case, index) for case in counts for index in range(counts[case])), given))


if __name__ == "__main__":
    main()
