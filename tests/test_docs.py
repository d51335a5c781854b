"""The examples run, and so does the code in the manual."""

import inspect
import re
import runpy
import shlex
import shutil
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import stats

import adhfit
from adhfit.models.effects import EFFECTS, SURFACES
from adhfit.models.families import FAMILIES
from adhfit.models.laws import LAWS
from adhfit.options import FitOptions, LoadOptions, UncertaintyOptions
from adhfit.readers import datafile

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    path.name: path for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
}


def blocks(page):
    return re.findall(r"(?ms)^```(\w+) ?(.*?)\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"))


def words_and_numbers(output, tolerance=None):
    """The coarse search among the variants depends on the processor, and so do the last digits of the answer."""
    numbers = list(map(float, re.findall(r"\d[\d.]*\d", output)))
    return re.findall(r"[A-Za-z_]+", output), pytest.approx(numbers, rel=tolerance) if tolerance else numbers


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_the_code_on_each_page_runs(page, cli, write, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, flags, code in blocks(page):
        if language == "python":
            exec(code, names)
        elif language == "csv":
            assert "Ignored" not in cli("inspect", write(code), *flags.split()).stdout or "track index" in code
        elif language == "toml":
            answer = cli("run", write(code, "analysis.toml"))
            assert "Report:" in answer.stderr
        elif flags == "output":  # some of the lines
            printed = {line.split()[0]: line for line in answer.stdout.splitlines()[::-1] if line}
            for line in filter(None, code.splitlines()):
                assert words_and_numbers(printed[line.split()[0]]) == words_and_numbers(line, 0.05)
        elif language == "sh":
            for line in re.findall(r"(?m)^adhfit (.*)", code):
                answer = cli(*shlex.split(line))
                assert answer.output


def public_functions():
    modules = (adhfit, adhfit.plots, adhfit.theory)
    found = [getattr(module, name) for module in modules for name in module.__all__]
    methods = ("sample", "bootstrap", "test_fit", "test_rebinding", "sensitivity", "predict", "plot", "report")
    found += [getattr(adhfit.FitResult, name) for name in methods]
    return list(dict.fromkeys(each for each in found if isinstance(each, types.FunctionType)))


@pytest.mark.parametrize("function", public_functions(), ids=lambda function: function.__qualname__)
def test_each_public_function_is_explained_and_its_example_runs(function, tmp_path, monkeypatch):
    text = inspect.getdoc(function)
    assert all(f"\n{section}\n---" in text for section in ("Parameters", "Returns", "Examples"))
    for folder in ("data", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"(?m)^>>> (.*)", text)), {"adhfit": adhfit})
    pyplot.close("all")


@pytest.fixture
def extensions(monkeypatch):
    """The effect, the family, the law and the layout of the architecture page, each registered by its one line."""
    effect, family, law, layout = modules = [types.ModuleType(name) for name in ("effect", "family", "law", "layout")]
    examples = [code for language, _, code in blocks("architecture.md") if language == "python"]
    for module, code in zip(modules, examples, strict=True):
        exec(code, vars(module))
    monkeypatch.setitem(FAMILIES, "weibull", family.Weibull)
    monkeypatch.setitem(LAWS, "linear", law.Linear())
    monkeypatch.setattr(datafile, "LAYOUTS", (layout, *datafile.LAYOUTS))
    EFFECTS.insert(EFFECTS.index(SURFACES), effect.STUCK)
    yield
    EFFECTS.remove(effect.STUCK)


def test_the_new_effect_reaches_the_fit_the_verdict_and_all_else(extensions, cli):
    data = adhfit.simulate(parameters={"k0": 2, "share_stuck": 0.2}, events=400, cutoff=10)
    ended = data.datasets[0].measured[~data.datasets[0].censored]
    share, rate = 1 - len(ended) / 400, 1 / ended.mean()
    right = len(ended) * (np.log(rate * (1 - share)) - 1) + 400 * share * np.log(share)
    result = adhfit.fit(data, effect="stuck")
    assert result.log_likelihood == pytest.approx(right, abs=1e-4) and share == pytest.approx(0.2, abs=0.06)
    assert result.predict().mean[0] == np.inf
    assert "never ended" in " ".join(result.space.model.methods()) and "stuck" in cli("fit", "--help").stdout

    verdict = adhfit.fit(data, "cluster", fix={"n_total": 2, "n_closed": 1}).rebinding
    rival = next(each for each in verdict.rivals if each.name == "single bond with stuck contacts")
    assert rival.effects == ["stuck"] and rival.log_likelihood == pytest.approx(right, abs=0.05)
    assert "stuck contacts" not in adhfit.fit(data, "cluster", fix={"n_total": 2}, rule_out="stuck").rebinding.artefacts
    assert "single effect=stuck" in adhfit.compare(data, checks=False).fits


def test_the_new_law_and_layout_work(extensions):
    found = adhfit.fit(adhfit.load(pd.DataFrame({"hold": [1.0, 0.5], "force": [0, 10]})), law="linear").parameters
    assert [found["k0"].value, found["F_2"].value] == pytest.approx([1, 10], rel=1e-3)


