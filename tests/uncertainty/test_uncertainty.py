import numpy as np
import pandas as pd
import pytest
from scipy import stats

import adhfit
from adhfit import InputError
from tests.helpers import codes

TIMES = np.random.default_rng(1).exponential(0.5, 60)


def ends(draws, name="k0"):
    return [draws.parameters[name].low, draws.parameters[name].high]


def test_the_posterior_of_a_rate_is_the_conjugate_gamma_distribution(exponential):
    flat = exponential.sample(seed=1)
    assert flat.converged and not flat.warnings
    assert ends(flat) == pytest.approx(stats.gamma(60, scale=1 / TIMES.sum()).interval(0.95), rel=0.015)
    informed = exponential.sample(seed=1, priors={"k0": stats.gamma(30, scale=0.1)})
    assert ends(informed) == pytest.approx(stats.gamma(90, scale=1 / (TIMES.sum() + 10)).interval(0.95), rel=0.015)


def test_a_seed_fixes_the_posterior_and_leaves_global_state_alone(exponential):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, second, third = (exponential.sample(seed=seed, max_steps=50).samples["k0"] for seed in (1, 1, 2))
    assert np.array_equal(first, second) and not np.array_equal(first[:20], third[:20])
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002
    assert codes(exponential) == ["chain_too_short"]


def test_a_prior_on_the_force_scale_comes_back_where_the_data_say_nothing():
    result = adhfit.fit(adhfit.load(pd.DataFrame({"duration": TIMES}), force=10))
    posterior = result.sample(seed=1, priors={"F_b": "20 ± 3 pN"})
    assert ends(posterior, "F_b") == pytest.approx(stats.norm(20, 3).interval(0.95), rel=0.04)
    assert "prior_dominated" in codes(posterior)


@pytest.mark.parametrize("intervals", [True, False])
def test_an_open_side_is_put_down_to_the_prior(intervals):
    data = adhfit.load(pd.DataFrame({"duration": adhfit.Cluster(2, 0, 1e4).rvs(300, seed=1)}))
    posterior = adhfit.fit(data, "cluster", fix={"n_total": 2}, intervals=intervals).sample(seed=1)
    assert any(each.code == "prior_dominated" and "gamma" in each.message for each in posterior.warnings)


@pytest.mark.parametrize(
    ("prior", "words"), [("10", "no width"), ("gauss(1, 2)", "Unknown prior"), ("uniform(3, 1)", "exceed")]
)
def test_bad_priors(exponential, prior, words):
    with pytest.raises(InputError, match=words):
        exponential.sample(priors={"k0": prior})


def test_the_parametric_bootstrap_of_a_rate_is_an_inverse_gamma(exponential):
    exact = stats.invgamma(60, scale=60 / TIMES.mean())
    assert stats.kstest(exponential.bootstrap(300, seed=1, workers=1).samples["k0"], exact.cdf).pvalue > 1e-3


def test_resampling_batches_sees_the_scatter_between_days():
    random = np.random.default_rng(1)
    table = pd.DataFrame(
        {"day": np.repeat(np.arange(8), 100), "duration": random.exponential(np.repeat([1, 3] * 4, 100))}
    )
    result = adhfit.fit(adhfit.load(table, batch_column="day"))
    means = table.groupby("day")["duration"].mean()
    for way, spread in {"events": table["duration"].std() / 800**0.5, "batches": means.std(ddof=0) / 8**0.5}.items():
        assert np.std(1 / result.bootstrap(400, resample=way, seed=1).samples["k0"]) == pytest.approx(spread, rel=0.13)


def test_failed_replicates_are_counted():
    result = adhfit.fit(adhfit.load(pd.DataFrame({"duration": [1, 5, 5, 5], "censored": [0, 1, 1, 1]})))
    bootstrap = result.bootstrap(200, resample="events", seed=1)
    assert (
        bootstrap.failed == pytest.approx(200 * 0.75**4, abs=23)
        and len(bootstrap.samples["k0"]) == 200 - bootstrap.failed
    )
    assert "replicates_failed" in codes(result)


@pytest.mark.parametrize("intervals", [True, False])
def test_the_bootstrap_keeps_open_sides_open(intervals):
    result = adhfit.fit(adhfit.load(pd.DataFrame({"duration": TIMES}), force=10), intervals=intervals)
    assert ends(result.bootstrap(20, resample="events")) == [None, None]


def test_replicates_do_not_depend_on_where_they_run(two_bonds):
    from distributed import LocalCluster

    here = two_bonds.bootstrap(12, seed=5, workers=1).samples["gamma"]
    assert np.array_equal(here, two_bonds.bootstrap(12, seed=5, workers=3).samples["gamma"])
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert np.array_equal(
            here, two_bonds.bootstrap(12, seed=5, scheduler=cluster.scheduler_address).samples["gamma"]
        )


def test_a_group_called_control_needs_three_batches_like_any_other():
    table = pd.DataFrame({"duration": TIMES, "day": np.arange(60) % 3})
    control, treated = (adhfit.load(table, batch_column="day", group=name) for name in ("control", "treated"))
    assert len(adhfit.fit(control).bootstrap(5, resample="batches").samples["k0"]) == 5
    one_day = adhfit.load(table[["duration"]], group="control")
    with pytest.raises(InputError, match="one has 1"):
        adhfit.fit(one_day + treated).bootstrap(5, resample="batches")
