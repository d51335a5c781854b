"""Each γ with the interval that allows for artefacts, and the profiles behind it."""

import math
from contextlib import suppress
from dataclasses import replace

from adhfit.checks.variants.choice import near
from adhfit.checks.variants.envelope import Envelope
from adhfit.checks.variants.fitted import ACCURACY, Fitted
from adhfit.checks.variants.variants import ONE_BOND, Variant, Variants
from adhfit.fitting.estimates import Interval, VariantProfile
from adhfit.fitting.profile import HigherMaximumFound, Side
from adhfit.fitting.region import Axis, Region
from adhfit.fitting.search import Maximum
from adhfit.models.parameters import GAMMA

# A profile is open if it is still low at this γ, and at so many times the best. Beyond, only the limits of other
# parameters would end it.
_FAR, _FAR_FACTOR = 1e3, 10.0
# The figure follows the best curves up to this rise; several, if the interval has not traced them.
_SHOWN, _SHOWN_CURVES = 9.0, 3


def gamma_axis(envelope: Envelope, name: str) -> Axis:
    """The axis along which one γ is profiled."""
    best = next(iter(envelope.members(name))).values[name]
    return Axis(name, GAMMA.scale, farthest=GAMMA.scale.coordinate(max(_FAR, _FAR_FACTOR * best)))


def profiled_gamma(
    envelope: Envelope, name: str, seeks_low: bool, seeks_high: bool
) -> tuple[Interval, list[VariantProfile]]:
    """An end that is not sought is open. Whatever the walks learn about a variant goes back to the search."""
    axis, members = gamma_axis(envelope, name), envelope.members(name)
    directions = [direction for direction, is_sought in ((-1, seeks_low), (1, seeks_high)) if is_sought]
    walked = dict(zip(directions, envelope.sides([(axis, each) for each in directions]), strict=True))
    low, high = (_end(walked[each][0]) if each in walked else None for each in (-1, 1))

    traced, asked = Region(list(members.values()), 2 * ACCURACY), envelope.search.variants.asked
    for fitted, maximum in list(members.items())[: 1 if low and high else _SHOWN_CURVES]:
        if fitted.variant != asked:  # which has its own, exact profile
            with suppress(HigherMaximumFound):
                traced.trace(maximum, axis, _SHOWN / 2)
    regions = [traced, *(region for _, region in walked.values())]
    if name == GAMMA.name:  # else γ = 0 would not mean no rebinding, as other groups have a γ of their own
        _pass_on_twins(envelope, members, regions, axis)
    interval = Interval(envelope.chosen.values.get(name, 0.0), low or 0.0, high)
    return interval, _profiles(envelope, members, regions, axis)


def _end(side: Side) -> float | None:
    is_open = side.ending in ("open", "failed") or not math.isfinite(side.position)
    return None if is_open else float(GAMMA.scale.value(side.position))


def _pass_on_twins(envelope: Envelope, members: dict[Fitted, Maximum], regions: list[Region], axis: Axis) -> None:
    """A profile that has reached γ = 0 has come upon a variant without rebinding."""
    for fitted, maximum in members.items():
        space = maximum.likelihood.space
        passed = [space.values(stop.point) for region in regions for stop in region.stops(space, axis)]
        if at_zero := [values for values in passed if values[GAMMA.name] == 0]:
            envelope.search.improve(_twin(envelope.search.variants, fitted.variant), at_zero[0])


def _twin(variants: Variants, variant: Variant) -> Variant:
    """Return the variant without its rebinding. From one closed bond, that is a single bond."""
    if variant.closed == 1:
        return variants.with_artefacts(ONE_BOND, variant.artefacts)
    return replace(variant, rebinds=False)


def _profiles(
    envelope: Envelope, members: dict[Fitted, Maximum], regions: list[Region], axis: Axis
) -> list[VariantProfile]:
    """How far each variant's score lies above the best, wherever the walks have been; and the asked model's always."""
    search, variants = envelope.search, envelope.search.variants
    lowest, plain_profile = near(search.all())[0].strict_score, variants.result.profiles.get(axis.name)
    scores = {fitted: -2 * maximum.height for fitted, maximum in members.items()}
    if variants.asked in search.fitted and all(each.variant != variants.asked for each in members):
        scores[search.fitted[variants.asked]] = search.fitted[variants.asked].strict_score

    profiles = []
    for fitted, score in scores.items():
        drops = {fitted.values[axis.name]: 0.0}
        is_asked, is_answer = fitted.variant == variants.asked, fitted is envelope.chosen
        if is_asked and plain_profile:
            drops = dict(zip(plain_profile.values, plain_profile.drop, strict=True))
        elif fitted in members:
            for profile in (region.profile(members[fitted], axis) for region in regions):
                for value, drop in zip(profile.values, profile.drop, strict=True):
                    drops[value] = min(drop, drops.get(value, math.inf))
        rise = {value: score + 2 * drops[value] - lowest for value in sorted(drops)}
        twin = search.fitted.get(_twin(variants, fitted.variant))
        if twin and 0 in rise and axis.name == GAMMA.name and not is_asked and not is_answer:
            rise[0] = twin.strict_score - lowest
        name = variants.name(fitted.variant)
        profiles.append(VariantProfile(name, axis.name, list(rise), list(rise.values()), is_asked, is_answer))
    return sorted(profiles, key=lambda each: min(each.rise, default=math.inf))
