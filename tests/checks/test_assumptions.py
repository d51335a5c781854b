"""The warnings about the assay, and the table of assumptions."""

import numpy as np
import pytest

import adhfit
from adhfit.checks.candidates import plan_models
from benchmarks import single_bonds
from tests.helpers import codes

FROM_ONE = {"n_total": 2, "n_closed": 1}


@pytest.fixture(scope="module")
def pairs(root):
    return adhfit.load(root / "data/rebinding.csv")


def test_each_change_of_assumption_is_the_fit_that_a_user_would_make(pairs):
    table, result = pairs.to_dataframe(), adhfit.fit(pairs, "cluster", fix=FROM_ONE, checks=False)
    changes = {each.change: each for each in result.sensitivity()}
    assert {"n_total=1", "all closed at the start", "force_scatter", "without 60 pN"} < set(changes)
    three = adhfit.fit(pairs, "cluster", fix=FROM_ONE | {"n_total": 3}, checks=False)
    assert changes["n_total=3"].delta_aic == pytest.approx(three.aic - result.aic)
    longer = next(change for change in changes if change.startswith("dead_time"))
    for change, kept, dead_time in (
        ("without 5 pN", table["force (pN)"] > 5, 0.002),
        (longer, True, float(longer[10:-2])),
    ):
        data = adhfit.load(table[kept & (table["duration (s)"] >= dead_time)], dead_time=dead_time)
        expected = adhfit.fit(data, "cluster", fix=FROM_ONE, checks=False).parameters["gamma"]
        assert changes[change].parameters["gamma"].high == pytest.approx(expected.high, rel=1e-3)
        assert changes[change].delta_aic is None
    assert len(result.sensitivity().plot().axes) == 3


@pytest.mark.parametrize("lifetimes", [single_bonds.plain, single_bonds.hard_threshold, single_bonds.soft_threshold])
def test_missing_short_events_are_noticed(lifetimes):
    data = single_bonds.experiment(lifetimes, np.random.default_rng(0))
    assert ("early_events_missing" in codes(adhfit.fit(data))) == (lifetimes is not single_bonds.plain)
    assert "early_events_missing" not in codes(adhfit.fit(data, soft_dead_time=True, intervals=False))


def test_an_automatic_dead_time_conditions_each_file_on_its_shortest_event(write):
    paths = [write("F,t\n0,0.5\n0,0.2\n5,0.9\n", "a.csv"), write("F,t\n0,3\n0,1\n", "b.csv")]
    data = adhfit.load(paths, dead_time="auto")
    assert [(each.window.lowest, each.measured.tolist()) for each in data.datasets] == [(0.2, [0.5, 0.9]), (1, [3])]
    assert "Left out 1 event(s) that set the dead time." in data.sources[0].remarks()
    binned = adhfit.load(write("bin start,bin end,count\n0,1,0\n1,2,3\n2,3,9\n3,4,2\n"), dead_time="auto")
    assert (binned.n_events, binned.datasets[0].window.lowest) == (11, 2)


def test_batches_that_differ_are_noticed():
    table = (
        single_bonds.experiment(single_bonds.cells, np.random.default_rng(0))
        .to_dataframe()
        .rename(columns={"batch": "cell"})
    )
    assert "--batch-column 'cell'" in " ".join(adhfit.load(table).sources[0].notes)
    data = adhfit.load(table, batch_column="cell")
    assert "batches_differ" in codes(adhfit.fit(data)) and "batches_differ" not in codes(
        adhfit.fit(data, batch_effect=True)
    )
    shuffled = table.assign(cell=np.random.default_rng(0).permutation(table["cell"]))
    assert "batches_differ" not in codes(adhfit.fit(adhfit.load(shuffled, batch_column="cell")))


def test_compare_adds_the_models_that_the_data_can_bear():
    def names(count):
        return set(
            plan_models(adhfit.simulate(parameters={"k0": 5, "F_b": 20}, forces=[5, 20], events=count), None, {})
        )

    assert names(10) == {"single", "single law=catch-slip", "single populations=2"} | {
        cluster + start for cluster in ("cluster n_total=2", "poisson") for start in ("", " n_closed=1")
    }
    assert names(100) - names(10) >= {"two-state", "single populations=3", "single disorder=gamma", "single maturation"}
