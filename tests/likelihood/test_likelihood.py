"""Each convention of the likelihood against a sum written out by hand, and the fast path against the direct one."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import adhfit
from adhfit.models.outcomes import DIRECT
from adhfit.theory.closed_forms import two_bond_density, two_bond_states

TWO_BONDS = {"n_total": 2, "k0": 4, "F_b": 20, "gamma": 3}


def density(time):
    return 4 * two_bond_density(4 * time, 0.5, 3)


def between(low, high=np.inf):
    return 1 - two_bond_states(4 * low, 0.5, 3)[0] - (0 if high == np.inf else between(high))


def in_frames(count):
    return quad(
        lambda t: density(t) * (1 - abs(t / 0.1 - count)), 0.1 * (count - 1), 0.1 * (count + 1), points=[0.1 * count]
    )[0]


def log_likelihood(columns, **options):
    return adhfit.fit(adhfit.load(pd.DataFrame(columns), force=10, **options), "cluster", fix=TWO_BONDS).log_likelihood


def test_dead_time_and_censoring():
    found = log_likelihood({"duration": [0.2, 0.5, 0.9, 3.0], "censored": [0, 0, 1, 0]}, dead_time=0.1, cutoff=2)
    assert found == pytest.approx(np.log(density(0.2) * density(0.5) * between(0.9) * between(2) / between(0.1) ** 4))


def test_censoring_with_truncation_stays_a_probability():
    found = log_likelihood({"duration": [0.2, 0.9], "censored": [0, 1]}, dead_time=0.1, max_duration=1.5)
    assert found == pytest.approx(np.log(density(0.2) * between(0.9, 1.5) / between(0.1, 1.5) ** 2))


def test_frame_counts():
    def at_least(count):
        return sum(in_frames(each) for each in range(count, 250))

    found = log_likelihood({"frames": [2, 3, 6], "censored": [0, 0, 1]}, frame_interval=0.1, dead_time=0.15)
    assert found == pytest.approx(np.log(in_frames(2) * in_frames(3) * at_least(6) / at_least(2) ** 3))
    assert log_likelihood({"frames": [1]}, frame_interval=0.1) == pytest.approx(np.log(in_frames(1) / at_least(1)))


@pytest.mark.parametrize("last", [2.0, np.inf])
def test_a_histogram_is_conditional_on_its_range(last):
    found = log_likelihood({"bin start": [0, 0.3, 1], "bin end": [0.3, 1, last], "count": [5, 7, 2]}, dead_time=0.1)
    assert found == pytest.approx(
        np.log(between(0.1, 0.3) ** 5 * between(0.3, 1) ** 7 * between(1, last) ** 2 / between(0.1, last) ** 14)
    )


def test_means_are_conditional_on_the_dead_time():
    mean = quad(lambda t: t * density(t), 0.1, 60)[0] / between(0.1)
    assert log_likelihood({"mean lifetime": [0.9], "sem": [0.05]}, dead_time=0.1) == pytest.approx(
        -0.5 * ((0.9 - mean) / 0.05) ** 2
    )


def test_poisson_means_take_in_the_rare_large_clusters():
    data = adhfit.load(pd.DataFrame({"force": [4], "mean lifetime": [1.0], "sem": [1.0]}))
    found = adhfit.fit(data, "poisson", fix={"k0": 1, "F_b": 8, "gamma": 10, "n_mean": 1.5}).log_likelihood
    assert found == pytest.approx(-0.5 * (adhfit.PoissonCluster(1.5, 0.5, 10).mean() - 1) ** 2, rel=1e-9)


def test_an_underflowing_detection_probability_is_not_floored():
    data = adhfit.load(pd.DataFrame({"duration": [1.001, 1.002]}), dead_time=1)
    assert adhfit.fit(data, fix={"k0": 2000}).log_likelihood == pytest.approx(2 * np.log(2000) - 6)
    assert adhfit.fit(data).parameters["k0"].value == pytest.approx(2 / 0.003, rel=1e-5)


def test_bins_over_many_decades_and_long_times_give_numbers():
    edges = 10.0 ** np.arange(-6, 7)
    table = pd.DataFrame(
        {"bin start": edges[:-1], "bin end": edges[1:], "count": [0, 0, 0, 0, 0, 0, 1, 9, 85, 537, 368, 0]}
    )
    assert adhfit.fit(adhfit.load(table)).parameters["k0"].value == pytest.approx(1e-4, rel=0.01)
    assert adhfit.fit(adhfit.load(pd.DataFrame({"duration": [1e4]}))).parameters["k0"].value == pytest.approx(
        1e-4, rel=1e-5
    )


@pytest.mark.parametrize(
    ("parameters", "model"),
    [
        (TWO_BONDS, {"model": "cluster", "fix": {"n_total": 2}}),
        ({"n_mean": 1.5, "k0": 4, "F_b": 20, "gamma": 1}, {"model": "poisson", "fix": {"k0": 4}}),
    ],
)
@pytest.mark.parametrize(("forces", "events"), [([5, 20, 40], 3000), (np.linspace(1, 40, 500), 1)])
@pytest.mark.parametrize("window", [{"dead_time": 0.01, "cutoff": 2}, {"frame_interval": 0.01}])
def test_the_fast_path_agrees_with_the_direct_sum(parameters, model, forces, events, window):
    maximum = adhfit.fit(
        adhfit.simulate(parameters=parameters, forces=forces, events=events, **window), intervals=False, **model
    ).maximum
    points = np.vstack([maximum.point, np.clip(maximum.point + maximum.error_axes, *maximum.likelihood.space.box)])
    direct = maximum.likelihood.at(DIRECT)
    assert maximum.likelihood.sum.work < direct.sum.work or "frame_interval" in window
    assert maximum.value == pytest.approx(direct(points[:1])[0], abs=1e-4)
    assert maximum.likelihood(points) == pytest.approx(direct(points), abs=1e-3)
