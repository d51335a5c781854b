"""New data sets like a measured one: drawn from a model, or from the data themselves."""

from dataclasses import replace

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.errors import InputError
from adhfit.inference.goodness import force_classes
from adhfit.inference.queries import Predictor
from adhfit.models.space import Space
from adhfit.observations.data import MAX_CONDITIONS, Data, take
from adhfit.observations.parts import Events, Histogram, MeanLifetimes, Part
from adhfit.observations.survival import kaplan_meier
from adhfit.theory.roots import solve_for_time

# Cluster sizes rarer than exp(−40) are never drawn.
SAMPLING_DEPTH = 40.0


def times_at_hazard(predictor: Predictor, force: Floats, hazard: Floats, guess: float) -> Floats:
    """The times at which the seen events' survival has fallen to exp(−hazard), for one point of a model."""
    start = predictor.window.start

    def excess(extra: Floats, index: Integers) -> Floats:
        reached = -predictor.log_survival(force[index], start + extra)[0]
        return np.log(np.clip(np.nan_to_num(reached, nan=np.inf), 1e-300, 1e300) / hazard[index])

    return start + solve_for_time(excess, np.log(guess * hazard))


def draw_durations(predictor: Predictor, force: Floats, guess: float, random: np.random.Generator) -> Floats:
    """One duration for each force, as the window would record it, before any censoring."""
    times = times_at_hazard(predictor, force, random.standard_exponential(len(force)), guess)
    window, frame = predictor.window, predictor.window.frame_interval
    times = np.clip(times, 1e-300, min(window.end * (1 - 1e-12), 1e300))
    return np.maximum(np.floor(times / frame) * frame, window.start) if frame else times


def simulate_like(data: Data, space: Space, point: Floats, random: np.random.Generator) -> Data:
    """What the same experiment could have given if the model were true."""
    parts: list[Part] = []
    for part in data.parts:
        predictor = Predictor.for_part(space, point, part, SAMPLING_DEPTH)
        if isinstance(part, Events):
            duration = draw_durations(predictor, part.force, float(np.median(part.duration)), random)
            limit = _censoring_times(part, random)
            parts.append(replace(part, duration=np.minimum(duration, limit), censored=duration >= limit))
        elif isinstance(part, Histogram):
            parts.append(_redrawn(part, predictor.expected_counts(part)[0], random))
        elif isinstance(part, MeanLifetimes):
            from scipy.stats import truncnorm

            mean = predictor.mean(part.force)[0]
            lowest = (part.window.dead_time - mean) / part.sem
            parts.append(replace(part, mean=truncnorm.rvs(lowest, np.inf, mean, part.sem, random_state=random)))
    return Data(tuple(parts))


def resample_events(data: Data, random: np.random.Generator) -> Data:
    """Events drawn with replacement, within each file and condition."""
    parts = []
    for part in data.parts:
        if isinstance(part, Histogram):
            parts.append(_redrawn(part, part.count, random))
            continue
        by_condition = np.ptp(part.force) > 0 and len(np.unique(part.force)) <= min(MAX_CONDITIONS, part.n_events / 5)
        strata = [rows for _, rows in part.conditions()] if by_condition else [np.arange(part.n_events)]
        parts.append(take(part, np.concatenate([rows[random.integers(len(rows), size=len(rows))] for rows in strata])))
    return Data(tuple(parts))


def batches_by_group(data: Data) -> list[list[list[Part]]]:
    """For each group, its cells or days, each as a list of parts. Without a batch column, each file is one."""
    groups: dict[tuple[str, bool], dict[str, list[Part]]] = {}
    for part in data.parts:
        batches = groups.setdefault(part.cohort, {})
        if isinstance(part, Events) and part.batch is not None:
            for label in np.unique(part.batch):
                batches.setdefault(label, []).append(take(part, part.batch == label))
        else:
            batches.setdefault(part.source, []).append(part)
    fewest = min(len(batches) for (_, is_control), batches in groups.items() if not is_control)
    if fewest < 3:
        raise InputError(
            f"Resampling batches needs at least three cells or days in each group, and one has {fewest}. "
            "Name their column with --batch-column, or give one file for each."
        )
    return [list(batches.values()) for batches in groups.values()]


def resample_batches(groups: list[list[list[Part]]], random: np.random.Generator) -> Data:
    """Whole batches drawn with replacement, within each group."""
    chosen = [batches[index] for batches in groups for index in random.integers(len(batches), size=len(batches))]
    return Data(tuple(part for batch in chosen for part in batch))


def _redrawn(histogram: Histogram, weights: Floats, random: np.random.Generator) -> Part:
    count = np.zeros(len(weights))
    for _, rows in histogram.conditions():
        if total := int(histogram.count[rows].sum()):
            count[rows] = random.multinomial(total, weights[rows] / weights[rows].sum())
    return replace(histogram, count=count)


def _censoring_times(events: Events, random: np.random.Generator) -> Floats:
    """A censored event keeps its limit. Another draws one, beyond its duration, from the limits that were seen."""
    limit = np.where(events.censored, events.duration, np.inf)
    classes = force_classes(events.force, MAX_CONDITIONS if len(np.unique(events.force)) <= MAX_CONDITIONS else 1)
    for members in (classes == index for index in np.unique(classes[events.censored])):
        times, watched, _ = kaplan_meier(events.duration[members], events.censored[members])
        ended = members & ~events.censored
        level = np.append(1.0, watched)[np.searchsorted(times, events.duration[ended], side="right")]
        limit[ended] = np.append(times, np.inf)[np.searchsorted(-watched, -level * random.random(len(level)))]
    return limit
