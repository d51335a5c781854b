"""A few ruptures far from the rest can rule the likelihood of a ramp."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from adhfit.errors import FitError
from adhfit.fitting.estimates import FitWarning
from adhfit.fitting.result import Fit
from adhfit.observations.data import Data
from adhfit.observations.pieces import by_load
from adhfit.observations.shapes.dataset import Dataset
from adhfit.uncertainty.bootstrap import refit

# Events beyond Tukey's fences count as outliers if they are no more than this share.
_FEW = 0.12
_STANDARD_ERRORS = 3.0


def about_outliers(result: Fit) -> list[FitWarning]:
    """`outliers`, if a refit within a window that leaves them out moves a parameter far beyond its error."""
    data, space = result.data, result.space
    pulls = [
        each for each in data.pooled if each.ramp and len(each.load) == each.n_events >= 40 and not each.is_summary
    ]
    if not pulls or not space.free or "background_rate" in space.names:
        return []
    kept = [piece for each in pulls for piece in _within_fences(each)]
    total, left = sum(each.n_events for each in pulls), sum(each.n_events for each in kept)
    if not 0 < total - left <= _FEW * total:
        return []
    rest = Data((*kept, *(each for each in data.pooled if each not in pulls)))
    try:
        trimmed = refit(rest, space, result.point, result.maximum.likelihood.resolution)
    except FitError:
        return []
    moved = np.abs(trimmed.point - result.point) / np.linalg.norm(trimmed.error_axes, axis=0)
    if moved.max() < _STANDARD_ERRORS:
        return []
    parameter = space.free[int(moved.argmax())]
    before, after = (float(space.values(point)[parameter.name]) for point in (result.point, trimmed.point))
    low, high = min(each.window.start for each in kept), max(each.window.end for each in kept)
    window = " ".join(
        f"--{end}-force {force:.3g}" for end, force in (("min", low), ("max", high)) if force not in (0, np.inf)
    )
    finding = (
        f"A few outliers rule the model as asked: without {total - left} of {total} ruptures, {parameter.name} moves "
        f"from {before:.3g} to {after:.3g} {parameter.unit}"
    )
    advice = f"Fit within a window, such as {window} --skip-outside, or allow for them with --effect background."
    return [FitWarning.advising("outliers", f"{finding.rstrip()}.", advice)]


def _within_fences(pulls: Any) -> Iterator[Dataset]:
    classes: list[Any] = [piece for _, piece in by_load([pulls])]
    for piece in classes:
        first, third = np.quantile(piece.measured, [0.25, 0.75])
        low, high = (
            max(first - 1.5 * (third - first), piece.window.start),
            min(third + 1.5 * (third - first), piece.window.end),
        )
        if piece.n_censored or not low < high:  # an upper end would truncate what is censored
            high = piece.window.end
        inside = piece.take((piece.measured >= low) & (piece.measured <= high))
        yield replace(inside, window=replace(piece.window, lowest=low, highest=high))
