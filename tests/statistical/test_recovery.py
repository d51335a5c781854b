"""Fits of data that are simulated here, without adhfit's simulator. Tolerances are about 3.5 standard errors."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import adhfit


def near(result, **truth):
    for name, value in truth.items():
        estimate = result.parameters[name]
        assert abs(estimate.value - value) < 0.9 * (estimate.high - estimate.low), (name, estimate)
        assert estimate.high - estimate.low < abs(value), (name, estimate)


def events(force, duration, **options):
    return adhfit.load(pd.DataFrame({"force": force, "duration": duration}), **options)


@pytest.fixture
def random():
    return np.random.default_rng(1)


def test_frame_counts_with_a_mean_of_two_frames(random):
    start = random.uniform(0, 1000, 8000)
    frames = np.floor(start + random.exponential(2.0, 8000)) - np.floor(start)
    result = adhfit.fit(adhfit.load(pd.DataFrame({"frames": frames[frames > 0]}), frame_interval="20 ms"))
    near(result, k0=25)
    assert not result.warnings
    naive = adhfit.fit(adhfit.load(pd.DataFrame({"duration": 0.02 * frames[frames > 0]})))
    assert naive.parameters["k0"].high < 22 and "suspect_data" in [warning.code for warning in naive.warnings]


def test_arrests_in_trajectories(random):
    tracks, clock = [], np.arange(400) * 0.05
    for particle in range(250):
        phases = np.column_stack([0.3 + random.exponential(1.0, 40), random.exponential(0.5, 40)]).ravel()
        moved = np.cumsum(np.where(np.arange(80) % 2, 0.0, 200 * phases))
        x = np.interp(clock, np.append(0, np.cumsum(phases)), np.append(0, moved)) + random.normal(0, 0.1, 400)
        tracks.append(
            pd.DataFrame({"y": random.normal(0, 0.1, 400), "x": x, "frame": range(400), "particle": particle})
        )
    data = adhfit.load(pd.concat(tracks), frame_interval=0.05, arrest_distance=1, min_arrest="3 frames")
    assert data.n_censored > 30
    near(adhfit.fit(data), k0=2)


def test_dead_time_conditions_the_whole_mixture(random):
    times = random.exponential(np.where(random.random(20_000) < 0.7, 0.02, 0.5))
    near(adhfit.fit(events(0, times[times > 0.02], dead_time=0.02), populations=2), k0_1=50, k0_2=2, share_1=0.7)


def test_a_background_tied_to_a_control(random):
    force = np.repeat([10.0, 25.0], 3000)
    times = random.exponential(np.where(random.random(6000) < 0.3, 1 / 40, np.exp(-force / 15)))
    control = adhfit.load(pd.DataFrame({"duration": random.exponential(1 / 40, 2000)}))
    tied, free = adhfit.fit(events(force, times), control=control), adhfit.fit(events(force, times), background=True)
    near(tied, k0=1, F_b=15, background_rate=40, background_share=0.3)
    spans = [each.parameters["background_rate"].high - each.parameters["background_rate"].low for each in (tied, free)]
    assert spans[0] < 0.7 * spans[1]


def test_a_tether_that_starts_from_one_bond():
    forces = [5.0, 15.0, 30.0]
    times = [
        adhfit.theory.simulate_lifetimes(adhfit.Cluster(3, force / 20, 4, 1), 2000, seed=1 + i) / 5
        for i, force in enumerate(forces)
    ]
    result = adhfit.fit(
        events(np.repeat(forces, 2000), np.concatenate(times)), "cluster", fix={"n_total": 3, "n_closed": 1}
    )
    near(result, k0=5, F_b=20, gamma=4)


def test_load_that_is_not_shared(random):
    force = np.repeat([5.0, 15.0, 30.0], 1000)
    times = random.exponential(size=(3, 3000)).max(axis=0) / (2 * np.exp(force / 12))
    near(adhfit.fit(events(force, times), "cluster", fix={"n_total": 3, "gamma": 0}, unshared_load=True), k0=2, F_b=12)


def test_a_catch_bond_with_a_force_for_each_event(random):
    force = random.uniform(0, 40, 4000)
    times = random.exponential(1 / (0.3 * np.exp(force / 10) + 20 * np.exp(-force / 5)))
    near(adhfit.fit(events(force, times), law="catch-slip"), k0=0.3, F_b=10, k_catch=20, F_catch=5)


def test_the_scan_finds_the_size():
    times = [adhfit.Cluster(3, force / 10).rvs(2000, seed=1 + i) for i, force in enumerate((0, 10, 20))]
    result = adhfit.fit(
        events(np.repeat([0, 10, 20], 2000), np.concatenate(times)), "cluster", bounds={"n_total": (1, 5)}
    )
    assert [size["n_total"] for size in result.sizes if size["supported"]] == [3]


@pytest.mark.parametrize("window", [{}, {"dead_time": 0.05, "max_duration": 0.5}])
def test_simulate_draws_from_the_window(window):
    cluster, low, high = adhfit.Cluster(2, 0.5, 8), window.get("dead_time", 0), window.get("max_duration", np.inf)
    data = adhfit.simulate(
        parameters={"n_total": 2, "k0": 10, "F_b": 60, "gamma": 8}, forces=30, events=5000, seed=1, **window
    )
    shares = (cluster.cdf(10 * data.datasets[0].measured) - cluster.cdf(10 * low)) / (
        cluster.cdf(10 * high) - cluster.cdf(10 * low)
    )
    assert stats.kstest(shares, "uniform").pvalue > 1e-3


def test_design_predicts_the_scatter_of_fits():
    truth, forces = {"k0": 10, "F_b": 60, "gamma": 8}, [31.25, 62.5, 93.75, 125, 187.5]
    study = {"parameters": truth | {"n_total": 2}, "forces": forces, "events": 300, "dead_time": 0.004, "cutoff": 0.6}
    fits = [
        adhfit.fit(adhfit.simulate(seed=seed, **study), "cluster", fix={"n_total": 2}, intervals=False)
        for seed in range(300)
    ]
    for name, planned in adhfit.design(**study).parameters.items():
        if name in truth:
            assert planned.standard_error == pytest.approx(
                np.std([fit.parameters[name].value for fit in fits]), rel=0.2
            )
    assert np.mean([fit.goodness_of_fit.p_value < 0.05 for fit in fits]) < 0.095
