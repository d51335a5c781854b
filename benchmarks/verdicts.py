"""How often the verdict is `supported`, and how often its interval holds γ. Prints a Markdown table.

Each experiment is added to the log when it ends. Run the same command again to go on from there.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import adhfit
from benchmarks.verdict_cases import CASES, FITS, ONE_DENSITY


def trial(number: int, index: int, seed: int) -> dict[str, object]:
    """The fit that a user would ask for, with the default start whatever the truth."""
    case, start = CASES[number], time.process_time()
    data = case.draw(np.random.default_rng([seed, number, index]))
    verdict = adhfit.fit(data, progress=False, **FITS[case.design]).rebinding
    low, high = verdict.gamma.low or 0.0, verdict.gamma.high or np.inf
    return {
        "case": number,
        "index": index,
        "seed": seed,
        "supported": verdict.verdict == "supported",
        "covered": bool(low <= case.gamma <= high),
        "statistic": verdict.statistic,
        "best": verdict.best_variant,
        "rival": verdict.rival,
        "seconds": round(time.process_time() - start, 1),
    }


def logged(log: Path, seed: int) -> list[dict[str, object]]:
    """A line that was cut off is left out, so its experiment runs again."""
    lines = log.read_text().splitlines() if log.exists() else []
    return [found for found in (json.loads(line) for line in lines if line.endswith("}")) if found["seed"] == seed]


def print_table(results: pd.DataFrame) -> None:
    print("| Design | Truth | Experiments | Supported | Interval holds γ |\n|---|---|---|---|---|")
    for number, own in results.groupby("case"):
        case = CASES[number]
        covered = own["covered"].sum() if case.gamma else ""
        print(f"| {case.design} | {case.name} | {len(own)} | {own['supported'].sum()} | {covered} |")
    series = results[[CASES[number].design != ONE_DENSITY for number in results["case"]]]
    rebinds = np.array([CASES[number].gamma > 0 for number in series["case"]], dtype=bool)
    if not rebinds.all():
        share = series["supported"][~rebinds].mean()
        print(f"\nTitrations and valency series without rebinding: {share:.1%} supported.")
    if rebinds.any():
        print(f"\nWith rebinding: the interval holds γ in {series['covered'][rebinds].mean():.1%}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=50, help="per case; twice as many at one density")
    parser.add_argument("--cases", type=int, nargs="+", default=range(len(CASES)), help="their numbers, from 0")
    parser.add_argument("--seed", type=int, default=601)
    parser.add_argument("--log", type=Path, default=Path("out/verdicts.jsonl"))
    parser.add_argument("--workers", type=int, default=-1)
    given = parser.parse_args()
    done = {(each["case"], each["index"]) for each in logged(given.log, given.seed)}
    runs = (
        delayed(trial)(number, index, given.seed)
        for number in given.cases
        for index in range(given.experiments * (2 if CASES[number].design == ONE_DENSITY else 1))
        if (number, index) not in done
    )
    given.log.parent.mkdir(parents=True, exist_ok=True)
    with given.log.open("a") as log:
        for found in Parallel(given.workers, return_as="generator_unordered")(runs):
            print("\n" + json.dumps(found), end="", file=log, flush=True)
    print_table(pd.DataFrame(logged(given.log, given.seed)))


if __name__ == "__main__":
    main()
