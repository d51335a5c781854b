"""The verdict: does the envelope of all variants exclude γ = 0? (Dauncey, Kenzie, Wardle and Davies, 2015)"""

from dataclasses import replace

from adhfit.checks.policy import WITHIN
from adhfit.checks.variants.keys import SINGLE, key_in_words
from adhfit.checks.verdict.evidence import Evidence
from adhfit.checks.verdict.sentences import Doubt, Sentences
from adhfit.digits import p_clause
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
    if evidence.is_untestable:
        return Doubt("they are too few to test the fit")
    if evidence.poor_fit_p_value is not None:
        return Doubt(
            f"every variant near the best fails the test of fit ({p_clause(evidence.poor_fit_p_value)})",
            "find the cause of that misfit in the residuals and with adhfit compare",
        )
    if evidence.unconverged:
        return Doubt(f"the fit of the variant '{evidence.unconverged}' did not converge", "fix or bound a parameter")
    walks_reach_zero = bool(evidence.gammas) and not any(each.low for each in evidence.gammas.values())
    if leads_clearly(evidence) and (evidence.has_near_rival or walks_reach_zero):
        return Doubt("once artefacts are allowed for, the interval of gamma reaches zero")
    return None


def is_supported(evidence: Evidence) -> bool:
    """Whether the data show rebinding."""
    return leads_clearly(evidence) and not evidence.stopped_early and not doubt_in(evidence)


def verdict_from(evidence: Evidence, result: Fit) -> Rebinding:
    """The decision with its words. Where rebinding is not shown, γ has only an upper limit; and in doubt, none."""
    gammas = evidence.gammas
    if not is_supported(evidence):
        is_in_doubt = doubt_in(evidence) is not None
        gammas = {
            name: replace(each, low=0.0, high=None if is_in_doubt else each.high) for name, each in gammas.items()
        }
    finding, grounds = _words(evidence, Sentences(gammas, evidence.kind, result.data, result.space.model.uses()))
    if evidence.ruled_out:
        keys = [key_in_words(key) if key == SINGLE else key for key in evidence.ruled_out]  # as the user gave them
        grounds += f" It also rests on your ruling out {listed(keys)} by other means."
    return Rebinding(
        verdict="supported" if is_supported(evidence) else "not_shown",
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
    margin = f"{evidence.statistic:.1f} worse, where {evidence.threshold:.3g} is needed"
    # That a simple rival does as well says more than that the cluster needs many bonds.
    rival_says_more = evidence.stopped_early and not leads_clearly(evidence) and not evidence.unused_variables
    if is_supported(evidence):
        return said.supported(f"Without rebinding, the best of {len(evidence.rivals)} variants scores {margin}.")
    if doubt and not rival_says_more:
        return said.in_doubt(doubt)
    how = f"almost as well (it scores {margin})"
    if evidence.statistic < WITHIN:
        how = "better" if rival.is_better else "as well"
    return said.explained(f"without it, '{rival.name}' explains them {how}", rival.artefacts, evidence.obstacle)
