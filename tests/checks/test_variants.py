"""The shortcuts by which the verdict's variants are computed."""

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from adhfit.checks.variants.rules import Setting, bounds_of
from adhfit.checks.variants.variant import ONE_BOND
from adhfit.fitting.plan import Plan
from adhfit.likelihood.likelihood import Likelihood
from adhfit.likelihood.predictor import Predictor
from adhfit.models.effects import BACKGROUND
from adhfit.models.outcomes import SCORING
from adhfit.observations.window import Window
from benchmarks import drawing

BONDS = {"k0": 5.0, "F_b": 20.0, "gamma": 3.0}


def density(time, force, size, start, k0=5.0, force_scale=20.0, gamma=3.0):
    closed = np.arange(1, size + 1)
    breaking, closing = k0 * closed * np.exp(force / force_scale / closed), k0 * gamma * (size - closed)
    generator = np.diag(closing[:-1], 1) + np.diag(breaking[1:], -1) - np.diag(breaking + closing)
    return linalg.expm(generator * time)[start - 1, 0] * breaking[0]


def variant(table, options):
    data = drawing.loaded(table)
    return Likelihood(data, Plan.of(data, options).spaces[0], SCORING)


@pytest.mark.parametrize("start", [1, 2, 3])
@pytest.mark.parametrize("gamma", [0.0, 3.0, 300.0])
def test_three_bonds_from_any_start(start, gamma):
    times, force = np.array([0.002, 0.05, 0.4]), np.array([40.0, 5.0, 20.0])
    fix = BONDS | {"gamma": gamma, "n_total": 3, "n_closed": start}
    likelihood = variant(drawing.table_of(times, force), {"model": "cluster", "fix": fix})
    expected = np.log([density(*each, 3, start, gamma=gamma) for each in zip(times, force, strict=True)]).sum()
    assert likelihood(np.zeros((1, 0)))[0] == pytest.approx(expected, abs=1e-7)
    predictor = Predictor(likelihood.space, np.zeros((1, 0)), Window(), resolution=SCORING)
    ended = integrate.quad(density, 0, 0.1, (20.0, 3, start, 5.0, 20.0, gamma))[0]
    assert np.exp(predictor.log_survival(20.0, 0.1)[0, 0]) == pytest.approx(1 - ended, rel=1e-7)


def test_a_titration_with_disorder_a_second_kind_and_a_diluted_background():
    times, force, ligands = np.array([0.01, 0.2, 1.5]), np.array([30.0, 5.0, 12.0]), np.array([10.0, 30.0, 90.0])
    others = {
        "spread": 0.5,
        "k0_2": 20.0,
        "F_b_2": 30.0,
        "share_2": 0.3,
        "background_share": 0.2,
        "background_rate": 30,
    }
    options = {
        "model": "poisson",
        "effect": ["disorder", "populations", "background"],
        "fix": BONDS | others | {"affinity": 0.01},
    }
    likelihood = variant(drawing.table_of(times, force, density=ligands), options)

    expected, (scores, weights) = 0.0, np.polynomial.hermite_e.hermegauss(24)
    for time, load, level in zip(times, force, ligands, strict=True):
        specific = sum(
            share * stats.poisson.pmf(size, 0.01 * level) * weight * density(time, load, size, size, k0 * factor, scale)
            for share, k0, scale in [(0.7, 5.0, 20.0), (0.3, 20.0, 30.0)]
            for factor, weight in zip(np.exp(0.5 * scores), weights / weights.sum(), strict=True)
            for size in range(1, 11)
        ) / -np.expm1(-0.01 * level)
        odds = 0.25 * 10 / level
        expected += np.log((specific + odds * 30 * np.exp(-30 * time)) / (1 + odds))
    assert likelihood(np.zeros((1, 0)))[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("k0", [1e-6, 5.0, 1e4])
def test_a_tabulated_density_is_the_slope_of_its_survival_even_beyond_the_table(k0):
    table = drawing.table_of(np.array([0.01, 0.2, 1.5]), np.array([30.0, 5.0, 12.0]))
    fix = BONDS | {"k0": k0, "n_mean": 1.0, "spread": 4.0}
    space = variant(table, {"model": "poisson", "disorder": "lognormal", "fix": fix}).space
    predictor, times = Predictor(space, np.zeros((1, 0)), Window(), resolution=SCORING), np.geomspace(0.004, 3, 400)
    ended = np.trapezoid(np.exp(predictor.log_density(12.0, times)[0]) * times, np.log(times))
    assert ended == pytest.approx(-np.diff(np.exp(predictor.log_survival(12.0, times[[0, -1]])[0]))[0], rel=1e-3)


@pytest.mark.parametrize("frame_interval", [None, 0.02])
def test_no_kind_of_contact_is_too_fast_to_be_seen(frame_interval):
    """On video, such a kind once gained enough from the noise at one force to turn a verdict."""
    table = drawing.table_of(0.02 * np.arange(2, 42), np.tile([5.0, 30.0], 20))
    data = drawing.loaded(table, frame_interval=frame_interval, dead_time=0.04)
    limits = {each.name: each.limits for each in Plan.of(data, {"effect": "populations"}).spaces[0].free}
    limits |= bounds_of(ONE_BOND.plus(BACKGROUND), Setting(data, judges_rebinding=False, holds_the_law=False))
    assert [limits[name][1] for name in ("k0", "k0_2", "background_rate")] == pytest.approx([5 / 0.04] * 3)
