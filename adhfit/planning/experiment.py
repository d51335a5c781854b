"""An experiment that exists only on paper: a model with assumed values, forces and a window."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.likelihood.predictor import Predictor
from adhfit.models.constraints import build_spaces
from adhfit.models.families import FAMILIES
from adhfit.models.modifiers import MODIFIERS
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.outcomes import SAMPLING
from adhfit.models.parameters import Typical
from adhfit.models.space import Space
from adhfit.observations.chamber import to_force
from adhfit.observations.ramp import ForceWindow, Ramp, nominal_rate
from adhfit.observations.window import Window
from adhfit.options import (
    ChamberOptions,
    ExperimentOptions,
    FitOptions,
    ModelOptions,
    RampOptions,
    as_pairs,
    split_list,
)
from adhfit.theory.rates import check_count
from adhfit.units import quantity


@dataclass(frozen=True, eq=False)
class Experiment:
    """`space` has every parameter fixed at its assumed value."""

    space: Space
    model_options: dict[str, Any]
    forces: Floats
    has_force: bool
    window: Window
    batches: int
    # Under a ramp, `forces` are loading rates.
    ramp: Ramp | None = None

    @classmethod
    def of(cls, model: str | None, parameters: Any, forces: Any, options: Mapping[str, Any]) -> "Experiment":
        """The experiment that the arguments of `simulate`, `design` or `predict` describe."""
        settings, values = ExperimentOptions(options), as_pairs(parameters, "parameters")
        kind = model or next(
            (name for name, family in reversed(FAMILIES.items()) if family.telltale in values), "single"
        )
        chamber = ChamberOptions(ChamberOptions.pick(options))
        loads = np.array([to_force(force, chamber) for force in split_list(forces)] or [0.0])
        window, ramp = Window.from_options(settings), None
        if RampOptions.pick(options):
            if forces is not None or window != Window():
                raise InputError(
                    "A ramp has loading rates and a window of force, in place of --forces and one of time."
                )
            (loads, ramp), window = ramp_loads(settings), ForceWindow.of(settings)
        has_force = (
            bool(loads.any()) or settings.law != "bell" or any(name.startswith(("F_b", "x_")) for name in values)
        )
        implied = {modifier.option: True for modifier in MODIFIERS if modifier.telltale in values}
        model_options = ModelOptions.pick(options) | implied | {"model": kind}
        if "spread" in values and settings.disorder is None:
            raise InputError("Say which kind of disorder 'spread' is for: --disorder lognormal or --disorder gamma.")
        spaces = build_spaces(FitOptions(model_options | {"fix": values}), Typical(ramps=bool(ramp)), has_force)
        missing = [parameter.name.replace("x_b", "F_b") for parameter in spaces[0].free] + ["n_total"] * (
            len(spaces) > 1
        )
        if missing:
            raise InputError(f"The model needs a value for {', '.join(missing)}. Give each with --set NAME=VALUE.")
        return cls(
            spaces[0],
            model_options,
            loads,
            has_force,
            window,
            check_count("batches", settings.batches, 1, 10**4),
            ramp,
        )

    @property
    def predictor(self) -> Predictor:
        """What the assumed model predicts within the window."""
        return Predictor(self.space, np.zeros((1, 0)), self.window, resolution=SAMPLING, ramp=self.ramp)

    @property
    def batch_spread(self) -> float | None:
        """The SD of ln k0 between batches, if the model has one."""
        return self.space.fixed.get(BATCH_SPREAD)

    def medians(self) -> Floats:
        """The median time, beyond the dead time, that seen events last at each force."""
        median = (
            self.predictor.times_at_hazard(self.forces, np.full(len(self.forces), np.log(2)), 1.0) - self.window.start
        )
        if not np.all((median > 1e-200) & (median < 1e200)):
            raise InputError(
                "With these values, lifetimes are too short or too long to observe. Check k0, F_b and the forces."
            )
        return median

    def event_counts(self, events: Any) -> list[int]:
        """The number of events at each force, from one number or one for each."""
        counts = [check_count("events", quantity(count, "number", "events"), 1, 10**7) for count in split_list(events)]
        if len(counts) not in (1, len(self.forces)):
            raise InputError(
                f"events has {len(counts)} values for {len(self.forces)} forces. Give one, or one for each."
            )
        return counts * (len(self.forces) // len(counts))


def ramp_loads(options: RampOptions) -> tuple[Floats, Ramp]:
    """The nominal loading rates in pN/s, from a list of them or of speeds."""
    name = "loading_rate" if options.pulling_speed is None else "pulling_speed"
    found = [nominal_rate(options.but(**{name: each})) for each in split_list(getattr(options, name))]
    if not found:
        raise InputError("A ramp needs --loading-rate, or --pulling-speed with --spring-constant.")
    return np.array([rate for rate, _ in found]), found[0][1]


def bin_edges(bins: Any, ramp: Ramp | None) -> Floats:
    """Rising edges in s, or under a ramp in pN; the last may be inf."""
    edges = np.array(
        [
            np.inf if str(edge) == "inf" else quantity(edge, "force" if ramp else "time", "bins")
            for edge in split_list(bins)
        ]
    )
    if len(edges) < 3 or edges[0] < 0 or not np.all(edges[1:] > edges[:-1]):
        raise InputError(f"bins = {bins}: give three or more rising edges, such as 4ms,10ms,30ms,inf.")
    return edges
