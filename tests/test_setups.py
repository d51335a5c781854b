"""Windows, shared folders, notebooks and other set-ups, each by simulating its condition."""

import json
import os
import stat
import threading
import tomllib

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from packaging.requirements import Requirement

import adhfit
from adhfit import threads

SMALL_FIT = (
    "import adhfit, numpy, pandas\n"
    "times = numpy.random.default_rng(0).exponential(1, 80)\n"
    "result = adhfit.fit(adhfit.load(pandas.DataFrame({'duration (s)': times, 'group': 'α_1 & 5%'})))\n"
)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_cp1252_console(python, root):
    script = (
        f"{SMALL_FIT}print(result.data, adhfit.compare(result.data, ['single', 'single maturation']))\n"
        f"data = adhfit.load({str(root / 'data' / 'rebinding.csv')!r})\n"
        "print(adhfit.fit(data, 'cluster', fix={'n_total': 2, 'n_closed': 1}, checks=False).sensitivity())"
    )
    done = python("-c", script, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, errors="replace")
    assert done.returncode == 0, done.stderr
    assert "alpha_1" in done.stdout
    assert "dAIC" in done.stdout


@pytest.mark.parametrize("changes", [True, False])
def test_a_file_that_is_open_in_excel(exponential, tmp_path, monkeypatch, changes):
    exponential.report(folder := tmp_path / "report")
    before, locked = contents(folder), folder / "parameters.csv"

    def locking(action, position):
        def attempt(*paths, **options):
            if os.fspath(paths[position]) == str(locked):
                raise PermissionError(13, "Access is denied", str(paths[0]), None, str(locked))
            return action(*paths, **options)

        return attempt

    monkeypatch.setattr("adhfit.reporting.files.atomic._exchange", lambda *_: False)
    monkeypatch.setattr(os, "replace", locking(os.replace, 1))
    monkeypatch.setattr(os, "unlink", locking(os.unlink, 0))
    with pytest.raises(adhfit.InputError, match=r"parameters\.csv cannot be replaced.*Excel"):
        (adhfit.fit(exponential.data, fix={"k0": 1}) if changes else exponential).report(folder)
    assert contents(folder) == before


def test_init_with_data_on_another_drive(cli, write, tmp_path, monkeypatch):
    def no_way(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    path, analysis = write("duration (s)\n1\n2\n"), tmp_path / "study" / "analysis.toml"
    with monkeypatch.context() as patched:
        patched.setattr(os.path, "relpath", no_way)
        cli("init", path, "--out", analysis)
    assert tomllib.loads(analysis.read_text(encoding="utf-8"))["data"][0]["files"] == path.resolve().as_posix()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no groups of this kind")
@pytest.mark.parametrize("may_chown", [True, False])
def test_a_shared_folder_keeps_its_group(exponential, tmp_path, monkeypatch, may_chown):
    group = 4321 if os.geteuid() == 0 else max(os.getgroups(), key=lambda each: each != os.getegid())
    (folder := tmp_path / "shared").mkdir()
    os.chown(folder, -1, group)
    folder.chmod(0o2775)
    if not may_chown:
        monkeypatch.setattr(os, "chown", lambda *_: None)
    exponential.report(folder)
    assert stat.S_IMODE(folder.stat().st_mode) == 0o2775
    assert {path.stat().st_gid for path in [folder, *folder.iterdir()]} == {group}


@pytest.mark.parametrize("backend", ["no_such_backend", "module://no_such_module"])
def test_a_report_needs_no_backend_and_no_latex(python, write, tmp_path, backend):
    settings = {"MPLBACKEND": backend, "MATPLOTLIBRC": str(write("text.usetex: True\n", "matplotlibrc"))}
    done = python(
        "-c",
        f"{SMALL_FIT}result.sample(max_steps=30); result.report('out', figure='format=png')",
        cwd=tmp_path,
        env=os.environ | settings,
    )
    assert (tmp_path / "out" / "corner.png").exists(), done.stderr


def test_a_scheduler_without_workers(exponential, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("adhfit.uncertainty.replicates._CONNECTION_TIMEOUT", 3)
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address="127.0.0.1:0") as cluster,
        pytest.raises(adhfit.InputError, match="has no workers"),
    ):
        exponential.bootstrap(4, scheduler=cluster.scheduler_address)


