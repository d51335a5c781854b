"""`predict`: lifetimes, survival and regime for given parameters."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Floats
from adhfit.errors import InputError, unknown_name
from adhfit.fitting.result import Fit
from adhfit.likelihood.predictor import Predictor
from adhfit.models.model import without
from adhfit.models.modifiers.loss import Loss
from adhfit.models.outcomes import DIRECT, PREDICTING
from adhfit.models.space import Space, base_name, labelled
from adhfit.observations.amounts import listed_amounts
from adhfit.observations.chamber import is_flow, to_force
from adhfit.observations.ramp import ForceWindow, Ramp, spring_constant
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.surface import VARIABLES, Surface, distinct, planned_surfaces
from adhfit.observations.window import Window
from adhfit.options import ChamberOptions, RampOptions, SurfaceOptions, as_pairs, split_list
from adhfit.planning.experiment import Experiment, describes_contacts, ramp_loads
from adhfit.uncertainty.draws import profiled_estimates
from adhfit.units import quantity, split_quantity

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Lifetimes:
    """A model's lifetimes or rupture forces at `loads`: in pN and s, or as f and τ if `dimensionless`.

    With several `surfaces`, results have every load on the first, then every load on the second, and so on.
    """

    predictor: Predictor
    loads: Floats
    dimensionless: bool = False
    surfaces: tuple[Surface, ...] = (Surface(),)
    # By surface and load, the factors on the mean at the two ends of its 95% interval; only an answer gives them.
    margins: Mapping[tuple[Surface, float], tuple[float, float]] = field(default_factory=dict)

    @property
    def counts_contacts(self) -> bool:
        """Whether the model says only how often contacts adhere."""
        return not self.predictor.space.model.family.has_lifetimes

    @property
    def mean(self) -> Floats:
        """The mean lifetime at each force; NaN where vanishingly rare, huge clusters would set it."""
        model, unknown = self.predictor.space.model, np.full(len(self.loads), np.nan)
        return np.concatenate(
            [
                each.but(resolution=DIRECT).mean(self.loads)[0]
                if model.has_mean(self._values, each.surface)
                else unknown
                for each in self._predictors
            ]
        )

    @property
    def mean_low(self) -> Floats:
        """The lower end of the mean's 95% interval; 0 where it is open, and NaN unless this is of an answer."""
        return self._end(0)

    @property
    def mean_high(self) -> Floats:
        """The upper end of the same; inf where it is open."""
        return self._end(1)

    def _end(self, side: int) -> Floats:
        places = itertools.product(self.surfaces, self.loads.tolist())
        return self.mean * [self.margins.get(place, (np.nan, np.nan))[side] for place in places]

    def quantile(self, share: float) -> Floats:
        """The time by which this share of the events has ended, at each force."""
        if not 0 < share < 1:
            raise InputError(f"share = {share}: give a number between 0 and 1.")
        hazard = np.full(len(self.loads), -np.log1p(-share))
        return np.concatenate([each.values_at_hazard(self.loads, hazard, 1.0) for each in self._predictors])

    def survival(self, times: Any) -> Floats:
        """The share that outlasts each time, as [force, time]."""
        seconds = self._plain(times)
        return np.exp([each.log_survival(force, seconds)[0] for each in self._predictors for force in self.loads])

    def rows(self) -> list[dict[str, Any]]:
        """One dictionary per force and surface. The regime is given for clusters of Bell bonds that share the load."""
        if self.counts_contacts:
            return [
                _stated(each.surface) | {"adhesion_frequency": float(-np.expm1(-each.bonds_formed()[0]))}
                for each in self._predictors
            ]
        names = ("force", "mean_lifetime", "median_lifetime")
        if self.predictor.ramp:
            names = ("loading_rate", "mean_force", "median_force")
        places, rows = itertools.product(self.surfaces, self.loads.tolist()), []
        for (surface, load), mean, median in zip(places, self.mean.tolist(), self.quantile(0.5).tolist(), strict=True):
            regime = {} if self.predictor.ramp else self.predictor.space.model.regime(self._values, load, surface)
            ends = dict(zip(("mean_low", "mean_high"), self.margins.get((surface, load), ()), strict=False))
            row = {names[0]: load, names[1]: mean, **{end: mean * by for end, by in ends.items()}, names[2]: median}
            rows.append(_stated(surface) | row | regime)
        return rows

    @property
    def _predictors(self) -> list[Predictor]:
        return [self.predictor.but(surface=surface) for surface in self.surfaces]

    def to_dict(self, times: Any = ()) -> dict[str, Any]:
        """What `adhfit predict --json` prints; each row has the survival at `times`."""
        rows = self.rows()
        if not self.counts_contacts or split_list(times):
            rows = [row | {"survival": shares.tolist()} for row, shares in zip(rows, self.survival(times), strict=True)]
        return {
            "format_version": 1,
            "dimensionless": self.dimensionless,
            "times": self._plain(times).tolist(),
            "rows": rows,
        }

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per force."""
        import pandas as pd

        return pd.DataFrame(self.rows())

    def _plain(self, times: Any) -> Floats:
        return np.array([_read_time(self, time) for time in listed_times(self, times)], dtype=float)

    @property
    def _values(self) -> Any:
        space = self.predictor.space
        return space.in_group(space.values(self.predictor.points[0]), self.predictor.group)


def listed_times(lifetimes: Lifetimes, times: Any) -> list[Any]:
    """Split a list of times, or under a ramp of forces, into amounts that each stand alone."""
    return listed_amounts(times, "times", partial(_read_time, lifetimes))


def _read_time(lifetimes: Lifetimes, time: Any) -> float:
    dimension = "force" if lifetimes.predictor.ramp else "time"
    return quantity(time, dimension, dimension)


def _stated(surface: Surface) -> dict[str, Any]:
    return {name: value for name in VARIABLES if (value := getattr(surface, name)) is not None}


def predict_from_values(model: str | None, parameters: Any, forces: Any, options: Mapping[str, Any]) -> Lifetimes:
    """The work of `adhfit.predict`."""
    values = as_pairs(parameters, "parameters")
    if named := next((name for name in values if "[" in name), None):
        raise InputError(f"predict takes the values of one group, so write {base_name(named)} in place of {named}.")
    has_scales = any(name.startswith(("k0", "F_b", "x_b")) for name in values) or describes_contacts(values)
    dimensionless = not has_scales and options.get("law") is None
    if dimensionless:
        forces = values.pop("f", forces)
        for force in split_list(forces):
            quantity(force, "number", "Without k0 and F_b, forces are dimensionless; f")
        values |= {"k0": 1.0, "F_b": 1.0}
    experiment = Experiment.of(model, values, forces, options)
    if not experiment.ramp and experiment.window != Window(experiment.window.lowest):
        raise InputError("predict takes a dead time only. For a cut-off or frames, use simulate.")
    predictor = experiment.predictor.but(space=_without_loss(experiment.space), resolution=PREDICTING)
    return Lifetimes(predictor, experiment.loads, dimensionless, experiment.surfaces)


def _without_loss(space: Space) -> Space:
    """A prediction is of the bonds, so nothing else ends an event."""
    return replace(space, model=without(Loss, space.model))


def predict_from_fit(result: Fit, forces: ArrayLike, group: object, options: Mapping[str, Any]) -> Lifetimes:
    """Lifetimes at the fitted values."""
    space, group = (
        _without_loss(result.space),
        None if group is None else f"{group:g}" if isinstance(group, float) else str(group),
    )
    if group is None and space.per_group:
        names = ", ".join(space.groups)
        raise InputError(f"The groups have parameters of their own. Give --group (in Python, group=), one of: {names}.")
    if group is not None and group not in space.groups:
        raise unknown_name("group", group, space.groups)
    read = partial(_read_force, result)
    loads = np.array([read(force) for force in listed_amounts(forces, "forces", read)])
    window, ramp, settings = (
        Window(),
        None,
        RampOptions({name: options[name] for name in options if name not in VARIABLES}),
    )
    if RampOptions.pick(options):
        (loads, ramp), window = _pulled_as_fitted(result, group, settings), ForceWindow.of(settings)
        if objection := space.model.ramp_objection(alone=False):
            raise InputError(f"{objection} has no model under a ramp, so it cannot predict one.")
    if loads.any() and not result.data.has_force:
        raise InputError("The data had no forces, so the fit cannot predict the lifetime under one.")
    _check_reach(result, group, None if ramp else loads)
    predictor = Predictor(space, result.point, window, group or "", resolution=PREDICTING, ideal=True, ramp=ramp)
    return Lifetimes(
        predictor, loads, surfaces=_surfaces_as_fitted(result, SurfaceOptions(SurfaceOptions.pick(options)))
    )


def _read_force(result: Fit, load: Any) -> float:
    """A shear becomes a force as the data's did."""
    if is_flow(load) and (factor := result.data.force_per_stress):
        return to_force(load, ChamberOptions({"force_per_stress": factor}))
    return quantity(load, "force", "force")


