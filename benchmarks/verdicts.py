"""How often the verdict is `supported`, and how often the answer holds a cluster's truth. Prints Markdown tables."""

import numpy as np
import pandas as pd

import adhfit
from adhfit.checks.answer.steps import add_answer
from adhfit.units import BOLTZMANN, ROOM_TEMPERATURE
from benchmarks.drawing import AFFINITY, F_B, K0, Random
from benchmarks.experiments import arguments, holds, print_slowest, run_all
from benchmarks.verdict_cases import CASES, FITS, ONE_DENSITY, VALENCY

# F_b is covered if x_b is.
COVERED = ("x_b", "k0", "gamma", "k_on", "affinity")
COLUMNS = (*COVERED, "five bonds")


def trial(number: int, random: Random) -> dict[str, object]:
    """The fit that a user would ask for, with the default start whatever the truth."""
    case = CASES[number]
    data = case.draw(random)
    if not case.gamma and not _may_be_supported(data, FITS[case.design]):
        return {"supported": False}
    result = adhfit.fit(data, progress=False, **FITS[case.design])
    verdict, found = result.rebinding, result.answer.parameters
    is_loaded_series = case.design == VALENCY and case.gamma and data.has_force
    truth = dict(
        zip(COVERED, (BOLTZMANN * ROOM_TEMPERATURE / F_B, K0, case.gamma, case.gamma * K0, AFFINITY), strict=True)
    )
    return {
        "supported": verdict.verdict == "supported",
        **({"five bonds": _predicts_five_bonds(result.answer, case.gamma)} if is_loaded_series else {}),
        **{name: holds(found[name], truth[name]) for name in COVERED if name in found},
        "statistic": verdict.statistic,
        "answer": result.answer.description,
        "rival": verdict.rival,
    }


def _predicts_five_bonds(answer: object, gamma: float, force: float = 20.0) -> bool:
    """Whether the interval holds their mean lifetime. An answer of single bonds refuses, which counts as a miss."""
    closed = np.arange(1.0, 6)
    breaking, closing = K0 * closed * np.exp(force / F_B / closed), K0 * gamma * (5 - closed)
    generator = np.diag(closing[:-1], 1) + np.diag(breaking[1:], -1) - np.diag(breaking + closing)
    try:
        found = answer.predict([force], valency=5)
    except adhfit.InputError:
        return False
    return bool(found.mean_low[0] <= np.linalg.solve(-generator, np.ones(5))[-1] <= found.mean_high[0])


def _may_be_supported(data: adhfit.Data, options: dict[str, object]) -> bool:
    """Whether the verdict comes anywhere near that. Where it does not, the slow intervals are not needed."""
    result = adhfit.fit(data, intervals=False, progress=False, **options)
    add_answer(result, verdict_only=True)
    return result.rebinding.statistic > result.rebinding.threshold / 2


def print_tables(results: pd.DataFrame) -> None:
    print(f"| Design | Truth | Experiments | Supported | {' | '.join(COLUMNS)} |\n|{'---|' * (4 + len(COLUMNS))}")
    for number, own in results.groupby("case"):
        case = CASES[number]
        covered = (f"{own[name].sum():.0f}" if case.gamma and own[name].notna().any() else "" for name in COLUMNS)
        print(f"| {case.design} | {case.name} | {len(own)} | {own['supported'].sum()} | {' | '.join(covered)} |")
    series = results[[CASES[number].design != ONE_DENSITY for number in results["case"]]]
    rebinds = np.array([CASES[number].gamma > 0 for number in series["case"]], dtype=bool)
    if not rebinds.all():
        share = series["supported"][~rebinds].mean()
        print(f"\nTitrations and valency series without rebinding: {share:.1%} supported.")
    if rebinds.any():
        shares = ", ".join(f"{name} in {series[name][rebinds].dropna().mean():.1%}" for name in COLUMNS)
        print(f"\nWith rebinding, the answer holds {shares}.")
    print_slowest(results)


def main() -> None:
    given = arguments(__doc__, len(CASES), experiments=50, seed=604, log="verdicts.jsonl")
    counts = {number: given.experiments * (2 if CASES[number].design == ONE_DENSITY else 1) for number in given.cases}
    # Round by round, so that a study which is stopped early has all cases alike.
    wanted = [(number, index) for index in range(max(counts.values())) for number in counts if index < counts[number]]
    results = run_all(trial, wanted, given)
    print_tables(results.reindex(columns=dict.fromkeys([*results.columns, *COLUMNS])))


if __name__ == "__main__":
    main()
