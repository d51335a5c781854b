"""The near variants as plain records, which are stored with an answer; and the intervals that follow from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from adhfit.arrays import Floats
from adhfit.checks.variants.climbs import MOST_ERROR, limited, with_fine_batches
from adhfit.checks.variants.envelope import Envelope
from adhfit.checks.variants.members import ACCURACY, walk_starts
from adhfit.fitting.estimates import NearVariant
from adhfit.fitting.plan import Plan
from adhfit.fitting.profile import DROP, Side
from adhfit.fitting.region import Axis, Region
from adhfit.fitting.result import Fit
from adhfit.fitting.search import Maximum
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.outcomes import SCREENING
from adhfit.models.parameters import Scale
from adhfit.models.space import Space, labelled
from adhfit.options import FitOptions
from adhfit.work import TooMuchWork


@dataclass(frozen=True)
class Start:
    """A maximum of a near variant. On its likelihood, the ln L `top` would score as well as the best variant does."""

    maximum: Maximum
    top: float
    of_artefacts: frozenset[str] = frozenset()

    def region(self) -> Region:
        """Its part of the envelope, before any walk."""
        return Region([self.maximum], ACCURACY, self.top, self.of_artefacts)


_rebuilt: WeakKeyDictionary[Fit, dict[int, list[Start]]] = WeakKeyDictionary()


def near_variants(envelope: Envelope, options: FitOptions) -> list[NearVariant]:
    """Those that have a say in a rate under force, the chosen one first. `options` are those of the answer."""
    space, records = envelope.chosen.space, []
    rate = labelled("k_off", space.groups[0]) if space.per_group else "k_off"
    for fitted, lag in envelope.all_members.lags(rate).items():
        if lag < DROP:
            own = fitted.plan.options.but(bounds=fitted.bounds) if fitted.bounds else fitted.plan.options
            changed = {name: value for name, value in vars(own).items() if value != getattr(options, name)}
            records.append(NearVariant(changed, fitted.space.size, fitted.values, lag, sorted(fitted.of_artefacts)))
    return records


def starts_of(fit: Fit, most: int | None = None) -> list[Start]:
    """Those of the first so many near variants of an answer's fit. Any other fit has just its own maximum."""
    if not fit.near:
        return [Start(fit.maximum, fit.maximum.value)]
    known = _rebuilt.setdefault(fit, {})
    for index, record in enumerate(fit.near[:most]):
        if index not in known:
            known[index] = _starts_from(record, fit)
    return [start for index in range(len(fit.near[:most])) for start in known[index]]


def extent(fit: Fit, position_in: Callable[[Space], Callable[[Floats], Floats]]) -> tuple[float, float]:
    """How far the envelope goes along any smooth function of the parameters. An end that is open is infinite."""
    axis, (first, *others), ends = Axis("", Scale(), function=position_in), starts_of(fit), []
    for direction in (-1, 1):
        likely = {start: direction * start.region().likely_end(axis, direction) for start in others}
        side: Side | None = None
        try:
            for start in [first, *sorted(others, key=likely.__getitem__, reverse=True)]:
                with limited(start.maximum.likelihood):
                    side = start.region().side(axis, direction, side)
        except TooMuchWork:
            side = None
        is_found = side is not None and side.ending in ("closed", "bound") and math.isfinite(side.position)
        ends.append(side.position if side and is_found else direction * math.inf)
    return ends[0], ends[1]


def _starts_from(record: NearVariant, fit: Fit) -> list[Start]:
    plan = Plan.of(fit.data, vars(fit.options) | record.options)
    space = next(each for each in plan.spaces if each.size == record.n_total)
    point = space.point(record.values)
    likelihood = with_fine_batches(Likelihood(plan.data, space, SCREENING)).refined(point[None], MOST_ERROR / 2)
    maximum = Maximum(likelihood, point, float(likelihood(point[None])[0]), is_rough=True)
    maxima = walk_starts(maximum, plan.options, frozenset(record.of_artefacts), record.lag)
    return [Start(each, maxima[0].value + record.lag, frozenset(record.of_artefacts)) for each in maxima]
