"""The Poisson mixture by one Laplace inversion, against the sum over eigenvalues."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import adhfit
from adhfit.models.families.poisson import PoissonSizes
from adhfit.models.laws import Bell
from adhfit.models.model import Bond
from adhfit.models.outcomes import SAMPLING, Outcomes
from adhfit.theory.outcomes import DENSITY, PROBABILITY, outcome_rows


@example(2.0, 0.0, 20, None)  # a frame so short that its terms cancel to rounding
@given(st.floats(0.1, 20), st.floats(0, 20), st.sampled_from([0, 0.1, 1, 20]), st.sampled_from([None, 1, 3]))
def test_every_kind_of_outcome(n_mean, f, gamma, n_closed):
    exact, bond = adhfit.PoissonCluster(n_mean, f, gamma, n_closed), Bond(Bell())
    times = np.sort(exact.rvs(6, seed=1)) * [0.1, 1, 1, 1, 1, 3]
    rows = np.concatenate(
        [
            outcome_rows(DENSITY, times),
            outcome_rows(PROBABILITY, times),
            outcome_rows(PROBABILITY, times[:-1], np.diff(times)),
            outcome_rows(PROBABILITY, times[1:], times[1], times[1]),
        ]
    )
    values = {"k0": 1.0, "x_b": bond.thermal, "gamma": gamma, "n_mean": n_mean}
    with np.errstate(all="ignore"):
        found = PoissonSizes(bond, n_closed=n_closed).log_probability(
            values, Outcomes(np.full(len(rows), f), rows, SAMPLING)
        )
    assert found[0] == pytest.approx(exact._log_values(rows), abs=1e-5)


@pytest.mark.parametrize("n_closed", [1, 3])
@pytest.mark.parametrize("k0", [1e-10, 1e-25])
def test_bonds_too_slow_to_break_survive_also_in_a_rough_search(k0, n_closed):
    """Their transform once overflowed, which a table then took for contacts that end at once."""
    bond, rows = Bond(Bell()), outcome_rows(PROBABILITY, np.geomspace(1e-3, 10, 9))
    values = {"k0": k0, "x_b": bond.thermal, "gamma": 3.0, "n_mean": 2.0}
    outcomes = Outcomes(np.ones(len(rows)), rows, replace(SAMPLING, screening=True))
    with np.errstate(all="ignore"):
        found = PoissonSizes(bond, n_closed=n_closed).log_probability(values, outcomes)
    assert found[0] == pytest.approx(0, abs=1e-7)
