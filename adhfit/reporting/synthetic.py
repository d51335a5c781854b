"""A simulated experiment as a CSV file."""

from typing import Any

from adhfit.inference.experiment import split_list
from adhfit.inference.simulation import simulate
from adhfit.models.constraints import as_pairs
from adhfit.observations.chamber import force_per_stress, is_flow
from adhfit.observations.window import Window
from adhfit.options import ChamberOptions
from adhfit.reporting.tables import to_csv


def synthetic_csv(**arguments: Any) -> str:
    """The outcome of `simulate`, labelled as simulated. A comment states the settings, which `load` then applies."""
    data = simulate(**arguments)
    part = data.parts[0]
    settings = {name: value for name, value in vars(part.window).items() if value != getattr(Window(), name)}
    load = {"force (pN)": part.force} if part.has_force else {}
    if any(map(is_flow, split_list(arguments.get("forces")))):
        settings["force_per_stress"] = force_per_stress(ChamberOptions.of(ChamberOptions.pick(arguments)))
        load = {"shear stress (dyn/cm2)": part.force / settings["force_per_stress"]}
    comments = [data.sources[0].notes[0], f"True values: {_pairs(as_pairs(arguments['parameters'], 'parameters'))}"]
    comments += [f"adhfit settings 1: {_pairs(settings)}"] if settings else []
    columns = load | part.columns()
    rows = zip(
        *([float(f"{x:.10g}") for x in v] if v.dtype.kind == "f" else v.tolist() for v in columns.values()), strict=True
    )
    return "".join(f"# {comment}\n" for comment in comments) + to_csv([list(columns), *rows])


def _pairs(values: dict[str, Any]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items())
