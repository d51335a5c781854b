import inspect
import os
import re
import shutil
import typing

import pytest

import adhfit
from adhfit.models.families import FAMILIES
from adhfit.models.model import Modifier
from adhfit.observations.shapes import SHAPES
from adhfit.options import ExperimentOptions, FitOptions, LoadOptions, UncertaintyOptions


def test_every_public_name_exists():
    assert all(getattr(adhfit, name) is not None for name in adhfit.__all__)


def test_the_first_run_says_that_it_compiles_and_the_second_does_not(python, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        python("-c", "import adhfit; adhfit.mean_lifetime(2, 0, 0)", env=environment).stderr for _ in range(2)
    )
    assert "compiling" in first and second == ""
    assert {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbi")} == {"moments", "logspace"}


def test_a_newcomers_first_commands_compile_nothing(python, root, tmp_path):
    shutil.copy(root / "data" / "flow_chamber.csv", tmp_path)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    pair = ["fit", "flow_chamber.csv", "--model", "cluster", "--fix", "n_total=2"]
    first = (["init", "flow_chamber.csv"], ["inspect", "flow_chamber.csv"], ["fit", "flow_chamber.csv", "--out", "out"])
    for command in (*first, pair):
        assert "compiling" not in python("-m", "adhfit", *command, env=environment, cwd=tmp_path, check=True).stderr
    assert not list(tmp_path.rglob("*.nbi"))


def test_nothing_outside_the_classes_asks_for_the_family_or_the_shape(root):
    classes = "|".join(kind.__name__ for kind in (*FAMILIES.values(), *Modifier.__subclasses__(), *SHAPES.values()))
    names = "|".join([*FAMILIES, *SHAPES])
    switch = re.compile(rf'isinstance\([^)]*\b({classes})\b|(==|!=| in) \(?"({names})"')
    for path in (root / "adhfit").rglob("*.py"):
        if path.parent.name not in ("families", "modifiers", "shapes"):
            assert not switch.search(path.read_text(encoding="utf-8")), path


def test_mypy_flags_a_misspelt_keyword_and_a_wrong_type_in_a_users_script(python, root, write):
    script = write(
        "import adhfit\n"
        'data: adhfit.Data = adhfit.load("a.csv", dead_time="4 ms", time_column=2, force=[5, "1 nN"])\n'
        'result: adhfit.FitResult = adhfit.fit(data, "cluster", fix={"n_total": 2})\n'
        'adhfit.load("a.csv", dead_tme=1)\n'
        'adhfit.fit(data, populations="two")\n',
        "script.py",
    )
    assert re.findall(r"script.py:(\d+): error", python("-m", "mypy", script, cwd=root).stdout) == ["4", "5"]


@pytest.mark.parametrize("name", ["load", "fit", "compare", "simulate", "design", "predict"])
def test_help_shows_each_keyword_with_its_meaning(name):
    function, keyword = getattr(adhfit, name), "dead_time" if name == "load" else "temperature"
    assert keyword in inspect.signature(function).parameters and f"{keyword}\n    " in function.__doc__


def test_a_kernel_is_compiled_again_when_one_that_it_calls_has_changed(python, root, tmp_path):
    shutil.copytree(root / "adhfit", tmp_path / "adhfit", ignore=shutil.ignore_patterns("__pycache__"))
    command, callee = (
        ("-c", "import adhfit; print(adhfit.mean_lifetime(2, 0, 0))"),
        tmp_path / "adhfit/theory/kernels/logspace.py",
    )
    assert float(python(*command, cwd=tmp_path).stdout) == pytest.approx(1.5)
    callee.write_text(callee.read_text(encoding="utf-8").replace("> -40.0", "> 40.0"), encoding="utf-8")
    assert float(python(*command, cwd=tmp_path).stdout) == pytest.approx(1.0)


def test_each_set_of_options_has_a_typed_attribute_for_each_keyword():
    for kind in (LoadOptions, ExperimentOptions, FitOptions, UncertaintyOptions):
        assert typing.get_type_hints(kind).keys() - {"declared"} == kind.declared.keys()
