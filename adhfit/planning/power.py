"""The chance that a planned study ends in the verdict `supported`."""

from functools import partial
from typing import Any

import numpy as np

from adhfit.arrays import Integers
from adhfit.checks.answer.steps import add_answer
from adhfit.checks.assessment import add_diagnosis
from adhfit.fitting.fitting import fit_plan
from adhfit.fitting.plan import Plan, with_control
from adhfit.observations.data import Data
from adhfit.planning.experiment import Experiment
from adhfit.planning.simulation import draw_datasets
from adhfit.uncertainty.replicates import Runner


def chance_of_support(
    experiment: Experiment, counts: Integers, bins: Any, options: dict[str, Any], studies: int, runner: Runner
) -> float:
    """The share of simulated studies that do, each fitted with these options."""
    outcomes = runner.map(partial(_is_supported, experiment, counts, bins, options), studies, "Simulating studies")
    return sum(map(bool, outcomes)) / len(outcomes)


def chance_interval(chance: float, studies: int) -> tuple[float, float]:
    """Wilson's 95% interval for a share of the studies. It lies within 0 and 1, also if all studies agree."""
    from scipy.stats import binomtest  # slow to load

    low, high = binomtest(round(chance * studies), studies).proportion_ci(method="wilson")
    return float(low), float(high)


def _is_supported(
    experiment: Experiment, counts: Integers, bins: Any, options: dict[str, Any], random: np.random.Generator
) -> bool:
    result = fit_plan(
        Plan.of(with_control(Data(draw_datasets(experiment, counts, bins, random)), None), options), intervals=False
    )
    add_diagnosis(result)
    add_answer(result, verdict_only=True)
    return result.rebinding is not None and result.rebinding.verdict == "supported"
