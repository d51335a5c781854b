"""The fit of one variant: a rough climb from warm starts, and then an accurate score."""

from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats
from adhfit.checks.verdict.variants import Variant
from adhfit.errors import FitError
from adhfit.fitting.climbing import Race, climb
from adhfit.fitting.search import Maximum, finish, starts_from
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.outcomes import Resolution
from adhfit.models.space import Space
from adhfit.observations.data import Data

SCREENING = Resolution(load=6, value=14, depth=10, forces=8, speeds=1.5, table=3, screening=True)
SCORING = Resolution(load=12, value=40, depth=20, nodes=40, forces=20, steps=100, speeds=5, table=10)
# In ln L: how near its maximum a climb must come, and how accurate a variant is that decides something.
ROUGH, ACCURACY = 0.02, 0.02
# Parameters by name.
Known = dict[str, float]


@dataclass(frozen=True, eq=False)
class Fitted:
    """A variant at its best. Its maximum's handicap is half the `penalty`, plus a rough likelihood's error."""

    variant: Variant
    maximum: Maximum
    penalty: int = 0

    @property
    def score(self) -> float:
        """−2 ln L, plus 1 for each parameter of the artefacts."""
        return -2 * self.maximum.height

    @property
    def log_likelihood(self) -> float:
        """The accurate one."""
        return self.maximum.height + self.penalty / 2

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

    def polished(self, start: Floats | None = None) -> "Fitted":
        """The same variant at the maximum of an accurate likelihood, above its own point or another."""
        likelihood, point = self.maximum.likelihood, self.maximum.point if start is None else start
        accurate = finish(likelihood, point, ACCURACY)
        scoring = likelihood.at(SCORING)
        if abs(scoring(accurate.point[None])[0] - accurate.value) > 5 * ACCURACY:  # a quick route has led astray
            accurate = finish(scoring, point, ACCURACY)
        return replace(self, maximum=replace(accurate, handicap=self.penalty / 2))


def roughly_fitted(variant: Variant, data: Data, space: Space, warm: list[Known], penalty: int) -> Fitted:
    """The best of a few climbs. The first of the `warm` values are those of the variant that this one extends."""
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
    return Fitted(variant, maximum, penalty)


def _promising(starts: Floats, values: Floats, count: int) -> Floats:
    """The best starts. A third one lies far from the first, as a background, say, may be either fast or slow."""
    ranked = starts[np.argsort(-values)]
    if count < 3 or np.isfinite(values).sum() < 4:
        return ranked[:count]
    others = ranked[2 : np.isfinite(values).sum()]
    distance = np.linalg.norm(others - ranked[0], axis=1)
    return np.vstack([ranked[:2], others[np.argmax(distance >= distance.max() / 2)]])
