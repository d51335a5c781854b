"""The fit of one variant: a rough climb from warm starts, and then an accurate score."""

import math
from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats
from adhfit.checks.variants.limits import widest_threshold
from adhfit.checks.variants.variants import Variant
from adhfit.errors import FitError
from adhfit.fitting.climbing import Race, climb
from adhfit.fitting.search import HEIGHT_ONLY, Maximum, finish, starts_from
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.effects import SOFT_DEAD_TIME
from adhfit.models.outcomes import SCREENING, Resolution
from adhfit.models.space import Space
from adhfit.observations.data import Data

SCORING = Resolution(load=12, value=40, depth=20, nodes=40, forces=20, steps=100, speeds=5, table=10)
# In ln L: how near its maximum a climb must come, and how accurate a variant is that decides something.
ROUGH, ACCURACY = 0.02, 0.02
# The same for a variant whose values are quoted.
QUOTED = HEIGHT_ONLY
# Parameters by name.
Known = dict[str, float]


@dataclass(frozen=True, eq=False)
class Fitted:
    """A variant at its best. Its maximum's handicap is half the `penalty`, plus a rough likelihood's error."""

    variant: Variant
    maximum: Maximum
    penalty: int = 0
    # To which it was polished.
    accuracy: float = math.inf

    @property
    def score(self) -> float:
        """−2 ln L, plus 1 for each parameter of the artefacts. The search and the verdict go by this."""
        return -2 * self.maximum.height

    @property
    def strict_score(self) -> float:
        """−2 ln L, plus 2 for each parameter of the artefacts, as in AIC. The answer goes by this."""
        return self.score + self.penalty

    @property
    def log_likelihood(self) -> float:
        """The accurate one."""
        return self.maximum.height + self.penalty / 2

    @property
    def roughness(self) -> float:
        """By how much the likelihood on which it was climbed is off, in ln L."""
        return abs(self.maximum.handicap - self.penalty / 2)

    @property
    def has_hard_edge(self) -> bool:
        """Whether it has a soft dead time that is about as narrow as it can be."""
        if SOFT_DEAD_TIME not in self.variant.artefacts:
            return False
        widths = [each for each in self.space.free if each.name == "dead_time_width"]
        return any(self.values[each.name] < 1.5 * each.limits[0] for each in widths)

    @property
    def has_wide_edge(self) -> bool:
        """Whether it has a soft dead time that is wider than it could be beside another artefact."""
        if self.variant.artefacts != {SOFT_DEAD_TIME}:
            return False
        return self.values["dead_time_width"] > widest_threshold(self.maximum.likelihood.data)

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.space.n_fitted - 2 * self.log_likelihood

    @property
    def space(self) -> Space:
        """Its parameters."""
        return self.maximum.likelihood.space

    @property
    def values(self) -> Known:
        """All of them, by name."""
        return self.maximum.values

    def polished(self, start: Floats | None = None, accuracy: float = ACCURACY) -> "Fitted":
        """The same variant at the maximum of an accurate likelihood, above its own point or another."""
        likelihood, point = self.maximum.likelihood, self.maximum.point if start is None else start
        accurate = finish(with_fine_batches(likelihood) if accuracy <= QUOTED else likelihood, point, accuracy)
        scoring = likelihood.at(SCORING)
        if abs(scoring(accurate.point[None])[0] - accurate.value) > 5 * ACCURACY:  # a quick route has led astray
            accurate = finish(scoring, point, accuracy)
        maximum = replace(accurate, handicap=self.penalty / 2, of_artefacts=self.maximum.of_artefacts)
        return replace(self, maximum=maximum, accuracy=accuracy)


def with_fine_batches(likelihood: Likelihood) -> Likelihood:
    """A rough integral over large batches gives the height of a maximum, but neither its place nor its flanks."""
    resolution = likelihood.resolution
    return likelihood.at(replace(resolution, speeds=max(resolution.speeds, 3))) if likelihood.batches else likelihood


def roughly_fitted(variant: Variant, data: Data, space: Space, plain: Space, warm: list[Known]) -> Fitted:
    """The best of a few climbs. The first of the `warm` values are those of the variant that this one extends.

    `plain` is its space without the artefacts.
    """
    penalty = space.n_fitted - plain.n_fitted
    of_artefacts = frozenset(each.name for each in space.parameters) - {each.name for each in plain.parameters}
    likelihood = Likelihood(data, space, SCREENING)
    n_new = sum(each.name not in warm[0] for each in space.free)
    cold = [] if variant.artefacts else [space.starting_points(24)]
    hinted = [starts_from(space, known, 1) for known in warm[1:]]
    starts = np.concatenate([starts_from(space, warm[0], 3 if n_new < 2 else 8), *hinted, *cold])
    if not np.isfinite(values := likelihood(starts)).any():
        likelihood = likelihood.at(replace(SCREENING, screening=False, value=SCORING.value))
        values = likelihood(starts)
    n_climbs = 2 if variant.rebinds else 3  # a maximum that is missed without rebinding could make a false claim
    if variant.artefacts and n_new < 2:
        n_climbs = 1
    best = climb(likelihood, _promising(starts, values, n_climbs), space.box, ROUGH, Race())[0]
    value = float(likelihood.at(SCORING)(best.point[None])[0])
    if not np.isfinite(value):
        raise FitError("The variant has no likelihood.")
    handicap = penalty / 2 + best.value - value
    maximum = Maximum(likelihood, best.point, best.value, best.converged, handicap=handicap, is_rough=True)
    return Fitted(variant, replace(maximum, of_artefacts=of_artefacts), penalty)


def _promising(starts: Floats, values: Floats, count: int) -> Floats:
    """The best starts. A third one lies far from the first, as a background, say, may be either fast or slow."""
    ranked = starts[np.argsort(-values)]
    if count < 3 or np.isfinite(values).sum() < 4:
        return ranked[:count]
    others = ranked[2 : np.isfinite(values).sum()]
    distance = np.linalg.norm(others - ranked[0], axis=1)
    return np.vstack([ranked[:2], others[np.argmax(distance >= distance.max() / 2)]])
