"""Titrations, known valency and adhesion frequencies, against fits and formulas from elsewhere."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import adhfit
from adhfit import InputError
from benchmarks import drawing
from tests.helpers import codes

TRUTH = {"k0": 5, "F_b": 20, "gamma": 3, "affinity": 0.02}


def values(result):
    return {name: each.value for name, each in result.parameters.items()}


@pytest.fixture(scope="module")
def titration(reference):
    return adhfit.fit(adhfit.load(reference / "titration.csv"), "poisson", checks=False)


@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("titration.csv", ["--model", "poisson"]),
        ("tether_titration.csv", ["--model", "poisson", "--fix", "n_closed=1", "--dead-time", "4ms"]),
        ("valency.csv", ["--model", "cluster"]),
        ("titration.csv with titration_contacts.csv", ["--model", "poisson"]),
    ],
)
def test_the_independent_fits_are_reached(key, options, cli, reference):
    expected = json.loads((reference / "series_answers.json").read_text(encoding="utf-8"))[key]
    found = json.loads(
        cli("fit", *(reference / name for name in key.split(" with ")), *options, "--no-checks", "--json").stdout
    )
    assert found["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=0.01) and found["warnings"] == []
    for name in expected.keys() & TRUTH.keys():
        own = found["parameters"][name]
        assert own["value"] == pytest.approx(expected[name][0], rel=2e-3)
        assert [own["low"], own["high"]] == pytest.approx(expected[name][1:], rel=1e-2)


def test_the_measured_adhesion_frequencies(shared):
    path = shared / "measured" / "bfp-tcr-cd4" / "tcr_only_data.csv"
    result = adhfit.fit(adhfit.load(path, total=50, density=38, receptor_density=25))
    assert result.log_likelihood == pytest.approx(-463.0719, abs=1e-3) and result.parameters["affinity"].unit == "µm⁴"
    for name, expected in {
        "affinity": [8.5387e-4, 7.2603e-4, 1.0160e-3],
        "k_contact": [0.45723, 0.31511, 0.65717],
    }.items():
        found = result.parameters[name]
        assert [found.value, found.low, found.high] == pytest.approx(expected, rel=1e-3)


def test_each_density_has_its_mean_and_its_share_of_single_bonds(titration):
    for density in (10, 30, 90):
        affinity, share = titration.parameters["affinity"], titration.parameters[f"single_bonds[{density}]"]
        assert titration.parameters[f"n_mean[{density}]"].high == pytest.approx(affinity.high * density)
        sizes = stats.poisson(affinity.high * density)
        assert share.low == pytest.approx(sizes.pmf(1) / sizes.sf(0))


@pytest.mark.parametrize(
    "options", [{"fix": {"n_mean": 1}}, {"adhesion_frequency": 0.5}, {"bounds": {"n_mean": (0.1, 2)}}]
)
def test_a_number_of_bonds_that_the_user_sets_wins_with_a_warning(titration, options):
    table, given = titration.data.to_dataframe(), {"model": "poisson", "intervals": False, **options}
    result, plain = (adhfit.fit(data, **given) for data in (titration.data, adhfit.load(table.iloc[:, 1:])))
    assert result.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-3)
    assert {"bonds_overridden", "depends_on_density"} <= set(codes(result))


def test_so_does_a_size(reference):
    result = adhfit.fit(adhfit.load(reference / "valency.csv"), "cluster", fix={"n_total": 2}, intervals=False)
    assert "bonds_overridden" in codes(result) and result.dependence[0].variable == "valency"


def test_sheets_named_by_density_are_groups_for_a_script_that_needs_them(titration, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for density, own in titration.data.to_dataframe().groupby("ligand density (1/µm²)"):
            own.iloc[:, 1:].to_excel(book, sheet_name=f"{density:g} per um2", index=False)
    data = adhfit.load(tmp_path / "book.xlsx", sheet="all")
    assert adhfit.fit(data, "poisson", intervals=False).log_likelihood == pytest.approx(
        titration.log_likelihood, abs=1e-4
    )
    assert "n_mean[30 per um2]" in adhfit.fit(data, "poisson", per_group="n_mean", intervals=False).parameters


@pytest.mark.parametrize(
    ("ratio", "words"), [(1, "no dependence"), (2, "not all single bonds"), (0.5, "surfaces differ")]
)
def test_whether_lifetimes_depend_on_the_density(ratio, words, tmp_path):
    times = -np.log(np.arange(0.5, 300) / 300) * [[1], [ratio]]
    result = adhfit.fit(adhfit.load(pd.DataFrame({"density": np.repeat([10, 90], 300), "duration": times.ravel()})))
    (found,) = result.dependence
    assert [found.ratio.value, found.ratio.high] == pytest.approx(
        ratio * np.exp([0, 1.96 * (2 / 300) ** 0.5]), rel=2e-3
    )
    assert ("depends_on_density" in codes(result)) == (ratio != 1) and " ".join(str(result).split()).count(words) == 1


def test_two_kinds_of_single_bond_do_not_pass_for_a_dependence():
    def p_value(random):
        times = random.exponential(random.choice([1, 30], 300, p=[0.9, 0.1]))
        table = pd.DataFrame({"density": np.repeat([10, 30, 90], 100), "duration": times})
        return adhfit.fit(adhfit.load(table), intervals=False).dependence[0].p_value

    assert sum(p_value(np.random.default_rng(seed)) < 0.01 for seed in range(40)) <= 2


def test_blanks_and_controls_measure_non_specific_adhesion():
    table = pd.DataFrame({"density": [0, 10], "contacts": [200, 100], "adhesions": [10, 40]})
    as_control = adhfit.fit(adhfit.load(table[1:]), control=adhfit.load(table.iloc[:1, 1:]))
    for result in (adhfit.fit(adhfit.load(table)), as_control):
        found = values(result)
        assert [found["n_nonspecific"], found["affinity"]] == pytest.approx(
            [-np.log(0.95), np.log(0.95 / 0.6) / 10], rel=1e-4
        )


def test_counts_fix_the_number_of_bonds_with_their_own_uncertainty(titration):
    lifetimes = adhfit.load(titration.data.to_dataframe().iloc[200:400, 1:])
    widths = []
    for contacts in (100, 10**6):
        counts = adhfit.load(pd.DataFrame({"contacts": [contacts], "adhesions": [0.45 * contacts]}))
        found = adhfit.fit(lifetimes + counts, "poisson", checks=False).parameters["gamma"]
        widths.append(found.high - found.low)
    fixed = adhfit.fit(lifetimes, "poisson", adhesion_frequency=0.45, checks=False).parameters["gamma"]
    assert widths[0] > 1.05 * widths[1] and widths[1] == pytest.approx(fixed.high - fixed.low, rel=0.01)


def test_any_model_is_scored_on_the_counts_too(titration, reference):
    counts = adhfit.load(reference / "titration_contacts.csv")
    apart = sum(adhfit.fit(data, intervals=False).log_likelihood for data in (titration.data, counts))
    assert adhfit.fit(titration.data + counts, intervals=False).log_likelihood == pytest.approx(apart, abs=1e-4)


@pytest.mark.parametrize("spread", [0, 0.7])
def test_pairs_of_cells_that_scatter_more_than_binomially(spread):
    random = np.random.default_rng(0)
    pair, time = drawing.grid(np.arange(8), 1, np.array([0.5, 2, 8]))
    bonds = random.lognormal(0, spread, 8)[pair] * -np.expm1(-0.5 * time)
    adhered = random.binomial(50, -np.expm1(-bonds))
    table = pd.DataFrame({"contact time (s)": time, "contacts": 50, "adhesions": adhered, "batch": pair})
    for data in (table, table.drop(columns="batch")):
        assert ("batches_differ" in codes(adhfit.fit(adhfit.load(data)))) == (spread > 0)

    result, scores = adhfit.fit(adhfit.load(table), batch_effect=True), np.linspace(-7, 7, 1401)
    found = values(result)
    bonds = found["affinity"] * -np.expm1(-found["k_contact"] * time[:, None]) * np.exp(found["batch_spread"] * scores)
    logs = (
        (adhered[:, None] * np.log(-np.expm1(-bonds)) - (50 - adhered[:, None]) * bonds).reshape(8, 3, -1).sum(axis=1)
    )
    expected = special.logsumexp(logs + stats.norm.logpdf(scores) + np.log(0.01), axis=1).sum()
    assert result.log_likelihood == pytest.approx(expected, abs=1e-3) and "batches_differ" not in codes(result)


def test_groups_have_their_own_affinity():
    table = pd.DataFrame({"group": ["a", "b"], "density": [10, 20], "contacts": 100, "adhesions": [30, 20]})
    ratio = adhfit.fit(adhfit.load(table), per_group="affinity").parameters["affinity[b]/affinity[a]"]
    assert ratio.value == pytest.approx(np.log(0.8) / np.log(0.7) / 2, rel=1e-4)


def test_what_is_missing_is_asked_for(titration):
    timed = adhfit.load(drawing.adhesion_assay(np.random.default_rng(0)))
    unstated = adhfit.load(pd.DataFrame({"force": [5], "duration": [1]}))
    for data, options, words in (
        (titration.data + timed, {"model": "poisson"}, "--contact-time"),
        (titration.data + unstated, {"model": "poisson"}, "--density"),
        (titration.data, {"model": "poisson", "fix": {"affinity": 50}}, "too many bonds"),
        (timed, {"model": "cluster"}, "only adhesion frequencies"),
        (timed, {"disorder": "gamma"}, "only adhesion frequencies"),
    ):
        with pytest.raises(InputError, match=words):
            adhfit.fit(data, **options)


def test_a_prediction_knows_the_densities_of_its_fit(titration):
    found = values(titration)

    def mean(density):
        return (
            adhfit.PoissonCluster(found["affinity"] * density, 10 / found["F_b"], found["gamma"]).mean() / found["k0"]
        )

    assert titration.predict(10).mean == pytest.approx([mean(10), mean(30), mean(90)], rel=1e-6)
    assert titration.predict(10, density=50).to_dataframe()["mean_lifetime"].tolist() == pytest.approx(
        [mean(50)], rel=1e-6
    )
    for asked, words in (({"valency": 2}, "how the valency matters"), ({"density": "2 ug/mL"}, "in that unit")):
        with pytest.raises(InputError, match=words):
            titration.predict(10, **asked)
    with pytest.raises(InputError, match="how the density matters"):
        adhfit.fit(titration.data, intervals=False).predict(10, density=50)


def test_predictions_from_values(cli):
    printed = cli("predict", "--set", "gamma=1", "--valency", "1,2", "--json").stdout
    assert [row["mean_lifetime"] for row in json.loads(printed)["rows"]] == pytest.approx([1, 2])
    rows = adhfit.predict(parameters={"affinity": 0.1, "k_contact": 2}, density=[5, 10], contact_time=1).rows()
    expected = stats.poisson.sf(0, np.array([0.5, 1]) * -np.expm1(-2))
    assert [row["adhesion_frequency"] for row in rows] == pytest.approx(expected)


@pytest.mark.parametrize("ramp", [False, True])
def test_a_titration_is_the_sum_of_its_densities(ramp):
    design = {"loading_rate": [30, 300]} if ramp else {"forces": [5, 20]}
    data = adhfit.simulate(parameters=TRUTH, density=[5, 40], events=15, **design)
    fixed = {name: TRUTH[name] for name in ("k0", "F_b", "gamma")}
    parts = [
        adhfit.fit(adhfit.load(own.iloc[:, 1:]), "poisson", fix=fixed | {"n_mean": 0.02 * density}).log_likelihood
        for density, own in data.to_dataframe().groupby("ligand density (1/µm²)")
    ]
    assert adhfit.fit(data, "poisson", fix=TRUTH).log_likelihood == pytest.approx(sum(parts), abs=1e-3)


def test_simulated_series_are_those_of_plain_jumps(cli, tmp_path):
    random, options = np.random.default_rng(0), ("--forces", "5,12,20,30,40", "--events", 150, "--cutoff", 10)
    for name, levels, drawn in (
        ("density", "10,30,90", drawing.titration),
        ("valency", "1,2,3", drawing.valency_series),
    ):
        given = [f"--set={key}={value}" for key, value in TRUTH.items() if key != "affinity" or name == "density"]
        cli("simulate", *given, *options, f"--{name}", levels, "--out", tmp_path / f"{name}.csv")
        ours, theirs = adhfit.load(tmp_path / f"{name}.csv").to_dataframe(), drawn(random, events=150)
        for rows in np.split(np.arange(len(ours)), 3):
            assert stats.ks_2samp(ours["duration (s)"][rows], theirs["lifetime (s)"][rows]).pvalue > 1e-3


def test_the_design_of_an_adhesion_assay_is_that_of_the_binomial():
    found = adhfit.design(parameters={"affinity": 0.02}, density=[10, 50], events=100).parameters["affinity"]
    bonds = np.array([0.2, 1.0])
    assert found.relative_error == pytest.approx(np.sum(100 * bonds**2 / np.expm1(bonds)) ** -0.5, rel=1e-4)


def test_the_design_of_a_titration_gives_about_the_interval_that_one_has(titration):
    truth = {name: values(titration)[name] for name in TRUTH}
    plan = adhfit.design(parameters=truth, density=[10, 30, 90], forces=drawing.FORCES, events=40, cutoff=10)
    for name in ("gamma", "affinity"):
        found = titration.parameters[name]
        assert plan.parameters[name].relative_error == pytest.approx(np.log(found.high / found.low) / 3.92, rel=0.2)


def test_a_pooled_study_goes_from_an_analysis_file_to_a_stored_result(reference, write, tmp_path):
    files = [(reference / name).as_posix() for name in ("titration.csv", "titration_contacts.csv")]
    text = f'format_version = 1\n[[data]]\nfiles = {files}\nreceptor_density = 2\n[[model]]\nmodel = "poisson"\n'
    path = write(text + "no_checks = true\n[uncertainty]\nmcmc = true\nmax_steps = 60\nbootstrap = 4\n", "a.toml")
    result = adhfit.run(path, workers=1).results["a"]
    assert result.parameters["affinity"].value == pytest.approx(0.017846 / 2, rel=2e-3)
    assert result.posterior.parameters["affinity"].value == pytest.approx(0.0089, rel=0.1)
    loaded = adhfit.load_result(tmp_path / "out")
    assert str(loaded) == str(result) and loaded.data.to_dataframe().equals(result.data.to_dataframe())
    assert loaded.maximum.likelihood(loaded.point[None])[0] == pytest.approx(277.0483, abs=0.01)

    plotted = pd.read_csv(tmp_path / "out" / "density.csv").query("series == '40 pN data'")
    table = result.data.to_dataframe().query("`force (pN)` == 40")
    assert plotted.iloc[:, 2].tolist() == pytest.approx(table.groupby(table.columns[0])["duration (s)"].mean().tolist())
    plotted = pd.read_csv(tmp_path / "out" / "adhesion.csv").query("series == 'data'")
    assert plotted["Adhesion frequency"].tolist() == pytest.approx([29 / 200, 88 / 200, 158 / 200])


def test_adhesion_frequencies_alone_are_fitted_as_by_scipy():
    table = drawing.adhesion_assay(np.random.default_rng(0))

    def cost(logs):
        bonds = np.exp(logs[0]) * table["density"] * -np.expm1(-np.exp(logs[1]) * table["contact time (s)"])
        return -stats.binom.logpmf(table["adhesions"], 50, -np.expm1(-bonds)).sum()

    result = adhfit.compare(adhfit.load(table)).best
    assert list(values(result).values()) == pytest.approx(np.exp(optimize.minimize(cost, [-4, 0]).x), rel=1e-3)
    assert result.goodness_of_fit.p_value > 0.01 and adhfit.plots.adhesion(result).get_xlabel() == "Contact time (s)"
    error = np.std(np.log(result.bootstrap(60, resample="events", workers=1).samples["affinity"]))
    assert error == pytest.approx(
        np.log(result.parameters["affinity"].high / result.parameters["affinity"].low) / 3.92, rel=0.3
    )


def test_a_predicted_frequency_is_the_average_over_pairs_of_cells():
    found = adhfit.predict(parameters={"affinity": 0.005, "batch_spread": 1}, density=20).rows()[0]
    assert found["adhesion_frequency"] == pytest.approx(stats.lognorm(1).expect(lambda x: -np.expm1(-0.1 * x)))


def test_cells_that_differ_do_not_pass_for_a_dependence():
    random, density = np.random.default_rng(0), np.repeat([10, 30, 90], 4)
    log_means = np.tile([-0.6, 0.6, -0.2, 0.2], 3) + np.repeat([0.0, 0.2, 0.4], 4)
    times = random.exponential(np.exp(log_means).repeat(200))
    table = pd.DataFrame({"density": density.repeat(200), "duration": times, "cell": np.arange(12).repeat(200)})
    between_cells = stats.linregress(np.log(density), np.log(times.reshape(12, -1).mean(axis=1)))
    (found,) = adhfit.fit(drawing.loaded(table, batch_column="cell")).dependence
    assert between_cells.pvalue > 0.1 and found.p_value > 0.1
    assert found.ratio.value == pytest.approx(9**between_cells.slope, rel=0.02)


@pytest.mark.parametrize(
    ("values", "surfaces"), [({"n_total": 2}, {"valency": [1, 3]}), ({"n_mean": 1}, {"density": [1, 3]})]
)
def test_simulated_surfaces_are_not_mere_labels(values, surfaces):
    with pytest.raises(InputError, match=next(iter(values))):
        adhfit.simulate(parameters={"k0": 2, "gamma": 1} | values, events=5, **surfaces)
