"""Each veto and threshold of the verdict, on data where it alone decides.

The lifetimes are the quantiles of their distribution, so that no random draw moves a case across its threshold.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats

import adhfit
from adhfit import FitError
from adhfit.checks import goodness
from adhfit.checks.variants.climbs import roughly
from adhfit.checks.variants.search import Search
from tests.helpers import all_but, codes

NOTHING_ELSE = [*all_but(), "other-start", "other-size"]
TIMES = np.append(0.0, np.geomspace(1e-4, 1e4, 500))


def survival(size, gamma):
    """Of a cluster without force that starts closed, for k0 = 1/s."""
    closed = np.arange(1.0, size + 1)
    closing = gamma * (size - closed)
    generator = np.diag(closing[:-1], 1) + np.diag(closed[1:], -1) - np.diag(closed + closing)
    return linalg.expm(TIMES[:, None, None] * generator)[:, -1].sum(axis=1)


def quantiles(curve, count):
    return np.interp(-np.log1p(-(np.arange(count) + 0.5) / count), -np.log(np.maximum(curve, 1e-300)), TIMES)


def poisson_survival(n_mean, gamma):
    chances = stats.poisson.pmf(np.arange(1, 16), n_mean)
    return chances @ [survival(size, gamma) for size in range(1, 16)] / chances.sum()


def series(gamma, count):
    return pd.concat(
        pd.DataFrame({"valency": size, "lifetime (s)": quantiles(survival(size, gamma), count)}) for size in (1, 2)
    )


def verdict(table, model="cluster", rule_out=NOTHING_ELSE, **options):
    return adhfit.fit(adhfit.load(table), model, rule_out=rule_out, **options).rebinding


def likelihood_ratio(table):
    """Twice the gain from a free γ, by the closed form for one bond and for two."""
    one, two = (table["lifetime (s)"][table["valency"] == size].to_numpy() for size in (1, 2))

    def score(k0, gamma):
        slow, fast = k0 * np.sort(np.roots([1, -(3 + gamma), 2]))
        pairs = slow * fast / (fast - slow) * (np.exp(-slow * two) - np.exp(-fast * two))
        return -2 * (np.sum(np.log(k0) - k0 * one) + np.log(pairs).sum())

    free = optimize.minimize(lambda logs: score(*np.exp(logs)), [0.0, 0.0], method="Nelder-Mead").fun
    return optimize.minimize_scalar(lambda log: score(np.exp(log), 0.0)).fun - free


@pytest.mark.parametrize(("count", "expected"), [(72, "not_shown"), (86, "supported")])
def test_the_threshold_is_the_99_percent_point(count, expected):
    table = series(1.0, count)
    found, right = verdict(table), likelihood_ratio(table)
    assert 5.5 < right < 8 and found.statistic == pytest.approx(right, abs=0.02)
    assert (right > stats.chi2.ppf(0.99, 1)) == (expected == "supported") and found.verdict == expected


@pytest.mark.parametrize("start", [{}, {"n_closed": 1}], ids=["the model as asked is best", "another variant is"])
@pytest.mark.parametrize(("p_value", "expected"), [(0.012, "supported"), (0.008, "not_shown")])
def test_the_best_variant_must_pass_the_test_of_fit_at_one_percent(monkeypatch, start, p_value, expected):
    monkeypatch.setattr(goodness, "chdtrc", lambda dof, statistic: p_value)
    found = verdict(series(3.0, 200), rule_out=all_but(), fix=start)
    assert found.verdict == expected and ("fails the test of fit" in found.message) == (expected == "not_shown")


def test_lifetimes_that_no_variant_describes_show_no_rebinding():
    table = series(3.0, 300)
    found = verdict(table[~table["lifetime (s)"].between(0.8, 1.4)])
    assert found.statistic > 20 and found.verdict == "not_shown" and "fails the test of fit" in found.message


def test_a_fit_that_cannot_be_tested_shows_no_rebinding():
    bins = {"bin start (s)": [0, 1, 0, 1], "bin end (s)": [1, np.inf, 1, np.inf]}
    found = verdict(pd.DataFrame({"valency": [1, 1, 2, 2], **bins, "count": [632, 368, 250, 750]}))
    assert found.statistic > 20 and found.verdict == "not_shown" and "too few to test" in found.message


def test_a_best_variant_that_did_not_converge_shows_no_rebinding(monkeypatch):
    keep = Search.keep

    def keep_as_unfinished(search, fitted):
        return keep(search, replace(fitted, maximum=replace(fitted.maximum, converged=False)))

    monkeypatch.setattr(Search, "keep", keep_as_unfinished)
    found = verdict(series(3.0, 200), rule_out=all_but(), fix={"n_closed": 1})
    assert found.statistic > 20 and found.verdict == "not_shown" and "did not converge" in found.message


def test_a_simple_rival_that_could_not_be_fitted_might_have_won(monkeypatch):
    def failing_for_one_bond(variant, *arguments):
        if variant.size == 1:
            raise FitError("no likelihood")
        return roughly(variant, *arguments)

    monkeypatch.setattr("adhfit.checks.variants.climbs.roughly", failing_for_one_bond)
    found = verdict(series(3.0, 200))
    assert found.statistic > 20 and found.verdict == "not_shown" and "could not be fitted" in found.message

    compared = adhfit.compare(adhfit.load(series(3.0, 200)), ["cluster", "cluster n_closed=1"], rule_out=NOTHING_ELSE)
    assert compared.best.rebinding.message == found.message


@pytest.mark.parametrize(("n_mean", "expected"), [(2.7, "supported"), (3.3, "not_shown")])
def test_more_than_three_bonds_need_a_count_or_a_titration(n_mean, expected):
    table = pd.DataFrame({"lifetime (s)": quantiles(poisson_survival(n_mean, 1.0), 2000)})
    found = verdict(table, "poisson", fix={"k0": 1})
    assert found.statistic > 20 and found.verdict == expected
    assert ("needs more bonds" in found.message) == (expected == "not_shown")


@pytest.mark.parametrize(("slower", "expected"), [(1.28, "supported"), (1.38, "not_shown")])
def test_a_dependence_on_an_unused_density_at_one_percent_is_a_veto(slower, expected):
    table = series(3.0, 75)
    table = pd.concat([table.assign(density=10), table.assign(density=90) * [1, slower, 1]])
    result = adhfit.fit(adhfit.load(table), "cluster", rule_out=NOTHING_ELSE)
    assert 0.002 < result.dependence[0].p_value < 0.05 and result.rebinding.statistic > 20
    assert result.rebinding.verdict == expected
    assert ("depend on the density, which" in result.rebinding.message) == (expected == "not_shown")


def titration(n_means, **columns):
    times = np.concatenate([quantiles(poisson_survival(n_mean, 1.0), 150) for n_mean in n_means])
    return pd.DataFrame({name: np.repeat(values, 150) for name, values in columns.items()} | {"lifetime (s)": times})


@pytest.mark.parametrize(("ratio", "evidence"), [(1.25, "shape"), (1.35, "titration")])
def test_a_titration_changes_the_number_of_bonds_by_three_tenths(ratio, evidence):
    assert verdict(titration([1, ratio], density=[10, 10 * ratio]), "poisson", fix={"k0": 1}).evidence == evidence


def test_densities_whose_product_is_constant_are_no_titration():
    table = titration([3.5, 3.5], **{"ligand density": [10, 40], "receptor density": [40, 10]})
    result = adhfit.fit(adhfit.load(table), "poisson", fix={"k0": 1}, rule_out=NOTHING_ELSE)
    assert result.rebinding.evidence == "shape" and "many_bonds" in codes(result)


def test_one_density_for_each_group_is_no_titration(faulty):
    data = adhfit.load(faulty / "one-density-a-group.csv")
    found = adhfit.fit(data, "poisson", fix={"n_closed": 1}, per_group=["affinity", "k0"], rule_out=all_but()).rebinding
    assert found.evidence == "shape" and "titration" not in found.message
    assert "vary the density within a group" in found.message
