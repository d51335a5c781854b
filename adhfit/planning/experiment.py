"""An experiment that exists only on paper: a model with assumed values, forces and a window."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.errors import InputError
from adhfit.likelihood.predictor import Predictor
from adhfit.models.constraints import build_spaces
from adhfit.models.effects import EFFECTS, effects_of, law_of, naming
from adhfit.models.families import FAMILIES
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.outcomes import SAMPLING
from adhfit.models.parameters import Typical
from adhfit.models.space import Space, base_name
from adhfit.observations.amounts import is_plain_number, listed_amounts, unclear_unit
from adhfit.observations.chamber import is_flow, split_load, to_force
from adhfit.observations.ramp import ForceWindow, Ramp, nominal_rate
from adhfit.observations.surface import Surface, distinct, planned_surfaces, varying
from adhfit.observations.window import Window
from adhfit.options import (
    ChamberOptions,
    ExperimentOptions,
    FitOptions,
    ModelOptions,
    RampOptions,
    SurfaceOptions,
    WindowOptions,
    as_pairs,
    split_list,
)
from adhfit.planning.groups import group_of, groups_named, in_each_group
from adhfit.theory.rates import check_count
from adhfit.units import quantity

# Fewer cannot show how much days differ.
FEWEST_DAYS = 3
_MOST_BATCHES, _MOST_EVENTS = 10**4, 10**7


@dataclass(frozen=True, eq=False)
class Experiment:
    """`space` has every parameter fixed at its assumed value.

    With a batch effect, all conditions share the `days`; without any, each condition has `batches` of its own.
    """

    space: Space
    model_options: dict[str, Any]
    loads: Floats
    has_force: bool
    window: Window
    batches: int
    ramp: Ramp | None = None
    surfaces: tuple[Surface, ...] = (Surface(),)
    # Whether adhesions are counted among contacts, in place of lifetimes.
    counts_contacts: bool = False
    days: int | None = None
    _medians: dict[tuple[str, Surface], Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, model: str | None, parameters: Any, forces: Any, options: Mapping[str, Any], groups: tuple[str, ...] = ()
    ) -> "Experiment":
        """The experiment that the arguments of `simulate`, `design` or `predict` describe."""
        settings, given = ExperimentOptions(options), as_pairs(parameters, "parameters")
        groups = groups or groups_named(given)
        by_group = in_each_group(given, groups)
        values = {base_name(name): value for name, value in by_group.items()}
        surfaces = planned_surfaces(SurfaceOptions(SurfaceOptions.pick(options)))
        stated = values.keys() | ({"n_total"} if surfaces[0].valency and "gamma" in values else set())
        kind = model or next(
            (name for name, family in reversed(FAMILIES.items()) if stated & set(family.implied_by)), "single"
        )
        _check_bonds(values, surfaces)
        counts_contacts = describes_contacts(values)
        if counts_contacts and (forces is not None or RampOptions.pick(options) or WindowOptions.pick(options)):
            raise InputError("The model needs a value for k0, F_b and gamma. Give each with --set NAME=VALUE.")
        if not counts_contacts and not all(surface.can_bind for surface in surfaces):
            raise InputError(
                "No bond forms at a density or contact time of zero, so it has no lifetimes. Leave it out."
            )
        chamber = ChamberOptions(ChamberOptions.pick(options))
        loads = np.array(_forces(forces, chamber) or [0.0])
        window, ramp = Window.from_options(settings), None
        if RampOptions.pick(options):
            if forces is not None or window != Window():
                raise InputError(
                    "A ramp has loading rates and a window of force, in place of --forces and one of time."
                )
            (loads, ramp), window = ramp_loads(settings), ForceWindow.of(settings)
        has_force = (
            bool(loads.any()) or law_of(settings) != "bell" or any(name.startswith(("F_b", "x_")) for name in values)
        )
        model_options = ModelOptions.pick(vars(settings) | _naming_effects(settings, values)) | {"model": kind}
        per_group = list(dict.fromkeys(base_name(name) for name in by_group if group_of(name)))
        spaces = build_spaces(
            FitOptions(model_options | {"fix": by_group, "per_group": per_group}),
            replace(_on(surfaces, counts_contacts), ramps=bool(ramp)),
            has_force,
            groups,
        )
        missing = [parameter.name.replace("x_b", "F_b") for parameter in spaces[0].free]
        if len(spaces) > 1:
            missing.append("n_total")
        if missing:
            raise InputError(f"The model needs a value for {', '.join(missing)}. Give each with --set NAME=VALUE.")
        return cls(
            spaces[0],
            model_options,
            loads,
            has_force,
            window,
            check_count("batches", settings.batches, 1, _MOST_BATCHES),
            ramp,
            surfaces,
            counts_contacts,
            _days(settings, spaces[0], counts_contacts),
        )

    @property
    def groups(self) -> tuple[str, ...]:
        """From the reference on."""
        return self.space.groups

    @property
    def predictor(self) -> Predictor:
        """What the assumed model predicts within the window."""
        return Predictor(
            self.space, np.zeros((1, 0)), self.window, resolution=SAMPLING, ramp=self.ramp, surface=self.surfaces[0]
        )

    def predictor_for(self, group: str, surface: Surface) -> Predictor:
        """The same for one group on one surface."""
        return self.predictor.but(group=group, surface=surface)

    @property
    def typical(self) -> Typical:
        """Its scales, from which a fit would take its limits."""
        typical = _on(self.surfaces, self.counts_contacts)
        if self.counts_contacts:
            return typical
        medians = np.array([self.medians(group, surface) for group in self.groups for surface in self.surfaces])
        if self.ramp:  # the medians are forces
            times = medians / self.loads
            return replace(typical, short=times.min(), long=100 * times.max(), force=medians.max() / 3, ramps=1.0)
        return replace(typical, short=medians.min(), long=medians.max(), force=float(np.abs(self.loads).max()) or 1.0)

    def batch_spread(self, group: str) -> float | None:
        """The SD of ln k0 between batches, if the model has one."""
        spread = self.space.in_group(self.space.fixed, group).get(BATCH_SPREAD)
        return None if spread is None else float(spread)

    def medians(self, group: str, surface: Surface) -> Floats:
        """At each load, how far beyond the window's start the median of the seen events lies."""
        if (group, surface) not in self._medians:
            predictor, hazards = self.predictor_for(group, surface), np.full(len(self.loads), np.log(2))
            median = predictor.values_at_hazard(self.loads, hazards, 1.0) - self.window.start
            if not np.all((median > 1e-200) & (median < 1e200)):
                raise InputError(
                    "With these values, lifetimes are too short or too long to observe. Check k0, F_b and the forces."
                )
            self._medians[group, surface] = median
        return self._medians[group, surface]

    def evenly(self, total: Any) -> Integers:
        """Each group's events as [surface, force], from about so many in the whole study."""
        places = len(self.surfaces) * len(self.loads)
        total = check_count(
            "total_events", quantity(total, "number", "total_events"), places * len(self.groups), _MOST_EVENTS
        )
        each, left = divmod(total // len(self.groups), places)
        return (each + (np.arange(places) < left)).reshape(len(self.surfaces), -1)

    def event_counts(self, events: Any) -> Integers:
        """Each group's events as [surface, force], from one number, or one for each force, surface or pair."""
        counts = [
            check_count("events", quantity(count, "number", "events"), 1, _MOST_EVENTS) for count in split_list(events)
        ]
        shape = len(self.surfaces), len(self.loads)
        if len(counts) in (1, shape[1], shape[0] * shape[1]):
            return np.resize(counts, shape)
        if len(counts) == shape[0]:
            return np.repeat(counts, shape[1]).reshape(shape)
        surfaces = f" on {shape[0]} surfaces" if shape[0] > 1 else ""
        raise InputError(f"events has {len(counts)} values for {shape[1]} forces{surfaces}. Give one, or one for each.")


def _days(settings: ExperimentOptions, space: Space, counts_contacts: bool) -> int | None:
    """Groups are compared day by day, so with groups the batches are days."""
    if settings.days is None:
        has_days = len(space.groups) > 1 and space.has_batches and not counts_contacts
        return check_count("batches", settings.batches, 1, _MOST_BATCHES) if has_days else None
    if counts_contacts:
        raise InputError("Adhesions are counted on pairs of cells, which --batches gives. Leave out --days.")
    if not space.has_batches:
        raise InputError(f"Say how much the days differ, such as --set {BATCH_SPREAD}=0.3 for 30% in k0.")
    return check_count("days", settings.days, FEWEST_DAYS, _MOST_BATCHES)


def _naming_effects(settings: ModelOptions, values: Mapping[str, Any]) -> dict[str, Any]:
    """The options for the effects that are named, and for those that a parameter implies."""
    named = effects_of(settings)
    keys = [effect.key for effect in named]
    if "spread" in values and "disorder" not in keys:
        raise InputError("Say which kind of disorder 'spread' is for: --effect disorder=lognormal or disorder=gamma.")
    implied = [effect for effect in EFFECTS if values.keys() & effect.implied_by and effect.key not in keys]
    return naming(named + implied, settings)


def describes_contacts(values: Mapping[str, Any]) -> bool:
    """Whether these parameters say only how often contacts adhere."""
    return "affinity" in values and values.keys() <= {"affinity", "k_contact", "n_nonspecific", BATCH_SPREAD}


def _forces(given: Any, chamber: ChamberOptions) -> list[float]:
    """In pN. Beside a flow, a plain number is more likely one that lacks its unit than a force."""
    read = partial(to_force, chamber=chamber)
    amounts = listed_amounts(given, "forces", read)
    flows, plain = list(filter(is_flow, amounts)), list(filter(is_plain_number, amounts))
    if flows and plain:
        raise unclear_unit("forces", amounts, plain[0], split_load(flows[0])[1])
    return [read(amount) for amount in amounts]


def _check_bonds(values: Mapping[str, Any], surfaces: tuple[Surface, ...]) -> None:
    """A stated number of bonds would be the same on all surfaces, whatever their labels say."""
    valencies = distinct(surfaces, "valency")
    if "n_total" in values and valencies and valencies != [quantity(values["n_total"], "number", "n_total")]:
        raise InputError("n_total and the valency both give the number of bonds. Leave out one of them.")
    if "n_mean" in values and "density" in varying(surfaces):
        raise InputError("n_mean would be the same at every density. Give affinity in its place, or one density.")


def _on(surfaces: tuple[Surface, ...], counts_contacts: bool) -> Typical:
    if counts_contacts:
        return Typical(surfaces=(), counted=surfaces, has_batches=(False, True))
    return Typical(surfaces=surfaces)


def ramp_loads(options: RampOptions) -> tuple[Floats, Ramp]:
    """The nominal loading rates in pN/s, from a list of them or of speeds."""
    name = "loading_rate" if options.pulling_speed is None else "pulling_speed"

    def read(amount: Any) -> tuple[float, Ramp]:
        return nominal_rate(options.but(**{name: amount}))

    ramps = [read(amount) for amount in listed_amounts(getattr(options, name), name, read)]
    if not ramps:
        raise InputError("A ramp needs --loading-rate, or --pulling-speed with --spring-constant.")
    return np.array([rate for rate, _ in ramps]), ramps[0][1]


def bin_edges(bins: Any, window: Window) -> Floats:
    """Rising edges in s, or under a ramp in pN; the last may be inf."""

    def read(edge: Any) -> float:
        return np.inf if str(edge).strip() == "inf" else quantity(edge, window.dimension, "bins")

    edges = np.array([read(edge) for edge in listed_amounts(bins, "bins", read)])
    if len(edges) < 3 or edges[0] < 0 or not np.all(edges[1:] > edges[:-1]):
        raise InputError(f"bins = {bins}: give three or more rising edges, such as 4ms,10ms,30ms,inf.")
    return edges
