"""Signs that the assay departs from the model in a way that passes for rebinding."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, pdtr

from adhfit.checks.variants.batches import spare_batches
from adhfit.digits import p_clause
from adhfit.fitting.estimates import FitWarning
from adhfit.fitting.result import Fit
from adhfit.likelihood.predictor import Predictor
from adhfit.likelihood.sums import Sum
from adhfit.likelihood.tally import Tally
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD, BatchEffect

# How unlikely the lack of short events, and the differences between batches, must be for a warning.
_MISSING_LEVEL = 1e-3
_BATCH_LEVEL = 0.01
_SHIFT = 0.05


def about_early_events(result: Fit) -> list[FitWarning]:
    """`early_events_missing`, where no dead time is stated and far fewer short events are seen than are due."""
    if result.space.model.misses_events:
        return []
    tests = []
    for dataset in (each for each in result.data.pooled if not each.window.lowest):
        predictor = Predictor.for_dataset(result.space, result.point, dataset, result.maximum.likelihood.resolution)
        # Averaged over all possible batches, short events would be due from fast ones that were never measured.
        counts = dataset.early_counts(predictor.but(score=np.zeros(1)) if result.space.has_batches else predictor)
        tests += [(pdtr(seen, due), value, seen, due, dataset) for value, seen, due in counts if due > 0]
    if not tests:
        return []
    p_value, value, seen, due, dataset = min(tests, key=lambda each: each[:4])
    if p_value * len(tests) >= _MISSING_LEVEL:
        return []
    window = dataset.window
    finding = f"{dataset.label} has {seen} {window.below} {value:.3g} {dataset.unit}, where the fit expects {due:.0f}."
    return [FitWarning.advising("early_events_missing", finding, window.against_missing)]


def about_few_batches(result: Fit) -> list[FitWarning]:
    """`few_batches`, where batches are named, but no interval can allow for their scatter."""
    data = result.data
    if not data.has_batch_column or not data.timed or data.n_batches < 2:
        return []
    if spare_batches(data, result.space) < 1:
        message = (
            f"Each of the {data.n_batches} batches has a group or condition of its own, so a difference between those "
            "may only be one between cells or days. The intervals cannot allow for that. Measure them on the same "
            "days, or each on several."
        )
    elif not data.names_batches:
        message = (
            "Two batches are too few to show how much cells or days differ, so the interval of k0 may be too narrow. "
            "Measure a third."
        )
    else:
        return []
    return [FitWarning("few_batches", message)]


def about_batches(result: Fit) -> list[FitWarning]:
    """`batches_differ`, from the likelihood ratio of a batch effect, to second order around the fit."""
    data, space = result.data, result.space
    if not data.names_batches or not data.timed or BATCH_SPREAD in space.names:
        return []
    shifted = replace(space, model=BatchEffect(space.model), fixed={**space.fixed, BATCH_SPREAD: 1.0})
    with np.errstate(all="ignore"):
        specific = [[each for each in own if not each.control and not each.counts_contacts] for own in data.batches]
        batches = Sum(Tally(list(filter(None, specific)), shifted), shifted).at(result.maximum.likelihood.resolution)
        low, middle, high = batches(result.point[None], np.array([-_SHIFT, 0, _SHIFT]))[0][0]
        slope, curvature = (high - low) / (2 * _SHIFT), (2 * middle - low - high) / _SHIFT**2
    # ln L is far from a parabola for a batch of a few events; the larger of the two curvatures is the cautious one.
    curvature = np.maximum(np.maximum(curvature, curvature + slope), 0.0)
    variance = np.geomspace(0.01, 3, 100)[:, None] ** 2
    gain = np.sum(variance * slope**2 / (1 + variance * curvature) - np.log1p(variance * curvature), axis=1)
    p_value = 0.5 * chdtrc(1, max(gain.max(), 0.0))
    if not p_value < _BATCH_LEVEL:
        return []
    finding = f"The {batches.n_batches} batches differ more than chance allows ({p_clause(p_value)})."
    advice = "So the intervals are too narrow. Give --effect batch-effect."
    return [FitWarning.advising("batches_differ", finding, advice)]
