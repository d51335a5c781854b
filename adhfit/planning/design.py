"""`design`: the precision that a planned study can reach, and its chance to show a difference between groups."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from adhfit.arrays import Integers
from adhfit.errors import InputError
from adhfit.models.constraints import build_spaces
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.parameters import Parameter
from adhfit.models.quantities import quantities
from adhfit.models.space import Space, base_name
from adhfit.observations.chamber import force_per_stress
from adhfit.observations.surface import VARIABLES
from adhfit.options import ChamberOptions, FitOptions, RampOptions, split_list, without_parameters
from adhfit.planning.assumptions import Assumptions
from adhfit.planning.experiment import Experiment, bin_edges
from adhfit.planning.groups import group_of, stem_of
from adhfit.planning.information import Information
from adhfit.planning.outlook import Outlook, outlooks
from adhfit.planning.power import Power, power_of
from adhfit.planning.proposal import proposed_densities, proposed_forces
from adhfit.planning.studies import judged_by_answers
from adhfit.uncertainty.replicates import Runner
from adhfit.units import positive_quantity

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Request:
    """How much is to be measured, and what is wanted of it. `total_events` stands in place of `events`."""

    forces: Any
    events: Any
    total_events: Any
    bins: Any
    precision: float
    studies: int


@dataclass(frozen=True)
class Precision:
    """The scatter to expect. All but the value are None for what no number of events can fix."""

    value: float
    unit: str
    standard_error: float | None
    relative_error: float | None
    events_needed: int | None


@dataclass(frozen=True)
class Layout:
    """How the arguments were understood. `proposed` names what the plan has chosen: "forces" or "densities"."""

    experiment: Experiment
    counts: Integers
    outlooks: list[Outlook]
    force_per_stress: float | None
    bins: str
    proposed: list[str]
    # The parameters of a pilot's artefacts; and those that move to the ends of its intervals.
    of_artefacts: list[str]
    at_ends: list[str]
    # Beside a pilot, those that the user has set for some group.
    compared: list[str]


@dataclass(frozen=True, repr=False, kw_only=True)
class StudyPrecision:
    """`events_needed` is the total, spread as planned, at which the relative standard error is `precision`.

    `ratios` has the power to show each one; and `on_different_days` the same if each group had days of its own.
    `at_ends` has the same plan at the "low" and "high" ends of a pilot's intervals. What comes from `studies` is of
    their answers.
    """

    description: str
    n_events: int
    precision: float
    parameters: dict[str, Precision]
    ratios: dict[str, Power]
    on_different_days: dict[str, Power]
    layout: Layout
    notes: list[str]
    at_ends: "dict[str, StudyPrecision]" = field(default_factory=dict)
    studies: int = 0
    chance_supported: float | None = None
    chance_catch: float | None = None
    chance_shown: dict[str, float] = field(default_factory=dict)
    median_widths: dict[str, float] = field(default_factory=dict)

    @property
    def power(self) -> dict[str, float]:
        """For each ratio, the chance that its 95% interval excludes 1."""
        return {name: each.power for name, each in self.ratios.items()}

    @property
    def forces(self) -> list[float]:
        """In pN, as given or proposed; under a ramp, the loading rates in pN/s."""
        return list(self.layout.experiment.loads.tolist())

    @property
    def days(self) -> int | None:
        """On each of them, all groups and conditions are measured."""
        return self.layout.experiment.days

    @property
    def hours(self) -> float:
        """The time that the seen events last in all, without any waiting between them."""
        return sum(each.seconds for each in self.layout.outlooks) / 3600

    @property
    def conditions(self) -> list[dict[str, Any]]:
        """Each one of lifetimes or ruptures, with the shares of its events that are missed and censored."""
        load = "loading_rate" if self.layout.experiment.ramp else "force"
        return [
            {"group": each.group}
            | {name: value for name in VARIABLES if (value := getattr(each.surface, name)) is not None}
            | {load: each.load, "events": each.events, "missed": each.missed, "censored": each.censored}
            for each in self.layout.outlooks
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `adhfit design --json` prints."""
        plain = ("description", "n_events", "precision", "days", "hours", "conditions", "notes", "power", "studies")
        of_studies = ("chance_supported", "chance_catch", "chance_shown", "median_widths")
        return {
            "format_version": 1,
            **{name: getattr(self, name) for name in (*plain, *of_studies)},
            **self._tables(),
            "at_ends": {side: each._tables() for side, each in self.at_ends.items()},
        }

    def _tables(self) -> dict[str, Any]:
        tables = ("parameters", "ratios", "on_different_days")
        return {table: {name: asdict(each) for name, each in getattr(self, table).items()} for table in tables}

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per parameter."""
        import pandas as pd

        return pd.DataFrame.from_dict(self._tables()["parameters"], orient="index")


def plan_study(assumed: Assumptions, request: Request, runner: Runner) -> StudyPrecision:
    """The work of `adhfit.design`."""
    request = replace(request, precision=positive_quantity(request.precision, "number", "precision"))
    assumed, request, proposed = _with_proposals(assumed.completed(), request)
    plan = _planned(assumed, request, proposed)
    at_ends = {
        side: _planned(replace(assumed, values=assumed.values | changes), request, proposed)
        for side, changes in assumed.ends.items()
    }
    if request.studies:
        experiment, counts = plan.layout.experiment, plan.layout.counts
        options = _untold(assumed, _fit_options(assumed, experiment))
        judged = judged_by_answers(experiment, counts, request.bins, options, request.studies, runner)
        plan = replace(plan, studies=request.studies, **vars(judged))
    return replace(plan, at_ends=at_ends)


def _experiment(assumed: Assumptions, forces: Any) -> Experiment:
    return Experiment.of(assumed.model, assumed.values, forces, assumed.options, assumed.groups)


def _with_proposals(assumed: Assumptions, request: Request) -> tuple[Assumptions, Request, list[str]]:
    """Densities come first, as the forces must suit all of them."""
    proposed, unit = [], assumed.density_unit
    if "affinity" in map(base_name, assumed.values) and "density" not in assumed.options:
        trial = _experiment(replace(assumed, options=assumed.options | {"density": f"1e-9 {unit}"}), request.forces)
        densities = [f"{each!r} {unit}".strip() for each in proposed_densities(trial)]
        assumed = replace(assumed, options=assumed.options | {"density": densities})
        proposed.append("densities")
    if (
        request.forces is None
        and not RampOptions.pick(assumed.options)
        and (trial := _experiment(assumed, None)).has_force
    ):
        factor = _force_per_stress(assumed)
        forces = [f"{each!r} {'dyn/cm2' if factor else 'pN'}" for each in proposed_forces(trial, factor or 1.0)]
        request = replace(request, forces=forces)
        proposed.append("forces")
    return assumed, request, proposed


def _force_per_stress(assumed: Assumptions) -> float | None:
    chamber = ChamberOptions.pick(assumed.options)
    is_known = chamber.keys() & {"force_per_stress", "bond_length", "lever_arm"} and not RampOptions.pick(
        assumed.options
    )
    return force_per_stress(ChamberOptions(chamber)) if is_known else None


def _planned(assumed: Assumptions, request: Request, proposed: list[str]) -> StudyPrecision:
    experiment = _experiment(assumed, request.forces)
    if request.total_events is None:
        counts = experiment.event_counts(request.events)
    else:
        counts = experiment.evenly(request.total_events)
    space, n_events = _fitted_space(assumed, experiment), int(counts.sum()) * len(experiment.groups)
    information = Information(experiment, space, counts, request.bins)
    error_of = information.errors()
    error_apart = information.errors(on_different_days=True) if experiment.days and space.per_group else None
    parameters, ratios, on_different_days = {}, {}, {}
    for quantity in quantities(space):
        if all(name in space.fixed for name in quantity.inputs) or not math.isfinite(
            value := information.value_of(quantity)
        ):
            continue
        error = error_of(quantity)
        relative = error / abs(value) if error is not None and value else None
        needed = math.ceil(n_events * (relative / request.precision) ** 2) if relative else None
        parameters[quantity.name] = Precision(value, quantity.unit, error, relative, needed)
        if quantity.parts:
            ratios[quantity.name] = power_of(value, error, n_events, experiment.days)
        if quantity.parts and error_apart:
            on_different_days[quantity.name] = power_of(value, error_apart(quantity), n_events, experiment.days)
    seen, factor, bins = outlooks(experiment, counts), _force_per_stress(assumed), _bins(experiment, request.bins)
    moving = list(assumed.ends.get("low", ()))
    return StudyPrecision(
        description=space.model.describe(),
        n_events=n_events,
        precision=request.precision,
        parameters=parameters,
        ratios=ratios,
        on_different_days=on_different_days,
        layout=Layout(experiment, counts, seen, factor, bins, proposed, assumed.of_artefacts, moving, assumed.compared),
        notes=assumed.notes,
    )


def _fit_options(assumed: Assumptions, experiment: Experiment) -> dict[str, Any]:
    """Of the fit that the study will get. The numbers of bonds are always known."""
    space, named = experiment.space, {(stem_of(name), group_of(name)) for name in assumed.known}
    known = {
        name: value
        for name, value in space.fixed.items()
        if named & {(stem_of(name), group_of(name)), (stem_of(name), "")} or name in _held_anyway(experiment)
    }
    counts = {name: value for name, value in assumed.values.items() if name in space.model.family.count_names}
    options = experiment.model_options | {"fix": known | counts, "per_group": sorted(space.per_group)}
    # A parameter that is named but not fixed tells the model that it is wanted.
    is_wanted = "k_contact" in space.names and "k_contact" not in map(base_name, known)
    return options | ({"bounds": {"k_contact": (None, None)}} if is_wanted else {})


def _held_anyway(experiment: Experiment) -> list[str]:
    """Those that a fit holds at their usual value unless told, and so must be told of the assumed one."""
    return [each.name for each in experiment.space.parameters if each.usual is not None]


def _untold(assumed: Assumptions, options: dict[str, Any]) -> dict[str, Any]:
    """The answer is left to find the pilot's artefacts again, as it did there."""
    if not assumed.untold:
        return options
    told = [name for name in split_list(options["effect"]) if name not in assumed.untold]
    return without_parameters(FitOptions(options), set(map(stem_of, assumed.of_artefacts)) - {BATCH_SPREAD}) | {
        "effect": told
    }


def _fitted_space(assumed: Assumptions, experiment: Experiment) -> Space:
    options = FitOptions(_fit_options(assumed, experiment))
    space = build_spaces(options, experiment.typical, experiment.has_force, experiment.groups)[0]
    if not space.free:
        raise InputError("Every parameter is fixed, so there is nothing to plan for. Fix fewer.")
    return replace(
        space, parameters=tuple(_reaching(each, experiment.space.fixed[each.name]) for each in space.parameters)
    )


def _reaching(parameter: Parameter, value: float) -> Parameter:
    """The usual limits of a search need not hold the assumed value."""
    low, high = parameter.limits
    return replace(parameter, limits=(min(low, value), max(high, value)))


def _bins(experiment: Experiment, bins: Any) -> str:
    if bins is None or experiment.counts_contacts:
        return ""
    edges = ", ".join(f"{edge:g}" for edge in bin_edges(bins, experiment.window))
    return f"{edges} {'pN' if experiment.ramp else 's'}"
