"""What Methods and the headline say is what happened."""

import numpy as np
import pandas as pd
import pytest

import adhfit
from adhfit.reporting.text.caveats import caveat
from adhfit.reporting.text.methods import methods
from adhfit.reporting.text.references import references
from adhfit.reporting.text.summary import summary
from adhfit.reporting.text.tables import parameters_latex
from benchmarks import drawing

TIMES = "".join(f"{time:.4f}\n" for time in np.random.default_rng(0).exponential(1, 30))


def methods_of(data, *model, **options):
    return " ".join(methods(adhfit.fit(data, *model, intervals=False, **options)))


@pytest.mark.parametrize("column", ["comment", "title", "header", "summary row"])
def test_rows_that_fail_a_condition_were_excluded_whatever_its_words(faulty, column, tmp_path):
    table = pd.read_csv(faulty / "comment-column.csv").rename(columns={"comment": column})
    result = adhfit.fit(adhfit.load(table, where=f"{column} == ok"))
    assert np.sum(table[column] != "ok") == 84
    for each in (result, adhfit.load_result(result.report(tmp_path).parent)):
        assert f"were excluded: 84 rows that fail '{column} == ok'." in methods(each)[0]


def test_a_comment_is_no_exclusion_unless_it_was_a_measurement(write):
    assert "No row of the data was" in methods_of(adhfit.load(write(f"lifetime (s)\n1\n# second slide\n{TIMES}")))
    assert "1 row that was commented out" in methods_of(adhfit.load(write(f"lifetime (s)\n1\n#7.5\n{TIMES}")))


@pytest.mark.parametrize("name", ["titration", "valency"])
def test_a_result_stored_without_a_record_says_nothing_of_exclusions(reference, name):
    text = " ".join(methods(adhfit.load_result(reference / "stored_by_0.3.0" / name)))
    assert "The data were" in text and not any(word in text for word in ("excluded", "simulated", "as found"))


def test_only_data_that_say_so_were_simulated(faulty, write):
    assert "simulated" not in methods_of(adhfit.load(faulty / "simulated-in-a-name.csv"))
    measured = adhfit.load(write(f"lifetime (s)\n{TIMES}", "a.csv"))
    marked = adhfit.load(write(f"# Simulated data\nlifetime (s)\n1\n2\n{TIMES}", "b.csv"))
    assert "They were simulated." in methods_of(marked)
    assert "Of these, 32 were simulated." in methods_of(measured + marked)
    assert "non-specific events alone. They were simulated." in methods_of(measured, control=marked)
    assert methods_of(measured, control=marked).count("simulated") == 1
    assert "They were simulated." in methods_of(adhfit.simulate("single", parameters={"k0": 1}, events=30))


def test_a_dead_time_was_found_only_where_it_was(write):
    paths = [write(f"lifetime (s)\n{number}\n{TIMES}", f"{number}.csv") for number in (1, 2)]
    assert ", as found from the shortest event," in methods_of(adhfit.load(paths[0], dead_time="auto"))
    assert "as stated or found" in methods_of(adhfit.load(paths, dead_time=["auto", 1e-4]))


def test_the_headline_says_of_each_variable_what_its_test_found(faulty):
    doubtful = adhfit.fit(adhfit.load(faulty / "may-depend.csv"))
    assert doubtful.dependence[0].p_value == pytest.approx(0.019, abs=0.001)
    assert summary(doubtful)[0] == "The lifetimes may depend on the density."
    assert summary(adhfit.fit(adhfit.load(faulty / "depends-on-valency.csv")))[0] == (
        "The lifetimes depend on the valency, which those of single bonds would not. "
        "They show no dependence on the density."
    )


@pytest.mark.parametrize("model", ["cluster", "poisson", "two-state"])
def test_a_model_without_force_does_not_speak_of_one(write, model):
    data = adhfit.load(write(f"lifetime (s)\n{TIMES}"))
    result = adhfit.fit(data, model, background=True, intervals=False, fix={"n_total": 2} if model == "cluster" else {})
    assert "force" not in " ".join(result.space.model.methods()).replace("The data had no force", "")


def test_a_ratio_that_only_repeats_another_says_so():
    random = np.random.default_rng(0)
    data = drawing.loaded(pd.concat(drawing.valency_series(random).assign(group=name) for name in "ab"))
    shared = adhfit.fit(data, "cluster", per_group="k0", checks=False)
    assert caveat("k_on[b]/k_on[a]", shared) == "only repeats the ratio of k0"
    assert "ratio of k_on only repeats that of k0" in parameters_latex(shared).replace("\\_", "_")
    assert "k_on[b]/k_on[a]" not in str(shared)
    assert "repeats" not in parameters_latex(adhfit.fit(data, "cluster", per_group=["k0", "gamma"], checks=False))
    assert "ratio of F_c only repeats that of F_b" in parameters_latex(
        adhfit.fit(data, "cluster", per_group="F_b", checks=False)
    ).replace("\\_", "_")


def test_two_works_of_one_year_both_have_a_letter():
    values = {"k0": 1, "F_b": 10, "gamma": 2, "n_total": 2}
    result = adhfit.fit(
        adhfit.simulate("cluster", parameters=values, loading_rate=100, events=30), "cluster", fix=values
    )
    years = [work.partition(")")[0] for work in references(methods(result)) if work.startswith("Erdmann")]
    assert years == ["Erdmann T, Schwarz US (2004a", "Erdmann T, Schwarz US (2004b"]
    assert "Schwarz, 2004a)" in methods(result)[2] and "Schwarz, 2004b)" in methods(result)[2]


def test_methods_says_what_a_batch_was_where_no_column_names_it():
    table = pd.DataFrame({"group": np.repeat(["a", "b", "c"], 10), "lifetime (s)": np.array(TIMES.split(), float)})
    assert "Each group within a file was taken as one batch, which made 3." in methods_of(
        adhfit.load(table), effect="batch-effect"
    )
