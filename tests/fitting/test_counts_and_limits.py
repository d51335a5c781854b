"""Counts of adhesions that are sparse or differ between pairs of cells; and studies too large to be meant."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, stats

import adhfit
from adhfit import InputError
from tests.helpers import codes


@pytest.fixture(scope="module")
def pairs(faulty):
    return adhfit.load(faulty / "pairs-lifetimes.csv") + adhfit.load(faulty / "pairs-counts.csv", batch_column="cell")


def over_pairs(function, n_mean, spread):
    return integrate.quad_vec(lambda z: function(n_mean * np.exp(spread * z)) * stats.norm.pdf(z), -9, 9)[0]


def test_lifetimes_come_from_pairs_of_cells_that_differ_as_the_counts_do(pairs):
    result = adhfit.fit(pairs, "poisson", batch_effect=True, checks=False)
    affinity, spread, share = (result.parameters[name] for name in ("affinity", "affinity_spread", "single_bonds[30]"))
    none, one = over_pairs(lambda mean: stats.poisson.pmf([0, 1], mean), 30 * affinity.value, spread.value)
    assert share.value == pytest.approx(one / (1 - none), rel=1e-6) and share.low < 0.598 < share.high
    assert "batch_labels_repeat" not in codes(result)


def test_their_survival_is_the_sum_over_sizes_with_those_weights(pairs):
    values = {"k0": 5, "F_b": 20, "gamma": 0.5, "affinity": 0.02, "affinity_spread": 0.7}
    result = adhfit.fit(pairs, "poisson", batch_effect=True, fix=values)
    sizes = np.arange(1, 61)
    weights, survivals = over_pairs(lambda mean: stats.poisson.pmf(sizes, mean), 0.6, 0.7), []
    for size in sizes:
        breaking, closing = sizes[:size] * np.exp(0.5 / sizes[:size]), 0.5 * (size - sizes[:size])
        generator = np.diag(closing[:-1], 1) + np.diag(breaking[1:], -1) - np.diag(breaking + closing)
        survivals.append(linalg.expm(5 * 0.4 * generator)[-1].sum())
    assert result.predict(10, density=30).survival([0.4]).item() == pytest.approx(weights @ survivals / weights.sum())


def test_a_bootstrap_of_single_contacts_is_that_of_their_counts(faulty):
    result = adhfit.fit(adhfit.load(faulty / "one-contact-a-row.csv"))
    drawn = result.bootstrap(200, resample="events", workers=1).parameters["affinity"]
    assert [drawn.low, drawn.high] == pytest.approx([0.017, 0.024], rel=0.06)


def test_events_that_each_have_their_own_surface_or_file_are_drawn_together():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"density": random.uniform(10, 90, 40), "lifetime (s)": random.exponential(1, 40)})
    times = table["lifetime (s)"]
    for data in (adhfit.load(table), adhfit.load([table[["lifetime (s)"]][row : row + 2] for row in range(0, 40, 2)])):
        drawn = adhfit.fit(data).bootstrap(150, resample="events", workers=1).samples["k0"]
        assert np.std(1 / drawn) == pytest.approx(times.std(ddof=0) / np.sqrt(40), rel=0.2)


def test_adhesion_that_is_all_or_none_fails_the_test_of_fit(faulty):
    result = adhfit.fit(adhfit.load(faulty / "all-or-none.csv"))
    assert "poor_fit" in codes(result) and 1e-4 < result.goodness_of_fit.p_value < 1e-3


def test_thousands_of_groups_are_refused_with_the_likely_cause():
    table = pd.DataFrame({"group": [f"track {number}" for number in range(5000)], "lifetime (s)": 0.5})
    with pytest.raises(InputError, match=r"5000 groups.*at most 100.*Is the column of groups the right one"):
        adhfit.fit(adhfit.load(table), per_group="k0")


def test_hundreds_of_valencies_are_refused_with_the_likely_cause():
    table = pd.DataFrame({"valency": np.arange(1, 901).repeat(3), "lifetime (s)": 0.5})
    with pytest.raises(InputError, match=r"900 different valencies.*at most 50.*Is the column the right one"):
        adhfit.fit(adhfit.load(table), "cluster")
