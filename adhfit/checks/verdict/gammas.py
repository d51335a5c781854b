"""Each γ with the interval that allows for artefacts, and the profiles behind it."""

import math
from contextlib import suppress
from dataclasses import replace

from adhfit.checks.variants.climbs import limited
from adhfit.checks.variants.envelope import Envelope, Way
from adhfit.checks.variants.fitted import Fitted
from adhfit.checks.variants.members import Member
from adhfit.checks.variants.names import name_of
from adhfit.checks.verdict.decision import doubt_in, is_supported
from adhfit.checks.verdict.evidence import VALENCY, Evidence
from adhfit.fitting.estimates import Interval, VariantProfile
from adhfit.fitting.profile import Side
from adhfit.fitting.region import Axis
from adhfit.models.parameters import GAMMA
from adhfit.work import TooMuchWork

# A profile is open if it is still low at this γ, and at so many times the best. Beyond, only the limits of other
# parameters would end it.
_FAR, _FAR_FACTOR = 1e3, 10.0
# The figure follows the best curves up to this rise; several, if the interval has not traced them.
_SHOWN, _SHOWN_CURVES = 9.0, 3


def ways_along_gammas(envelope: Envelope, evidence: Evidence) -> list[Way]:
    """The ends that a verdict with this evidence could quote."""
    directions = [-1] * is_supported(evidence) + [1] * may_limit_gamma(envelope, evidence)
    return [(_axis(envelope, name), direction) for name in _names(envelope) for direction in directions]


def may_limit_gamma(envelope: Envelope, evidence: Evidence) -> bool:
    """One bond cannot rebind, so it sets no limit; unless the data say how many bonds there are."""
    knows_size = evidence.kind == VALENCY or bool(envelope.search.variants.data.counted)
    return not evidence.stopped_early and not doubt_in(evidence) and (knows_size or not evidence.has_near_single_bond)


def with_gammas(evidence: Evidence, envelope: Envelope) -> Evidence:
    """Once the envelope has been walked. An end that was not sought is open."""
    sought = {(axis.name, direction) for axis, direction in ways_along_gammas(envelope, evidence)}
    gammas, profiles = {}, []
    for name in _names(envelope):
        low, high = (_end(envelope.side(name, each)) if (name, each) in sought else None for each in (-1, 1))
        gammas[name] = Interval(envelope.chosen.values.get(name, 0.0), low or 0.0, high)
        profiles += _profiles(envelope, name, n_traced=1 if low and high else _SHOWN_CURVES)
    return replace(evidence, gammas=gammas, profiles=profiles)


def _names(envelope: Envelope) -> list[str]:
    return [each.name for each in envelope.space_with_gamma.gammas]


def _axis(envelope: Envelope, name: str) -> Axis:
    best = next((each.fitted.values[name] for each in _own_members(envelope, name)), 0.0)
    return Axis(name, GAMMA.scale, farthest=GAMMA.scale.coordinate(max(_FAR, _FAR_FACTOR * best)))


def _own_members(envelope: Envelope, name: str) -> list[Member]:
    """Those with a γ of just this name, which leaves out a common one beside that of a group."""
    return [each for each in envelope.members(name) if name in each.fitted.values]


def _end(side: Side) -> float | None:
    is_open = side.ending == "open" or not math.isfinite(side.position)
    return None if is_open else float(GAMMA.scale.value(side.position))


def _profiles(envelope: Envelope, name: str, n_traced: int) -> list[VariantProfile]:
    """How far each variant's score lies above the best, wherever the walks have been; and the asked model's always."""
    search, variants, axis = envelope.search, envelope.search.variants, _axis(envelope, name)
    members, walked = _own_members(envelope, name), envelope.walked(name)
    for member in (each for each in members[:n_traced] if each.fitted.variant != variants.asked):
        walked.append((member, region := member.region()))
        with suppress(TooMuchWork), limited(member.maximum.likelihood):
            region.trace(axis, _SHOWN / 2)

    rises: dict[Fitted, dict[float, float]] = {}
    for member in members:
        passed = [(member.maximum.values[name], member.maximum.value)]
        for region in (region for own, region in walked if own == member):
            stops = region.stops(member.maximum.likelihood.space, axis)
            passed += [(float(axis.scale.value(stop.position)), stop.value) for stop in stops]
        rise = rises.setdefault(member.fitted, {})
        for gamma, value in passed:
            rise[gamma] = min(2 * (member.top - min(value, member.maximum.value)), rise.get(gamma, math.inf))
    if (asked := search.store.fit_of(variants.asked)) and (own := variants.result.profiles.get(name)):
        lowest = min(rises[asked].values()) if asked in rises else asked.score - search.candidates()[0].score
        rises[asked] = {gamma: lowest + 2 * drop for gamma, drop in zip(own.values, own.drop, strict=True)}

    profiles = [
        VariantProfile(
            name_of(fitted.variant, variants),
            name,
            sorted(rise),
            [rise[gamma] for gamma in sorted(rise)],
            is_asked=fitted.variant == variants.asked,
            is_answer=fitted is envelope.chosen,
        )
        for fitted, rise in rises.items()
    ]
    return sorted(profiles, key=lambda each: min(each.rise, default=math.inf))
