"""The verdict: does the envelope of all variants exclude γ = 0? (Dauncey, Kenzie, Wardle and Davies, 2015)"""

from dataclasses import replace

from adhfit.checks.policy import WITHIN
from adhfit.checks.variants.claims import Claim, Doubt
from adhfit.checks.variants.keys import SINGLE, key_in_words
from adhfit.checks.verdict.evidence import Evidence
from adhfit.checks.verdict.sentences import Sentences
from adhfit.fitting.estimates import Rebinding
from adhfit.fitting.result import Fit
from adhfit.grammar import listed


def leads_clearly(evidence: Evidence) -> bool:
    """Whether every variant without rebinding fits clearly worse."""
    return evidence.statistic >= evidence.threshold


def doubt_in(evidence: Evidence) -> Doubt | None:
    """Why not even a clear lead would show rebinding."""
    if evidence.unused_variables:
        variables = " and ".join(evidence.unused_variables)
        return Doubt(f"the lifetimes depend on the {variables}, which this model does not use")
    if evidence.needs_many_bonds:
        return Doubt("the cluster needs more bonds than an assay for single bonds allows")
    if evidence.unfitted_rival:
        return Doubt(f"'{evidence.unfitted_rival}' could not be fitted")
    if evidence.about_fits:
        return evidence.about_fits
    if evidence.unconverged:
        return Doubt(f"the fit of the variant '{evidence.unconverged}' did not converge", "fix or bound a parameter")
    walks_reach_zero = bool(evidence.gammas) and not any(each.low for each in evidence.gammas.values())
    if leads_clearly(evidence) and (evidence.has_near_rival or walks_reach_zero):
        return Doubt("once artefacts are allowed for, the interval of gamma reaches zero")
    return None


def claim_of(evidence: Evidence) -> Claim:
    """That the bonds rebind."""
    doubt = doubt_in(evidence) or (Doubt("one bond explains them almost as well") if evidence.stopped_early else None)
    is_undecidable = bool(evidence.about_fits or evidence.unfitted_rival or evidence.unconverged)
    return Claim("rebinding", evidence.statistic, evidence.threshold, doubt, is_undecidable)


def is_supported(evidence: Evidence) -> bool:
    """Whether the data show rebinding."""
    return claim_of(evidence).is_supported


def verdict_from(evidence: Evidence, result: Fit) -> Rebinding:
    """The decision with its words. Where rebinding is not shown, γ has only an upper limit; and in doubt, none."""
    gammas = evidence.gammas
    if not is_supported(evidence):
        is_in_doubt = doubt_in(evidence) is not None
        gammas = {
            name: replace(each, low=0.0, high=None if is_in_doubt else each.high) for name, each in gammas.items()
        }
    claim = claim_of(evidence)
    finding, grounds = _words(evidence, Sentences(claim, gammas, evidence.kind, result.data, result.space.model.uses()))
    if evidence.ruled_out:
        keys = [key_in_words(key) if key == SINGLE else key for key in evidence.ruled_out]  # as the user gave them
        grounds += f" It also rests on your ruling out {listed(keys)} by other means."
    return Rebinding(
        verdict=claim.verdict,
        rival=evidence.rivals[0].name,
        lead=evidence.rivals[0].lead,
        rivals=evidence.rivals,
        message=f"{finding} {grounds}",
        ruled_out=evidence.ruled_out,
        other_sizes=evidence.other_sizes,
        evidence=evidence.kind,
        statistic=evidence.statistic,
        threshold=evidence.threshold,
        gamma=next(iter(gammas.values()), None),
        gamma_by_group={name[len("gamma[") : -1]: each for name, each in gammas.items() if name != "gamma"},
        best_variant=evidence.best_variant,
        artefacts=evidence.artefacts,
        profiles=evidence.profiles,
        stopped_early=evidence.stopped_early,
        finding=finding,
        grounds=grounds,
    )


def _words(evidence: Evidence, said: Sentences) -> tuple[str, str]:
    doubt, rival = doubt_in(evidence), evidence.explanation
    # That a simple rival does as well says more than that the cluster needs many bonds.
    rival_says_more = evidence.stopped_early and not leads_clearly(evidence) and not evidence.unused_variables
    if is_supported(evidence):
        return said.supported(evidence.leaves_cooperativity)
    if doubt and (said.claim.is_undecidable or not rival_says_more):
        return said.in_doubt(doubt)
    how = "almost as well"
    if evidence.statistic < WITHIN:
        how = "better" if rival.is_better else "as well"
    return said.explained(f"without it, '{rival.name}' explains them {how}", rival.artefacts, evidence.obstacle)
