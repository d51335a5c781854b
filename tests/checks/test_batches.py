"""Cells, beads and days: which are the same, and what follows for intervals, tests and bootstraps."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import adhfit
from adhfit import InputError
from benchmarks import batches, single_bonds
from tests.helpers import codes

RATIO = "k0[mutant]/k0[wild type]"


def marginal(table, batch, result):
    return marginal_at(table, batch, {name: each.value for name, each in result.parameters.items()})


def marginal_at(table, batch, values):
    """ln L of single bonds whose batches have lognormal rates, by a plain sum over a fine grid."""
    scores = np.linspace(-7, 7, 4001)
    k0 = values["k0"] if "k0" in values else table["group"].map(lambda group: values[f"k0[{group}]"])
    rate = k0 * np.exp(table["force (pN)"] / values["F_b"])
    sums = table.assign(n=1, hazard=rate * table["lifetime (s)"]).groupby(batch)[["n", "hazard"]].sum().to_numpy()
    shifts = values["batch_spread"] * scores
    logs = sums[:, :1] * shifts - sums[:, 1:] * np.exp(shifts) + stats.norm.logpdf(scores) + np.log(14 / 4000)
    return np.log(rate).sum() + special.logsumexp(logs, axis=1).sum()


@pytest.mark.parametrize("scores", [[-1.2, -0.3, 0.5, 1.0], [-2.9, 0.0, 0.4, 2.6], [-0.5, 0.0, 0.5, 5.0]], ids=str)
def test_a_few_large_batches_are_integrated_wherever_their_rates_lie(scores):
    values, random = {"k0": 5, "F_b": 20, "batch_spread": 0.5}, np.random.default_rng(1)
    day, force = np.repeat(np.arange(4), 600), np.tile([5.0, 30.0], 1200)
    rate = 5 * np.exp(force / 20 + 0.5 * np.array(scores)[day])
    table = pd.DataFrame({"day": day, "force (pN)": force, "lifetime (s)": random.exponential(1 / rate)})
    result = adhfit.fit(adhfit.load(table, batch_column="day"), batch_effect=True, fix=values, checks=False)
    assert result.log_likelihood == pytest.approx(marginal_at(table, "day", values), abs=1e-4)


@pytest.fixture(scope="module")
def days():
    return batches.paired_days(np.random.default_rng(0))


@pytest.fixture(scope="module")
def paired(days):
    return adhfit.fit(adhfit.load(days, batch_column="day"), batch_effect=True, per_group="k0")


def test_groups_measured_on_the_same_days_are_paired(days, paired):
    assert paired.log_likelihood == pytest.approx(marginal(days, "day", paired), abs=1e-3)
    ratio = paired.parameters[RATIO]
    assert np.log(ratio.high / ratio.low) == pytest.approx(2 * 1.96 * (2 / 2000) ** 0.5, rel=0.01)
    assert "same batch in every file and group" in " ".join(paired.data.notes) and not codes(paired)


def test_paired_days_stay_paired_in_both_bootstraps(paired):
    for way in ("batches", "parametric"):
        assert np.std(np.log(paired.bootstrap(20, resample=way, workers=1).samples[RATIO])) < 0.06


@pytest.mark.parametrize(
    ("column", "labels", "count"),
    [
        ("batch", ["2024-03-01", "2024-03-02", "2024-03-11"], 3),
        ("batch", ["1.3.2024", "2.3.2024", "11.3.2024"], 3),
        ("batch", ["20240301", "20240302", "20240311"], 3),
        ("batch", ["1 Mar 2024", "2 Mar 2024", "11 Mar 2024"], 3),
        ("Chip ID", ["A", "B", "C"], 3),
        ("exp_date", ["a", "b", "c"], 3),
        ("cell", ["1", "2", "3"], 6),
        ("cell", ["1.1.1", "1.1.2", "1.2.1"], 6),
        ("cell of the day", ["1", "2", "3"], 6),
    ],
)
def test_which_labels_reach_across_groups(column, labels, count):
    table = pd.DataFrame({"lifetime (s)": np.arange(1, 7), "group": np.repeat(["a", "b"], 3), column: labels * 2})
    assert adhfit.load(table, batch_column=column).n_batches == count
    for stated, expected in {"shared": 3, "local": 6}.items():
        assert adhfit.load(table, batch_column=column, batch_labels=stated).n_batches == expected


def test_a_date_is_the_same_in_text_and_in_a_workbook(write, tmp_path):
    pd.DataFrame({"t": [1, 2], "batch": pd.to_datetime(["2024-03-01", "2024-03-02"])}).to_excel(
        tmp_path / "b.xlsx", index=False
    )
    assert adhfit.load([write("t,batch\n1,2024/3/1\n3,2024/3/2\n"), tmp_path / "b.xlsx"]).n_batches == 2


@pytest.mark.parametrize("in_sheets", [False, True])
def test_cells_that_are_numbered_anew_in_each_table(in_sheets, tmp_path):
    table = batches.cells(np.random.default_rng(0), events=20).assign(cell=lambda table: table["batch"] % 6 + 1)
    source, options = [own.drop(columns="batch") for _, own in table.groupby("force (pN)")], {"batch_column": "cell"}
    if in_sheets:
        with pd.ExcelWriter(tmp_path / "cells.xlsx") as book:
            for own in source:
                own.to_excel(book, sheet_name=f"{own['force (pN)'].iloc[0]:g} pN", index=False)
        source, options = tmp_path / "cells.xlsx", options | {"sheet": "all"}
    for stated, batch in {None: "cell", "shared": "cell", "local": "batch"}.items():
        result = adhfit.fit(adhfit.load(source, batch_labels=stated, **options), batch_effect=True, intervals=False)
        assert result.log_likelihood == pytest.approx(marginal(table, batch, result), abs=1e-3)
        said = " ".join(each.message for each in result.warnings if each.code == "batch_labels_repeat")
        assert ("shared (6 batches)" in said and "local (18 batches)" in said) == (stated is None)


def test_dates_pair_groups_in_any_clear_spelling_and_a_note_says_where_they_do_not(write):
    def both(first, second):
        paths = [write(f"t;day\n1;{label}\n", f"{name}.csv") for name, label in (("a", first), ("b", second))]
        return adhfit.load(paths, group=["a", "b"], batch_column="day")

    for spelling in ("04.03.2024", "4 March 2024", "Mar 4, 2024", "20240304"):
        assert both("2024-03-04", spelling).n_batches == 1
    assert "not paired" in both("2024-03-04", "3/4/2024").hints()[0]


def test_sheets_and_files_that_are_named_for_a_date_are_that_days_batch(days, paired, tmp_path):
    by_date = {f"2024-03-0{day}": own.drop(columns="day") for day, own in days.groupby("day")}
    with pd.ExcelWriter(tmp_path / "days.xlsx") as book:
        for date, own in by_date.items():
            own.to_excel(book, sheet_name=date, index=False)
            own.to_csv(tmp_path / f"run_{date}.csv", index=False)
    for data in (adhfit.load(tmp_path / "days.xlsx", sheet="all"), adhfit.load(sorted(tmp_path.glob("*.csv")))):
        result = adhfit.fit(data, batch_effect=True, per_group="k0", intervals=False)
        assert result.log_likelihood == pytest.approx(paired.log_likelihood, abs=1e-3)


def test_a_missing_or_misspelt_label_is_refused(write):
    with pytest.raises(InputError, match=r"row 3: 'batch' has no value.*--skip-incomplete"):
        adhfit.load(write("t,batch\n1,a\n2,\n3,b\n"))
    with pytest.raises(InputError, match="Did you mean 'shared'"):
        adhfit.load(write("t,batch\n1,a\n"), batch_labels="share")


def test_events_of_one_batch_are_not_resampled_apart(paired, cli, write):
    with pytest.raises(InputError, match="--resample batches"):
        paired.bootstrap(5, resample="events")
    path = write(batches.cells(np.random.default_rng(0), 1, 20).to_csv(index=False))
    models = ("--model", "single", "--model", "single batch_effect")
    printed = cli("compare", path, *models, "--bootstrap", 3, "--resample", "events", "--json").stdout
    assert printed.count('"resample": "batches"') == 1


def test_a_control_in_one_file_varies_when_batches_are_resampled():
    random = np.random.default_rng(0)
    times = random.exponential(np.where(random.random(400) < 0.1, 1 / 40, 1.0))
    data = adhfit.load(pd.DataFrame({"duration": times, "batch": np.arange(400) % 8}))
    result = adhfit.fit(data, control=adhfit.load(pd.DataFrame({"duration": random.exponential(1 / 40, 200)})))
    rates = result.bootstrap(150, resample="batches", workers=1).samples["background_rate"]
    assert np.std(np.log(rates)) == pytest.approx(200**-0.5, rel=0.2)


@pytest.mark.parametrize("shape", [batches.binned, lambda table: table], ids=["histograms", "events"])
def test_the_test_of_fit_has_its_stated_distribution_with_a_batch_effect(shape):
    tables = (shape(batches.cells(np.random.default_rng(seed), events=40)) for seed in range(20))
    tests = [adhfit.fit(adhfit.load(each), batch_effect=True, intervals=False).goodness_of_fit for each in tables]
    statistic, dof = np.sum([(test.statistic, test.dof) for test in tests], axis=0)
    assert abs(statistic - dof) < 3 * (2 * dof) ** 0.5


@pytest.mark.parametrize("seed", range(2))
def test_labels_given_at_random_do_not_differ_behind_a_soft_dead_time(seed):
    random = np.random.default_rng(seed)
    table = single_bonds.experiment(single_bonds.soft_threshold, random).to_dataframe()
    data = adhfit.load(table.assign(batch=random.integers(10, size=len(table))))
    assert "batches_differ" not in codes(adhfit.fit(data, soft_dead_time=True, intervals=False))


def test_means_with_one_row_for_each_batch_have_replicates():
    means = np.exp(np.random.default_rng(0).normal(0, 0.4, 12))
    table = pd.DataFrame({"mean lifetime (s)": means, "sem (s)": 0.02 * means, "batch": range(12)})
    draws = adhfit.fit(adhfit.load(table), batch_effect=True).bootstrap(60, workers=1)
    assert draws.failed == 0
    assert np.std(np.log(draws.samples["k0"])) == pytest.approx(np.log(means).std() / 12**0.5, rel=0.3)


@pytest.mark.parametrize("spread", [0.02, 0.3, 2.5])
def test_batches_of_very_different_sizes_and_one_far_out(spread):
    random = np.random.default_rng(3)
    times = [random.exponential(mean, count) for mean, count in [(1, 1), (0.7, 3), (1.4, 40), (0.9, 3000), (25, 30)]]
    table = pd.DataFrame({"lifetime (s)": np.concatenate(times), "cell": np.repeat(range(5), list(map(len, times)))})
    scores = np.linspace(-60, 60, 600_001)

    def marginal(own):
        logs = len(own) * spread * scores - own.sum() * np.exp(spread * scores) + stats.norm.logpdf(scores)
        return logs.max() + np.log(integrate.trapezoid(np.exp(logs - logs.max()), scores))

    data = adhfit.load(table, batch_column="cell")
    result = adhfit.fit(data, batch_effect=True, fix={"k0": 1, "batch_spread": spread})
    assert result.log_likelihood == pytest.approx(sum(map(marginal, times)), abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_a_few_large_batches_have_the_interval_of_a_direct_profile(seed):
    """ln L is then a thousand times flatter in k0 than the number of events suggests."""
    table = batches.paired_days(np.random.default_rng(seed))
    result = adhfit.fit(adhfit.load(table, batch_column="day"), batch_effect=True, per_group="k0")
    assert "not_converged" not in codes(result)

    names, spread = ["k0[wild type]", "k0[mutant]", "F_b"], result.parameters["batch_spread"]
    start = np.log([result.parameters[name].value for name in names])
    for end in (spread.low, spread.high):

        def score(logs, end=end):
            return -marginal_at(table, "day", dict(zip(names, np.exp(logs), strict=True)) | {"batch_spread": end})

        profiled = -optimize.minimize(score, start, tol=1e-3).fun
        assert result.log_likelihood - profiled == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=0.02)


def bonds_on_days(days, speeds, seed):
    """`days` maps each day to its group and its forces. Each has 1,200 events."""
    random, tables = np.random.default_rng(seed), []
    for speed, (day, (group, forces)) in zip(speeds, days.items(), strict=True):
        force = np.repeat(forces, 1200 // len(forces))
        times = random.exponential(np.exp(-force / 20) / (5 * speed))
        tables.append(pd.DataFrame({"day": day, "group": group, "force (pN)": force, "lifetime (s)": times}))
    return pd.concat(tables, ignore_index=True)


def log_rates(table):
    """Each day's own ln k0, with the true F_b."""
    unloaded = table["lifetime (s)"] * np.exp(table["force (pN)"] / 20)
    return -np.log(unloaded.groupby(table["day"]).mean()).to_numpy()


