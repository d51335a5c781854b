"""What the answer rests on: refits with one assumption changed at a time."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from adhfit.checks.goodness import goodness_of_fit
from adhfit.errors import FitError, InputError
from adhfit.fitting.estimates import Variation
from adhfit.fitting.fitting import fit_plan
from adhfit.fitting.plan import Plan, with_control
from adhfit.fitting.result import Fit
from adhfit.models.effects import EFFECTS, effects_of, naming
from adhfit.observations.conditions import MAX_LOADS
from adhfit.observations.data import Data
from adhfit.observations.ramp import ForceWindow
from adhfit.observations.shapes.dataset import Dataset, force_classes, load_range
from adhfit.observations.surface import distinct, varying
from adhfit.observations.window import Window
from adhfit.options import FitOptions, with_counts, without_parameters
from adhfit.progress import Progress

# The longer dead time hides about this share of the events.
_HIDDEN = 0.1
_FORCE_CLASSES = 4


def variations(result: Fit, progress: bool) -> list[Variation]:
    """A refit, with its intervals, for each change that has a meaning here."""
    changes, refits = list(_changes(result)), []
    with Progress("Changing assumptions", len(changes), progress) as bar:
        for change, data, options in changes:
            try:
                refit = fit_plan(Plan.of(with_control(data, None), options))
                delta = refit.aic - result.aic if data is result.data else None
                refits.append(Variation(change, delta, goodness_of_fit(refit.maximum).p_value, refit.parameters))
            except (FitError, InputError) as error:
                refits.append(Variation(change, None, None, {}, str(error)))
            bar.advance()
    return refits


def _changes(result: Fit) -> Iterator[tuple[str, Data, Mapping[str, Any]]]:
    data, options, family = result.data, result.options, result.space.model.family
    if family.has_assumed_size and not result.sizes:
        for size in (result.space.size - 1, result.space.size + 1):
            if size >= family.counts.get("n_closed", 1):
                yield f"n_total={size}", data, with_counts(options, n_total=size) if size > 1 else _one_bond(options)
    if "n_closed" in family.count_names:
        starts_closed = family.counts.get("n_closed", math.inf) >= (family.largest if family.has_set_size else math.inf)
        yield (
            "n_closed=1" if starts_closed else "all closed at the start",
            data,
            with_counts(options, n_closed=1 if starts_closed else None),
        )
    for kind in (Window, ForceWindow):
        alike, option = [dataset for dataset in data.timed if dataset.window_kind is kind], kind.option_names[0]
        others = [dataset for dataset in data.datasets if dataset not in alike]
        if alike and not any(dataset.is_summary for dataset in alike):
            measured, weights = np.concatenate([dataset.representative_values() for dataset in alike], axis=1)
            lowest = float(f"{np.quantile(measured, _HIDDEN, weights=weights, method='inverted_cdf'):.2g}")
            if lowest > min(dataset.window.start for dataset in alike):
                later = [dataset.from_lowest(lowest) for dataset in alike]
                yield f"{option}={lowest:g} {alike[0].unit}", _without_empty(later + others), vars(options)
        for label, rest in _loads_left_out(alike):
            yield f"without {label}", _without_empty(rest + others), vars(options)
    for variable in varying(data.surfaces):
        values = distinct(data.surfaces, variable)
        for value in values if 2 < len(values) <= MAX_LOADS else ():
            left_out = [each for each in data.timed if getattr(each.surface, variable) == value]
            rest = [each for each in data.datasets if each not in left_out]
            yield f"without {left_out[0].surface.describe([variable])}", _without_empty(rest), vars(options)
    asked = effects_of(options)
    for effect in (each for each in EFFECTS if each.in_sensitivity and each.applies(data) and each not in asked):
        yield effect.name.replace("-", "_"), data, vars(options) | naming([*asked, effect], options)


def _one_bond(options: FitOptions) -> dict[str, Any]:
    """It cannot rebind, so γ drops out."""
    return without_parameters(options, ("gamma", "n_total", "n_closed")) | {"model": "single"}


def _loads_left_out(datasets: list[Dataset]) -> Iterator[tuple[str, list[Dataset]]]:
    """Each force or loading rate in turn; or, where each event has its own, each quarter of their range."""
    loads = np.concatenate([[], *(dataset.load for dataset in datasets if not dataset.control)])
    distinct = len(np.unique(loads))
    if distinct > 2:
        classes = force_classes(loads, MAX_LOADS if distinct <= MAX_LOADS else _FORCE_CLASSES)
        for index in np.unique(classes):
            low, high = loads[classes == index].min(), loads[classes == index].max()
            rest = [each.take((each.load < low) | (each.load > high) | each.control) for each in datasets]
            yield load_range(low, high, datasets[0].load_unit), rest


def _without_empty(datasets: Iterable[Dataset]) -> Data:
    return Data(tuple(dataset for dataset in datasets if dataset.n_events))
