"""Off-rates, bounds, life tables and histograms with gaps, against sums written out here."""

import numpy as np
import pandas as pd
import pytest

import adhfit
from adhfit import InputError
from adhfit.reporting.charts.figures import main_charts
from adhfit.reporting.files.storage import stored_files

GAPS = {"bin start": [0, 1, 3], "bin end": [1, 2, 4], "count": [60, 22, 3]}
LIFE = {"bin start": [1, 2], "bin end": [2, 3], "count": [30, 10], "censored": [4, 6]}
BOUNDS = {"lower bound": [0, 0.5, 1, 2, 0.2], "upper bound": [0.4, 0.5, 3, np.nan, 0.9]}
RATES = {"force": [5, 20, 40], "k_off (1/s)": [0.3, 1.0, 4.0], "SE (1/s)": [0.03, 0.2, 0.4]}


def within(low, high=np.inf):
    return np.exp(-np.asarray(low)) - np.exp(-np.asarray(high))


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (GAPS, {}, np.log(within([0, 1, 3], [1, 2, 4]) / (within(0, 2) + within(3, 4))) @ [60, 22, 3]),
        (GAPS, {"gaps": "empty"}, np.log(within([0, 1, 3], [1, 2, 4]) / within(0, 4)) @ [60, 22, 3]),
        (LIFE, {}, np.log(within([1, 2, 1.5, 2.5], [2, 3, np.inf, np.inf]) / within(1)) @ [30, 10, 4, 6]),
        (
            LIFE,
            {"censored_at": "end"},
            np.log(within([1, 2, 2, 3], [2, 3, np.inf, np.inf]) / within(1)) @ [30, 10, 4, 6],
        ),
        (BOUNDS, {}, np.log(within([0, 1, 2, 0.2], [0.4, 3, np.inf, 0.9])).sum() - 0.5),
    ],
)
def test_likelihoods(table, options, expected):
    assert adhfit.fit(adhfit.load(pd.DataFrame(table), **options), fix={"k0": 1}).log_likelihood == pytest.approx(
        expected
    )


@pytest.mark.parametrize("size", [2, 5])
def test_off_rates_are_the_slowest_decay_of_a_cluster(size):
    rates = [2 * adhfit.Cluster(size, force / 15, 3).decay_rate() for force in RATES["force"]]
    expected = -0.5 * np.sum((np.log(np.divide(RATES["k_off (1/s)"], rates)) / [0.1, 0.2, 0.1]) ** 2)
    found = adhfit.fit(adhfit.load(RATES), "cluster", fix={"n_total": size, "k0": 2, "F_b": 15, "gamma": 3})
    assert found.log_likelihood == pytest.approx(expected, rel=1e-7)


def test_a_model_without_a_slowest_rate_is_refused_for_off_rates():
    with pytest.raises(InputError, match="slowest decay rate"):
        adhfit.fit(adhfit.load(RATES), disorder="gamma")
    assert "poisson" not in adhfit.compare(adhfit.load(RATES)).results


@pytest.mark.parametrize("table", [GAPS, LIFE, BOUNDS, RATES])
def test_each_shape_goes_from_fit_to_stored_result(table, tmp_path):
    result = adhfit.fit(adhfit.load(table))
    bootstrap, fitted = result.bootstrap(60, workers=1), result.parameters["k0"]
    assert fitted.low < np.median(bootstrap.samples["k0"]) < fitted.high
    assert "not_converged" not in str(result) and len(main_charts(result)) >= 2
    for name, text in stored_files(result, None).items():
        (tmp_path / name).write_text(text)
    assert adhfit.load_result(tmp_path).data.to_dataframe().equals(result.data.to_dataframe())


def test_one_force_gives_the_rate_there_with_its_interval():
    times = np.random.default_rng(1).exponential(0.5, 40)
    loaded, plain = (adhfit.fit(adhfit.load(times, force=force)).parameters for force in (10, None))
    assert list(vars(loaded["k_off"]).values())[:3] == pytest.approx(list(vars(plain["k0"]).values())[:3], rel=1e-3)


def test_an_event_that_ends_in_the_frame_of_censoring_does_not_take_the_curve_to_zero(write):
    data = adhfit.load(write("frames\n" + "3\n" * 6 + "40\n" + ">40\n" * 3), frame_interval=0.02)
    assert data.datasets[0].survival().shares[-1] == pytest.approx(0.4)
