"""Lists of amounts, and what `design` prints."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest

import adhfit
from adhfit import InputError

BOND = {"k0": 2, "F_b": 50}
SET = ["--set", "k0=2", "--set", "F_b=50"]


@pytest.mark.parametrize(
    ("forces", "expected"),
    [
        ("0.25,0.5,1dyn/cm2", [25, 50, 100]),
        ("0, 0.02, 0.1 Pa", [0, 20, 100]),
        ("50,100 1/s", [50, 100]),
        ("0.01,0.03nN", [10, 30]),
        (["0.01,0.02nN", "0.5,1dyn/cm2"], [10, 20, 50, 100]),
        ("20pN,0.5dyn/cm2", [20, 50]),
        ("0.01nN,30", [10, 30]),
        ([0, "0.5dyn/cm2"], [0, 50]),
        (["10", "30 pN"], [10, 30]),
        ([10, "0.03 nN"], [10, 30]),
    ],
)
def test_a_unit_at_the_end_holds_for_all_forces(forces, expected):
    prediction = adhfit.predict(parameters=BOND, forces=forces, force_per_stress=100, viscosity="1cP")
    assert prediction.forces == pytest.approx(expected)


@pytest.mark.parametrize(
    "conditions",
    [
        {"forces": "0.25dyn/cm2,0.5,1"},
        {"forces": "0.25,0.5dyn/cm2,1dyn/cm2"},
        {"forces": [0.25, 0.5, "1dyn/cm2"]},
        {"forces": ["0.01", "0.03nN"]},
        {"forces": "1,2nN,3"},
        {"loading_rate": "1,2nN/s,3000pN/s"},
        {"forces": 10, "bins": "4,10ms,1,inf"},
        {"forces": 10, "contact_time": ["100", "500ms"]},
    ],
    ids=str,
)
def test_a_list_that_could_be_read_in_two_ways_is_refused(conditions):
    with pytest.raises(InputError, match=r"is [\d.]+ in \S+ too\? Give each value its unit"):
        adhfit.simulate(parameters=BOND, force_per_stress=100, **conditions)


@pytest.mark.parametrize("flag", ["--force", "--loading-rate"])
def test_a_repeated_flag_does_not_lend_its_unit(flag, cli):
    unit = "nN" if flag == "--force" else "nN/s"
    assert f"is 30 in {unit} too?" in cli("predict", *SET, flag, 30, flag, f"0.1{unit}", status=2).stderr


def test_it_holds_for_rates_speeds_densities_and_contact_times():
    assert adhfit.predict(parameters=BOND, loading_rate="1,2nN/s").forces == pytest.approx([1000, 2000])
    pulled = adhfit.predict(parameters=BOND, pulling_speed="1,2um/s", spring_constant="0.1pN/nm")
    assert pulled.forces == pytest.approx([100, 200])
    values = {"affinity": 0.02, "k_contact": 1}
    table = adhfit.predict(parameters=values, density="1e7,3e7/mm2", contact_time="100,500ms").to_dataframe()
    assert table[["density", "contact_time"]].to_numpy().tolist() == [[10, 0.1], [10, 0.5], [30, 0.1], [30, 0.5]]


def test_it_holds_for_times_and_bins(cli):
    expected = np.exp([-0.2, -1.0])
    assert adhfit.predict(parameters={"k0": 2}).survival("100,500ms")[0] == pytest.approx(expected)
    assert adhfit.predict(parameters={"k0": 2}).survival("100ms,0.5")[0] == pytest.approx(expected)
    printed = cli("predict", "--set", "k0=2", "--times", "100,500ms").stdout
    assert "S(100ms)" in printed and f"{expected[0]:.4f}" in printed
    (binned,) = adhfit.simulate(parameters={"k0": 2}, bins="0,100,500ms,inf").datasets
    assert binned.end == pytest.approx([0.1, 0.5, np.inf])


def test_it_holds_for_a_fits_predictions_bounds_and_priors():
    data = adhfit.simulate(parameters=BOND, forces=[10, 50], events=50)
    assert adhfit.fit(data, fix=BOND).predict("0.01,0.05nN").mean == pytest.approx(np.exp([-0.2, -1]) / 2)
    bounded = adhfit.fit(data, fix={"F_b": 50}, bounds={"k0": "600:1200/min"})
    assert bounded.parameters["k0"].value == pytest.approx(10)
    posterior = adhfit.fit(data, fix={"F_b": 50}).sample(priors={"k0": "uniform(60, 600/min)"}, max_steps=20)
    assert posterior.priors["k0"] == "uniform from 1 to 10 1/s"


def test_design_uses_and_prints_the_forces_that_were_meant(cli):
    study = ["design", *SET, "--forces", "0.25,0.5,1dyn/cm2", "--force-per-stress", 125, "--events", "100,200,300"]
    forces, events = np.array([31.25, 62.5, 125]), np.array([100, 200, 300])
    # Each event measures the logarithm of its rate with a variance of 1, so this is a weighted regression.
    slope_error = np.sum(events * (forces - np.average(forces, weights=events)) ** 2) ** -0.5
    planned = json.loads(cli(*study, "--json").stdout)
    assert planned["parameters"]["F_b"]["relative_error"] == pytest.approx(50 * slope_error, rel=2e-3)
    keys = {"format_version", "description", "n_events", "precision", "parameters", "studies", "chance_supported"}
    assert planned.keys() >= keys
    printed = cli(*study, "--dead-time", "4ms", "--bins", "4,100,500ms,inf").stdout
    assert re.search(
        r"force \(pN\) +events\n[- ]+\n0.2500 +31.25 +100\n0.5000 +62.50 +200\n1.000 +125.0 +300\n", printed
    )
    assert "dead time 0.004 s" in printed and "0.004, 0.1, 0.5, inf s" in printed


def test_design_prints_surfaces_and_loading_rates():
    counted = str(adhfit.design(parameters={"affinity": 0.02}, density="500,2000ng/mL", events=50))
    assert re.search(r"ligand density \(µg/mL\) +contacts\n[- ]+\n0.5000 +50\n2.000 +50\n", counted)
    pulled = str(adhfit.design(parameters=BOND, loading_rate="1,2nN/s", events=50))
    assert re.search(r"loading rate \(pN/s\) +events\n[- ]+\n1000 +50\n2000 +50\n", pulled)


@pytest.mark.parametrize(("supported", "studies"), [(6, 6), (0, 6), (1, 1), (0, 1), (3, 7), (49, 50)])
def test_the_chance_of_support_has_wilsons_interval(supported, studies):
    z = 1.959964
    reach = z * math.sqrt(supported * (studies - supported) / studies + z**2 / 4)
    low, high = (abs(supported + z**2 / 2 + side * reach) / (studies + z**2) for side in (-1, 1))
    design = replace(adhfit.design(parameters={"k0": 2}), studies=studies, chance_supported=supported / studies)
    assert f"{supported / studies:.0%} (95% interval {low:.0%} to {high:.0%}), from {studies} " in str(design)
