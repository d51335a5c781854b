"""The main figure, and Methods as a journal would print it."""

import csv
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import adhfit
from adhfit.reporting.text.methods import methods
from benchmarks import drawing

BOND = {"k0": 5.0, "F_b": 20.0}


def panels_of(result, **figure):
    drawn = adhfit.plots.overview(result, figure=figure)
    pyplot.close(drawn)
    return drawn, [ax.get_xlabel() for ax in drawn.axes]


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("planned", "model", "labels"),
    [
        ({"parameters": BOND, "forces": [20]}, "single", ["Time (s)"]),
        ({"parameters": BOND, "forces": [5, 31.25]}, "single", ["Time (s)", "Force (pN)"]),
        ({"parameters": BOND, "loading_rate": [30, 300]}, "single", ["Rupture force (pN)", "Loading rate (pN/s)"]),
        ({"parameters": {"k0": 5, "gamma": 3}, "valency": [1, 2]}, "cluster", ["Time (s)", "Valency"]),
    ],
    ids=["one force", "one bond", "a ramp", "valencies without force"],
)
@pytest.mark.parametrize("width", [85, 175])
def test_it_has_just_the_panels_that_the_data_have(planned, model, labels, width):
    result = adhfit.fit(adhfit.simulate(events=60, **planned), model, checks=False)
    drawn, found = panels_of(result, width=width)
    assert found == labels and drawn.get_figwidth() * 25.4 == pytest.approx(width)
    assert all("n = 60" in label for label in legend_of(drawn.axes[0]))
    assert "31.2" not in " ".join(legend_of(drawn.axes[0]))


def test_groups_are_overlaid_and_stand_beside_the_same_bonds_without_rebinding(tmp_path):
    random, tables = np.random.default_rng(0), []
    for group, slowness in (("WT", 1.0), ("mutant", 0.5)):
        table = drawing.valency_series(random, events=10).assign(group=group)
        tables.append(table.assign(**{"lifetime (s)": slowness * table["lifetime (s)"]}))
    known = {"k0[WT]": 5, "k0[mutant]": 10, "F_b": 20, "gamma": 3}
    result = adhfit.fit(drawing.loaded(pd.concat(tables)), "cluster", per_group="k0", fix=known, checks=False)
    drawn, labels = panels_of(result)
    assert labels == ["Time (s)", "Force (pN)", "Valency"]
    assert legend_of(drawn.axes[2]) == ["WT", "mutant", "without rebinding"]

    page = result.report(tmp_path).read_text(encoding="utf-8")
    caption = (tmp_path / "overview.txt").read_text(encoding="utf-8")
    assert "(c) Mean lifetime against valency, at 5 pN." in caption and page.index("(c) Mean") < page.index("<table>")
    with (tmp_path / "overview.csv").open(encoding="utf-8") as numbers:
        rows = [row for row in csv.DictReader(numbers) if row["series"] == "c: WT, 5 pN without rebinding"]
    # Without rebinding, the bonds break one after another.
    closed = np.arange(1, 4)
    assert [float(row["y"]) for row in rows] == pytest.approx(
        np.cumsum(np.exp(-0.25 / closed) / (5 * closed)), rel=0.01
    )


def test_methods_has_no_name_of_a_file_or_a_sheet_or_from_the_code(tmp_path):
    table = drawing.titration(np.random.default_rng(0), events=6).assign(day=np.arange(90) % 3)
    with pd.ExcelWriter(tmp_path / "secret.xlsx") as workbook:
        for sheet in ("kept", "hidden"):
            table.to_excel(workbook, sheet_name=sheet, index=False)
    data = drawing.loaded(tmp_path / "secret.xlsx", sheet="kept", batch_column="day")
    effects = ["patchiness", "uneven-load", "populations", "force-scatter", "disorder", "surfaces", "background"]
    known = BOND | {"gamma": 3, "affinity": 0.02, "patchiness": 0.3, "uneven": 0.2, "k0_2": 9, "F_b_2": 30}
    known |= {"share_2": 0.1, "force_cv": 0.1, "spread": 0.2, "surface_2": 1, "surface_3": 1}
    known |= {"background_rate": 20, "background_share": 0.1, "dead_time": 0.001, "dead_time_width": 0.001}
    options = {"effect": [*effects, "soft-dead-time"], "fix": known, "checks": False, "intervals": False}
    text = " ".join(methods(adhfit.fit(data, "poisson", **options)))
    assert set(re.findall(r"\w+_\w+", text)) <= {"F_b", "F_b_2", "x_b", "x_b_2", "k_on", "k0_2"}  # symbols
    assert not re.search("secret|hidden|kept'|gamma at", text) and "1 sheet of a workbook" in text
    assert re.search(r"The batches were pooled", text)