def _fitted_datasets(result: Fit, group: str | None) -> list[Dataset]:
    return [each for each in result.data.timed if not each.control and group in (None, each.group)]


def _pulled_as_fitted(result: Fit, group: str | None, settings: RampOptions) -> tuple[Floats, Ramp]:
    """The nominal loading rates and the ramp. What the options leave out of the probe and the linker is the fit's."""
    fitted = {each.ramp for each in _fitted_datasets(result, group) if each.ramp}
    is_stated = None not in (settings.contour_length, settings.persistence_length, settings.spring_constant)
    if is_stated or not any(ramp.spring for ramp in fitted):
        return ramp_loads(settings)
    if len(fitted) > 1:
        raise InputError(
            "The data were pulled through different linkers or probes. Give pulling_speed, spring_constant, "
            "contour_length and persistence_length for the one to predict."
        )
    (ramp,) = fitted
    known = {
        "spring_constant": f"{ramp.spring}pN/nm",
        "contour_length": f"{ramp.contour}nm",
        "persistence_length": f"{ramp.persistence}nm",
    }
    settings = RampOptions(known | RampOptions.pick(vars(settings)))
    if settings.pulling_speed is not None:
        return ramp_loads(settings)
    rates = ramp_loads(RampOptions({"loading_rate": settings.loading_rate}))[0]
    return rates, Ramp.from_options(settings, spring_constant(settings))


