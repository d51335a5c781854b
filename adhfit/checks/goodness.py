"""Goodness of fit: observed against expected counts, in cells of force and lifetime."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri

from adhfit.arrays import Floats
from adhfit.fitting.estimates import Test
from adhfit.fitting.search import Maximum
from adhfit.likelihood.batches import detailed_integrands
from adhfit.likelihood.predictor import Predictor
from adhfit.models.space import BATCH_SPREADS, base_name
from adhfit.observations.shapes import SHAPES
from adhfit.observations.shapes.dataset import Dataset, Residuals
from adhfit.observations.shapes.hazard_cells import EventHazards

POOR_FIT_LEVEL = 0.01
# The data fix a direction in which ln L curves more than this.
_FLAT = 0.05
# The rates that a batch may have are tried at these normal scores, which are equally likely and have the variance 1.
_SCORES = ndtri((np.arange(8) + 0.5) / 8)
_SCORES /= _SCORES.std()


def residuals(maximum: Maximum) -> list[Residuals]:
    """The residuals of each pooled dataset; with a batch effect, in each batch."""
    return _residuals(maximum)[0]


def event_hazards(all_residuals: list[Residuals]) -> EventHazards | None:
    """The cumulative hazards of the single events among these residuals, if there are any."""
    events = [each for each in all_residuals if each.censored is not None]
    return EventHazards.of(events) if events else None


def goodness_of_fit(maximum: Maximum) -> Test:
    """A chi-square test, with one degree of freedom less for each direction that the data fix."""
    all_residuals, fitted = _residuals(maximum)
    shapes = sorted({type(each.dataset) for each in all_residuals}, key=list(SHAPES.values()).index)
    cells = [
        cell
        for shape in shapes
        for cell in shape.cells([each for each in all_residuals if type(each.dataset) is shape])
    ]
    tested = sum(each.dataset.n_events for each in all_residuals)
    is_subset = tested < maximum.likelihood.data.n_events
    statistic = min(sum(value for value, _ in cells), 1e300)
    dof = sum(count for _, count in cells) - (0 if is_subset else round(fitted))
    subject = " and on ".join(shape.tested for shape in shapes)
    subset = f" ({tested} of the events, from all conditions)" if is_subset else ""
    method = f"chi-square test on {subject}{subset}, calibrated by the large-sample chi-square distribution"
    return Test(statistic, max(dof, 0), float(chdtrc(dof, statistic)) if dof > 0 else None, method)


def _residuals(maximum: Maximum) -> tuple[list[Residuals], float]:
    """The residuals, and the degrees of freedom that the fit has taken from them."""
    if maximum.likelihood.batches:
        return _residuals_by_batch(maximum)
    fitted = np.sum(np.linalg.eigvalsh(maximum.information) > _FLAT)
    return [_of_dataset(maximum, dataset) for dataset in maximum.likelihood.data.pooled], float(fitted)


def _residuals_by_batch(maximum: Maximum) -> tuple[list[Residuals], float]:
    """Each batch has a rate of its own, which its data fix in part.

    Cells within one batch take its most likely rate, which costs that part of a degree of freedom. Cells that pool
    batches would add up the bias of such rates, so they take every rate that a batch may have.
    """
    likelihood, steps = maximum.likelihood, _steps_at_fixed_spread(maximum)
    # Both ways, as the sign of a step depends on the order of the groups.
    points = np.vstack([maximum.point, maximum.point + 0.3 * steps, maximum.point - 0.3 * steps])
    points = np.clip(points, *likelihood.space.box)
    with np.errstate(all="ignore"):
        integrands = detailed_integrands(likelihood.sum, points)
        centres, widths = integrands.peaks()
    ahead, behind = np.split(centres[1:], 2)
    taken_up = np.sum(((ahead - behind) / 0.6) ** 2, axis=1)
    all_residuals, fitted = [], 0.0
    for batch, datasets in enumerate(likelihood.batches):
        possible, likeliest = integrands.quantiles(batch, ndtr(_SCORES)), centres[0, [batch]]
        pooling = [_of_dataset(maximum, each, possible) for each in datasets if each.pools_batches]
        within = [_of_dataset(maximum, each, likeliest) for each in datasets if not each.pools_batches]
        if any(each.dataset.cells([each]) for each in within):
            fitted += 1 - widths[0, batch] ** 2
        all_residuals += [replace(each, batch=batch) for each in pooling] + within
    # A parameter costs only as far as the rates of the batches cannot make up for a change in it.
    return all_residuals, fitted + float(np.sum(np.maximum(1 - taken_up, 0.0)))


def _steps_at_fixed_spread(maximum: Maximum) -> Floats:
    """One standard error in each direction that the data fix, as rows."""
    moves = np.array([base_name(each.name) not in BATCH_SPREADS for each in maximum.likelihood.space.free], dtype=bool)
    curvature, axes = np.linalg.eigh(maximum.information * np.outer(moves, moves))
    return (axes[:, curvature > _FLAT] / np.sqrt(curvature[curvature > _FLAT])).T


def _of_dataset(maximum: Maximum, dataset: Dataset, scores: Floats | None = None) -> Residuals:
    likelihood = maximum.likelihood
    points = np.tile(maximum.point, (1 if scores is None else len(scores), 1))
    model = Predictor.for_dataset(likelihood.space, points, dataset, likelihood.resolution).but(score=scores)
    limit = likelihood.space.model.family.max_forces
    if dataset.ramp:
        limit //= 10  # each loading rate needs a solution of its own
    return dataset.residuals(model, limit)
