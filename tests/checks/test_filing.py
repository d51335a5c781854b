"""One study gives one answer, however it is filed."""

import itertools
from functools import reduce
from operator import add

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import adhfit
from adhfit import InputError
from benchmarks import drawing
from tests.helpers import all_but, codes

KINDS = ["events", "video", "histograms", "counts"]
FRAME, EDGES = 0.02, np.array([0.0, 0.03, 0.08, 0.2, 0.6, np.inf])
DAYS = ["2026-03-02", "2026-03-11", "2026-11-04"]
# New names, which sort the other way round.
RENAMED = {"WT": "zebra", "mutant": "aardvark"} | dict(zip(DAYS, ["3/2/2026", "3/11/2026", "11/4/2026"], strict=True))
# Each column in another unit, with the factor.
RESCALED = {
    "force (pN)": ("force (nN)", 1e-3),
    "lifetime (s)": ("lifetime (ms)", 1e3),
    "bin start (s)": ("bin start (ms)", 1e3),
    "bin end (s)": ("bin end (ms)", 1e3),
    "ligand density (ug/mL)": ("ligand density (ng/mL)", 1e3),
}


def random_study(kind, random):
    """Two groups on three days and two coatings; with or without rebinding, and with days that differ."""
    gamma, day_factors = random.choice([0.0, 4.0]), random.lognormal(0, 0.2, len(DAYS))
    tables = []
    for (group, k0), (day, factor), density in itertools.product(
        [("WT", 4.0), ("mutant", 9.0)], zip(DAYS, day_factors, strict=True), [10.0, 80.0]
    ):
        labels = {"group": group, "day": day, "ligand density (ug/mL)": density}
        if kind == "counts":
            contacts = random.integers(1, 30, 4)
            adhesions = random.binomial(contacts, -np.expm1(-0.08 * density * factor / k0))
            tables.append(pd.DataFrame(labels | {"contacts": contacts, "adhesions": adhesions}))
            continue
        for force in (7.0, 29.0):
            sizes = drawing.poisson_sizes(np.full(random.integers(20, 30), 0.02 * density), random)
            times = drawing.cluster_lifetimes(sizes, np.full(len(sizes), force), gamma, random, k0=k0 * factor)
            if kind == "video":
                times = np.floor(times / FRAME + random.random(len(times))) * FRAME
            seen = {"lifetime (s)": np.minimum(times[times > 0], 2.0), "censored": times[times > 0] >= 2.0}
            if kind == "histograms":
                seen = {"bin start (s)": EDGES[:-1], "bin end (s)": EDGES[1:], "count": np.histogram(times, EDGES)[0]}
            tables.append(pd.DataFrame(labels | {"force (pN)": force} | seen))
    return pd.concat(tables, ignore_index=True)


def refiled(table, random):
    """Shuffled, renamed, and split into parts of which one has other units."""
    table = table.sample(frac=1, random_state=random).replace({"group": RENAMED, "day": RENAMED})
    if "count" in table:  # the bins of one histogram belong together, but its events need not
        first = random.binomial(table["count"], 0.5)
        parts = [table.assign(count=first), table.assign(count=table["count"] - first)]
    else:
        parts = [part for _, part in table.groupby(random.integers(4, size=len(table)))]
    for name, (new_name, factor) in RESCALED.items():
        if name in table:
            parts[0] = parts[0].assign(**{name: parts[0][name] * factor}).rename(columns={name: new_name})
    return parts


def reported(result):
    """Every number under the first names, and each ratio the first way up."""
    numbers = {"ln L": result.log_likelihood, "p": result.goodness_of_fit.p_value}
    for name, estimate in result.parameters.items():
        name, values = name.replace("zebra", "WT").replace("aardvark", "mutant"), [estimate.low, estimate.high]
        values = np.array([estimate.value, *values], dtype=float)
        if "[WT]/" in name:
            name, values = "/".join(reversed(name.split("/"))), 1 / values[[0, 2, 1]]
        numbers |= {(name, which): value for which, value in enumerate(values)}
    return numbers


