"""`design`: the precision that a planned study can reach, from its expected Fisher information."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.errors import InputError
from adhfit.likelihood.batches import batch_spread
from adhfit.likelihood.predictor import Predictor
from adhfit.models.constraints import build_spaces
from adhfit.models.parameters import Parameter
from adhfit.models.quantities import quantities
from adhfit.observations.surface import Surface
from adhfit.options import FitOptions, as_list, as_pairs
from adhfit.planning.experiment import Experiment, bin_edges
from adhfit.planning.power import chance_of_support
from adhfit.uncertainty.replicates import Runner
from adhfit.units import positive_quantity

if TYPE_CHECKING:
    import pandas as pd

# From a predictor to the chance of each outcome, as [point, outcome].
Chances = Callable[[Predictor], Floats]
_STEP = 1e-4
# So many bins, even in the log-odds of survival, hold all but 0.1% of the information in single events.
_HAZARDS = np.logaddexp(0, np.linspace(-12, 14, 400))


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
    """One row for each load on each surface, under headers with units; and what will be seen there, in words."""

    rows: list[dict[str, float]] = field(default_factory=list)
    window: str = ""
    bins: str = ""


@dataclass(frozen=True, repr=False)
class StudyPrecision:
    """`events_needed` is the total, spread as planned, at which the relative standard error is `precision`."""

    description: str
    n_events: int
    precision: float
    parameters: dict[str, Precision]
    studies: int = 0
    chance_supported: float | None = None
    # For the printed form: how the arguments were understood.
    layout: Layout = field(default_factory=Layout)

    def to_dict(self) -> dict[str, Any]:
        """What `adhfit design --json` prints."""
        return {"format_version": 1} | {name: value for name, value in asdict(self).items() if name != "layout"}

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per parameter."""
        import pandas as pd

        return pd.DataFrame.from_dict(asdict(self)["parameters"], orient="index")


def plan_study(
    model: str | None,
    parameters: Any,
    forces: Any,
    events: Any,
    fix: Any,
    bins: Any,
    precision: float,
    studies: int,
    runner: Runner,
    options: Mapping[str, Any],
) -> StudyPrecision:
    """The work of `adhfit.design`."""
    known = (
        fix
        if isinstance(fix, dict)
        else {name: value for name, _, value in (str(item).partition("=") for item in as_list(fix))}
    )
    assumed = as_pairs(parameters, "parameters") | {name: value for name, value in known.items() if value != ""}
    experiment = Experiment.of(model, assumed, forces, options)
    precision, counts = positive_quantity(precision, "number", "precision"), experiment.event_counts(events)
    for name in known.keys() - assumed.keys():
        raise InputError(f"fix: '{name}' has no assumed value. Choose from: {', '.join(assumed)}.")
    known = {
        name: value
        for name, value in assumed.items()
        if name in known or name in experiment.space.model.family.count_names
    }
    fitted = experiment.model_options | {"fix": known}
    # A parameter that is named but not fixed tells the model that it is wanted.
    wanted = {"bounds": {"k_contact": (None, None)}} if "k_contact" in assumed.keys() - known.keys() else {}
    space = build_spaces(FitOptions(fitted | wanted), experiment.typical, experiment.has_force)[0]
    if not space.free:
        raise InputError("Every parameter is fixed, so there is nothing to plan for. Fix fewer.")

    if studies and not space.gammas:
        raise InputError("The chance of a verdict needs a cluster whose gamma is not fixed. Leave out --studies.")
    space = replace(
        space, parameters=tuple(_reaching(each, experiment.space.fixed[each.name]) for each in space.parameters)
    )
    centre = space.point(experiment.space.fixed)
    inner = np.clip(centre, space.box[0] + _STEP, space.box[1] - _STEP)
    points = np.concatenate([inner + _STEP * np.eye(len(centre)), inner - _STEP * np.eye(len(centre))])
    predictor = experiment.predictor.but(space=space, points=points)
    information = np.zeros((len(centre), len(centre)))
    for surface, on_surface in zip(experiment.surfaces, counts, strict=True):
        medians = [0.0] if experiment.counts_contacts else experiment.medians(surface)
        for force, count, median in zip(experiment.loads, on_surface, medians, strict=True):
            chances = _chances(experiment, surface, force, median, bins)
            information += _information(experiment, predictor.but(surface=surface), count, chances)

    curvature, axes = np.linalg.eigh(information)
    largest = max(curvature.max(), 1e-3 * int(counts.sum()))
    spread = axes / np.sqrt(np.maximum(curvature, 1e-14 * largest))
    planned = {}
    for quantity in quantities(space):
        if all(name in space.fixed for name in quantity.inputs):
            continue
        value = float(np.ravel(quantity(space.values(centre)))[0])
        if not math.isfinite(value):
            continue
        up, down = np.split(np.ravel(quantity(space.values(points))), 2)
        gradient = (up - down) / (2 * _STEP)
        error = float(np.linalg.norm(gradient @ spread))
        if error * math.sqrt(largest) > 1e5 * np.linalg.norm(gradient):
            planned[quantity.name] = Precision(value, quantity.unit, None, None, None)
            continue
        relative = error / abs(value) if value else None
        needed = math.ceil(int(counts.sum()) * (relative / precision) ** 2) if relative else None
        planned[quantity.name] = Precision(value, quantity.unit, error, relative, needed)
    chance = chance_of_support(experiment, counts, bins, fitted | wanted, studies, runner) if studies else None
    layout = _layout(experiment, counts, bins)
    return StudyPrecision(space.model.describe(), int(counts.sum()), precision, planned, studies, chance, layout)


