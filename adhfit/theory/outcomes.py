"""The outcomes of a lifetime T whose probability is wanted, as rows (kind, start, width, frame) of one array.

DENSITY is D(start). TAIL_AREA is the integral of the survival from `start` on. PROBABILITY is that
of start ≤ T + U·frame < start + width, with U uniform on [0, 1): rounding that sum down to whole
frames is what a video does. It needs start ≥ frame.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Floats

DENSITY, PROBABILITY, TAIL_AREA = 0.0, 1.0, 2.0
KIND, START, WIDTH, FRAME = range(4)


def outcome_rows(kind: float, start: ArrayLike, width: ArrayLike = math.inf, frame: float = 0.0) -> Floats:
    """Outcomes of one kind; `start` and `width` broadcast."""
    outcomes = np.empty((np.broadcast(start, width).size, 4))
    outcomes[:, KIND], outcomes[:, START], outcomes[:, WIDTH], outcomes[:, FRAME] = kind, start, width, frame
    return outcomes
