"""Goodness of fit: observed against expected counts, in cells of force and lifetime."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from adhfit.arrays import Flags, Floats, Integers
from adhfit.inference.estimates import Test
from adhfit.inference.queries import Predictor
from adhfit.inference.search import Peak
from adhfit.observations.data import take
from adhfit.observations.parts import Events, Histogram, MeanLifetimes, Part

POOR_FIT_LEVEL = 0.01
_MIN_EXPECTED = 5.0
# A cluster needs one solution for each force, so with more forces than this the test uses a random subset.
_MAX_FORCES = {"single": 10**9, "cluster": 50_000, "poisson": 2_000}


@dataclass(frozen=True)
class Residuals:
    """Events give cumulative hazards, which are unit exponentials under the model; other shapes give z-scores."""

    part: Part
    values: Floats
    censored: Flags | None = None
    times: Floats | None = None
    expected: Floats | None = None


def residuals(peak: Peak) -> list[Residuals]:
    """The residuals of each part. Within a video frame they are spread at random, the same way at each call."""
    likelihood, random = peak.likelihood, np.random.default_rng(0)
    found = []
    for part in likelihood.data.parts:
        predictor = Predictor.for_part(likelihood.space, peak.point, part, likelihood.resolution.depth)
        limit = _MAX_FORCES[likelihood.space.model.kind]
        if isinstance(part, Events) and part.n_events > limit and len(np.unique(part.force)) > limit:
            part = take(part, random.choice(part.n_events, limit, replace=False))
        if isinstance(part, Events):
            found.append(Residuals(part, _cumulative_hazards(part, predictor, random), part.censored))
        elif isinstance(part, Histogram):
            expected = predictor.expected_counts(part)[0]
            scores = (part.count - expected) / np.sqrt(np.maximum(expected, 1e-300))
            found.append(Residuals(part, scores, times=part.representative_times()[0], expected=expected))
        elif isinstance(part, MeanLifetimes):
            found.append(Residuals(part, (part.mean - predictor.mean(part.force)[0]) / part.sem, times=part.mean))
    return found


def goodness_of_fit(peak: Peak) -> Test:
    """A chi-square test, with one degree of freedom less for each direction that the data fix."""
    likelihood = peak.likelihood
    found = residuals(peak)
    cells: list[tuple[float, int]] = []
    events = [each for each in found if each.censored is not None]
    for cohort in dict.fromkeys(each.part.cohort for each in events):
        own = [each for each in events if each.part.cohort == cohort]
        force, hazard = np.concatenate([each.part.force for each in own]), np.concatenate([each.values for each in own])
        cells += _event_cells(force, hazard, ~np.concatenate([np.asarray(each.censored) for each in own]))
    for each in found:
        if isinstance(each.part, Histogram):
            cells += _histogram_cells(each.part, np.asarray(each.expected))
        elif isinstance(each.part, MeanLifetimes):
            cells.append((float(each.values @ each.values), len(each.values)))

    tested = sum(each.part.n_events for each in found)
    is_subset = tested < likelihood.data.n_events
    fitted = 0 if is_subset else int(np.sum(np.linalg.eigvalsh(peak.information) > 0.05))
    statistic, dof = min(sum(value for value, _ in cells), 1e300), sum(count for _, count in cells) - fitted
    shapes = {
        "events": "events against cumulative hazard, in cells of force and lifetime",
        "histogram": "the counts, with sparse bins pooled",
        "mean lifetimes": "the means, weighted by their standard errors",
    }
    subject = " and on ".join(dict.fromkeys(shapes[each.part.shape] for each in found))
    subset = f" (a random {tested} of the events)" if is_subset else ""
    method = f"chi-square test on {subject}{subset}, calibrated by the large-sample chi-square distribution"
    return Test(statistic, max(dof, 0), float(chdtrc(dof, statistic)) if dof > 0 else None, method)


def force_classes(force: Floats, most: int) -> Integers:
    """A class for each force: its own if there are at most `most`, and else one of `most` quantile ranges."""
    distinct = np.unique(force)
    edges = distinct[:-1] if len(distinct) <= most else np.quantile(force, np.arange(1, most) / most, method="lower")
    return np.searchsorted(np.unique(edges), force)


def _cumulative_hazards(events: Events, predictor: Predictor, random: np.random.Generator) -> Floats:
    frame = events.window.frame_interval
    if not frame:
        return np.minimum(-predictor.log_survival(events.force, events.duration)[0], 1e100)
    times = np.concatenate([events.duration, events.duration + frame])
    reached, passed = np.split(predictor.log_survival(np.tile(events.force, 2), times)[0], 2)
    share = np.where(events.censored, 0.0, random.random(events.n_events))
    with np.errstate(invalid="ignore"):
        return np.fmin(-reached - np.log1p(share * np.expm1(passed - reached)), 1e100)


def _event_cells(force: Floats, hazard: Floats, ended: Flags) -> list[tuple[float, int]]:
    """Chi-square and cell count for each class of force. A cell expects as many events as the hazard spent in it."""
    total = int(ended.sum())
    wanted = min(total / 8, 2 * total**0.4, 100)
    classes = force_classes(force, int(np.clip(wanted // 4, 1, 12)))
    cells = []
    for members in (classes == index for index in np.unique(classes)):
        order = np.argsort(hazard[members])
        spent, counted = hazard[members][order], ended[members][order]
        exposure = np.cumsum(spent) + spent * np.arange(len(spent) - 1, -1, -1)
        if max(exposure[-1], counted.sum()) >= _MIN_EXPECTED and exposure[-1] > 0:
            count = max(round(wanted * counted.sum() / max(total, 1)), 1)
            cell = np.minimum(exposure[counted] / exposure[-1] * count, count - 1).astype(int)
            expected = exposure[-1] / count
            cells.append((float(np.sum((np.bincount(cell, minlength=count) - expected) ** 2) / expected), count))
    return cells


def _histogram_cells(histogram: Histogram, expected: Floats) -> list[tuple[float, int]]:
    cells = []
    for _, rows in histogram.conditions():
        pooled = [np.zeros(2)]
        for row in rows[np.argsort(histogram.start[rows])]:
            if pooled[-1][1] >= _MIN_EXPECTED:
                pooled.append(np.zeros(2))
            pooled[-1] += histogram.count[row], expected[row]
        if len(pooled) > 1 and pooled[-1][1] < _MIN_EXPECTED:
            rest = pooled.pop()
            pooled[-1] += rest
        if len(pooled) > 1:
            cells.append((float(sum((seen - due) ** 2 / due for seen, due in pooled)), len(pooled) - 1))
    return cells