@pytest.mark.parametrize("has_batch_effect", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_random_study_gives_the_same_when_shuffled_split_renamed_and_rescaled(kind, has_batch_effect):
    random = np.random.default_rng([KINDS.index(kind), has_batch_effect])
    table = random_study(kind, random)
    reading = {"batch_column": "day"} | ({"frame_interval": FRAME} if kind == "video" else {})
    parts = refiled(table, random)
    filings = [adhfit.load(table, **reading), adhfit.load(parts[1:], **reading) + adhfit.load(parts[0], **reading)]
    options = {"per_group": "affinity" if kind == "counts" else "k0", "batch_effect": has_batch_effect}
    rule_out = all_but("dead-time", "surfaces", "disorder")
    first, second = (adhfit.fit(data, "poisson", rule_out=rule_out, **options) for data in filings)

    assert second.log_likelihood == pytest.approx(first.log_likelihood, abs=1e-4)
    assert reported(second) == pytest.approx(reported(first), rel=5e-3, abs=1e-6, nan_ok=True)
    assert sorted(codes(second)) == sorted(codes(first))
    if kind != "counts":
        assert (second.rebinding.verdict, second.rebinding.evidence) == (first.rebinding.verdict, "titration")
        assert second.rebinding.statistic == pytest.approx(first.rebinding.statistic, abs=0.05)
        assert vars(second.rebinding.gamma) == pytest.approx(vars(first.rebinding.gamma), rel=0.02, abs=1e-3)


@pytest.mark.parametrize("resample", ["parametric", "events", "batches"])
def test_one_seed_gives_one_bootstrap_however_the_study_is_filed(resample):
    random = np.random.default_rng(0)
    table = random_study("events", random)
    first, second = (
        adhfit.fit(adhfit.load(each, batch_column="day")).bootstrap(8, resample=resample, workers=1).samples["k0"]
        for each in (table, refiled(table, random))
    )
    assert second == pytest.approx(first, rel=1e-4)


def test_thirty_files_have_one_dead_time_and_so_the_verdict_of_one_file(faulty):
    table = pd.read_csv(faulty / "thirty-files.csv")
    whole, split = (
        adhfit.fit(adhfit.load(each), "cluster", fix={"n_closed": 1}, rule_out="cooperativity").rebinding
        for each in (table.drop(columns="file"), [part.drop(columns="file") for _, part in table.groupby("file")])
    )
    assert whole.verdict == split.verdict == "supported"
    assert split.statistic == pytest.approx(whole.statistic, abs=0.01)


def test_files_of_one_name_in_several_folders_are_several_batches(tmp_path):
    random, paths = np.random.default_rng(0), {}
    for folder, cell in itertools.product("abc", range(3)):
        path = tmp_path / folder / f"cell{cell}.csv"
        path.parent.mkdir(exist_ok=True)
        pd.DataFrame({"lifetime (s)": random.exponential(random.lognormal(0, 0.5), 20)}).to_csv(path, index=False)
        paths.setdefault(folder, []).append(path)
    blocks = "".join(f'[[data]]\nfiles = "{folder}/*.csv"\n' for folder in paths)
    (tmp_path / "study.toml").write_text(f"format_version = 1\n{blocks}[[model]]\nbatch_effect = true\n")
    every = list(itertools.chain(*paths.values()))
    at_once = adhfit.fit(adhfit.load(every), batch_effect=True)
    for result in (
        adhfit.fit(reduce(add, map(adhfit.load, paths.values())), batch_effect=True),
        adhfit.fit(reduce(add, (adhfit.load(pd.read_csv(path)) for path in every)), batch_effect=True),
        adhfit.run(tmp_path / "study.toml").results["study"],
        adhfit.load_result(tmp_path / "out"),
    ):
        assert result.data.n_batches == 9 and result.log_likelihood == pytest.approx(at_once.log_likelihood)


def test_files_that_are_named_for_one_day_are_one_batch_in_any_folder_and_spelling(write, tmp_path):
    (tmp_path / "b").mkdir()
    names = ["2026-03-02.csv", "b/2026-03-02.csv", "2.3.2026.csv", "2026-03-09.csv"]
    paths = [write(f"lifetime (s)\n{number + 1}\n9\n", name) for number, name in enumerate(names)]
    assert adhfit.load(paths).n_batches == reduce(add, map(adhfit.load, paths)).n_batches == 2


def test_a_date_is_one_day_in_every_clear_spelling_and_an_unclear_one_is_reported():
    def loaded(*days):
        times = np.random.default_rng(0).exponential(1, 10 * len(days))
        return adhfit.load(pd.DataFrame({"day": np.repeat(days, 10), "lifetime (s)": times}), batch_column="day")

    assert loaded("2026-03-13", "3/13/2026", "13/03/2026", "13 March 2026").n_batches == 1
    assert loaded("3/2/2026", "03/02/2026").n_batches == 1
    assert "labels_alike" in codes(adhfit.fit(loaded("3/2/2026", "2026-03-02")))
    assert "labels_alike" not in codes(adhfit.fit(loaded("3/2/2026", "2026-03-09")))


def test_two_orders_of_a_video_have_one_p_value_and_it_is_that_of_the_frame_counts(faulty):
    first, second = (
        adhfit.fit(adhfit.load(faulty / f"video-order-{order}.csv", frame_interval="33ms", dead_time="1frames"))
        for order in "ab"
    )
    assert second.goodness_of_fit == first.goodness_of_fit
    assert first.goodness_of_fit.p_value > 0.01


def test_on_video_the_test_of_fit_has_the_uniform_p_values_of_a_true_model():
    def p_value(random):
        force = np.repeat([5.0, 15.0, 25.0], 300)
        frames = np.floor(random.exponential(1 / (5 * np.exp(force / 12))) / 0.033 + random.random(len(force)))
        table = pd.DataFrame({"force (pN)": force, "lifetime (s)": 0.033 * frames})[frames > 0]
        return adhfit.fit(adhfit.load(table, frame_interval=0.033), intervals=False).goodness_of_fit.p_value

    assert stats.kstest([p_value(np.random.default_rng(seed)) for seed in range(60)], "uniform").pvalue > 0.01


def test_an_automatic_dead_time_singles_out_none_of_several_shortest_events():
    table = pd.DataFrame({"force (pN)": [5, 20, 5, 20, 5], "lifetime (s)": [0.04, 0.04, 0.5, 0.1, 0.3]})
    first, second = (adhfit.load(each, dead_time="auto") for each in (table, table[::-1]))
    assert first.n_events == second.n_events == 5 and first.datasets[0].window.lowest == 0.04


def test_missing_short_events_and_a_pile_up_are_seen_across_many_small_files():
    times = np.minimum(0.1 + np.random.default_rng(0).exponential(0.5, 300), 1.5)
    tables = [pd.DataFrame({"lifetime (s)": part}) for part in times.reshape(-1, 6)]
    assert {"early_events_missing", "suspect_data"} <= set(codes(adhfit.fit(adhfit.load(tables))))


def test_a_control_cannot_belong_to_one_of_the_groups(faulty):
    counts = adhfit.load(faulty / "control-and-two-groups.csv")
    with pytest.raises(InputError, match="A control measures one n_nonspecific"):
        adhfit.fit(counts, control="BSA", per_group=["affinity", "n_nonspecific"])
    video = adhfit.load(faulty / "valency-on-video.csv", frame_interval=0.02)
    with pytest.raises(InputError, match="A control measures one dead_time"):
        adhfit.fit(video, control="BSA", soft_dead_time=True, per_group="dead_time")


@pytest.mark.parametrize("batch_column", ["none", "day"])
def test_naming_the_days_does_not_turn_a_slower_surface_into_rebinding(faulty, batch_column):
    data = adhfit.load(faulty / "slower-surface.csv", batch_column=batch_column)
    found = adhfit.fit(data, "poisson", rule_out=all_but("surfaces", "batch-effect", "disorder")).rebinding
    assert found.verdict == "not_shown" and "a rate for each surface" in found.rival
