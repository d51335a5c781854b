"""What the variants say about rebinding, as a record. The decision and its words follow from that alone."""

from dataclasses import dataclass, field, replace
from typing import Any

from adhfit.checks.diagnosis import counts_bonds
from adhfit.checks.policy import WITHIN
from adhfit.checks.variants import climbs
from adhfit.checks.variants.choice import Choice, near, simplest_near
from adhfit.checks.variants.claims import Doubt, doubt_about_fits, lead, threshold
from adhfit.checks.variants.fitted import Care, Fitted
from adhfit.checks.variants.keys import NO_REBINDING, SINGLE
from adhfit.checks.variants.names import name_of
from adhfit.checks.variants.search import Search
from adhfit.checks.variants.variant import Variant
from adhfit.errors import FitError
from adhfit.fitting.estimates import Interval, Rival, VariantProfile
from adhfit.fitting.result import Fit
from adhfit.fitting.search import HEIGHT_ONLY
from adhfit.models.effects import COOPERATIVITY, Effect, effects_of
from adhfit.models.space import base_name
from adhfit.observations.surface import varying

TITRATION, VALENCY, SHAPE = "titration", "valency", "shape"


@dataclass(frozen=True)
class Explanation:
    """The variant without rebinding that a verdict names, and whether it fits better than any with."""

    name: str
    artefacts: list[Effect]
    is_better: bool


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """`statistic` is the lead of the best variant over the best without rebinding."""

    kind: str
    statistic: float
    threshold: float
    best_variant: str
    explanation: Explanation
    rivals: list[Rival]
    other_sizes: list[dict[str, Any]]
    artefacts: list[str]
    ruled_out: list[str]
    # What speaks against a comparison of scores, each empty or false if it does not.
    unused_variables: list[str]
    needs_many_bonds: bool
    unfitted_rival: str
    about_fits: Doubt | None = None
    # Whether the data could not tell cooperativity from rebinding, and nothing else has dealt with it.
    leaves_cooperativity: bool = False
    # Whether the simplest variants have shown that the shape alone cannot do it. Nothing below is then known.
    stopped_early: bool = False
    unconverged: str = ""
    has_near_rival: bool = False
    has_near_single_bond: bool = False
    # By the walks along each γ; and the one artefact without which rebinding would be supported.
    gammas: dict[str, Interval] = field(default_factory=dict)
    profiles: list[VariantProfile] = field(default_factory=list)
    obstacle: Effect | None = None


def kind_of_evidence(result: Fit) -> str:
    """What could show that there are several bonds."""
    if not counts_bonds(result.data, result.space, result.point):
        return SHAPE
    return VALENCY if "valency" in set(result.space.model.uses()) & set(varying(result.data.surfaces)) else TITRATION


def early_evidence(search: Search) -> Evidence | None:
    """That of the simplest variants, if it settles the matter.

    With the shape alone, nothing can show rebinding once one bond does almost as well, or the best cluster is absurd.
    """
    result = search.variants.result
    for rebinds, which in ((True, "variant of the cluster"), (False, "model without rebinding")):
        if not search.fits(rebinds):
            raise FitError(f"No {which} could be fitted. Give --no-checks to see the fit without a verdict.")
    if kind_of_evidence(result) != SHAPE:
        return None
    best = _best(search, rebinds=True, only_simplest=True)
    singles = [each for each in _among(search, rebinds=False, only_simplest=True) if each.variant.size == 1]
    one_bond_will_do = any(
        each.claim_score < best.claim_score + threshold(len(result.space.gammas)) for each in singles
    )
    if one_bond_will_do or result.warns("depends_on_density") or best.has_many_bonds:
        return replace(_weighed(search, only_simplest=True), stopped_early=True)
    return None


def evidence_of(search: Search, choice: Choice) -> Evidence:
    """That of a search which has run to its end."""
    evidence = _weighed(search, only_simplest=False)
    chosen, near_variants = choice.fitted, [each.variant for each in [choice.fitted, *near(search.candidates())]]
    is_unconverged = chosen.variant.rebinds and not chosen.maximum.converged
    return replace(
        evidence,
        # A model as asked that gives the values although it trails must not make rebinding any easier to claim.
        about_fits=doubt_about_fits([simplest_near(search), choice]),
        unconverged=name_of(chosen.variant, search.variants) if is_unconverged else "",
        has_near_rival=not all(each.rebinds for each in near_variants),
        has_near_single_bond=any(each.size == 1 for each in near_variants),
    )


