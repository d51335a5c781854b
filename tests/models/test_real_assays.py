"""Each model of a real assay against a likelihood that is integrated here, with every shape of data."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, special, stats

import adhfit
from adhfit import InputError
from adhfit.reporting.charts.figures import main_charts
from adhfit.reporting.files.storage import stored_files
from adhfit.theory.closed_forms import two_bond_density

BOND, PAIR = {"k0": 4, "F_b": 20}, {"k0": 4, "F_b": 20, "gamma": 3, "n_total": 2}
STATES = {"k0_1": 9, "x_b_1": 0.1, "k0_2": 1, "x_b_2": 0.3, "k_12": 3, "x_12": 0.2, "k_21": 7, "x_21": -0.5}
SOFT = {"dead_time": 0.15, "dead_time_width": 0.04}
NORMAL = np.linspace(-8, 8, 161)
WEIGHTS = stats.norm.pdf(NORMAL) / stats.norm.pdf(NORMAL).sum()


def bond(t, force=10, k0=4):
    rate = k0 * np.exp(force / 20)
    return rate * np.exp(-rate * t)


def pair(t, force=10, k0=4):
    return k0 * two_bond_density(k0 * t, force / 20, 3)


def two_states(t):
    a, b, forth, back = (
        STATES[k] * np.exp(STATES[x] * 10 / 4.116405) for k, x in zip(*[iter(STATES)] * 2, strict=True)
    )
    return np.array([0.7, 0.3]) @ linalg.expm(np.array([[-a - forth, forth], [back, -b - back]]) * t) @ [a, b]


def with_effects(base):
    gamma_factors = stats.gamma(4, scale=0.25).isf(stats.norm.sf(NORMAL)) + 1e-12
    return {
        "lognormal": (
            {"disorder": "lognormal"},
            {"spread": 0.7},
            lambda t: WEIGHTS @ base(t, k0=4 * np.exp(0.7 * NORMAL)),
        ),
        "gamma": ({"disorder": "gamma"}, {"spread": 0.5}, lambda t: WEIGHTS @ base(t, k0=4 * gamma_factors)),
        "scatter": (
            {"force_scatter": True},
            {"force_cv": 0.3},
            lambda t: 4 * WEIGHTS[::4] @ [base(t, 10 + 3 * x) for x in NORMAL[::4]],
        ),
        "soft": ({"soft_dead_time": True}, SOFT, lambda t: base(t) * special.expit((t - 0.15) / 0.04)),
    }


MODELS = {
    **{
        f"bond, {name}": (options, BOND | values, density)
        for name, (options, values, density) in with_effects(bond).items()
    },
    **{
        f"pair, {name}": (options | {"model": "cluster"}, PAIR | values, density)
        for name, (options, values, density) in with_effects(pair).items()
    },
    "maturation": ({"maturation": True}, BOND | {"k_mature": 2}, stats.lomax(2 * np.exp(0.5), scale=0.5).pdf),
    "two states": ({"model": "two-state"}, STATES, two_states),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_likelihood_of_every_shape(name):
    options, values, density = MODELS[name]

    def area(low, high=np.inf, weight=lambda t: 1.0):
        return integrate.quad(lambda t: weight(t) * density(t), low, high, epsabs=0, epsrel=1e-7, limit=200)[0]

    def filmed(count):
        return sum(
            area(0.1 * edge, 0.1 * (edge + 1), lambda t: 1 - abs(t / 0.1 - count)) for edge in (count - 1, count)
        )

    def found(columns, **window):
        return adhfit.fit(adhfit.load(pd.DataFrame(columns), force=10, **window), fix=values, **options).log_likelihood

    seen = area(0.1)
    assert found({"duration": [0.2, 0.5, 0.9], "censored": [0, 0, 1]}, dead_time=0.1) == pytest.approx(
        np.log(density(0.2) * density(0.5) * area(0.9) / seen**3), abs=1e-4
    )
    assert found({"duration": [0.2]}) == pytest.approx(np.log(density(0.2) / area(0)), abs=1e-4)
    assert found({"bin start": [0.1, 0.3], "bin end": [0.3, np.inf], "count": [5, 2]}) == pytest.approx(
        np.log(area(0.1, 0.3) ** 5 * area(0.3) ** 2 / seen**7), abs=1e-4
    )
    mean = area(0.1, weight=lambda t: t) / seen
    assert found({"mean lifetime": [mean + 0.1], "sem": [0.1]}, dead_time=0.1) == pytest.approx(-0.5, abs=1e-4)
    if "soft" not in name:  # a threshold on video has a test of its own
        any_frame = seen + area(0, 0.1, lambda t: t / 0.1)
        assert found({"frames": [1, 3]}, frame_interval=0.1) == pytest.approx(
            np.log(filmed(1) * filmed(3) / any_frame**2), abs=1e-4
        )


def test_on_video_a_soft_threshold_meets_the_length_as_filmed():
    random = np.random.default_rng(1)
    filmed = random.exponential(0.25, 2_000_000) + 0.1 * random.random(2_000_000)
    frames = np.floor(filmed[(filmed - 0.05 > random.logistic(0.15, 0.04, len(filmed))) & (filmed >= 0.1)] / 0.1)
    data = adhfit.load(pd.DataFrame({"frames": [2]}), frame_interval=0.1)
    found = adhfit.fit(data, soft_dead_time=True, fix={"k0": 4} | SOFT).log_likelihood
    assert np.exp(found) == pytest.approx(np.mean(frames == 2), abs=0.002)


@pytest.mark.parametrize(("model", "values", "base"), [("single", BOND, bond), ("cluster", PAIR, pair)])
def test_a_batch_shares_its_rate(model, values, base):
    times = np.random.default_rng(1).exponential([[0.1], [0.2], [0.9]], (3, 25))
    data = adhfit.load(
        pd.DataFrame({"cell": np.repeat(list("abc"), 25), "duration": times.ravel()}), force=10, batch_column="cell"
    )
    expected = sum(np.log(WEIGHTS @ [np.prod(base(batch, k0=4 * np.exp(0.6 * x))) for x in NORMAL]) for batch in times)
    found = adhfit.fit(data, model, batch_effect=True, fix=values | {"batch_spread": 0.6})
    assert found.log_likelihood == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("gamma", [0, 1e-3, 5, 1e7])
@pytest.mark.parametrize("counts", [{"n_total": 2}, {"n_total": 2, "n_closed": 1}, {"n_total": 3}])
@pytest.mark.parametrize("f", [0, 2 * np.log(2), 6 * np.log(1.5), 30])
def test_the_closed_forms_of_small_clusters_hold_even_at_equal_rates(gamma, counts, f):
    cluster = adhfit.Cluster(f=f, gamma=gamma, **counts)
    times = cluster.ppf([1e-4, 0.3, 0.9, 1 - 1e-9])
    data = adhfit.load(pd.DataFrame({"duration (s)": times, "censored": [0, 1, 0, 0]}), force=f)
    found = adhfit.fit(data, "cluster", fix={"k0": 1, "F_b": 1, "gamma": gamma} | counts).log_likelihood
    assert found == pytest.approx(cluster.logpdf(times[[0, 2, 3]]).sum() + cluster.logsf(times[1]), abs=1e-6)


@pytest.mark.parametrize("name", [*(name for name in MODELS if "pair" not in name), "pair, soft", "batches"])
def test_from_design_and_simulation_to_a_stored_result(name, tmp_path):
    options, values, _ = MODELS.get(name, ({"batch_effect": True}, BOND | {"batch_spread": 0.4}, None))
    free = "x_b_2" if "x_b_2" in values else "F_b"
    held = {key: value for key, value in values.items() if key not in (free, "k0")}
    study = {"parameters": values, "forces": [5, 20, 35], "events": 120, **options}
    result = adhfit.fit(adhfit.simulate(**study), fix=held, checks=False, **options)
    error, found = adhfit.design(fix=held, **study).parameters[free].standard_error, result.parameters[free]
    assert found.value == pytest.approx(values[free], abs=4 * error)
    assert 1 / found.low - 1 / found.high == pytest.approx(3.92 * error / values[free] ** 2, rel=0.6)
    assert result.bootstrap(4, workers=1).failed == 0 and len(result.sample(max_steps=12).samples[free])
    for file, text in stored_files(result, None).items():
        (tmp_path / file).write_text(text)
    assert str(adhfit.load_result(tmp_path)) == str(result) and len(main_charts(result)) == 4


def test_design_knows_that_few_batches_fix_their_spread_poorly():
    plan = adhfit.design(parameters={"k0": 4, "batch_spread": 0.5}, events=10**6, batches=20).parameters
    assert [plan["k0"].relative_error, plan["batch_spread"].relative_error] == pytest.approx(
        [0.5 / 20**0.5, 40**-0.5], rel=1e-2
    )


def test_a_prediction_is_for_the_time_before_a_soft_dead_time():
    result = adhfit.fit(adhfit.load(pd.DataFrame({"duration": [0.2, 1.0]})), soft_dead_time=True, fix={"k0": 4} | SOFT)
    assert result.predict().mean == pytest.approx([0.25])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "cluster", "maturation": True}, "one age"),
        ({"model": "two-state", "law": "catch-slip"}, "Leave out --law"),
        ({"model": "two-state", "populations": 2}, "--model single"),
        ({"disorder": "normal"}, "Did you mean 'lognormal'"),
        ({"batch_effect": True}, "--batch-column"),
        ({"model": "cluster", "rule_out": "deadtime"}, "Did you mean 'dead-time'"),
    ],
)
def test_what_has_no_meaning_is_refused(tethers, options, words):
    with pytest.raises(InputError, match=words):
        adhfit.fit(tethers, **options)
