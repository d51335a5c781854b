"""How a pilot study was measured, as the options of a plan. The user's `own` options decide what is needed."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from adhfit.digits import short
from adhfit.errors import InputError
from adhfit.fitting.result import Fit
from adhfit.models.effects import BATCH_EFFECT, BY_CONDITION, DEAD_TIME, effects_of
from adhfit.observations.conditions import MAX_LOADS
from adhfit.observations.data import Data
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.surface import distinct
from adhfit.planning.experiment import FEWEST_DAYS

_CHAMBER_UNITS = {"viscosity": "Pa s", "chamber_width": "nm", "chamber_height": "nm"}


def usual_dataset(data: Data) -> Dataset:
    """One with the window and the ramp that most events had."""
    specific = [each for each in data.timed or data.datasets if not each.control]
    events = Counter[tuple]()
    for each in specific:
        events[each.window, each.ramp] += each.n_events
    return max(specific, key=lambda each: events[each.window, each.ramp])


def has_several_windows(data: Data) -> bool:
    """Whether some events had another window or ramp than the usual one."""
    return len({(each.window, each.ramp) for each in data.timed if not each.control}) > 1


def chamber_of(data: Data, own: Mapping[str, Any]) -> dict[str, Any]:
    """Whatever turned its flow into force."""
    if not data.force_per_stress:
        return {}
    flow = next(flow for source in data.sources for flow in source.flows)
    channel = {name: f"{flow[name]!r} {unit}" for name, unit in _CHAMBER_UNITS.items() if name in flow}
    has_own_factor = own.keys() & {"radius", "bond_length", "lever_arm"}
    return channel if has_own_factor else channel | {"force_per_stress": data.force_per_stress}


def window_of(fit: Fit, own: Mapping[str, Any]) -> dict[str, Any]:
    """With any dead time that the answer found, and any ramp."""
    usual = usual_dataset(fit.data)
    options: dict[str, Any] = dict(usual.window.options()) if fit.data.timed else {}
    if DEAD_TIME in effects_of(fit.options) and (name := usual.window.option_names[0]) in fit.space.fixed:
        options[name] = max(float(short(fit.space.fixed[name], 2)), usual.window.lowest)
    if usual.ramp:
        options.pop("cutoff", None)
        options |= _ramp_of(fit.data, usual, own)
    return options


def _ramp_of(data: Data, usual: Dataset, own: Mapping[str, Any]) -> dict[str, Any]:
    """Its own loading rates; three that span them, if each pull had another."""
    ramp, rates = usual.ramp, np.concatenate([each.load for each in data.timed if each.ramp == usual.ramp])
    rates = np.unique(rates) if len(np.unique(rates)) <= MAX_LOADS else np.quantile(rates, [0.1, 0.5, 0.9])
    if not ramp or not ramp.spring:
        return {} if own.keys() & {"loading_rate", "pulling_speed"} else {"loading_rate": rates.tolist()}
    if "loading_rate" in own:
        raise InputError("The pilot was pulled through a linker, so give --pulling-speed in place of --loading-rate.")
    return {
        "pulling_speed": [f"{rate / ramp.spring}nm/s" for rate in rates],
        "spring_constant": f"{ramp.spring}pN/nm",
        "contour_length": f"{ramp.contour}nm",
        "persistence_length": f"{ramp.persistence}nm",
    }


def surfaces_of(data: Data, parameters: Collection[str]) -> dict[str, Any]:
    """As far as a model with these parameters uses them. Densities are left to a proposal."""
    surfaces = data.surfaces or [each.surface for each in data.counted if not each.control and each.surface.can_bind]
    is_used = {
        "valency": "gamma" in parameters and "n_total" not in parameters,
        "receptor_density": "affinity" in parameters,
        "contact_time": "k_contact" in parameters,
    }
    return {name: values for name in is_used if is_used[name] and (values := distinct(surfaces, name))}


def batches_of(fit: Fit, own: Mapping[str, Any]) -> dict[str, int]:
    """Days that span the conditions, or cells within each."""
    data, effects = fit.data, effects_of(fit.options)
    if own.keys() & {"days", "batches"} or not fit.space.has_batches:
        return {}
    if data.timed and BATCH_EFFECT in effects and BATCH_EFFECT.excluded_by.is_done(data):
        return {"days": max(data.n_batches, FEWEST_DAYS)}
    if BY_CONDITION in effects:
        return {"batches": 1}
    return {"batches": max(round(data.n_batches / data.by_condition.n_batches), 1)}
