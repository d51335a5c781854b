"""Plans with groups and days, from a pilot, and with proposed conditions. Expected values are textbook formulas."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import adhfit
from adhfit import InputError

TWO = {"k0[WT]": 5, "k0[mutant]": 7.5, "F_b": 20}
BOND, RATIO, FORCES = {"k0": 5, "F_b": 20}, "k0[mutant]/k0[WT]", [5, 20, 40]


def power(fold, error):
    return norm.cdf(math.log(fold) / error - 1.96) + norm.cdf(-math.log(fold) / error - 1.96)


def lifetimes(random, force, k0=5.0, **columns):
    times = random.exponential(1 / (k0 * np.exp(force / 20)))
    return pd.DataFrame({"force (pN)": force, "lifetime (s)": times, **columns})


def test_the_power_of_two_groups_is_that_of_two_exponential_samples():
    plan = adhfit.design(parameters=TWO, forces=FORCES, events=20)
    assert plan.n_events == 120
    assert plan.parameters[RATIO].relative_error == pytest.approx(math.sqrt(2 / 60), rel=2e-3)
    assert plan.power[RATIO] == pytest.approx(power(1.5, math.sqrt(2 / 60)), abs=2e-3)
    assert plan.ratios[RATIO].events_needed == pytest.approx(4 * (2.8016 / math.log(1.5)) ** 2, abs=1.5)
    assert str(plan).startswith("With 120 events, the chance is 60% to show that 'mutant' has 1.5 times the k0")


def test_shared_days_cancel_in_a_ratio_and_different_days_do_not():
    plan = adhfit.design(parameters=TWO | {"batch_spread": 0.3}, forces=FORCES, events=40, days=4)
    apart = math.sqrt(2 / 120 + 2 * 0.3**2 / 4)
    assert plan.ratios[RATIO].relative_error == pytest.approx(math.sqrt(2 / 120), rel=2e-3)
    assert plan.on_different_days[RATIO].relative_error == pytest.approx(apart, rel=2e-3)
    assert plan.on_different_days[RATIO].days_needed == math.ceil(4 * (2.8016 * apart / math.log(1.5)) ** 2)
    assert f"days of its own, the power would be {power(1.5, apart):.0%}" in str(plan)
    as_batches = adhfit.design(parameters=TWO | {"batch_spread": 0.3}, forces=FORCES, events=40, batches=4)
    assert as_batches.to_dict() == plan.to_dict()


def test_days_that_span_the_forces_cost_k0_but_not_its_slope():
    plain, by_day = (adhfit.design(parameters=BOND, forces=FORCES, events=100, days=days) for days in (None, 5))
    assert by_day.parameters["F_b"].relative_error == pytest.approx(plain.parameters["F_b"].relative_error, rel=1e-3)
    variance = plain.parameters["k0"].relative_error ** 2 + 0.3**2 / 5
    assert by_day.parameters["k0"].relative_error == pytest.approx(math.sqrt(variance), rel=2e-3)
    assert "Days were taken to differ by 30%" in str(by_day)


@pytest.mark.parametrize("mutant", [{"k0[mutant]": "1.5x"}, {"k0[mutant]": "1.5-fold"}, {"k0[mutant]": "450/min"}])
def test_one_named_group_stands_beside_the_shared_values(mutant):
    plan = adhfit.design(parameters={"k0": "300/min", "F_b": 20} | mutant, forces=FORCES)
    assert plan.parameters["k0[mutant]/k0[reference]"].value == pytest.approx(1.5)


def test_simulated_groups_share_their_days_and_are_read_back_so(cli, tmp_path):
    values = ["--set=k0[WT]=5", "--set=k0[mutant]=10", "--set=batch_spread=1"]
    cli("simulate", *values, "--days=6", "--events=6000", "--out", tmp_path / "study.csv")
    means = pd.read_csv(tmp_path / "study.csv", comment="#").groupby(["day", "group"])["duration (s)"].mean().unstack()
    assert (means["WT"] / means["mutant"]).to_numpy() == pytest.approx(np.full(6, 2), rel=0.15)
    assert np.log(means["WT"]).std() > 0.3
    data = adhfit.load(tmp_path / "study.csv")
    assert data.groups == ("WT", "mutant")
    assert data.n_batches == 6


def test_the_shares_that_are_missed_and_censored_and_the_time_watched():
    plan = adhfit.design(parameters=BOND, forces=[0, 60], events=3600, dead_time=0.01, cutoff=0.1)
    rates = 5 * np.exp([0, 3])
    assert [each["missed"] for each in plan.conditions] == pytest.approx(1 - np.exp(-0.01 * rates))
    assert [each["censored"] for each in plan.conditions] == pytest.approx(np.exp(-0.09 * rates))
    assert plan.hours == pytest.approx(np.sum(0.01 + (1 - np.exp(-0.09 * rates)) / rates), rel=0.05)
    assert "are missed at 60 pN (63%)" in str(plan)
    assert "are censored at 0 pN (64%)" in str(plan)


def test_proposed_forces_span_twice_the_force_scale():
    assert adhfit.design(parameters=BOND).forces == pytest.approx([4.4, 14, 24, 34, 44], abs=0.6)


def test_proposed_shears_keep_most_lifetimes_in_view():
    plan = adhfit.design(parameters=BOND, force_per_stress=125, dead_time="20ms", cutoff="120ms")
    rates = 5 * np.exp(np.array(plan.forces) / 20)
    assert np.all(np.exp(-0.02 * rates) - np.exp(-0.12 * rates) > 0.5)
    assert np.ptp(plan.forces) > 15
    assert all(float(f"{force / 125:.2g}") == pytest.approx(force / 125) for force in plan.forces)
    assert "Warning" not in str(plan)


def test_proposed_forces_lie_on_both_sides_of_a_catch_bonds_peak():
    forces = adhfit.design(parameters={"k0": 0.5, "F_b": 12, "k_catch": 10, "F_catch": 6}, law="catch-slip").forces
    peak = math.log(10 * 12 / (0.5 * 6)) / (1 / 12 + 1 / 6)
    assert forces[0] < peak / 2
    assert forces[-1] > 2 * peak


@pytest.mark.parametrize("bonds", [BOND | {"gamma": 3}, {}])
def test_proposed_densities_change_the_number_of_bonds_ninefold(bonds):
    plan = adhfit.design(parameters=bonds | {"affinity": 0.004}, receptor_density=5)
    assert [each.density for each in plan.layout.experiment.surfaces] == [10, 30, 90]


@pytest.fixture(scope="module")
def pilot(tmp_path_factory):
    """In a flow chamber, with a fifth of slow non-specific events."""
    random, folder = np.random.default_rng(0), tmp_path_factory.mktemp("pilot")
    table = lifetimes(random, np.repeat([5.0, 15, 30, 45], 150))
    table["lifetime (s)"] = np.where(random.random(600) < 0.2, random.exponential(2, 600), table["lifetime (s)"])
    table["shear stress (dyn/cm2)"] = table.pop("force (pN)") / 100
    data = adhfit.load(table[table["lifetime (s)"] > 0.002], force_per_stress=100, dead_time=0.002)
    adhfit.fit(data).report(folder / "out")
    return folder / "out"


def test_a_pilot_gives_its_answer_its_artefacts_and_its_instrument(pilot, cli):
    answer = adhfit.load_result(pilot).answer
    values = {name: (answer.parameters | answer.artefacts)[name].value for name in ("k0", "F_b")}
    values |= {name: answer.artefacts[name].value for name in ("background_rate", "background_share")}
    typed = adhfit.design(parameters=values, forces="0.1,0.4dyn/cm2", force_per_stress=100, dead_time=0.002)
    found = json.loads(cli("design", "--from", pilot, "--forces", "0.1,0.4dyn/cm2", "--json").stdout)
    assert found["parameters"]["F_b"]["standard_error"] == pytest.approx(typed.parameters["F_b"].standard_error)
    ends = [found["at_ends"][side]["parameters"]["F_b"]["value"] for side in ("low", "high")]
    assert ends == pytest.approx([answer.parameters["F_b"].low, answer.parameters["F_b"].high])


def test_set_changes_anything_of_a_pilot(pilot):
    changes = {"F_b": 30, "background_share": 0.01, "dead_time": "10ms", "k0[mutant]": "2x"}
    plan = adhfit.design(result=pilot, parameters=changes, total_events=1000, days=4)
    assert plan.n_events == 1000
    assert "dead time 0.01 s" in str(plan)
    assert plan.parameters["background_share"].value == pytest.approx(0.01)
    for each in (plan, *plan.at_ends.values()):
        assert each.parameters["F_b"].value == pytest.approx(30)
        assert each.parameters["k0[mutant]/k0[reference]"].value == pytest.approx(2)


def test_a_pilot_of_monomers_plans_a_valency_series(pilot):
    plan = adhfit.design(result=pilot, parameters={"gamma": 3}, valency=[1, 2, 3])
    assert plan.description.startswith("cluster of known valency")
    assert plan.parameters["gamma"].relative_error < 0.5


def test_a_pilots_groups_and_days_go_on_and_its_ratio_moves_to_its_ends():
    random, force, day = np.random.default_rng(0), np.tile([5.0, 20, 40], 60), np.repeat(np.arange(5), 36)
    speeds = np.array([0.5, 0.7, 1, 1.4, 2])[day]
    tables = [lifetimes(random, force, k0 * speeds, group=name, day=day) for name, k0 in (("K12A", 10), ("WT", 5))]
    result = adhfit.fit(adhfit.load(pd.concat(tables), batch_column="day"), per_group="k0", reference="WT")
    plan, name = adhfit.design(result=result, events=20), "k0[K12A]/k0[WT]"
    found = result.answer.parameters[name]
    assert plan.days == 5
    values = [each.parameters[name].value for each in (plan.at_ends["low"], plan, plan.at_ends["high"])]
    assert values == pytest.approx([found.low, found.value, found.high])


def test_days_that_agree_by_chance_are_planned_at_the_limit_of_their_spread():
    table = lifetimes(np.random.default_rng(0), np.resize(FORCES, 60))
    data = adhfit.load(pd.concat([table.assign(day=day) for day in range(3)]), batch_column="day")
    pilot = adhfit.fit(data, batch_effect=True)
    plan = adhfit.design(result=pilot, parameters={"k0[mutant]": "1.5x"}, days=4, total_events=1000)
    spread = pilot.answer.parameters["batch_spread"].high
    (apart,) = plan.on_different_days.values()
    assert apart.relative_error == pytest.approx(math.sqrt(4 / 1000 + 2 * spread**2 / 4), rel=0.01)
    assert spread > 0.1 and "only an upper limit" in plan.notes[0]


def test_the_plan_leads_with_the_ratio_that_was_asked_for():
    random, force = np.random.default_rng(0), np.resize(FORCES, 150)
    data = adhfit.load(pd.concat([lifetimes(random, force, group=name) for name in ("WT", "mutant")]))
    plan = adhfit.design(result=adhfit.fit(data, per_group=["k0", "F_b"]), parameters={"k0[mutant]": "1.5x"})
    assert "to show that 'mutant' has 1.5 times the k0 of 'WT'" in " ".join(str(plan).split())


def test_a_gamma_that_the_pilot_leaves_open_is_asked_for():
    table = lifetimes(np.random.default_rng(0), np.repeat([5.0, 20, 40], 40))
    result = adhfit.fit(adhfit.load(table), "cluster", fix={"n_total": 2, "n_closed": 1})
    with pytest.raises(InputError, match=r"gamma.* open\. Give your guess as .*--set gamma=VALUE"):
        adhfit.design(result=result)
    plan = adhfit.design(result=result, parameters={"k0": 5, "gamma": 8})
    assert plan.description.startswith("cluster of 2 bonds")
    assert plan.parameters["gamma"].value == pytest.approx(8)


def test_a_pilot_under_a_ramp_keeps_its_loading_rates(root):
    data = adhfit.load(root / "data" / "ramp.csv")
    plan = adhfit.design(result=adhfit.fit(data))
    assert plan.forces == pytest.approx(sorted(set(data.to_dataframe()["loading rate (pN/s)"])))


def test_studies_are_judged_by_their_answers():
    catch = {"k0[WT]": 0.5, "k0[mutant]": 2, "F_b": 12, "k_catch": 30, "F_catch": 5}
    plan = adhfit.design(parameters=catch, law="catch-slip", events=100, studies=2, workers=1)
    assert plan.chance_catch == 1
    assert plan.chance_shown[RATIO] == 1
    assert plan.chance_supported is None
    assert 0.8 < plan.median_widths["F_b"] / (3.92 * plan.parameters["F_b"].standard_error) < 5
    assert "Chance that a catch bond is supported: 100%" in str(plan)


def test_the_figure_has_the_median_and_the_window():
    figure = adhfit.design(parameters=BOND, forces=FORCES, dead_time=0.01).plot()
    median, _, dead_time = (line.get_ydata() for line in figure.get_axes()[0].get_lines())
    assert median == pytest.approx(math.log(2) / (5 * np.exp(np.array(FORCES) / 20)))
    assert dead_time == pytest.approx([0.01, 0.01])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameters": {"k0[WT]": 5, "k0[mutant]": 7, "F_b[WT]": 20}}, r"needs a value for F_b\[mutant\]"),
        ({"parameters": {"k0[WT]": "2x", "k0[mutant]": 7}}, "needs a plain one"),
        ({"parameters": {"k0[WT": 5}}, "Put the group in brackets"),
        ({"parameters": TWO, "days": 2}, "days = 2 is outside"),
        ({"parameters": TWO, "events": 10, "total_events": 100}, "Give one of them"),
        ({"parameters": TWO, "total_events": 4}, "total_events = 4 is outside"),
        ({"parameters": {"k0": 5, "x_b": -0.1}}, "none can be proposed. Give --forces"),
        ({"result": 3}, "what adhfit.fit returns"),
    ],
)
def test_a_plan_that_cannot_be_made_says_why(arguments, message):
    with pytest.raises(InputError, match=message):
        adhfit.design(**arguments)
