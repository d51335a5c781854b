"""Splits data into the conditions that a plot shows, each with the fit's prediction for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adhfit.arrays import Floats
from adhfit.inference.goodness import force_classes
from adhfit.inference.queries import Predictor
from adhfit.inference.result import FitResult
from adhfit.observations.data import MAX_CONDITIONS, take
from adhfit.observations.parts import Events, Part

_CLASSES = 4
_FORCES_PER_CLASS = 9
_BAND_STEP = 0.01


@dataclass(frozen=True)
class Condition:
    """Observations at one force, or in a range of forces that `forces` stand for."""

    label: str
    part: Part
    forces: Floats
    predictor: Predictor

    def average(self, log_curve: Callable[[Floats, Floats], Floats], times: Floats) -> Floats:
        """A curve of the predictor's, averaged over the forces, as [point, time]."""
        logs = log_curve(np.repeat(self.forces, len(times)), np.tile(times, len(self.forces)))
        return np.exp(logs).reshape(len(logs), len(self.forces), len(times)).mean(axis=1)


def band_predictor(result: FitResult, part: Part) -> Predictor:
    """Predicts at the fitted values, and then a small step up and down each axis of the error ellipsoid."""
    steps = _BAND_STEP * result.peak.error_axes
    points = np.clip(np.vstack([result.point, result.point + steps, result.point - steps]), *result.space.box)
    return Predictor.for_part(result.space, points, part, result.peak.likelihood.resolution.depth)


def with_band(curves: Floats) -> tuple[Floats, Floats, Floats]:
    """A positive curve and its pointwise 95% band, by the delta method on its logarithm."""
    up, down = np.split(np.log(np.clip(curves[1:], 1e-300, 1e300)), 2)
    error = np.sqrt(np.sum(((up - down) / (2 * _BAND_STEP)) ** 2, axis=0))
    factor = np.exp(np.minimum(1.96 * error, 50.0))
    return curves[0], curves[0] / factor, curves[0] * factor


def conditions(result: FitResult) -> list[Condition]:
    """Events that differ only in their file are shown together."""
    parts = _merged(result.data.parts)
    found = []
    for part in parts:
        distinct = len(np.unique(part.force))
        by_range = isinstance(part, Events) and distinct > min(MAX_CONDITIONS, max(part.n_events / 5, 1))
        unloaded = (part.force == 0) & by_range & (np.sum(part.force == 0) >= 10)
        classes = np.full(len(part.force), -1)
        classes[~unloaded] = force_classes(
            part.force[~unloaded], int(np.clip(part.n_events // 20, 1, _CLASSES)) if by_range else distinct
        )
        for piece in (take(part, classes == index) for index in np.unique(classes)):
            low, high = piece.force.min(), piece.force.max()
            force = "" if not result.data.has_force else f"{low:.4g} pN" if low == high else f"{low:.3g}–{high:.3g} pN"
            siblings = sum(other.group == part.group for other in parts)
            label = ", ".join(filter(None, [part.group, part.source if siblings > 1 else "", force])) or "all events"
            forces = (
                np.unique(piece.force)
                if low == high
                else np.quantile(piece.force, (np.arange(_FORCES_PER_CLASS) + 0.5) / _FORCES_PER_CLASS)
            )
            if piece.n_events:
                found.append(Condition(label, piece, forces, band_predictor(result, piece)))
    return found


def _merged(parts: tuple[Part, ...]) -> list[Part]:
    alike: dict[object, list[Part]] = {}
    for index, part in enumerate(parts):
        alike.setdefault((part.cohort, part.window) if isinstance(part, Events) else index, []).append(part)
    merged = []
    for first, *others in alike.values():
        if others and isinstance(first, Events):
            arrays: dict[str, Any] = {
                name: np.concatenate([getattr(p, name) for p in (first, *others)])
                for name in ("force", "duration", "censored")
            }
            first = replace(first, batch=None, **arrays)
        merged.append(first)
    return merged