@pytest.mark.parametrize("shape", ["events", "histogram", "means"])
def test_the_new_family_works_with_every_shape_from_fit_to_report(shape, extensions, tmp_path):
    force, edges = np.repeat([5.0, 15.0, 30.0], 200), np.array([0.02, 0.05, 0.1, 0.2, np.inf])
    truth = stats.weibull_min(1.6, scale=np.exp(-force / 20) / 5)
    times, fixed = truth.isf(truth.sf(0.02) * np.tile(np.arange(0.5, 200) / 200, 3)), {"k0": 5, "F_b": 20, "shape": 1.6}
    if shape == "events":
        table, expected = {"force": force, "duration": times}, np.sum(truth.logpdf(times) - truth.logsf(0.02))
    elif shape == "histogram":
        index = np.searchsorted(edges, times) - 1
        table = {"force": force, "bin start": edges[index], "bin end": edges[index + 1]}
        expected = np.log((truth.sf(edges[index]) - truth.sf(edges[index + 1])) / truth.sf(0.02)).sum()
        table = pd.DataFrame(table).value_counts().reset_index()
        table.loc[len(table)] = [30.0, 0.2, np.inf, 0]
        table = table.drop_duplicates(["force", "bin start"])
    else:
        means = [
            stats.weibull_min(1.6, scale=scale).expect(lb=0.02, conditional=True)
            for scale in truth.kwds["scale"][::200]
        ]
        table, expected = {"force": force[::200], "mean lifetime": np.add(means, 0.001), "sem": 0.002}, -3 / 8
    data = adhfit.load(pd.DataFrame(table), dead_time=0.02)
    assert adhfit.fit(data, "weibull", fix=fixed).log_likelihood == pytest.approx(expected, abs=1e-4)

    result = adhfit.fit(data, "weibull", fix={"shape": 1.6} if shape == "means" else {})
    for found in (result.parameters["F_b"], result.sample(max_steps=100).parameters["F_b"]):
        assert found.low < 20 < found.high
    assert "Weibull lifetime" in result.report(tmp_path).read_text(encoding="utf-8")
    assert adhfit.load_result(tmp_path).parameters == result.parameters


def test_links_lead_somewhere():
    for page in PAGES.values():
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], (
                    page,
                    anchor,
                )


def test_every_option_and_warning_is_documented():
    manual, models = "".join(page.read_text(encoding="utf-8") for page in PAGES.values()), PAGES["models.md"]
    for name in (LoadOptions.declared | FitOptions.declared | UncertaintyOptions.declared).keys() - {"checks"}:
        assert re.search(rf"--{name.replace('_', '-')}(?![\w-])", manual), name
    warnings = models.read_text(encoding="utf-8").split("## Warnings")[1]
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "adhfit").rglob("*.py"))
    assert set(re.findall(r'FitWarning(?:\.advising)?\(\s*"(\w+)"', source)) == set(
        re.findall(r"(?m)^\| `([a-z_]+)` \|", warnings)
    )


def test_the_bundled_data_are_what_their_script_makes(python, tmp_path):
    assert python(ROOT / "data" / "make.py", tmp_path).returncode == 0
    for path in (ROOT / "data").glob("*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(path, comment="#"), pd.read_csv(tmp_path / path.name, comment="#"))
    books = [folder / "study.xlsx" for folder in (ROOT / "data", tmp_path)]
    bundled, made = (pd.read_excel(each, None, skiprows=1, engine="openpyxl") for each in books)
    pd.testing.assert_frame_equal(pd.concat(bundled), pd.concat(made))


def test_the_demo_shows_rebinding(tmp_path):
    result = adhfit.run(ROOT / "examples" / "titration.toml", out=tmp_path).results["titration"]
    assert (result.rebinding.verdict, result.rebinding.evidence, result.warnings) == ("supported", "titration", [])
    for name, truth in {"k0": 5, "F_b": 60, "gamma": 4, "affinity": 0.02}.items():
        assert result.parameters[name].low < truth < result.parameters[name].high
    assert (tmp_path / "envelope.png").exists()


def test_the_ramp_example_recovers_its_truth(tmp_path):
    bell = adhfit.run(ROOT / "examples" / "ramp.toml", out=tmp_path).results["ramp"].results["Bell"]
    assert bell.parameters["F_b"].low < 8 < bell.parameters["F_b"].high
    assert (tmp_path / "ruptures.png").exists()


def test_the_flow_chamber_example_recovers_its_truth(tmp_path):
    best = adhfit.run(ROOT / "examples" / "flow_chamber.toml", out=tmp_path).results["flow_chamber"].best
    for name, truth in {"k0": 10, "F_b": 60, "gamma": 8}.items():
        assert best.parameters[name].low < truth < best.parameters[name].high
    assert (tmp_path / "corner.png").exists()


@pytest.mark.parametrize(("script", "words"), [("l_selectin.py", "11750 per s"), ("focal_adhesion.py", "0.17659")])
def test_estimates(script, words, capsys):
    runpy.run_path(str(ROOT / "examples" / script))
    assert words in capsys.readouterr().out


def test_every_computed_figure_of_the_paper_is_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["paper_figures.py", str(tmp_path)])
    runpy.run_path(str(ROOT / "examples" / "paper_figures.py"), run_name="__main__")
    assert sorted(int(path.name[:2]) for path in tmp_path.glob("*.png")) == list(range(2, 24))


def test_a_new_family_has_its_own_sentence_and_a_batch_stretches_its_time(extensions):
    random, log_rates = np.random.default_rng(0), stats.norm.ppf((np.arange(30) + 0.5) / 30, 0, 0.3)
    times = random.weibull(2.2, (30, 60)) / np.exp(log_rates)[:, None]
    data = adhfit.load(pd.DataFrame({"batch": np.arange(30).repeat(60), "lifetime (s)": times.ravel()}))
    result = adhfit.fit(data, "weibull", batch_effect=True, intervals=False)
    assert result.parameters["batch_spread"].value == pytest.approx(0.3, abs=0.03)
    assert result.space.model.methods()[0] == "Lifetimes had a Weibull distribution, whose rate followed the force law."
