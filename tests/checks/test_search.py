"""The search among the variants, on studies where a lesser search gives a wrong answer without a sign."""

import json
import math
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import adhfit
from adhfit.checks.variants.choice import choose
from adhfit.checks.variants.search import Search
from adhfit.checks.variants.store import Store
from adhfit.checks.variants.variants import Variants
from adhfit.progress import Progress
from benchmarks import drawing, single_bonds
from benchmarks.experiments import holds
from tests.helpers import all_but, codes

KT = 1.380649e-2 * 298.15


def highest(log_likelihood, start):
    found = optimize.minimize(lambda point: -log_likelihood(point), start, method="Nelder-Mead", tol=1e-8)
    return -found.fun, found.x


@pytest.fixture(scope="module")
def force_probe(root):
    return adhfit.load(root / "data" / "force_probe.csv")


def test_a_catch_bond_is_found_beside_three_flaws(faulty):
    answer = adhfit.fit(adhfit.load(faulty / "flawed-catch.csv")).answer
    assert "catch-slip" in answer.effects
    assert holds(answer.parameters["k0"], 0.8)
    assert holds(answer.parameters["x_b"], 0.343)
    assert answer.parameters["x_b"].low > 0


def test_the_answer_is_at_its_maximum_and_its_options_repeat_it(faulty, cli):
    path = faulty / "short-of-maximum.csv"
    answer = adhfit.fit(adhfit.load(path)).answer
    again = json.loads(cli("fit", path, *shlex.split(answer.options), "--no-checks", "--json").stdout)
    assert holds(answer.parameters["x_b"], 0.457)
    assert answer.fit.log_likelihood == pytest.approx(again["log_likelihood"], abs=0.05)
    assert answer.parameters["x_b"].value == pytest.approx(again["parameters"]["x_b"]["value"], abs=0.01)


@pytest.mark.parametrize("options", [{"bounds": {"k0": "0.1:4.5"}}, {"fix": {"F_b": 20}}])
def test_a_value_that_is_held_does_not_lose_the_background(root, force_probe, options):
    table = pd.read_csv(root / "data" / "force_probe.csv", comment="#")
    forces, times = table["force (pN)"], table["duration (s)"]

    def bond(free):
        return (4.5, free) if "bounds" in options else (free, 20)

    def log_likelihood(point):
        (k0, scale), stray, share = bond(point[0]), *point[1:]
        rate = k0 * np.exp(forces / scale)
        return np.log((1 - share) * rate * np.exp(-rate * times) + share * stray * np.exp(-stray * times)).sum()

    right, point = highest(log_likelihood, [20 if "bounds" in options else 5, 1, 0.1])
    k0, force_scale = bond(point[0])
    answer = adhfit.fit(force_probe, **options).answer
    assert answer.effects == ["background"]
    assert answer.parameters["F_b"].value == pytest.approx(force_scale, abs=0.05)
    assert answer.parameters["k0"].value == pytest.approx(k0, abs=0.02)
    assert answer.fit.log_likelihood == pytest.approx(right, abs=0.02)
    assert "fixed_value_rejected" not in codes(answer)


@pytest.mark.parametrize("bounds", [{"k0": "0.1:10"}, {"F_b": "1:1000"}])
def test_a_bound_that_holds_nothing_opens_no_interval(force_probe, bounds):
    """One near variant has two maxima that are almost as high, and a bound decides which is found."""
    free, bounded = (adhfit.fit(force_probe, bounds=each).answer.parameters for each in (None, bounds))
    for name in ("k0", "F_b"):
        assert bounded[name].value == pytest.approx(free[name].value, rel=1e-3)
        assert [bounded[name].low, bounded[name].high] == pytest.approx([free[name].low, free[name].high], rel=0.1)


def test_chance_does_not_oust_the_model_as_asked(faulty):
    data = drawing.loaded(faulty / "pilot.csv", force_per_stress=125, frame_interval="10ms", dead_time="2frames")
    result = adhfit.fit(data, "poisson", fix={"n_closed": 1})
    assert result.answer.is_as_asked
    for name, truth in {"k0": 5, "F_b": 60}.items():
        found, plain = result.answer.parameters[name], result.parameters[name]
        assert found.value == plain.value
        assert holds(found, truth)
        assert holds(found, plain.low)
        assert holds(found, plain.high)


