"""Fits that were computed independently, or published."""

import json

import pytest

import adhfit
from tests.helpers import codes


def values(result, *names):
    return [result.parameters[name].value for name in names]


@pytest.mark.parametrize("name", ["tethers.csv", "histogram.csv", "poisson.csv"])
def test_simulated_studies_match_their_independent_fits(name, reference, cli):
    answer = json.loads((reference / "answers.json").read_text())[name]
    found = json.loads(cli("fit", reference / name, *answer["options"].split(), "--no-checks", "--json").stdout)
    assert found["log_likelihood"] == pytest.approx(answer["log_likelihood"], abs=1e-3)
    for parameter, expected in answer["parameters"].items():
        assert {key: found["parameters"][parameter][key] for key in expected} == pytest.approx(expected, rel=2e-4)
    assert found["warnings"] == [] and found["goodness_of_fit"]["p_value"] > 0.01


@pytest.fixture
def probe(shared):
    return lambda *names, **options: adhfit.load([shared / "measured/bfp-tcr-cd4" / name for name in names], **options)


def test_cd4_single_bond_has_tidy_intervals_and_a_poor_fit(probe):
    result = adhfit.fit(probe("CD4_LT_bead_KL.csv"))
    for name, expected in {"k0": [7.8250, 5.714, 10.662], "F_b": [17.516, 11.22, 40.90]}.items():
        assert list(vars(result.parameters[name]).values())[:3] == pytest.approx(expected, rel=2e-4)
    assert result.log_likelihood == pytest.approx(559.6492, abs=1e-3)
    assert codes(result) == ["poor_fit", "early_events_missing"] and result.goodness_of_fit.p_value < 1e-40


def test_cd4_with_dead_time(probe):
    result = adhfit.fit(probe("CD4_LT_bead_KL.csv", dead_time="3 ms"))
    assert [*values(result, "k0", "F_b"), result.log_likelihood] == pytest.approx([7.9035, 16.520, 574.3020], rel=5e-5)


def test_cd4_matches_rushdi_et_al(probe):
    data = probe("CD4_LT_bead_KL.csv", "thermal_fluctuation.csv", block="CD4:TPI:HLADR")
    result = adhfit.fit(data, temperature=4.114 / 1.380649e-2)
    assert [*values(result, "k0", "x_b"), result.log_likelihood] == pytest.approx(
        [5.037967, 0.407869, 595.8533], rel=1e-5
    )


def test_cd4_poisson_cluster_wins_with_too_many_bonds(probe):
    result = adhfit.fit(probe("CD4_LT_bead_KL.csv"), "poisson")
    assert result.log_likelihood >= 853.73 and "many_bonds" in codes(result)


def test_cd4_combined_leaves_the_force_scale_unbounded(probe):
    result = adhfit.fit(probe("bead_CD4_MHC_combined.csv"))
    assert list(vars(result.parameters["x_b"]).values())[:3] == pytest.approx([-0.039, -0.133, 0.052], abs=6e-4)
    assert result.parameters["F_b"].high is None and any("F_b is unbounded" in each.message for each in result.warnings)


@pytest.mark.parametrize(
    ("name", "options", "at_least"),
    [
        ("CD4_LT_bead_KL.csv", {"populations": 2}, 820.92),
        ("bead_TCR_MHC_combined_no_outl_new.csv", {}, 151.141),
        ("bead_TCR_MHC_combined_no_outl_new.csv", {"law": "catch-slip"}, 157.11),
        ("bead_TCR_MHC_CD4_combined.csv", {"law": "catch-slip"}, -59.95),
    ],
)
def test_rival_models_reach_the_known_likelihoods(probe, name, options, at_least):
    assert at_least <= adhfit.fit(probe(name), **options).log_likelihood < at_least + 0.01


def test_tcr_mean_lifetimes(probe):
    result = adhfit.fit(probe("TCR_mean_lifetimes.txt"))
    assert [*values(result, "k0", "F_b"), result.goodness_of_fit.statistic] == pytest.approx(
        [3.5513, 34.667, 6.685], rel=1e-4
    )


@pytest.mark.parametrize(
    ("expected", "log_likelihood"),
    [
        ({"k0": 0.05983419}, -9325.0267),
        ({"k0_1": 1.30472, "k0_2": 0.0376136, "share_1": 0.54725}, -8333.3215),
        ({"k0_1": 2.19771, "k0_2": 0.0843916, "k0_3": 0.0174427, "share_2": 0.33255, "share_3": 0.11571}, -8193.8692),
    ],
)
def test_car_t_matches_pylake(shared, expected, log_likelihood):
    data = adhfit.load(next((shared / "measured/flow-car-t").glob("*.csv")), frame_interval=1.2, all_complete=True)
    result = adhfit.fit(data, populations=sum(name.startswith("k0") for name in expected))
    assert values(result, *expected) == pytest.approx(list(expected.values()), rel=1e-4)
    assert result.log_likelihood == pytest.approx(log_likelihood, abs=1e-3)


@pytest.mark.parametrize(
    ("block", "options", "third", "expected"),
    [
        (None, {"disorder": "lognormal"}, "spread", [15.839, 0.9734, 1.6078, 884.5430]),
        (None, {"disorder": "gamma"}, "spread", [11.464, 1.087, 0.92306, 898.2118]),
        (None, {"maturation": True}, "k_mature", [58.14, 0.2645, 86.94, 884.0025]),
        (1, {"disorder": "lognormal"}, "spread", [11.997, -0.08777, 1.5724, 84.1258]),
        (1, {"disorder": "gamma"}, "spread", [19.134, -0.1309, 1.0172, 81.4881]),
        (1, {"maturation": True}, "k_mature", [12.941, -0.02064, 12.434, 80.6911]),
    ],
)
def test_disorder_and_maturation(probe, block, options, third, expected):
    data = (
        probe("../bfp-tcr-cd3/dissociations.csv", block=1, dead_time="10 ms")
        if block
        else probe("CD4_LT_bead_KL.csv", dead_time="4 ms")
    )
    result = adhfit.fit(data, intervals=False, **options)
    assert values(result, "k0", "x_b", third) == pytest.approx(expected[:3], rel=5e-4)
    assert result.log_likelihood == pytest.approx(expected[3], abs=2e-4)


def test_two_states_match_rushdi_et_al(probe):
    data = probe("bead_TCR_MHC_combined_no_outl_new.csv", "thermal_fluctuation.csv", block=1)
    names = ["k0_1", "x_b_1", "k0_2", "x_b_2", "k_12", "x_12", "k_21", "x_21"]
    theirs = dict(zip(names, [15.04, 0, 0.450, 0.339, 6.365, 0, 31.13, -1.311], strict=True))
    assert adhfit.fit(data, "two-state", fix=theirs).log_likelihood == pytest.approx(302.2532, abs=2e-4)
    held = adhfit.fit(data, "two-state", bounds={"x_21": ":0", "x_12": "0:", "x_b_1": "0:", "x_b_2": "0:"})
    assert values(held, *names) == pytest.approx([14.83, 0, 0.3513, 0.381, 6.385, 0, 30.41, -1.208], rel=1e-3)
    assert held.log_likelihood == pytest.approx(302.3642, abs=2e-4) and "not_converged" not in codes(held)
    assert adhfit.fit(data, "two-state", intervals=False).log_likelihood >= 302.97
