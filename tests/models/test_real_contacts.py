"""Inactive sites, patches, ligands with several sites, an uneven load, cooperativity, and loss."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import integrate, linalg, stats

import adhfit
from adhfit import InputError
from adhfit.checks.variants.plans import bounded_plan
from adhfit.checks.variants.variants import Variants
from adhfit.fitting.plan import Plan
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.effects import PATCHES
from adhfit.models.outcomes import SCREENING
from adhfit.reporting.text.methods import methods
from benchmarks import drawing
from benchmarks.experiments import holds

BOND = {"k0": 5.0, "F_b": 20.0, "gamma": 3.0}


def log_likelihood(table, model, fix, reading=None, **options):
    data = drawing.loaded(pd.DataFrame(table), **reading or {})
    return adhfit.fit(data, model, fix=fix, checks=False, intervals=False, **options).log_likelihood


def generator(size, force, uneven=0.0, cooperativity=1.0):
    """Of the states with 1 to `size` closed bonds."""
    closed = np.arange(1.0, size + 1)
    foremost, others = force * (1 / closed + uneven * (1 - 1 / closed)), force * (1 - uneven) / closed
    breaking, closing = 5 * (np.exp(foremost / 20) + (closed - 1) * np.exp(others / 20)), 15 * (size - closed)
    breaking *= cooperativity ** (closed - 1)
    return np.diag(closing[:-1], 1) + np.diag(breaking[1:], -1) - np.diag(breaking + closing)


def density(size, force, time, **between_bonds):
    rates = generator(size, force, **between_bonds)
    return -linalg.expm(rates * time)[-1] @ rates.sum(axis=1)


@pytest.mark.parametrize(
    ("name", "model", "options"),
    [
        ("inactive_sites.csv", "cluster", {"effect": "inactive"}),
        ("uneven_load.csv", "cluster", {"effect": "uneven-load"}),
        ("patchy.csv", "poisson", {"effect": "patchiness", "fix": {"n_closed": 1}}),
        ("dimers.csv", "poisson", {"fix": {"n_closed": 1}}),
        ("bleached.csv", "cluster", {"loss_rate": 0.2, "fix": {"n_closed": 1}}),
    ],
)
def test_the_independent_fits_are_reached(name, model, options, reference):
    right = json.loads((reference / "contact_answers.json").read_text())[name]
    result = adhfit.fit(drawing.loaded(reference / name), model, intervals=False, **options)
    assert result.log_likelihood == pytest.approx(right["log_likelihood"], abs=0.01)
    values = {key: result.parameters[key].value for key in right["parameters"]}
    assert values == pytest.approx(right["parameters"], rel=0.01)


def test_patchy_dimers_with_inactive_sites_have_one_set_of_weights_for_lifetimes_and_counts():
    times, ligands, bonds = np.array([0.02, 0.1, 0.5]), np.arange(25), np.arange(49)
    shape = 1 / 0.7**2
    chances = stats.nbinom.pmf(ligands, shape, shape / (shape + 0.6)) @ stats.binom.pmf(
        bonds, 2 * ligands[:, None], 0.6
    )
    mixed = [sum(chances[size] * density(size, 30, time) for size in bonds[1:30]) for time in times] / (1 - chances[0])
    surface, values = {"density": 30, "valency": 2}, BOND | {"affinity": 0.02, "patchiness": 0.7, "active": 0.6}
    lifetimes = drawing.loaded(pd.DataFrame(surface | {"force (pN)": 30, "lifetime (s)": times}))
    counts = drawing.loaded(pd.DataFrame(surface | {"contacts": [100], "adhesions": [40]}))
    options = {"effect": ["patchiness", "inactive"], "fix": values, "checks": False, "intervals": False}
    alone, both = (adhfit.fit(data, "poisson", **options).log_likelihood for data in (lifetimes, lifetimes + counts))
    assert alone == pytest.approx(np.log(mixed).sum(), abs=1e-4)
    assert both - alone == pytest.approx(40 * np.log(1 - chances[0]) + 60 * np.log(chances[0]), abs=1e-4)


@pytest.mark.parametrize("model", ["cluster", "poisson"])
@pytest.mark.parametrize("cooperativity", [0.5, 1.5])
def test_each_further_bond_multiplies_every_rate_by_the_cooperativity(model, cooperativity):
    times, sizes = np.array([0.02, 0.1, 0.5, 3.0]), [3] if model == "cluster" else range(1, 13)
    weights = np.ones(1) if model == "cluster" else stats.poisson.pmf(sizes, 0.5) / -np.expm1(-0.5)
    densities = weights @ [[density(size, 30, time, cooperativity=cooperativity) for time in times] for size in sizes]
    values = BOND | {"cooperativity": cooperativity} | ({"n_total": 3} if model == "cluster" else {"n_mean": 0.5})
    found = log_likelihood({"force (pN)": 30, "lifetime (s)": times}, model, values, effect="cooperativity")
    assert found == pytest.approx(np.log(densities).sum(), abs=1e-4)


@pytest.mark.parametrize("model", ["cluster", "poisson"], ids=["the adaptive solver", "the grid"])
@pytest.mark.parametrize(("effect", "name"), [("uneven-load", "uneven"), ("cooperativity", "cooperativity")])
def test_what_acts_between_bonds_under_a_ramp_follows_the_master_equation(model, effect, name):
    forces, sizes = np.array([15.0, 40.0, 70.0]), [3] if model == "cluster" else range(1, 9)
    weights = np.ones(1) if model == "cluster" else stats.poisson.pmf(sizes, 0.5) / -np.expm1(-0.5)

    def rupture_density(size):
        def change(force, states):
            return states @ generator(size, force, **{name: 0.6}) / 300

        solved = integrate.solve_ivp(change, (0, 70), np.eye(size)[-1], "LSODA", forces, rtol=1e-10, atol=1e-14)
        return solved.y[0] * 5 * np.exp(forces / 20) / 300

    values = BOND | {name: 0.6} | ({"n_total": 3} if model == "cluster" else {"n_mean": 0.5})
    found = log_likelihood({"loading rate (pN/s)": 300, "rupture force (pN)": forces}, model, values, effect=effect)
    assert found == pytest.approx(np.log(weights @ [rupture_density(size) for size in sizes]).sum(), abs=2e-3)


@pytest.mark.parametrize("effects", [[], ["disorder"]])
@pytest.mark.parametrize("is_filmed", [False, True])
def test_a_loss_has_a_rate_that_no_disorder_scales(effects, is_filmed):
    normal, weights = np.polynomial.hermite_e.hermegauss(60)
    rates = 2 * np.exp(0.8 * bool(effects) * normal) + 0.7
    weights, frames = weights / weights.sum(), np.arange(1, 200)
    values = {"k0": 2} | ({"spread": 0.8} if effects else {})
    if is_filmed:
        at_least = (np.exp(-0.05 * np.outer(np.arange(200), rates)) * -np.expm1(-0.05 * rates) / rates) @ weights
        expected, table = np.log(-np.diff(at_least) / at_least[0]).sum(), {"frames": frames}
    else:
        expected = np.log((rates * np.exp(-0.05 * np.outer(frames, rates))) @ weights).sum()
        table = {"lifetime (s)": 0.05 * frames}
    reading = {"frame_interval": 0.05} if is_filmed else {}
    assert log_likelihood(table, "single", values, reading, effect=effects, loss_rate=0.7) == pytest.approx(
        expected, abs=1e-3
    )


def test_a_simulation_has_the_loss_and_a_prediction_has_not(tmp_path):
    data = adhfit.simulate(parameters={"k0": 2}, loss_rate="60/min", events=2000, seed=1)
    mean = data.to_dataframe()["duration (s)"].mean()
    assert mean == pytest.approx(1 / 3, rel=0.08)
    result = adhfit.fit(data, loss_rate=1)
    assert result.predict().mean == pytest.approx([1 / (1 / mean - 1)], rel=1e-4)
    assert adhfit.predict(parameters={"k0": 2}, loss_rate=1).mean == pytest.approx([0.5])
    assert holds(result.answer.parameters["k0"], 2) and "k<sub>loss</sub>" in result.report(tmp_path).read_text(
        encoding="utf-8"
    )
    assert adhfit.load_result(tmp_path).predict().mean == pytest.approx(result.predict().mean)


@pytest.mark.parametrize(
    ("values", "surfaces"),
    [
        ({"active": 0.6}, {"valency": [1, 2, 3]}),
        ({"uneven": 0.6}, {"valency": [1, 2, 3]}),
        ({"cooperativity": 0.6}, {"valency": [1, 2, 3]}),
        ({"k_loss": 0.5}, {"valency": [1, 2, 3]}),
        ({"affinity": 0.02, "patchiness": 0.5}, {"density": [10, 40]}),
    ],
    ids=["inactive", "uneven-load", "cooperativity", "loss", "patchiness"],
)
def test_each_goes_from_a_simulation_to_a_stored_result(values, surfaces, request, tmp_path):
    name, planned = list(values)[-1], {"parameters": BOND | values, "forces": [10, 40], "events": 60, **surfaces}
    known = {key: value for key, value in (BOND | values).items() if key != name}
    assert adhfit.design(fix=list(known), **planned).parameters[name].standard_error > 0
    model = "cluster" if "valency" in surfaces else "poisson"
    result = adhfit.fit(
        adhfit.simulate(seed=1, **planned), model, effect=request.node.callspec.id, fix=known, checks=False
    )
    assert holds(result.parameters[name], values[name]) and result.goodness_of_fit.p_value > 0.001
    assert result.bootstrap(3, workers=1).failed == 0 and len(result.sample(max_steps=10).samples[name])
    result.report(tmp_path)
    assert adhfit.load_result(tmp_path).predict(20).quantile(0.5) == pytest.approx(result.predict(20).quantile(0.5))


def test_a_stored_fit_that_took_no_notice_of_the_valency_keeps_its_model(tmp_path):
    values = BOND | {"affinity": 0.02}
    table = drawing.titration(np.random.default_rng(0), events=5)
    adhfit.fit(drawing.loaded(table.assign(valency=2)), "poisson", fix=values, checks=False).report(tmp_path)
    monomers = adhfit.fit(drawing.loaded(table), "poisson", fix=values, checks=False).predict(20).mean
    assert np.all(adhfit.load_result(tmp_path).predict(20).mean > 1.5 * monomers)
    stored = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    del stored["fit"]["uses"]
    (tmp_path / "results.json").write_text(json.dumps(stored), encoding="utf-8")
    assert adhfit.load_result(tmp_path).predict(20).mean == pytest.approx(monomers)


def test_the_rivals_of_a_verdict_keep_a_known_loss_and_do_without_the_clusters_effects():
    table = drawing.valency_series(np.random.default_rng(0), events=10)
    keys = "disorder,background,populations,surfaces,dead-time,soft-dead-time,catch-slip,force-scatter,maturation"
    data = drawing.loaded(table)
    rivals = adhfit.fit(data, "cluster", effect="inactive", loss_rate=0.5, rule_out=keys).rebinding.rivals
    single = next(each for each in rivals if each.key == "single")
    assert single.effects == ["loss"]
    assert single.log_likelihood == pytest.approx(adhfit.fit(data, loss_rate=0.5).log_likelihood, abs=0.05)


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        ("single", {"effect": "uneven-load"}, "needs several bonds"),
        ("poisson", {"effect": "inactive"}, "ligands with several"),
        ("cluster", {"effect": "patchiness"}, "--model poisson"),
        ("cluster", {"effect": "uneven-load", "unshared_load": True}, "cannot be uneven"),
        ("cluster", {"effect": "uneven-load", "fix": {"uneven": 1.5}}, "at most 1"),
        ("poisson", {"effect": "patchiness", "adhesion_frequency": 0.2}, "counts of adhesions"),
        ("single", {"loss_rate": -1}, "0 or more"),
        ("single", {"loss_rate": 1, "fix": {"k_loss": 2}}, "Keep one"),
    ],
)
def test_what_has_no_meaning_is_refused(model, options, words, tethers):
    with pytest.raises(InputError, match=words):
        adhfit.fit(tethers, model, **options)


def test_a_factor_between_valencies_is_at_most_twofold_and_one_between_densities_is_free():
    means = {(10, 1): 1.0, (10, 2): 1.5, (40, 1): 6.0, (40, 2): 30.0}
    rows = [(*coating, mean * share) for coating, mean in means.items() for share in (0.5, 1.0, 1.5)]
    table = pd.DataFrame(rows, columns=["density", "valency", "lifetime (s)"])
    result = adhfit.fit(drawing.loaded(table), effect="surfaces", checks=False)
    found = [result.parameters[f"surface_{number}"].value for number in (2, 3, 4)]
    # With the last factor held at 2, the two dense coatings share the mean of 6 and 30/2.
    assert found == pytest.approx([1.5, 10.5, 2.0], rel=1e-3)
    assert "Between valencies, the factor on the lifetimes was at most twofold." in " ".join(methods(result))


def test_the_answer_allows_for_inactive_sites(reference):
    result = adhfit.fit(drawing.loaded(reference / "inactive_sites.csv"), "cluster")
    assert result.rebinding.verdict == "supported" and "inactive" in result.answer.effects
    assert all(holds(result.answer.parameters[name], truth) for name, truth in BOND.items())
    assert result.answer.parameters["F_c[2]"].high is not None
    assert "could change the lifetimes at most twofold" in " ".join(methods(result))


def test_the_answer_allows_for_patches_also_in_the_share_of_single_bonds(reference):
    others = "disorder,background,populations,surfaces,soft-dead-time,catch-slip,force-scatter,maturation,other-start"
    data = drawing.loaded(reference / "patchy.csv")
    answer = adhfit.fit(data, "poisson", fix={"n_closed": 1}, rule_out=others).answer
    assert answer.effects == ["patchiness"] and holds(answer.parameters["gamma"], 3)
    # With a patchiness of 1 the number of ligands is geometric, and 1/(1 + n_mean) of the adhesions have one.
    assert all(holds(answer.parameters[f"single_bonds[{each}]"], 1 / (1 + 0.02 * each)) for each in (10, 30, 90))


def test_dwell_times_allow_for_a_loss_and_never_speak_of_force(reference, tmp_path):
    data = drawing.loaded(reference / "bleached.csv")
    result = adhfit.fit(data, "cluster", fix={"n_closed": 1})
    assert "loss" in result.answer.tried and holds(result.answer.parameters["gamma"], 4)
    page = re.sub(r"base64,[^\"]*|Stochastic dynamics[^.]*", "", result.report(tmp_path).read_text(encoding="utf-8"))
    planned = adhfit.design(parameters={"k0": 5, "gamma": 3}, valency=[1, 2], events=50)
    for text in (page, result, data, planned, result.predict()):
        assert not re.search(r"force|\bpN\b|F_b", str(text))


def test_monomers_alone_cannot_show_a_loss_even_as_a_cluster():
    table = pd.DataFrame({"valency": 1, "dwell time (s)": np.random.default_rng(0).exponential(0.2, 300)})
    assert "includes any loss" in " ".join(str(adhfit.fit(drawing.loaded(table), model="cluster")).split())


def test_a_dependence_on_valency_is_measured_beyond_the_twofold_bound_of_surfaces():
    random = np.random.default_rng(0)
    monomers, trimers = random.exponential(0.2, 300), random.exponential(1.0, 300)
    table = pd.DataFrame({"valency": np.repeat([1, 3], 300), "dwell time (s)": np.append(monomers, trimers)})
    (dependence,) = adhfit.fit(drawing.loaded(table), model="single", checks=False).dependence
    assert dependence.ratio.value == pytest.approx(trimers.mean() / monomers.mean(), rel=0.01)


def test_one_bond_cannot_show_a_loss_so_its_rate_includes_it():
    times = np.random.default_rng(0).exponential(0.2, 300)
    data = drawing.loaded(pd.DataFrame({"dwell time (s)": times}))
    result = adhfit.fit(data)
    assert "loss" not in result.answer.tried and result.answer.parameters["k0"].low > 0.5 / times.mean()
    assert "includes any loss" in " ".join(str(result).split())
    assert all("any loss" not in str(adhfit.fit(data, **known)) for known in ({"loss_rate": 1}, {"rule_out": "loss"}))


def test_the_one_artefact_that_stands_against_rebinding_is_named_with_its_key():
    """At γ = 1, pairs last 4/3 times as long as without rebinding. A rate for each surface can match that."""
    random, valency = np.random.default_rng(0), np.repeat([1, 2], 300)
    table = pd.DataFrame(
        {"valency": valency, "lifetime (s)": drawing.cluster_lifetimes(valency, 0 * valency, 1, random)}
    )
    known = ["disorder", "background", "populations", "maturation", "soft-dead-time", "loss", "inactive"]
    verdict = adhfit.fit(drawing.loaded(table), "cluster", rule_out=known).rebinding
    assert verdict.verdict == "not_shown"
    assert (
        "prepare each surface or ligand several times" in verdict.message and "--rule-out surfaces" in verdict.message
    )
    assert adhfit.fit(drawing.loaded(table), "cluster", rule_out=[*known, "surfaces"]).rebinding.verdict == "supported"


@pytest.mark.parametrize("cell", ["", "0"])
def test_a_control_needs_no_valency(cell, write):
    rows = ["WT,1,0.2", "WT,2,0.9", "WT,2,0.6", f"blank,{cell},0.01", f"blank,{cell},0.03"]
    data = adhfit.load(write("\n".join(["group,valency,dwell time (s)", *rows])))
    assert data.groups == ("WT",) and "a control of 2 events" in data.describe()
    assert adhfit.fit(data, "cluster", control="blank", checks=False, intervals=False).n_events == 5


def test_a_prediction_without_force_is_drawn_without_it():
    (ax,) = adhfit.predict(parameters={"k0": 2, "gamma": 3}, valency=[1, 2]).plot().axes
    assert ax.get_xlabel() == "Time (s)" and len(ax.lines) == 2
    pyplot.close("all")


def test_the_long_tail_of_a_very_patchy_coating_is_summed_to_its_end():
    """Without force or rebinding, n bonds have all broken with the chance (1 − exp(−k0·t))ⁿ."""
    random, ligands = np.random.default_rng(4), stats.nbinom(1 / 1.5**2, 1 / (1 + 15 * 1.5**2))
    sizes = ligands.rvs(400, random_state=random)
    times = np.array([random.exponential(1 / 5, size).max() for size in sizes if size])
    every, broken = np.arange(1, 2000)[:, None], -np.expm1(-5 * times)
    densities = (ligands.pmf(every) * every * broken ** (every - 1) * 5 * (1 - broken)).sum(axis=0) / ligands.sf(0)
    fix = {"k0": 5, "gamma": 0, "n_mean": 15, "patchiness": 1.5}
    found = log_likelihood({"lifetime (s)": times}, "poisson", fix, effect="patchiness")
    assert found == pytest.approx(np.log(densities).sum(), abs=0.01)


def test_a_rough_likelihood_is_not_flattered_by_contacts_of_hundreds_of_bonds(reference):
    """Their Laplace transform is huge where short times are inverted. The eigenvalues need no such inversion."""
    effects = ["patchiness", "populations", "disorder=lognormal", "soft-dead-time"]
    plan = Plan.of(adhfit.load(reference / "titration.csv"), {"model": "poisson", "effect": effects})
    values = {"k0": 100, "x_b": 0.17, "gamma": 0, "affinity": 0.33, "patchiness": 2, "spread": 1}
    values |= {"k0_2": 2, "x_b_2": 3.6, "share_2": 0.9, "dead_time": 0.008, "dead_time_width": 0.001}
    point, rough = plan.spaces[0].point(values)[None], replace(SCREENING, table=8)
    exact = Likelihood(plan.data, plan.spaces[0], replace(rough, screening=False, eigenvalues=True))(point)[0]
    assert -np.inf < Likelihood(plan.data, plan.spaces[0], rough)(point)[0] < exact + 1


def test_a_patchy_variant_cannot_fit_by_contacts_of_hundreds_of_bonds(reference):
    data = adhfit.load(reference / "titration.csv")
    variants = Variants(adhfit.fit(data, model="poisson", checks=False, intervals=False))
    patchy = bounded_plan(variants, variants.asked.plus(PATCHES)).spaces[0]
    most, densest = patchy.values(patchy.box[1]), max(surface.density for surface in data.surfaces)
    assert [most["affinity"] * densest, most["patchiness"]] == pytest.approx([6, 2])
