"""Remakes the simulated data sets in this folder: python data/make.py [FOLDER]."""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import adhfit
from adhfit.api.examples import EXAMPLE_OPTIONS, titration_example
from adhfit.reporting.files.synthetic import synthetic_csv


def data_sets() -> dict[str, str]:
    """Each file's content, by name."""
    tether = {"n_total": 2, "k0": 10, "F_b": 60, "gamma": 8}
    pair = {"n_total": 2, "n_closed": 1, "k0": 5, "F_b": 20, "gamma": 8}
    slip = {"k0": 0.6, "F_b": 12}
    edges = "4ms,10ms,20ms,40ms,70ms,100ms,150ms,200ms,300ms,500ms,inf"
    return {
        "titration.csv": titration_example(),
        "flow_chamber.csv": synthetic_csv(
            parameters=tether,
            forces=[f"{stress} dyn/cm2" for stress in (0.25, 0.5, 0.75, 1.0, 1.5)],
            events=300,
            cutoff="1 s",
            seed=1,
            **EXAMPLE_OPTIONS,
        ),
        "rebinding.csv": synthetic_csv(
            parameters=pair, forces=[5, 15, 30, 45, 60], events=300, dead_time="2 ms", seed=1
        ),
        "ramp.csv": synthetic_csv(
            parameters={"k0": 0.5, "F_b": 8}, loading_rate=[30, 300, 3000], events=200, min_force=8, seed=1
        ),
        "histogram.csv": synthetic_csv(
            parameters=tether, forces=[30, 60, 120], events=400, bins=edges, dead_time="4 ms", seed=2
        ),
        "video.csv": synthetic_csv(parameters={"k0": 25}, events=500, frame_interval="20 ms", seed=3),
        "force_probe.csv": synthetic_csv(
            parameters={"k0": 5, "F_b": 20, "background_rate": 1, "background_share": 0.15},
            forces=[5, 12, 20, 30, 40],
            events=120,
            seed=1,
        ),
        "tweezers.csv": synthetic_csv(
            parameters={"k0": 2, "F_b": 8, "gamma": 5, "active": 0.8},
            forces=[2, 6, 10, 15],
            valency=[1, 2, 3],
            events=60,
            seed=1,
        ),
        "dwell_times.csv": synthetic_csv(
            parameters={"k0": 4, "gamma": 3},
            valency=[1, 2, 3],
            events=200,
            loss_rate=0.2,
            frame_interval="20 ms",
            seed=1,
        ),
        "catch.csv": constructs(
            {"WT": slip | {"k_catch": 10, "F_catch": 5}, "mutant": slip}, forces=[2, 5, 9, 13, 18, 24, 30], events=80
        ),
        "days.csv": constructs(
            {"WT": {"k0": 3, "F_b": 20}, "mutant": {"k0": 6, "F_b": 20}},
            day_speeds=(0.7, 1.0, 1.1, 1.4),
            forces=[5, 12, 20, 30, 40],
            events=80,
        ),
        "mutants.csv": constructs(
            {"M1": {"k0": 6, "F_b": 20}, "M2": {"k0": 3, "F_b": 12}, "WT": {"k0": 3, "F_b": 20}},
            forces=[5, 12, 20, 30, 40],
            events=60,
        ),
    }


def constructs(truths: dict[str, dict[str, float]], day_speeds: Sequence[float] = (), **design: object) -> str:
    """One table of single bonds, with a group for each construct. On each day, all rates have one factor."""
    tables = []
    for seed, (name, truth) in enumerate(truths.items(), 1):
        law = "catch-slip" if "k_catch" in truth else "bell"
        tables.append(adhfit.simulate(law=law, parameters=truth, seed=seed, **design).to_dataframe().assign(group=name))
    table = pd.concat(tables)[["group", "force (pN)", "duration (s)"]]
    about = f"# Simulated data: {truths}"
    if day_speeds:
        day = np.arange(len(table)) % len(day_speeds)
        table.insert(0, "day", day + 1)
        table["duration (s)"] /= np.take(day_speeds, day)
        about += f", with rates times {day_speeds} by day"
    return f"{about}\n" + table.to_csv(index=False, float_format="%.5g", lineterminator="\n")


def study_sheets() -> dict[str, pd.DataFrame]:
    """Tethers on video at 30 frames/s: a wild type, a mutant whose bonds break twice as fast, and a control."""
    sheets, chamber = {}, {"force_per_stress": 125, "frame_interval": "30fps", "dead_time": "2frames", "cutoff": 10}
    wild_type = {"k0": 2, "F_b": 60, "gamma": 4, "affinity": 0.02}
    for group, parameters in {"WT": wild_type, "mutant": wild_type | {"k0": 4}, "control": {"k0": 25}}.items():
        for stress in (0.1, 0.3, 0.6, 1.0):
            if group == "control":
                data = adhfit.simulate(parameters=parameters, events=30, seed=len(sheets), **chamber)
            else:
                series = {"forces": f"{stress} dyn/cm2", "density": [10, 30, 90], "seed": len(sheets)}
                data = adhfit.simulate(parameters=parameters, events=60, **series, **chamber)
            sheets[f"{group} {stress} dyn"] = (
                data.to_dataframe().drop(columns=["force (pN)", "censored"], errors="ignore").round(3)
            )
    return sheets


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for name, text in data_sets().items():
        (folder / name).write_text(text, encoding="utf-8")
    with pd.ExcelWriter(folder / "study.xlsx") as workbook:
        for name, table in study_sheets().items():
            pd.DataFrame(columns=["# Simulated data"]).to_excel(workbook, sheet_name=name, index=False)
            table.to_excel(workbook, sheet_name=name, index=False, startrow=1)
