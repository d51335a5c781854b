"""A parametric bootstrap of bounded lifetimes looks at its bonds as the experiment did."""

import numpy as np
import pandas as pd
import pytest

import adhfit
from tests.helpers import codes

COUNT = 1500
# The times at which each bond is looked at.
SCHEDULES = {
    "once, at one of three times": lambda random: random.choice([0.1, 0.5, 1.5], (COUNT, 1)),
    "once, at any time": lambda random: random.uniform(0.02, 2, (COUNT, 1)),
    "twice": lambda random: np.array([[0.02, 0.05], [0.1, 2.5]])[random.integers(2, size=COUNT)],
    "on an uneven grid": lambda random: np.tile([0.01, 0.02, 1.5, 1.6], (COUNT, 1)),
    "at random": lambda random: random.exponential(0.8, (COUNT, 30)).cumsum(axis=1),
}


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_the_replicates_centre_on_the_estimate_and_scatter_as_the_information_says(schedule):
    random = np.random.default_rng(0)
    looks = np.pad(SCHEDULES[schedule](random), ((0, 0), (1, 1)), constant_values=(0, np.inf))
    looks[:, 0] = 0
    passed = np.sum(looks < random.exponential(0.5, (COUNT, 1)), axis=1)
    lower, upper = looks[range(COUNT), passed - 1], looks[range(COUNT), passed]
    result = adhfit.fit(adhfit.load(pd.DataFrame({"lower bound (s)": lower, "upper bound (s)": upper})))
    rate = result.parameters["k0"].value

    hazard = np.minimum(rate * looks, 600)
    chances, slopes = -np.diff(np.exp(-hazard)), np.diff(hazard * np.exp(-hazard))
    error = np.sum(slopes**2 / np.maximum(chances, 1e-300)) ** -0.5
    shifts = np.log(result.bootstrap(150, workers=1).samples["k0"] / rate)
    assert abs(shifts.mean()) < 3.5 * error / 150**0.5 and shifts.std() == pytest.approx(error, rel=0.18)


@pytest.mark.parametrize(("censored", "is_warned"), [([300, 80, 20], True), ([10, 3, 1], False)])
def test_heavy_censoring_within_wide_bins_is_warned_about(censored, is_warned):
    table = {"bin start": [0, 1, 2], "bin end": [1, 2, 3], "count": [300, 80, 20], "censored": censored}
    assert ("suspect_data" in codes(adhfit.fit(adhfit.load(pd.DataFrame(table))))) == is_warned
