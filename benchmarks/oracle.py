"""The beam against fitting every variant; and whether the answer's options repeat it. Prints a Markdown table."""

import math
import shlex
from collections.abc import Callable
from functools import partial

import pandas as pd

import adhfit
from adhfit.checks.answer.steps import add_answer
from adhfit.checks.policy import WITHIN
from adhfit.checks.variants.choice import choose
from adhfit.checks.variants.search import Search
from adhfit.checks.variants.store import Store
from adhfit.checks.variants.variants import Variants
from adhfit.progress import Progress
from benchmarks import answers, single_bonds, verdict_cases
from benchmarks.drawing import Random, loaded
from benchmarks.experiments import arguments, run_all
from benchmarks.measured import measured_sets
from benchmarks.verdict_cases import FITS, TITRATION, VALENCY, Truth

# The kind of a set, how it is drawn, and the options of its fit.
Case = tuple[str, Callable[[Random], adhfit.Data], dict[str, object]]


def _bonds(kind: str, experiment: Callable, *draws: Callable) -> list[Case]:
    return [(kind, partial(experiment, draw), {}) for draw in draws]


def _cluster(design: str, **truth: float) -> Case:
    return "Clusters", partial(verdict_cases.experiment, design, Truth(**truth), 600), FITS[design]


_unnamed = partial(single_bonds.experiment, names_cells=False)
_flaws = [draw for draw in answers.FLAWS.values() if draw is not single_bonds.plain]
_ramps = [single_bonds.ruptures, single_bonds.blurred_threshold, single_bonds.stray_ruptures]
CASES: list[Case] = [
    *_bonds("Clean single bonds", _unnamed, *[single_bonds.plain] * 8),
    *_bonds("Flawed single bonds", _unnamed, *_flaws * 2, *[single_bonds.three_flaws] * 6),
    *_bonds("Catch bonds", single_bonds.catch_experiment, *[single_bonds.catch] * 4, *[single_bonds.flawed_catch] * 12),
    *_bonds("Ramps", single_bonds.ramp_experiment, *_ramps * 4),
    *(
        ("Measured", lambda _, path=path, reading=reading: loaded(path, **reading), {})
        for path, reading in measured_sets()
    ),
    _cluster(VALENCY, gamma=3),
    _cluster(VALENCY, gamma=3, inactive=True, background=True),
    _cluster(VALENCY, two_kinds=True, dead_time=True),
    _cluster(TITRATION, gamma=3),
    _cluster(TITRATION, gamma=3, disorder=True, soft_dead_time=True),
    _cluster(TITRATION, disorder=True, dead_time=True, background=True),
]


def trial(case: int, random: Random) -> dict[str, object]:
    kind, draw, options = CASES[case]
    data = draw(random)
    result, store = adhfit.fit(data, checks=False, progress=False, **options), Store()
    add_answer(result, store=store)
    beam, every = (Search(Variants(result), each, Progress("", 0, False), math.inf) for each in (store, Store()))
    every.begin()
    choose(every)
    found = {
        "kind": kind,
        "short": beam.candidates()[0].score - every.candidates()[0].score,
        "fitted": len(beam.fits()),
        "all": len(every.fits()),
        "repeated": _repeated(data, result.answer.options or None, options) - result.answer.fit.log_likelihood,
        "options": result.answer.options,
    }
    if result.rebinding:
        nulls = [min(each.claim_score for each in search.fits(rebinds=False)) for search in (beam, every)]
        found["null short"] = nulls[0] - nulls[1]
    return found


def _repeated(data: adhfit.Data, flags: str | None, options: dict[str, object]) -> float:
    """ln L of a user's own fit with these flags."""
    if flags:
        words, options = shlex.split(flags), {}
        for flag, value in zip(words[::2], words[1::2], strict=True):
            options.setdefault(flag.removeprefix("--").replace("-", "_"), []).append(value)
        options["model"] = options.get("model", ["single"])[0]
    return adhfit.fit(data, checks=False, progress=False, **options).log_likelihood


def print_table(results: pd.DataFrame) -> None:
    print(
        "| Sets | Number | Over 2 short | Over 3.84 | Worst | Variants fitted, of all | Not repeated |\n"
        + "|---" * 7
        + "|"
    )
    for kind, own in [*results.sort_values("case").groupby("kind", sort=False), ("All", results)]:
        short = f"{(own['short'] > 2).sum()} | {(own['short'] > WITHIN).sum()} | {max(own['short'].max(), 0):.1f}"
        fitted = f"{own['fitted'].mean():.0f} of {own['all'].mean():.0f}"
        print(f"| {kind} | {len(own)} | {short} | {fitted} | {(own['repeated'].abs() > 0.05).sum()} |")
    if "null short" in results:
        print(f"\nWithout rebinding, the beam was at most {max(results['null short'].max(), 0):.1f} short.")


def main() -> None:
    given = arguments(__doc__, len(CASES), experiments=1, seed=390, log="oracle.jsonl")
    print_table(run_all(trial, ((case, index) for index in range(given.experiments) for case in given.cases), given))


if __name__ == "__main__":
    main()