def test_no_variant_undoes_a_fixed_value_and_the_data_may_reject_it(faulty):
    data = adhfit.load(faulty / "plain-bond.csv")
    wrong, right = (adhfit.fit(data, fix={"k0": k0}) for k0 in (0.3, 3.7))
    assert "catch-slip" not in wrong.answer.tried
    assert wrong.answer.parameters["k0"].value == 0.3
    assert "better with k0 = 3.7" in next(
        each.message for each in wrong.warnings if each.code == "fixed_value_rejected"
    )
    assert codes(right.answer) == []


def test_gamma_and_k_on_lie_in_one_envelope(root):
    found = adhfit.fit(adhfit.load(root / "data" / "titration.csv"), "poisson", fix={"n_closed": 1}).answer.parameters
    gamma, k0, k_on = (found[name] for name in ("gamma", "k0", "k_on"))
    assert gamma.high * k0.low <= k_on.high <= gamma.high * k0.high
    assert gamma.low * k0.low <= k_on.low <= gamma.low * k0.high


def test_a_blurred_threshold_under_a_ramp_gives_the_maximum_that_plain_numpy_finds(faulty):
    table = pd.read_csv(faulty / "blurred-threshold.csv")
    rates, forces = table.to_numpy().T
    grid = np.linspace(0, 150, 6001)

    def log_likelihood(point):
        k0, scale, threshold, width = np.exp(point)

        def log_seen(force, rate):
            hazard = k0 * scale / rate * np.expm1(force / scale)
            return np.log(k0 / rate) + force / scale - hazard + special.log_expit((force - threshold) / width)

        seen = {rate: np.trapezoid(np.exp(log_seen(grid, rate)), grid) for rate in set(rates)}
        return np.sum(log_seen(forces, rates) - np.log([seen[rate] for rate in rates]))

    right, point = highest(log_likelihood, np.log([0.5, 8, 20, 3]))
    answer = adhfit.fit(adhfit.load(table)).answer
    assert answer.effects == ["soft-dead-time"]
    assert answer.fit.log_likelihood == pytest.approx(right, abs=0.01)
    assert answer.parameters["F_b"].value == pytest.approx(np.exp(point[1]), rel=2e-3)
    assert holds(answer.parameters["x_b"], 0.515)


def searched(result, width):
    search = Search(Variants(result), Store(), Progress("", 0, False), width)
    search.begin()
    choose(search)
    return search


@pytest.mark.parametrize("seed", range(3))
def test_the_beam_finds_what_fitting_every_variant_finds(seed):
    data = single_bonds.catch_experiment(single_bonds.flawed_catch, np.random.default_rng(seed))
    left = all_but("catch-slip", "populations", "background", "soft-dead-time", "force-scatter", "maturation")
    result = adhfit.fit(data, checks=False, rule_out=left)
    beam, every = searched(result, 2), searched(result, math.inf)
    # Of four flaws that combine freely: up to three, with either law; or up to two beside a second kind of contact.
    assert len(every.fits()) == 2 * (1 + 4 + 6 + 4) + (1 + 4 + 6)
    assert len(beam.fits()) < len(every.fits())
    assert beam.fits()[0].score == pytest.approx(every.fits()[0].score, abs=0.5)


@pytest.mark.parametrize(("spread", "is_named"), [(0.34, False), (0.42, True)])
def test_the_model_as_asked_gives_the_values_until_it_trails_by_ten(spread, is_named):
    chances = (np.arange(600) + 0.5) / 600
    times = ((1 - chances) ** -(spread**2) - 1) / spread**2

    def disordered(logs):
        rate, variance = np.exp(logs)
        return np.sum(np.log(rate) - (1 / variance + 1) * np.log1p(variance * rate * times))

    lead = 2 * (highest(disordered, [0, -2])[0] + 600 * (1 + np.log(times.mean()))) - 2
    result = adhfit.fit(drawing.loaded(pd.DataFrame({"lifetime (s)": times})), rule_out=all_but("maturation"))
    assert not result.warns("poor_fit")
    assert (10 < lead < 20) if is_named else (3.84 < lead < 10)
    assert bool(result.answer.effects) == is_named
