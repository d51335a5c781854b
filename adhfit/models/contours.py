"""Outcomes as sums over hyperbolas in the Laplace plane. One hyperbola serves all times within a factor of BAND."""

from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.models.outcomes import Outcomes
from adhfit.theory.outcomes import PROBABILITY, TAIL_AREA

BAND = 4.0
# The lean, the scale, and how far exp(st) has fallen at the last node. The usual error is near 1e-12.
_ANGLE, _SCALE, _DEPTH = 0.8, 24.0, 26.0
# The error of the density is at most this times max|transform|/time, by comparison with the eigenvalues.
_WORST_ERROR = 1e-8
# An interval is narrow if it starts beyond this share of its end.
_NARROW = 0.88
# The share of that error which comes from rounding, and so does not cancel between terms.
_ROUNDING = 3e-4


@dataclass(frozen=True)
class Contours:
    """An outcome is `constant` plus the terms that have it as their target; see `invert_mixtures`."""

    constant: Floats
    loads: Integers
    nodes: Floats
    offsets: Integers
    targets: Integers
    factors: Floats
    errors: Floats

    @classmethod
    def of(cls, outcomes: Outcomes, count: int) -> "Contours":
        """With `count` nodes on each. A tail area, or a density at time zero, comes out as NaN."""
        kind, start, frame = outcomes.kind, outcomes.start, outcomes.frame
        end, is_share, filmed = start + outcomes.width, kind == PROBABILITY, frame > 0
        per_frame = 1 / np.where(filmed, frame, 1.0)
        # Each term is a multiple of the density (order 0), its integral, or on video the integral of that.
        order, multiple = is_share + 1.0 * filmed, np.where(is_share, per_frame, -1.0)
        time = np.concatenate([start, end, np.where(filmed, start - frame, 0), np.where(filmed, end - frame, 0)])
        used = np.flatnonzero((time > 0) & (time < np.inf))
        # The terms of a narrow interval share a contour. Their errors then cancel, but for that of the density in it.
        is_narrow = is_share & (start - frame > _NARROW * end)
        band = np.ceil(np.log(np.where(np.tile(is_narrow, 4), np.tile(end, 4), time)[used]) / np.log(BAND))
        pairs, contour = np.unique(outcomes.load_index[used % len(kind)] + 1j * band, return_inverse=True)
        ranked = np.lexsort((outcomes.surface_index[used % len(kind)], contour))
        used, contour = used[ranked], contour[ranked]
        target, longest = used % len(kind), BAND ** pairs.imag[:, None]

        step = np.arccosh((1 + _DEPTH * BAND / _SCALE) / np.sin(_ANGLE)) / (count - 1)
        arc = 1j * step * np.arange(count) - _ANGLE
        nodes, slope = _SCALE * (1 + np.sin(arc)) / longest, _SCALE * step / np.pi * np.cos(arc) / longest
        slope[:, 0] /= 2
        signed = np.array([-1, 1, 1, -1])[used // len(kind)] * multiple[target]
        factors = (
            signed[:, None]
            * slope[contour]
            * np.exp(nodes[contour] * time[used, None])
            / nodes[contour] ** order[target, None]
        )
        constant = np.where((kind == TAIL_AREA) | (~is_share & (start == 0)), np.nan, is_share & (end == np.inf))
        offsets = np.searchsorted(contour, np.arange(len(pairs) + 1))
        reach = np.abs(signed) * (longest[contour, 0] / 6) ** order[target]
        reach = np.where(is_narrow[target], outcomes.width[target] + _ROUNDING * reach, reach)
        errors = _WORST_ERROR * reach / longest[contour, 0]
        return cls(constant, pairs.real.astype(np.int64), _split(nodes), offsets, target, _split(factors), errors)


def _split(numbers: Floats) -> Floats:
    return np.stack([numbers.real, numbers.imag], axis=1)
