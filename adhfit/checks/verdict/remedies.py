"""What would change a verdict: one artefact ruled out, or the other start."""

import math

from adhfit.checks.variants.choice import choose
from adhfit.checks.variants.search import Search
from adhfit.checks.verdict.decision import doubt_in, is_supported, leads_clearly
from adhfit.checks.verdict.evidence import Evidence, evidence_of
from adhfit.fitting.estimates import CLEAR_LEAD, FitWarning, Rebinding
from adhfit.models.effects import Effect

CODES = ("rebinding_not_shown", "other_start_fits_better")


def obstacle(search: Search, evidence: Evidence) -> Effect | None:
    """The artefact without which the verdict would be `supported`, if there is one. Few variants are new for that."""
    if evidence.stopped_early or leads_clearly(evidence) or doubt_in(evidence):
        return None
    ranked = sorted(search.fits(), key=lambda each: each.claim_score)
    for artefact in next(each for each in ranked if not each.variant.rebinds).variant.listed:
        others = [each for each in ranked if all(own.key != artefact.key for own in each.variant.artefacts)]
        null = min((each.claim_score for each in others if not each.variant.rebinds), default=math.inf)
        if null - others[0].claim_score >= evidence.threshold:
            without = search.without(artefact.key)
            if is_supported(evidence_of(without, choose(without))):
                return artefact
    return None


def about_verdict(search: Search, verdict: Rebinding) -> list[FitWarning]:
    """The warnings with one of the `CODES`."""
    warnings = _about_other_start(search)
    if verdict.verdict != "supported":
        warnings.append(FitWarning("rebinding_not_shown", "Do not quote gamma or k_on as measured."))
    return warnings


def _about_other_start(search: Search) -> list[FitWarning]:
    asked, result = search.variants.asked, search.variants.result
    plain = [each for each in search.fits(rebinds=True) if each.variant == each.variant.plain]
    others = [each for each in plain if each.variant.closed != asked.closed]
    others = [each for each in others if result.sizes or each.variant.size == asked.size]
    if not others or 2 * (others[0].log_likelihood - result.log_likelihood) < CLEAR_LEAD - 1:
        return []
    other = search.refine(others[0])
    if (gain := 2 * (other.log_likelihood - result.log_likelihood)) < CLEAR_LEAD:
        return []
    start, advice = (
        ("from one bond", "Give --fix n_closed=1 to fit it.")
        if other.variant.closed
        else ("with all bonds closed", "Leave out n_closed to fit it.")
    )
    finding = f"A cluster that starts {start} fits better, by {gain:.1f} in AIC."
    return [FitWarning.advising("other_start_fits_better", finding, advice)]
