"""How often a mutant's ratio holds the truth whatever else differs, and what the p-values name. Prints Markdown tables.

Every fit has only k0 for each group, and is told of nothing else.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

import adhfit
from benchmarks import drawing
from benchmarks.drawing import F_B, FORCES, K0, Random
from benchmarks.experiments import arguments, holds, print_slowest, run_all

EVENTS = 300
K0_RATIO, K_OFF_RATIO = "k0[mutant]/k0[wild type]", "k_off[mutant]/k_off[wild type]"


@dataclass(frozen=True)
class Construct:
    """Single bonds. The background ends at 1/s, and a soft dead time is a quarter as wide as it is long."""

    k0: float = K0
    force_scale: float = F_B
    background: float = 0.0
    spread: float = 0.0
    dead_time: float = 0.0
    # With F_catch = 8 pN.
    k_catch: float = 0.0

    def table(self, random: Random) -> pd.DataFrame:
        each, tables = EVENTS // len(FORCES), []
        for force in FORCES:
            rate = self.k0 * np.exp(force / self.force_scale) + self.k_catch * np.exp(-force / 8)
            rates = rate * random.lognormal(0, self.spread, 6 * each)
            times = random.exponential(1 / np.where(random.random(6 * each) < self.background, 1.0, rates))
            seen = times[times > random.logistic(self.dead_time, self.dead_time / 4, 6 * each)]
            tables.append(drawing.table_of(seen[:each], np.full(each, force)))
        return pd.concat(tables)


def panel(wild_type: Construct, mutant: Construct, random: Random, n_others: int = 0) -> adhfit.Data:
    """Any other constructs are like the wild type."""
    constructs = {"wild type": wild_type, "mutant": mutant} | {f"other {n + 1}": wild_type for n in range(n_others)}
    tables = [each.table(random).assign(group=name) for name, each in constructs.items()]
    return drawing.loaded(pd.concat(tables, ignore_index=True))


def valency_series(random: Random) -> adhfit.Data:
    """The wild type has γ = 3, and the mutant a third of that."""
    valency, force = drawing.grid(drawing.VALENCIES, EVENTS // (len(drawing.VALENCIES) * len(FORCES)))
    tables = [
        drawing.table_of(drawing.cluster_lifetimes(valency, force, gamma, random), force, valency=valency, group=name)
        for name, gamma in (("wild type", 3.0), ("mutant", 1.0))
    ]
    return drawing.loaded(pd.concat(tables, ignore_index=True))


@dataclass(frozen=True)
class Case:
    name: str
    draw: Callable[[Random], adhfit.Data]
    k0_ratio: float = 1.0
    model: str = "single"


PLAIN = Construct()
PAIRS = [
    Case("No difference", partial(panel, PLAIN, PLAIN)),
    Case("Twice the k0", partial(panel, PLAIN, Construct(k0=2 * K0)), k0_ratio=2.0),
    Case("F_b 13 against 20", partial(panel, PLAIN, Construct(force_scale=13))),
    Case("F_b 17 against 20", partial(panel, PLAIN, Construct(force_scale=17))),
    Case("A background of 25% against 5%", partial(panel, Construct(background=0.05), Construct(background=0.25))),
    Case("A spread of 0.9 against 0.2", partial(panel, Construct(spread=0.2), Construct(spread=0.9))),
    Case("A soft dead time of 20 ms against 4", partial(panel, Construct(dead_time=0.004), Construct(dead_time=0.02))),
]
CASES = [
    *PAIRS,
    Case("Six alike groups", partial(panel, PLAIN, PLAIN, n_others=4)),
    Case("One of six has F_b 13", partial(panel, PLAIN, replace(PLAIN, force_scale=13), n_others=4)),
    Case("A third of the γ, in a valency series", valency_series, model="cluster"),
    Case("Lost a catch, which doubles the wild type's lifetime", partial(panel, Construct(k_catch=60), PLAIN)),
]


def trial(number: int, random: Random) -> dict[str, object]:
    case = CASES[number]
    result = adhfit.fit(case.draw(random), case.model, per_group="k0", progress=False)
    answer, plain = result.answer, result.parameters[K0_RATIO]
    return {
        "plain": holds(plain, case.k0_ratio),
        "held": holds(answer.parameters[K0_RATIO], case.k0_ratio),
        "k0 width": _log_width(answer.parameters[K0_RATIO]) / _log_width(plain),
        "k_off width": _log_width(answer.parameters[K_OFF_RATIO]) / _log_width(plain),
        "named": sorted({each.parameter for each in answer.differences if each.p_adjusted < 0.05}),
        "allowing for": answer.allowing_for,
        "catches": [group for group, each in answer.catch.by_group.items() if each.verdict == "supported"],
    }


def _log_width(ratio: adhfit.Estimate) -> float:
    return float(np.log(ratio.high / ratio.low)) if ratio.low and ratio.high else 1e9


def print_tables(results: pd.DataFrame) -> None:
    by_case = [(CASES[number].name, own) for number, own in results.groupby("case")]
    print("| The mutant has | Experiments | Ratio of k0 held | Its width | That of k_off | Named: k_off | k0 | x_b |")
    print("|---" * 8 + "|")
    for name, own in [*by_case, ("All pairs of single bonds", results[results["case"] < len(PAIRS)])]:
        if len(own):
            named = (f"{np.mean([key in each for each in own['named']]):.0%}" for key in ("k_off", "k0", "x_b"))
            held = f"{own['plain'].mean():.0%} → {own['held'].mean():.1%}"
            widths = f"{own['k0 width'].median():.2f} | {own['k_off width'].median():.2f}"
            print(f"| {name} | {len(own)} | {held} | {widths} | {' | '.join(named)} |")
    for name, own in by_case:
        if catches := Counter(group for groups in own["catches"] for group in groups):
            print(f"\n{name}: a catch is supported in {dict(catches)}.")
    print_slowest(results)


def main() -> None:
    given = arguments(__doc__, len(CASES), experiments=100, seed=400, log="mutants.jsonl")
    counts = {
        case: min(given.experiments, 30) if CASES[case].model == "cluster" else given.experiments
        for case in given.cases
    }
    wanted = [(case, index) for index in range(given.experiments) for case in counts if index < counts[case]]
    print_tables(run_all(trial, wanted, given))


if __name__ == "__main__":
    main()
