import numpy as np
import pandas as pd
import pytest

import adhfit
from adhfit.observations.trajectories import find_arrests

TIMES = np.random.default_rng(1).exponential(1.0, 400)


def test_data_cannot_be_changed(tethers):
    with pytest.raises(ValueError, match="read-only"):
        tethers.datasets[0].measured[0] = 1


def test_a_dataframe_of_the_data_reads_back(tethers):
    assert adhfit.load(tethers.to_dataframe()).to_dataframe().equals(tethers.to_dataframe())


def test_a_pile_up_at_a_cut_off_is_noticed_until_it_is_declared():
    table = pd.DataFrame({"duration": np.minimum(TIMES, 3)})
    assert "--cutoff 3" in adhfit.load(table).artefacts()[0]
    declared = adhfit.load(table, cutoff=3)
    assert not declared.artefacts() and declared.n_censored == np.sum(TIMES >= 3)


def test_a_dead_time_is_hinted_at_but_never_guessed():
    data = adhfit.load(pd.DataFrame({"duration": TIMES + 0.2}))
    assert "--dead-time" in data.hints()[0] and data.datasets[0].window.lowest == 0


def test_arrests_are_the_runs_that_stand_still():
    x = np.array([0, 5, 10, 10.2, 9.9, 15, 20, 20.1, 25, 30, 30, 30, 30])
    assert find_arrests(np.arange(13.0), x, 0 * x, 1.0, 3) == [(2, 4), (9, 12)]
