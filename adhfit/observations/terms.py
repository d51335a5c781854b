"""Observations as a weighted sum of log-probabilities."""

from dataclasses import dataclass

from adhfit.arrays import Floats, Values


@dataclass(frozen=True)
class Terms:
    """Σ weight·ln(probability) over one kind of `theory.outcomes`. `width` is one number, or one per term."""

    kind: float
    load: Floats
    start: Floats
    width: Values
    frame: float
    weight: Floats
