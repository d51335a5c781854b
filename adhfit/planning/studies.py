"""A plan as the answer will judge it, from simulated studies."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from adhfit.arrays import Integers
from adhfit.checks.answer.steps import add_answer
from adhfit.checks.assessment import add_diagnosis
from adhfit.errors import FitError
from adhfit.fitting.estimates import Estimate
from adhfit.fitting.fitting import fit_plan
from adhfit.fitting.plan import Plan, with_control
from adhfit.fitting.result import quoted
from adhfit.models.space import is_ratio
from adhfit.observations.data import Data
from adhfit.planning.experiment import Experiment
from adhfit.planning.simulation import draw_datasets
from adhfit.uncertainty.replicates import Runner


@dataclass(frozen=True)
class _Study:
    """A verdict is None where the study can have none."""

    parameters: dict[str, Estimate]
    rebinds: bool | None
    has_catch: bool | None


@dataclass(frozen=True)
class Judged:
    """Shares of all studies, of which one that could not be fitted shows nothing. An open interval's width is inf."""

    chance_supported: float | None
    chance_catch: float | None
    chance_shown: dict[str, float]
    median_widths: dict[str, float]


def judged_by_answers(
    experiment: Experiment, counts: Integers, bins: Any, options: dict[str, Any], count: int, runner: Runner
) -> Judged:
    """So many studies, each fitted with these options."""
    outcomes = runner.map(partial(_study, experiment, counts, bins, options), count, "Simulating studies")
    studies: list[_Study] = [each for each in outcomes if each is not None]
    if not studies:
        raise FitError("none of the simulated studies could be fitted. Plan more events.")

    def share(findings: list[bool | None]) -> float | None:
        return None if set(findings) == {None} else sum(map(bool, findings)) / len(outcomes)

    names = dict.fromkeys(name for study in studies for name, each in study.parameters.items() if not each.fixed)
    found = {name: [study.parameters.get(name) for study in studies] for name in names}
    return Judged(
        share([study.rebinds for study in studies]),
        share([study.has_catch for study in studies]),
        {name: sum(map(_excludes_one, each)) / len(outcomes) for name, each in found.items() if is_ratio(name)},
        {name: float(np.median(list(map(_width, each)))) for name, each in found.items()},
    )


def chance_interval(chance: float, studies: int) -> tuple[float, float]:
    """Wilson's 95% interval for a share of the studies. It lies within 0 and 1, also if all studies agree."""
    from scipy.stats import binomtest  # slow to load

    low, high = binomtest(round(chance * studies), studies).proportion_ci(method="wilson")
    return float(low), float(high)


def _study(
    experiment: Experiment, counts: Integers, bins: Any, options: dict[str, Any], random: np.random.Generator
) -> _Study:
    result = fit_plan(Plan.of(with_control(Data(draw_datasets(experiment, counts, bins, random)), None), options))
    add_diagnosis(result)
    add_answer(result)
    catch = result.answer.catch if result.answer else None
    rebinds, has_catch = (each.verdict == "supported" if each else None for each in (result.rebinding, catch))
    return _Study(quoted(result).parameters, rebinds, has_catch)


def _excludes_one(ratio: Estimate | None) -> bool:
    if ratio is None:
        return False
    return (ratio.low is not None and ratio.low > 1) or (ratio.high is not None and ratio.high < 1)


def _width(estimate: Estimate | None) -> float:
    if estimate is None or estimate.low is None or estimate.high is None:
        return math.inf
    return estimate.high - estimate.low