def log_width(estimate):
    return np.log(estimate.high / estimate.low)


OTHERS = ["dead-time", "soft-dead-time", "background", "disorder", "maturation", "populations", "force-scatter"]


@pytest.mark.parametrize("is_asked", [True, False])
def test_k0_from_three_days_has_the_interval_of_students_t(is_asked):
    table = bonds_on_days(dict.fromkeys("abc", ("wild type", [5, 20, 40])), [0.7, 1.0, 1.3], seed=1)
    result = adhfit.fit(adhfit.load(table, batch_column="day"), batch_effect=is_asked, rule_out=OTHERS)
    answer, rates = result.answer.parameters, log_rates(table)
    low, high = stats.ttest_1samp(rates, 0).confidence_interval()
    assert log_width(answer["k0"]) == pytest.approx(high - low, rel=0.03)
    # The forces are compared within each day, so x_b owes nothing to their spread.
    error = 4.116 / np.sqrt(len(table)) / table["force (pN)"].std()
    assert answer["x_b"].high - answer["x_b"].low == pytest.approx(2 * 1.96 * error, rel=0.03)


def test_groups_on_days_of_their_own_are_compared_as_by_a_t_test():
    days = {day: ("wild type" if day in "abc" else "mutant", [5, 20, 40]) for day in "abcdef"}
    table = bonds_on_days(days, [0.7, 1.0, 1.3, 1.6, 2.0, 2.8], seed=2)
    result = adhfit.fit(adhfit.load(table, batch_column="day"), per_group="k0", rule_out=OTHERS)
    low, high = stats.ttest_ind(*log_rates(table).reshape(2, 3)).confidence_interval()
    assert log_width(result.answer.parameters[RATIO]) == pytest.approx(high - low, rel=0.03)


