import json
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from matplotlib.figure import Figure
from typer.testing import CliRunner

import adhfit
from adhfit.cli import app
from adhfit.reporting.charts.style import FigureStyle

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(autouse=True)
def quick_figures(request, monkeypatch):
    """Most of a report's time goes into laying figures out and into PDF files, which few tests look at."""
    if not request.node.get_closest_marker("usual_figures"):
        usual, set_layout = FigureStyle.of, Figure.set_layout_engine
        monkeypatch.setattr(Figure, "set_layout_engine", lambda figure, layout: set_layout(figure, "none"))
        monkeypatch.setattr(FigureStyle, "of", lambda given: usual(given or {"format": "png", "dpi": 72}))


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def reference():
    return ROOT / "tests" / "reference"


@pytest.fixture(scope="session")
def awkward(reference):
    return reference / "awkward"


@pytest.fixture
def right(awkward):
    """The plain fits of the awkward files, worked out without adhfit."""
    return json.loads((awkward / "guess_answers.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def faulty(reference):
    return reference / "faulty"


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "measured").is_dir():
        pytest.skip("other labs' files are not in ../shared; see docs/validation.md")
    return folder


@pytest.fixture(scope="session")
def tethers(reference):
    return adhfit.load(reference / "tethers.csv", force_per_stress=125, dead_time="4 ms")


@pytest.fixture
def two_bonds(tethers):
    return adhfit.fit(tethers, "cluster", fix={"n_total": 2}, checks=False)


@pytest.fixture
def write(tmp_path):
    def written(text, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(text.encode(encoding))
        return path

    return written


@pytest.fixture
def cli():
    """Runs the command line in this process, and checks its exit status."""

    def invoke(*arguments, status=0):
        outcome = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return invoke


@pytest.fixture
def python():
    """Runs a fresh interpreter."""

    def run(*arguments, **options):
        return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, encoding="utf-8", **options)

    return run


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def exponential():
    return adhfit.fit(adhfit.load(pd.DataFrame({"duration": np.random.default_rng(1).exponential(0.5, 60)})))