def _surfaces_as_fitted(result: Fit, settings: SurfaceOptions) -> tuple[Surface, ...]:
    """The surfaces that are asked for. What the options leave out, and the model needs, is as it was measured."""
    data, model = result.data, result.space.model
    measured = data.surfaces or tuple(each.surface for each in data.counted if not each.control)
    used = {*model.uses(), *model.depends_on()}
    asked, given = planned_surfaces(settings), SurfaceOptions.pick(vars(settings))
    unit = max(surface.density_unit for surface in measured)
    names_a_unit = any(split_quantity(each, "density")[1] for each in split_list(settings.density))
    if names_a_unit and "density" in used and asked[0].density_unit != unit:
        raise InputError(f"The densities of the fit are in {unit}. Give density in that unit.")
    for name in (name for name in given if name not in used):
        if distinct(asked, name) != distinct(measured, name) or len(distinct(measured, name)) > 1:
            raise InputError(
                f"This fit does not say how the {VARIABLES[name][0]} matters, so it cannot predict another. "
                "That takes data in which it varies, and --model poisson (or cluster, for valency)."
            )
    if data.timed and not all(surface.can_bind for surface in asked):
        raise InputError("No bond forms at a density or contact time of zero, so it has no lifetimes. Leave it out.")
    surfaces = (
        Surface(density_unit=unit, **{name: getattr(wanted if name in given else known, name) for name in used})
        for known in measured
        for wanted in asked
    )
    return tuple(dict.fromkeys(surfaces))


def _check_reach(result: Fit, group: str | None, forces: Floats | None) -> None:
    """Refuse other forces, or a ramp, if the data had too few forces to fix the force law, and nothing else did."""
    space, datasets = result.space, _fitted_datasets(result, group if result.space.per_group else None)
    if not result.data.has_force or not datasets or any(each.ramp for each in datasets):
        return
    measured = np.unique(np.concatenate([each.load for each in datasets]))
    of_law = space.model.bond.names
    in_group = [
        each.name
        for each in space.free
        if each.name in (base_name(each.name), labelled(base_name(each.name), group or ""))
    ]
    free = {
        name: stem for name in in_group if (stem := re.sub(r"_\d$", "", base_name(name))) in of_law or name in of_law
    }
    is_measured = forces is not None and np.isclose(forces[:, None], measured, rtol=1e-3).any(axis=1).all()
    if is_measured or len(measured) >= len(set(free.values())):
        return
    estimates = profiled_estimates(result)
    if unfixed := [name for name in free if None in (estimates[name].low, estimates[name].high)]:
        raise InputError(
            f"The data were measured only at {' and '.join(f'{force:.4g}' for force in measured)} pN, which does not "
            f"fix {' or '.join(name.replace('x_b', 'F_b', 1) for name in unfixed)}. So the fit cannot predict another "
            "force. Measure at more forces, or fix what is known, such as F_b."
        )
