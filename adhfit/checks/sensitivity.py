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
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.effects import BATCH_EFFECT, DEAD_TIME, EFFECTS, effects_of, naming
from adhfit.models.outcomes import COARSE
from adhfit.models.space import BATCH_SPREADS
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
# A batch effect needs the first number; and of more than the second, only so many are left out.
_FEWEST_BATCHES, _MOST_BATCHES = 3, 6
# In standard errors.
_STEP = 0.01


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
    if result.space.per_group:  # another group may come first once some rows are left out
        options = options.but(reference=result.space.groups[0])
    asked = effects_of(options)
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
                stated = naming([each for each in asked if each is not DEAD_TIME], options)  # in place of a fitted one
                later = [dataset.from_lowest(lowest) for dataset in alike]
                yield f"{option}={lowest:g} {alike[0].unit}", _without_empty(later + others), vars(options) | stated
        for label, rest in _loads_left_out(alike):
            yield f"without {label}", _without_empty(rest + others), vars(options)
    for variable in varying(data.surfaces):
        values = distinct(data.surfaces, variable)
        for value in values if 2 < len(values) <= MAX_LOADS else ():
            left_out = [each for each in data.timed if getattr(each.surface, variable) == value]
            rest = [each for each in data.datasets if each not in left_out]
            yield f"without {left_out[0].surface.describe([variable])}", _without_empty(rest), vars(options)
    for label, remaining in _batches_left_out(result):
        if result.space.has_batches and remaining.n_batches < _FEWEST_BATCHES:
            pooling = naming([each for each in asked if each.key != BATCH_EFFECT.key], options)
            yield f"without {label}, the others pooled", remaining, without_parameters(options, BATCH_SPREADS) | pooling
        else:
            yield f"without {label}", remaining, vars(options)
    for effect in (each for each in EFFECTS if each.in_sensitivity and each.applies(data) and each not in asked):
        yield effect.name.replace("-", "_"), data, vars(options) | naming([*asked, effect], options)


def _batches_left_out(result: Fit) -> Iterator[tuple[str, Data]]:
    """Each day, cell or bead in turn; or, of many, those that pull hardest on the fit."""
    data = result.data
    batches: dict[Any, list[Dataset]] = {}
    for dataset in (each for each in data.datasets if each.conditions.batch is not None and not each.control):
        for key, piece in dataset.by_batch():
            batches.setdefault(key, []).append(piece)
    keys = sorted(batches, key=str)
    if len(keys) > _MOST_BATCHES:
        keys = sorted(keys, key=lambda key: -_pull(result, batches[key]))[:_MOST_BATCHES]
    for key in keys if keys[1:] else []:
        piece, is_unique = batches[key][0], sum(other[0] == key[0] for other in batches) == 1
        where = "" if is_unique else f" of {', '.join(filter(None, [piece.group, piece.source]))}"
        yield f"batch {key[0]}{where}", _without_empty(_without_batch(each, key) for each in data.datasets)


def _pull(result: Fit, batch: list[Dataset]) -> float:
    """About how far a batch moves the fit, as a square of standard errors (Cook's distance)."""
    likelihood = Likelihood(Data(tuple(batch)), result.space, COARSE)
    steps = _STEP * result.maximum.error_axes
    up, down = np.split(likelihood(np.clip(result.point + np.vstack([steps, -steps]), *result.space.box)), 2)
    return float(np.nansum(((up - down) / (2 * _STEP)) ** 2))


def _without_batch(dataset: Dataset, key: Any) -> Dataset:
    is_kept = np.ones(len(dataset.load), dtype=bool)
    for own, rows in [] if dataset.control else dataset.conditions.by_batch():
        is_kept[rows] = own != key
    return dataset.take(is_kept)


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
