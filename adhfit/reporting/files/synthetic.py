"""A simulated experiment as a CSV file."""

from typing import Any

import numpy as np

from adhfit.observations.chamber import force_per_stress, is_flow
from adhfit.observations.conditions import SHARED
from adhfit.options import ChamberOptions, as_pairs, split_list
from adhfit.planning.simulation import simulate_study
from adhfit.reporting.text.tables import to_csv


def synthetic_csv(
    parameters: Any, forces: Any = None, events: Any = 300, bins: Any = None, seed: int = 0, **options: Any
) -> str:
    """The outcome of `simulate`, labelled as simulated. A comment states the settings, which `load` then applies."""
    data = simulate_study(options.get("model"), parameters, forces, events, bins, seed, options)
    dataset = data.datasets[0]
    settings: dict[str, Any] = dataset.window.options()
    columns = {name: np.concatenate([each.table()[name] for each in data.datasets]) for name in dataset.table()}
    if dataset.conditions.batch_labels == SHARED:
        columns = {"day" if name == "batch" else name: column for name, column in columns.items()}
        settings["batch_column"] = "day"
    if any(map(is_flow, split_list(forces))):
        settings["force_per_stress"] = force_per_stress(ChamberOptions(ChamberOptions.pick(options)))
        columns = {"shear stress (dyn/cm2)": columns.pop("force (pN)") / settings["force_per_stress"]} | columns
    if dataset.ramp and dataset.ramp.spring:
        ramp = dataset.ramp
        settings |= {
            "spring_constant": f"{ramp.spring}pN/nm",
            "contour_length": f"{ramp.contour}nm",
            "persistence_length": f"{ramp.persistence}nm",
        }
        columns = {"pulling speed (nm/s)": columns.pop("loading rate (pN/s)") / ramp.spring} | columns
    comments = [data.sources[0].notes[0], f"True values: {_pairs(as_pairs(parameters, 'parameters'))}"]
    comments += [f"adhfit settings 1: {_pairs(settings)}"] if settings else []
    rows = zip(
        *([float(f"{x:.10g}") for x in v] if v.dtype.kind == "f" else v.tolist() for v in columns.values()), strict=True
    )
    return "".join(f"# {comment}\n" for comment in comments) + to_csv([list(columns), *rows])


def _pairs(values: dict[str, Any]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items())