def test_forces_on_days_of_their_own_give_the_interval_of_a_regression():
    forces = [5, 12, 20, 30, 40]
    days = {day: ("wild type", [force]) for day, force in zip("abcde", forces, strict=True)}
    table = bonds_on_days(days, [1.3, 0.7, 1.2, 0.8, 1.1], seed=3)
    result = adhfit.fit(adhfit.load(table, batch_column="day"), rule_out=[*OTHERS, "catch-slip"])
    x_b, error = result.answer.parameters["x_b"], 4.116 * stats.linregress(forces, log_rates(table)).stderr
    assert x_b.high - x_b.low == pytest.approx(2 * stats.t.ppf(0.975, 3) * error, rel=0.03)


@pytest.mark.parametrize(
    ("groups", "forces", "said"),
    [
        ("ab", [[5, 20], [5, 20]], "Each of the 2 batches"),
        ("abc", [[5, 20]] * 3, "Each of the 3 batches"),
        ("aa", [[5], [20]], "Each of the 2 batches"),
        ("aa", [[5, 20], [5, 20]], "Two batches are too few"),
        ("aab", [[5, 20]] * 3, None),
        ("aaa", [[5], [12], [20]], None),
        ("a", [[5, 20]], None),
    ],
)
def test_batches_that_cannot_show_their_own_scatter_are_warned_of(groups, forces, said):
    days = dict(zip("xyz", zip(groups, forces, strict=True), strict=False))
    data = adhfit.load(bonds_on_days(days, [1.0] * len(days), seed=4), batch_column="day")
    result = adhfit.fit(data, per_group="k0" if len(set(groups)) > 1 else None, checks=False)
    messages = [warning.message for warning in result.warnings if warning.code == "few_batches"]
    assert [message.startswith(said) for message in messages] == ([True] if said else [])


