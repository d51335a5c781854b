"""Fits of rupture forces, against formulas that are written out here."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import poisson

import adhfit

K0, F_B, THERMAL = 0.5, 8.0, 1.380649e-2 * 298.15
BOND = {"k0": K0, "F_b": F_B}


def pulls(count=200, rates=(30.0, 1000.0)):
    rate = np.repeat(rates, count)
    force = F_B * np.log1p(rate / (K0 * F_B) * np.random.default_rng(0).standard_exponential(len(rate)))
    return pd.DataFrame({"loading rate (pN/s)": rate, "rupture force (pN)": force})


def log_survival(force, rate):
    return -K0 * F_B / rate * np.expm1(force / F_B)


def log_density(force, rate):
    return np.log(K0 / rate) + force / F_B + log_survival(force, rate)


def likelihood(data, fix=BOND, **options):
    return adhfit.fit(data, fix=fix, **options).log_likelihood


def test_a_window_is_conditioned_on_and_its_outsiders_go_only_on_request():
    table = pulls()
    with pytest.raises(adhfit.InputError, match=r"row \d+.*--skip-outside"):
        adhfit.load(table, min_force=10, max_force=45)
    with pytest.warns(adhfit.ReadingWarning, match="outside the window"):
        data = adhfit.load(table, min_force=10, max_force=45, skip_outside=True)
    rate, force = table[table["rupture force (pN)"].between(10, 45)].to_numpy().T
    seen = np.exp(log_survival(10, rate)) - np.exp(log_survival(45, rate))
    assert likelihood(data) == pytest.approx(np.sum(log_density(force, rate) - np.log(seen)), abs=1e-4)


def test_pulls_that_ended_unbroken_are_censored():
    rate, force = pulls().to_numpy().T
    table = pd.DataFrame({"Fdot (nN/s)": rate / 1000, "force (pN)": np.minimum(force, 40), "censored": force > 40})
    expected = np.where(force > 40, log_survival(40, rate), log_density(force, rate)).sum()
    assert likelihood(adhfit.load(table)) == pytest.approx(expected, abs=1e-4)


def test_a_falling_force_is_refused_with_its_row():
    table = pulls(3)
    table.iloc[2, 0] = -4.0
    with pytest.raises(adhfit.InputError, match=r"row \d.*-4 pN/s.*must rise"):
        adhfit.load(table)


@pytest.mark.parametrize("law", ["bell", "catch-slip", "dudko"])
@pytest.mark.parametrize("forces", [[3.0, 14.0, 22.0, 37.0], np.linspace(1, 45, 25)])
def test_laws_through_a_linker(law, forces):
    more = {"catch-slip": {"k_catch": 2.0, "F_catch": 5.0}, "dudko": {"barrier": 15.0}}.get(law, {})

    def per_force(force):
        y, z = 1 - 2 / 3 * force / F_B / 15, force * 0.4 / THERMAL
        rate = K0 * np.exp(force / F_B) + 2 * np.exp(-force / 5) * (law == "catch-slip")
        rate = K0 * y**0.5 * np.exp(15 * (1 - y**1.5)) if law == "dudko" else rate
        return rate / 500 * (1 / 0.3 + 2 * 60 * 0.4 / THERMAL * (1 + z) / (3 + 5 * z + 8 * z**2.5))

    linker = {"spring_constant": "0.3pN/nm", "contour_length": "60nm", "persistence_length": "0.4nm"}
    data = adhfit.load(pd.DataFrame({"rupture force (pN)": forces}), pulling_speed="0.5um/s", **linker)
    expected = sum(np.log(per_force(force)) - quad(per_force, 0, force)[0] for force in forces)
    assert likelihood(data, BOND | more, law=law) == pytest.approx(expected, abs=1e-5)
    one_of_two = BOND | more | {"n_total": 2, "n_closed": 1, "gamma": 0}
    assert likelihood(data, one_of_two, law=law, model="cluster") == pytest.approx(expected, abs=1e-5)


def test_poisson_clusters_are_the_sum_over_sizes():
    table = pulls(20)
    expected = 0.0
    for rate, rows in table.groupby("loading rate (pN/s)"):
        f, sizes = rows["rupture force (pN)"] / F_B, np.arange(1, 16)
        each = [adhfit.RampCluster(size, rate / (K0 * F_B), 3.0).pdf(f) / F_B for size in sizes]
        expected += np.log(poisson.pmf(sizes, 0.8) / -np.expm1(-0.8) @ each).sum()
    found = likelihood(adhfit.load(table), BOND | {"gamma": 3.0, "n_mean": 0.8}, model="poisson")
    by_frequency = likelihood(
        adhfit.load(table), BOND | {"gamma": 3.0}, model="poisson", adhesion_frequency=-np.expm1(-0.8)
    )
    assert [found, by_frequency] == pytest.approx([expected, expected], abs=1e-4)


def test_means_and_histograms():
    rates, edges = np.array([10.0, 300.0, 1e4]), np.array([0, 20, 30, 40, np.inf])
    means = [quad(lambda force, r=rate: np.exp(log_survival(force, r)), 0, 150)[0] for rate in rates]
    by_mean = pd.DataFrame({"loading rate (pN/s)": rates, "mean rupture force (pN)": means, "SEM (pN)": 0.3})
    counts = np.rint(-1e7 * np.diff(np.exp(log_survival(edges, 300.0))))
    binned = pd.DataFrame({"bin start (pN)": edges[:-1], "bin end (pN)": edges[1:], "count": counts})
    for data in adhfit.load(by_mean), adhfit.load(binned, loading_rate="300pN/s"):
        found = adhfit.fit(data).parameters
        assert (found["k0"].value, found["F_b"].value) == pytest.approx((K0, F_B), rel=1e-4)


def test_a_ramp_pools_with_constant_force_and_is_stored(tmp_path):
    table, times = pulls(), np.random.default_rng(1).exponential(1 / (K0 * np.e), 100)
    data = adhfit.load([table, pd.DataFrame({"force (pN)": F_B, "duration (s)": times})])
    expected = log_density(*table.to_numpy().T[::-1]).sum() + np.sum(np.log(K0) + 1 - K0 * np.e * times)
    assert likelihood(data) == pytest.approx(expected, abs=1e-4)
    result = adhfit.fit(data)
    result.report(tmp_path / "result")
    assert {"ruptures.png", "loading_rate.png", "lifetime.png"} <= {path.name for path in tmp_path.glob("*/*")}
    assert str(adhfit.load_result(tmp_path / "result")) == str(result)


def test_outliers_are_named_with_their_remedies():
    table = pulls()
    assert not adhfit.fit(adhfit.load(table)).warnings
    table.iloc[:6, 1] = [95.0, 110.0, 120.0, 130.0, 140.0, 160.0]
    unchecked = adhfit.fit(adhfit.load(table), checks=False)
    message = {warning.code: warning.message for warning in unchecked.warnings}["outliers"]
    assert "--max-force" in message
    assert "--effect background" in message
    assert adhfit.fit(adhfit.load(table), background=True).parameters["F_b"].value == pytest.approx(F_B, rel=0.1)


@pytest.mark.parametrize(
    ("sheet", "window", "law", "expected"),
    [
        ("TRIPB02", (None, None), "bell", (0.01956, 1.1104, -1126.7314)),
        ("TRIPB02", (8, 22), "bell", (0.046213, 0.89638, -989.1177)),
        ("TRIPB02", (None, None), "dudko", (0.0067033, 1.8458, -1117.0808)),
        ("TRIPB01", (None, None), "bell", (0.012413, 0.38658, -4159.7120)),
        ("TRIPB01", (20, 50), "bell", (3.6538e-5, 1.1919, -2984.1304)),
    ],
)
def test_measured_unfolding(shared, sheet, window, law, expected):
    path = shared / "measured" / "tweezers-ramp" / "Berkeleyresults.mat"
    data = adhfit.load(path, sheet=sheet, min_force=window[0], max_force=window[1], skip_outside=True)
    result = adhfit.fit(data, law=law)
    assert [result.parameters[name].value for name in ("k0", "x_b")] == pytest.approx(expected[:2], rel=1e-4)
    assert result.log_likelihood == pytest.approx(expected[2], abs=2e-4)


BLURRED = {"min_force": 20.0, "min_force_width": 3.0}


def chance_to_see(force):
    return 1 / (1 + np.exp((20.0 - force) / 3.0))


@pytest.mark.parametrize("bonds", [1, 2])
def test_a_blurred_threshold_weighs_pulls_bins_and_pulls_that_ended_unbroken(bonds):
    """Two bonds that each bear the whole force, and do not rebind, hold until the later of two single ruptures."""

    def seen_density(force, rate):
        others_broken = -np.expm1(log_survival(force, rate))
        return bonds * others_broken ** (bonds - 1) * np.exp(log_density(force, rate)) * chance_to_see(force)

    def seen_between(low, high, rate):
        return quad(seen_density, low, high, (rate,))[0] / quad(seen_density, 0, 120, (rate,))[0]

    fix, options = BOND | BLURRED, {"effect": "soft-dead-time", "checks": False}
    if bonds == 2:
        fix, options = fix | {"n_total": 2, "gamma": 0}, options | {"model": "cluster", "unshared_load": True}
    events = pd.DataFrame({"loading rate (pN/s)": [30, 30, 1000], "force (pN)": [12, 25, 22], "censored": [0, 0, 1]})
    right = seen_density(12, 30) * seen_density(25, 30) / quad(seen_density, 0, 120, (30,))[0] ** 2
    assert likelihood(adhfit.load(events), fix, **options) == pytest.approx(
        np.log(right * seen_between(22, 120, 1000)), abs=2e-3
    )
    bins = pd.DataFrame({"bin start (pN)": [0, 18, 30], "bin end (pN)": [18, 30, np.inf], "count": [2, 5, 3]})
    right = sum(count * np.log(seen_between(low, min(high, 120), 100)) for low, high, count in bins.to_numpy())
    assert likelihood(adhfit.load(bins, loading_rate=100), fix, **options) == pytest.approx(right, abs=2e-3)


def test_simulated_pulls_are_thinned_by_a_blurred_threshold():
    forces = adhfit.simulate(parameters=BOND | BLURRED, loading_rate=100, events=20_000).datasets[0].measured
    moments = [quad(lambda f, n=n: f**n * np.exp(log_density(f, 100)) * chance_to_see(f), 0, 120)[0] for n in (0, 1)]
    assert forces.mean() == pytest.approx(moments[1] / moments[0], abs=4 * forces.std() / np.sqrt(len(forces)))