def _layout(experiment: Experiment, counts: Integers, bins: Any) -> Layout:
    load_header = "loading rate (pN/s)" if experiment.ramp else "force (pN)"
    rows = []
    for surface, counts_by_load in zip(experiment.surfaces, counts.tolist(), strict=True):
        for load, count in zip(experiment.loads.tolist(), counts_by_load, strict=True):
            planned = {"contacts": count} if experiment.counts_contacts else {load_header: load, "events": count}
            rows.append(surface.columns() | planned)
    if bins is None or experiment.counts_contacts:
        return Layout(rows, experiment.window.describe())
    edges = ", ".join(f"{edge:g}" for edge in bin_edges(bins, experiment.window))
    return Layout(rows, experiment.window.describe(), f"{edges} {'pN' if experiment.ramp else 's'}")


def _reaching(parameter: Parameter, value: float) -> Parameter:
    """The usual limits of a search need not hold the assumed value."""
    low, high = parameter.limits
    return replace(parameter, limits=(min(low, value), max(high, value)))


def _information(experiment: Experiment, predictor: Predictor, count: int, chances: Chances) -> Floats:
    """The Fisher information of the events at one load. `predictor` has a step up, then down, each coordinate."""
    size, spread = len(predictor.points) // 2, experiment.batch_spread
    if spread:  # the batch's own rate is one more direction
        centre = predictor.points.mean(axis=0)
        points = np.vstack([predictor.points[:size], centre, predictor.points[size:], centre])
        predictor = predictor.but(
            points=points, score=np.concatenate([np.zeros(size), [_STEP], np.zeros(size), [-_STEP]]) / spread
        )
    shares = chances(predictor)
    covered = shares.sum(axis=1, keepdims=True)
    up, down = np.split(2 * np.sqrt(shares / np.maximum(covered, 1e-300)), 2)
    slopes = (up - down) / (2 * _STEP)
    information = count * covered.mean() * slopes @ slopes.T
    if not spread:
        return information
    # Each batch measures its rate with some error, which adds to the scatter between batches.
    batches, of_score, mixed = experiment.batches, information[-1, -1], information[:-1, -1]
    if of_score == 0:  # contacts without a ligand are alike in all batches
        return information[:-1, :-1]
    variance = spread**2 + batches / of_score
    up, down = np.split(batch_spread(predictor.space, predictor.points) ** 2, 2)
    widening = (up - down)[:-1] / (2 * _STEP)
    lost = np.outer(mixed, mixed) / of_score * spread**2 / variance
    return information[:-1, :-1] - lost + batches * np.outer(widening, widening) / (2 * variance**2)


def _chances(experiment: Experiment, surface: Surface, force: float, median: float, bins: Any) -> Chances:
    """The chances of each thing that one event, or one contact, can show."""

    def adheres_or_not(predictor: Predictor) -> Floats:
        bonds = predictor.bonds_formed()
        return np.column_stack([-np.expm1(-bonds), np.exp(-bonds)])

    if experiment.counts_contacts:
        return adheres_or_not
    edges = _edges(experiment, surface, force, median, bins)
    return lambda predictor: np.exp(predictor.log_probability(force, edges[:-1], edges[1:]))


def _edges(experiment: Experiment, surface: Surface, force: float, median: float, bins: Any) -> Floats:
    """The bins in which events will be counted; very fine ones if they are timed singly."""
    window = experiment.window
    if bins is None:
        inner = experiment.predictor.but(surface=surface).values_at_hazard(
            np.full(len(_HAZARDS), force), _HAZARDS, median
        )
        edges = np.concatenate([[window.start], np.minimum(inner, window.cutoff), [np.inf]])
    else:
        edges = bin_edges(bins, experiment.window)
    return np.unique(window.next_frame(np.where(edges > window.cutoff * (1 + 1e-9), np.inf, edges)))