def _weighed(search: Search, only_simplest: bool) -> Evidence:
    variants, result = search.variants, search.variants.result
    for fitted in sorted(_among(search, False, only_simplest), key=lambda each: each.aic)[:2]:
        search.refine(fitted)
    cluster, null = _best(search, True, only_simplest), _best(search, False, only_simplest)
    best = min(null, cluster, key=lambda each: each.claim_score)
    rivals = _among(search, False, only_simplest)
    statistic = lead({each: each.claim_score - best.claim_score for each in rivals})
    # By AIC, no artefact is named that only fits noise.
    named = min(rivals, key=lambda each: each.aic) if statistic < WITHIN else null
    is_better = named.claim_score < cluster.claim_score - WITHIN
    unfitted = [name_of(each, variants) for each in search.failures() if not each.rebinds]
    unused = [each.variable for each in result.dependence if each.finding == "clear"]
    tried = {artefact for each in rivals + _among(search, True, only_simplest) for artefact in each.variant.artefacts}
    return Evidence(
        kind=kind_of_evidence(result),
        statistic=statistic,
        threshold=threshold(len(result.space.gammas)),
        best_variant=name_of(best.variant, variants),
        explanation=Explanation(name_of(named.variant, variants), named.variant.listed, is_better),
        rivals=sorted((_as_rival(each, search) for each in rivals), key=lambda each: round(each.aic, 2)),
        other_sizes=_other_sizes(search),
        artefacts=[each.words_for(variants.data) for each in variants.artefacts if each in tried],
        ruled_out=variants.excluded,
        unused_variables=unused if result.warns("depends_on_density") else [],
        needs_many_bonds=best.has_many_bonds,
        unfitted_rival=unfitted[0] if unfitted else "",
        leaves_cooperativity=not (
            COOPERATIVITY.applies(variants.data)
            or COOPERATIVITY.key in variants.excluded
            or COOPERATIVITY in effects_of(variants.options)
        ),
    )


def _among(search: Search, rebinds: bool, only_simplest: bool) -> list[Fitted]:
    """The variants on one side of the claim, the best first."""
    fits = [each for each in search.fits(rebinds) if not search.variants.is_ruled_out(each.variant)]
    fits = [each for each in fits if _is_simplest(each.variant) or not only_simplest]
    return sorted(fits, key=lambda each: each.claim_score)


def _is_simplest(variant: Variant) -> bool:
    """Whether it is among those that every search begins with."""
    return len(variant.artefacts) <= (variant.size == 1) and not variant.differing


def _best(search: Search, rebinds: bool, only_simplest: bool) -> Fitted:
    while (first := _among(search, rebinds, only_simplest)[0]).care < Care.REFINED:
        search.refine(first)
    return first


def _as_rival(fitted: Fitted, search: Search) -> Rival:
    variant, variants = fitted.variant, search.variants
    return Rival(
        name=name_of(variant, variants),
        key=",".join(each.key for each in variant.listed) or (SINGLE if variant.size == 1 else NO_REBINDING),
        n_parameters=fitted.space.n_fitted,
        log_likelihood=fitted.log_likelihood,
        aic=fitted.aic,
        lead=fitted.aic - variants.result.aic,
        effects=[effect.name for effect in variants.effects(variant)],
    )


def _other_sizes(search: Search) -> list[dict[str, Any]]:
    asked, result = search.variants.asked, search.variants.result
    others = [] if result.sizes else [each for each in search.variants.of_each_size(asked.closed) if each != asked]
    return [
        {
            "n_total": fitted.variant.size,
            "delta_aic": 2 * (result.log_likelihood - fitted.log_likelihood),
            "parameters": {name: value for name, value in fitted.values.items() if base_name(name) == "gamma"},
        }
        for fitted in (
            climbs.refined(each, accuracy=HEIGHT_ONLY) for each in filter(None, map(search.store.fit_of, others))
        )
    ]