def test_a_bootstrap_inside_a_pool(python, write):
    script = (
        f"import multiprocessing\n{SMALL_FIT}"
        "def work(seed): return result.bootstrap(8, seed=seed, workers=2).samples['k0'].tolist()\n"
        "if __name__ == '__main__':\n"
        "    with multiprocessing.Pool(1) as pool: print([pool.map(work, [1])[0], work(1)])\n"
    )
    inside, outside = json.loads(python(write(script, "pooled.py"), check=True).stdout)
    assert inside == outside


def test_a_group_that_looks_like_a_number():
    table = pd.DataFrame({"duration (s)": [1.0, 3.0, 10.0, 30.0], "group": [2, 2, 1, 1]})
    result = adhfit.fit(adhfit.load(table), per_group="k0")
    assert np.ravel(result.predict(group=2).mean) == pytest.approx(2.0, rel=1e-5)


@pytest.mark.filterwarnings("ignore::FutureWarning")  # ArviZ announces its next version
def test_arviz_gets_each_walker_as_a_chain(exponential):
    posterior = exponential.sample(progress=False)
    chains = posterior.to_arviz().posterior["k0"].to_numpy()
    assert len(chains) == posterior.walkers
    np.testing.assert_array_equal(chains[0], posterior.samples["k0"][:: posterior.walkers])


def test_the_notebook_runs_and_shows_each_plot_once(root, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(root / "examples" / "rebinding.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": root / "examples"}}).execute()
    plotting = [cell for cell in notebook.cells if cell.cell_type == "code" and ".plot()" in cell.source]
    assert [sum("image/png" in output.get("data", {}) for output in cell.outputs) for cell in plotting] == [1, 1]


def test_arviz_says_nothing_on_a_fresh_machine(python, tmp_path):
    script = (
        "import adhfit; posterior = adhfit.fit(adhfit.simulate(parameters={'k0': 1})).sample(max_steps=30)\n"
        "posterior.plot(); posterior.to_arviz()"
    )
    empty = {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path), "MPLBACKEND": "Agg"}
    assert "ArviZ" not in python("-c", script, env=os.environ | empty, check=True).stderr


def test_reading_a_matlab_file_leaves_pandas_as_it_was(python, reference):
    script = (
        "import sys, pandas, adhfit; pandas.set_option('future.infer_string', False); adhfit.load(sys.argv[1])\n"
        "print(pandas.get_option('future.infer_string'))"
    )
    assert python("-c", script, reference / "awkward" / "struct-with-one-event.mat").stdout == "False\n"


def test_only_a_mat_io_that_keeps_parts_of_seconds_is_allowed(root):
    listed = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    allowed = next(each for each in map(Requirement, listed) if each.name == "mat-io").specifier
    assert list(allowed.filter(["1.0.0", "1.0.1", "1.0.2"])) == ["1.0.2"]


@pytest.mark.parametrize(
    ("python_version", "sys_platform", "platform_machine", "has_wheel"),
    [
        ("3.11", "linux", "x86_64", True),
        ("3.13", "darwin", "arm64", True),
        ("3.13", "win32", "AMD64", True),
        ("3.14", "linux", "x86_64", False),
        ("3.14", "win32", "AMD64", False),
        ("3.12", "linux", "aarch64", False),
        ("3.12", "darwin", "x86_64", False),
        ("3.12", "win32", "ARM64", False),
    ],
)
def test_mat_io_is_required_only_where_it_has_a_wheel(python_version, sys_platform, platform_machine, has_wheel, root):
    listed = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    marker = next(each for each in map(Requirement, listed) if each.name == "mat-io").marker
    machine = {"python_version": python_version, "sys_platform": sys_platform, "platform_machine": platform_machine}
    assert marker.evaluate(machine) == has_wheel


def test_every_dependency_has_a_lower_bound(root):
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for listed in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in map(Requirement, listed):
            assert requirement.name == "adhfit" or ">=" in str(requirement.specifier), requirement


def test_after_ctrl_c_no_thread_of_a_comparison_computes_on(tethers, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    has_begun, was_interrupted, later_calls = threading.Event(), threading.Event(), []

    def law(force, k0=1.0, scale=50.0):
        if threading.current_thread() is threading.main_thread():
            has_begun.wait(60)
            raise KeyboardInterrupt
        has_begun.set()
        was_interrupted.wait(60)
        later_calls.append(1)
        return k0 * np.exp(force / scale)

    with pytest.raises(KeyboardInterrupt):
        adhfit.compare(tethers, {"a": {"law": law}, "b": {"law": law}}, progress=False)
    was_interrupted.set()
    threads._pool(os.getpid()).shutdown()
    threads._pool.cache_clear()
    assert len(later_calls) == 1
