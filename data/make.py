"""Remakes the simulated data sets in this folder: python data/make.py [FOLDER]."""

import sys
from pathlib import Path

from adhfit.api.examples import example_data, titration_example
from adhfit.reporting.files.synthetic import synthetic_csv


def data_sets() -> dict[str, str]:
    """Each file's content, by name."""
    tether = {"n_total": 2, "k0": 10, "F_b": 60, "gamma": 8}
    pair = {"n_total": 2, "n_closed": 1, "k0": 5, "F_b": 20, "gamma": 8}
    edges = "4ms,10ms,20ms,40ms,70ms,100ms,150ms,200ms,300ms,500ms,inf"
    return {
        "titration.csv": titration_example(),
        "flow_chamber.csv": example_data(),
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
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for name, text in data_sets().items():
        (folder / name).write_text(text, encoding="utf-8")
