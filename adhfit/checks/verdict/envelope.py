"""The envelope of the variants' profiles in γ, and the interval that it gives."""

import math
from dataclasses import dataclass, replace

from adhfit.checks.verdict.fitted import ACCURACY, Fitted
from adhfit.checks.verdict.search import Search
from adhfit.checks.verdict.variants import ONE_BOND, Variant
from adhfit.fitting.estimates import VariantProfile
from adhfit.fitting.profile import DROP, HigherMaximumFound
from adhfit.fitting.region import Axis, Region

# The interval holds every γ at which some variant scores within this of the best.
WITHIN = 2 * DROP
# A profile is open if it is still that low at this γ, and at so many times the best. Beyond, only the limits of
# other parameters would end it.
_FAR, _FAR_FACTOR = 1e3, 10.0
# The figure follows the best curves up to this rise; several, if the interval has not traced them.
_SHOWN, _SHOWN_CURVES = 9.0, 3
_RESTARTS = 5


@dataclass(frozen=True)
class Envelope:
    """The variants with rebinding that come near the best one, the region that they span, and its ends in one γ."""

    near: list[Fitted]
    region: Region
    axis: Axis
    low: float | None
    high: float | None

    @classmethod
    def of(cls, search: Search, name: str, seeks_low: bool, seeks_high: bool) -> "Envelope":
        """An end that is not sought is open. Whatever the walks learn about a variant goes back to the search."""
        for _ in range(_RESTARTS):
            best = search.best(rebinds=True)
            near = [each for each in search.all(rebinds=True) if each.score < best.score + WITHIN]
            scale = next(parameter.scale for parameter in best.space.free if parameter.name == name)
            axis = Axis(name, scale, farthest=scale.coordinate(max(_FAR, _FAR_FACTOR * near[0].values[name])))
            region = Region([each.maximum for each in near], 2 * ACCURACY)
            try:
                low, high = (
                    _end(region, axis, direction) if is_sought else None
                    for direction, is_sought in ((-1, seeks_low), (1, seeks_high))
                )
                for maximum in list(region.known)[: 1 if low and high else _SHOWN_CURVES]:
                    region.trace(maximum, axis, _SHOWN / 2)
            except HigherMaximumFound as higher:
                search.keep(next(each for each in near if each.space is higher.likelihood.space).polished(higher.point))
                continue
            envelope = cls(near, region, axis, low, high)
            envelope._pass_on_twins(search)
            return envelope
        return cls(near, region, axis, 0.0, None)

    def profiles(self, search: Search, lowest: float) -> list[VariantProfile]:
        """How far each variant's score lies above the `lowest`, wherever the walks have been."""
        found = []
        for fitted in self.near:
            profile = self.region.profile(fitted.maximum, self.axis)
            values = profile.values or [fitted.values[self.axis.name]]
            scores = [fitted.score + 2 * drop for drop in profile.drop] or [fitted.score]
            if self._has_twin and values[0] == 0 and (twin := search.fitted.get(_twin(fitted.variant))):
                scores[0] = twin.score
            name = search.variants.name(fitted.variant)
            found.append(VariantProfile(name, self.axis.name, values, [score - lowest for score in scores]))
        return found

    @property
    def _has_twin(self) -> bool:
        """Whether γ = 0 on this axis means no rebinding, as no other group has a γ of its own."""
        return self.axis.name == "gamma"

    def _pass_on_twins(self, search: Search) -> None:
        """A profile that has reached γ = 0 has come upon a variant without rebinding."""
        for fitted in self.near if self._has_twin else ():
            points = [stop.point for stop in self.region.stops(fitted.space, self.axis)]
            at_zero = [values for values in map(fitted.space.values, points) if values["gamma"] == 0]
            if at_zero:
                search.improve(_twin(fitted.variant), at_zero[0])


def _end(region: Region, axis: Axis, direction: int) -> float | None:
    """A walk that fails leaves its side open, which is the cautious reading."""
    side = region.side(axis, direction)
    if side.ending in ("open", "failed") or not math.isfinite(side.position):
        return 0.0 if direction < 0 else None
    return float(axis.scale.value(side.position))


def _twin(variant: Variant) -> Variant:
    """The same without rebinding. From one closed bond, that is a single bond."""
    return replace(ONE_BOND, artefacts=variant.artefacts) if variant.closed == 1 else replace(variant, rebinds=False)