@pytest.mark.parametrize("seed", range(3))
def test_days_that_happen_to_agree_give_no_narrower_a_ratio_than_a_t_test(seed):
    days = {day: ("wild type" if day in "ab" else "mutant", [5, 20, 40]) for day in "abcd"}
    table = bonds_on_days(days, [1.0, 1.0, 2.0, 2.0], seed)
    result = adhfit.fit(adhfit.load(table, batch_column="day"), per_group="k0", rule_out=OTHERS)
    low, high = stats.ttest_ind(*log_rates(table).reshape(2, 2)).confidence_interval()
    assert log_width(result.answer.parameters[RATIO]) > 0.97 * (high - low)


def test_a_background_cannot_take_the_place_of_the_only_bond():
    """At one condition, two rates have no other difference than that the bond's is the commoner."""
    random = np.random.default_rng(16)
    times = [random.exponential(1 / (2 * np.exp(random.normal(0, 0.25))), 80) for _ in range(4)]
    table = pd.DataFrame({"group": np.repeat(["wild type", "mutant"], 160), "lifetime (s)": np.concatenate(times)})
    ratio = adhfit.fit(adhfit.load(table), per_group="k0").answer.parameters[RATIO]
    # Even if only half of the 160 events of each group were bonds, with as much again lost to the mixture.
    assert log_width(ratio) < 2 * 1.96 * np.sqrt(2 / 40)
