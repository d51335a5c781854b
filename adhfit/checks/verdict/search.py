"""The stepwise search among the variants. Each is fitted coarsely from warm starts, and then scored accurately."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats
from adhfit.checks.artefacts import DEAD_TIME
from adhfit.checks.verdict.variants import ONE_BOND, Variant, Variants
from adhfit.errors import FitError, InputError
from adhfit.fitting.scoring import Climb, ascend
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.outcomes import Resolution
from adhfit.models.space import Space, base_name
from adhfit.progress import Progress

SCREENING = Resolution(load=6, value=14, depth=10, nodes=16, screening=True, table=2.5)
ACCURATE = Resolution(load=12, value=40, depth=20, nodes=40, steps=100, speeds=5, table=10)
MOST_ARTEFACTS = 3
# In ln L.
ROUGH, _POLISHED = 0.02, 1e-4


@dataclass(frozen=True, eq=False)
class Fitted:
    """A variant at its best. `climb` is on the coarse likelihood, and `value` is the accurate ln L at `point`."""

    variant: Variant
    coarse: Likelihood
    climb: Climb
    point: Floats
    value: float
    penalty: int
    n_parameters: int
    is_polished: bool = False

    @property
    def score(self) -> float:
        """−2 ln L, plus 1 for each parameter of the artefacts."""
        return -2 * self.value + self.penalty

    @property
    def space(self) -> Space:
        """Its parameters."""
        return self.coarse.space

    @property
    def values(self) -> dict[str, float]:
        """All of them, by name."""
        return {name: float(value) for name, value in self.space.values(self.point).items()}


# What each variant that was tried gave, for fits of the same data and family to share: None if it has no fit.
Known = dict[Variant, Fitted | None]


class Search:
    """`fitted` holds the variants of this search that have a maximum, and `failed` those for which none was found."""

    def __init__(self, variants: Variants, known: Known, bar: Progress) -> None:
        self.variants, self._known, self._bar = variants, known, bar
        self.fitted: dict[Variant, Fitted] = {}
        self.failed: list[Variant] = []

    def all(self, rebinds: bool) -> list[Fitted]:
        """The variants with or without rebinding, the best first."""
        found = [each for key, each in self.fitted.items() if key.rebinds == rebinds and self.variants.counts(key)]
        return sorted(found, key=lambda each: each.score)

    def best(self, rebinds: bool) -> Fitted:
        """The first of them, once it is certain to be."""
        while not (first := self.all(rebinds)[0]).is_polished:
            self.polished(first)
        return first

    def plain_models(self) -> None:
        """Each start and size, and the single bond with each artefact alone."""
        variants, known = self.variants, self.variants.result.space.values(self.variants.result.point)
        for variant in [variants.asked, *(each for closed in variants.starts for each in variants.plain(closed))]:
            if variant.size != 1:
                self.fit(variant, [known], is_known=variant == variants.asked)
        if not self.all(rebinds=True):
            raise FitError(
                "No variant of the cluster could be fitted. Give --no-checks to see the fit without a verdict."
            )
        for variant in (ONE_BOND, *variants.plain_without_rebinding()):
            self.fit(variant, [known])
        if single := self.fitted.get(ONE_BOND):
            self._with_one_more(single)
        if not self.all(rebinds=False):
            raise FitError(
                "No model without rebinding could be fitted. Give --no-checks to see the fit without a verdict."
            )

    def stepwise(self) -> None:
        """From each start, with and without rebinding; and then each side with the artefacts of the other's best."""
        for rebinds in (True, False):
            plain = [each for each in self.all(rebinds) if not each.variant.artefacts and each.variant.size != 1]
            for closed in dict.fromkeys(each.variant.closed for each in plain):
                self._descend(next(each for each in plain if each.variant.closed == closed))
        if single := self.fitted.get(ONE_BOND):
            self._descend(single)
            # What only one bond can have has no match among the clusters, so it is joined by one artefact at most.
            for rival in [each for each in self.all(rebinds=False) if each.variant.needs_one_bond][:1]:
                self._with_one_more(rival)
        self._borrow(self.all(rebinds=False)[0], rebinds=True)
        # Rebinding can stand in for an artefact that the search left out.
        for borrowed in self._borrow(self.best(rebinds=True), rebinds=False):
            self._with_one_more(borrowed)

    def _descend(self, current: Fitted) -> None:
        """Add the artefact that helps most, until none does. The size may change on the way."""
        while len(current.variant.artefacts) < MOST_ARTEFACTS:
            found = [
                each for each in self._with_one_more(current) if all(map(self.variants.joins, each.variant.artefacts))
            ]
            best = min(found, key=lambda each: each.score, default=current)
            if best.score >= current.score:
                return
            sizes = self._bases(best.variant.rebinds) if best.variant.size != 1 else []
            resized = [replace(best.variant, size=each.size) for each in sizes if each.closed == best.variant.closed]
            near = [each for each in resized if abs((each.size or 0) - (best.variant.size or 0)) == 1]
            current = min([best, *self._fit_all(near, best)], key=lambda each: each.score)

    def _with_one_more(self, parent: Fitted) -> list[Fitted]:
        return self._fit_all(map(parent.variant.plus, self.variants.additions(parent.variant)), parent)

    def _borrow(self, lender: Fitted, rebinds: bool) -> list[Fitted]:
        """The best size of each start, and the single bond, with the artefacts of a variant from the other side."""
        artefacts = frozenset(each for each in lender.variant.artefacts if self.variants.joins(each))
        bases: dict[object, Variant] = {}
        for each in self.all(rebinds):
            bases.setdefault((each.variant.start), each.variant)
        return self._fit_all([replace(each, artefacts=artefacts) for each in bases.values()], lender)

    def _bases(self, rebinds: bool) -> list[Variant]:
        return [key for key in self.fitted if key.rebinds == rebinds and not key.artefacts and key.size != 1]

    def _fit_all(self, variants: Iterable[Variant], parent: Fitted) -> list[Fitted]:
        found = [self.fit(variant, [parent.values]) for variant in list(variants)]
        return [each for each in found if each]

    def fit(self, variant: Variant, warm: list[dict[str, float]], is_known: bool = False) -> Fitted | None:
        """A variant's maximum, from these values. If it `is_known`, the first of them are that maximum."""
        if variant not in self._known:
            self._known[variant] = None
            try:
                self._known[variant] = self._maximum(variant, warm, is_known)
            except InputError:
                pass  # it has no meaning for these data
            except FitError:
                if variant not in self.fitted:
                    self.failed.append(variant)
            self._bar.total = max(self._bar.total, self._bar.done + 2)
            self._bar.advance()
        if found := self._known[variant]:
            self._keep(found)
        return found

    def improve(self, variant: Variant, values: dict[str, float]) -> None:
        """Fit it from these values too, and keep the better of the two."""
        earlier = self._known.pop(variant, None)
        again = self.fit(variant, [values])
        if earlier and (again is None or again.value < earlier.value + ROUGH):
            self._keep(earlier)

    def polished(self, rough: Fitted) -> Fitted:
        """At the maximum of the accurate likelihood."""
        if not rough.is_polished:
            climb = ascend(rough.coarse.at(ACCURATE), rough.point, _POLISHED)
            better = replace(rough, point=climb.point, value=climb.value) if climb.value > rough.value else rough
            self._keep(replace(better, is_polished=True))
        return self.fitted[rough.variant]

    def _keep(self, found: Fitted) -> None:
        self.fitted[found.variant] = self._known[found.variant] = found

    def _maximum(self, variant: Variant, warm: list[dict[str, float]], is_known: bool) -> Fitted:
        data, space = self.variants.built(variant)
        likelihood = Likelihood(data, space, SCREENING)
        starts = _starts(space, warm + self._hints(variant, warm[0]), is_cold=not variant.artefacts and not is_known)
        if not np.isfinite(values := likelihood(starts)).any():
            likelihood = likelihood.at(replace(SCREENING, screening=False, value=ACCURATE.value))
            values = likelihood(starts)
        n_new = sum(each.name not in warm[0] for each in space.free)
        n_climbs = 2 if variant.rebinds else 3  # a maximum that is missed without rebinding could make a false claim
        if is_known or (variant.artefacts and n_new < 2):
            n_climbs = 1
        first, *others = starts[np.argsort(-values)[:n_climbs]]
        best = ascend(likelihood, first, ROUGH)
        for start in others:
            best = max(best, ascend(likelihood, start, ROUGH, needed=best.value), key=lambda climb: climb.value)

        if is_known:
            point, value = starts[0], self.variants.result.log_likelihood
        else:
            point, value = best.point, float(likelihood.at(ACCURATE)(best.point[None])[0])
        if not np.isfinite(value):
            raise FitError("The variant has no likelihood.")
        plain = self._known.get(replace(variant, artefacts=frozenset()))
        n_parameters = len(space.free) + (len(self.variants.dead_times) if DEAD_TIME in variant.artefacts else 0)
        penalty = n_parameters - plain.n_parameters if plain else 0
        return Fitted(variant, likelihood, best, point, value, penalty, n_parameters, is_known)

    def _hints(self, variant: Variant, given: dict[str, float]) -> list[dict[str, float]]:
        """More starting values: variants with the same start know where their artefacts were best."""
        same_start = [each for each in self.all(variant.rebinds) if each.variant.start == variant.start]
        with_news = [
            each
            for each in same_start
            if each.variant.artefacts & variant.artefacts and each.values.keys() - given.keys()
        ]
        return [each.values | given for each in with_news[:2]] + [given | each.values for each in same_start[:1]]


def _starts(space: Space, warm: list[dict[str, float]], is_cold: bool) -> Floats:
    """Each set of known values, with the others spread over their usual range; and if `is_cold`, all spread so."""
    starts = []
    for index, values in enumerate(warm):
        known = [values.get(each.name, values.get(base_name(each.name))) for each in space.free]
        point = [
            np.nan if value is None else each.scale.coordinate(value)
            for each, value in zip(space.free, known, strict=True)
        ]
        count = 1 if index or not np.isnan(point).any() else 3 if np.isnan(point).sum() == 1 else 8
        starts.append(np.where(np.isnan(point), space.starting_points(count), point))
    if is_cold:
        starts.append(space.starting_points(24))
    return np.clip(np.concatenate(starts), *space.box)
