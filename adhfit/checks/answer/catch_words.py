"""The verdict on a catch, in words."""

from dataclasses import replace

from adhfit.checks.answer.catch import CatchClaim, Catches
from adhfit.checks.policy import WITHIN
from adhfit.digits import number, short
from adhfit.fitting.estimates import Catch, Estimate
from adhfit.grammar import in_quotes, listed
from adhfit.models.effects import BATCH_EFFECT
from adhfit.models.parameters import PEAK
from adhfit.models.space import labelled
from adhfit.observations.data import Data

# A lifetime that rises by less than this factor is no catch to speak of.
_LEAST_RISE = 1.02
ABOUT_LINKER = "Under a ramp, a linker that you have not stated would bend the force law too."


def catch_verdict(catches: Catches, estimates: dict[str, Estimate], data: Data) -> Catch | None:
    """With the answer's `estimates` of each peak."""
    if not catches:
        return None
    grounds = " ".join(filter(None, [_about_cells(data), ABOUT_LINKER * may_have_a_linker(data)]))
    by_group = {group: _judged(group, each, estimates, grounds) for group, each in catches.items()}
    if "" in by_group:
        return by_group[""]
    strongest = max(by_group.values(), key=lambda each: (each.verdict == "supported", each.statistic))
    findings = [each.finding for each in by_group.values() if each.finding]
    if findings and (others := [in_quotes(group) for group, each in by_group.items() if not each.finding]):
        findings.append(f"No catch is in sight in {listed(others)}.")
    finding = " ".join(findings)
    message = (
        f"{finding} {grounds}" if finding else _judged("", catches[next(iter(catches))], estimates, grounds).message
    )
    return replace(strongest, message=message, finding=finding, by_group=by_group)


def may_have_a_linker(data: Data) -> bool:
    """Whether some pulls have none stated."""
    return any(each.ramp and not each.ramp.spring for each in data.timed)


def _judged(group: str, catch: CatchClaim, estimates: dict[str, Estimate], grounds: str) -> Catch:
    claim = replace(catch.claim, subject=f"{catch.claim.subject} in {in_quotes(group)}") if group else catch.claim
    is_in_sight = claim.is_supported or catch.rises > _LEAST_RISE or claim.statistic > WITHIN
    if claim.is_supported:
        finding = f"{in_quotes(group) if group else 'This'} is a catch bond: {_rise(group, catch, estimates)}."
    elif claim.doubt and (claim.is_undecidable or claim.statistic >= claim.threshold):
        finding = claim.not_shown(claim.doubt.reason)
    else:
        how = "almost as well" if claim.statistic > WITHIN else "as well"
        finding = claim.not_shown(f"a bond whose rate never falls with the force explains them {how}")
    message = f"{finding} {grounds}" if is_in_sight else finding
    return Catch(claim.verdict, claim.statistic, claim.threshold, message, finding if is_in_sight else "")


def _rise(group: str, catch: CatchClaim, estimates: dict[str, Estimate]) -> str:
    low, high = catch.forces
    rise = f"its lifetime rises {number(catch.rises, 2)}-fold from {short(low, 3)} pN"
    force, lifetime = (estimates.get(labelled(name, group) if group else name) for name in PEAK)
    if catch.longest_at >= high:
        return f"{rise} to {short(high, 3)} pN, the highest force that was measured"
    if force is None or lifetime is None:
        return f"{rise}, to a peak near {short(catch.longest_at, 2)} pN"
    return f"{rise}, to a peak of {_span(lifetime)} at {_span(force)}"


def _span(estimate: Estimate) -> str:
    low, high = ("open" if end is None else number(end) for end in (estimate.low, estimate.high))
    return f"{number(estimate.value)} {estimate.unit} ({low} to {high})"


def _about_cells(data: Data) -> str:
    """Another cell at each force can pass for a peak."""
    if not data.has_batch_column:
        return "No cells or days were named. If each force had cells of its own, their scatter could pass for a peak."
    if BATCH_EFFECT.excluded_by.is_done(data):
        return "Cells or days were named, and each met several forces."
    return "Cells or days were named, but most met just one force, so their scatter could pass for a peak."
