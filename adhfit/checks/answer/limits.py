"""What makes an interval of the answer much wider than the plain one."""

import math

from adhfit.checks.variants.envelope import Envelope
from adhfit.checks.variants.fitted import Fitted
from adhfit.checks.variants.keys import OTHER_DIFFERENCES
from adhfit.checks.variants.names import differences
from adhfit.fitting.estimates import Estimate, Limit
from adhfit.grammar import listed
from adhfit.models.effects import BATCH_EFFECT
from adhfit.models.parameters import Scale
from adhfit.models.quantities import answer_quantities
from adhfit.models.space import base_name, is_comparison

# A side is named if it lies so many times as far from the value as it does in the plain interval.
_MUCH_WIDER = 1.5
_MAIN = ("k0", "x_b", "gamma", "affinity", "n_mean")


def what_limits(envelope: Envelope, estimates: dict[str, Estimate]) -> list[Limit]:
    """For the main parameters and their ratios. The walks know which variant has set each end."""
    variants, limits = envelope.search.variants, []
    for name, quantity in answer_quantities(envelope.chosen.space).items():
        plain, found = variants.result.parameters.get(name), estimates.get(name)
        for side, direction in (("lower", -1), ("upper", 1)) if plain and found and base_name(name) in _MAIN else ():
            fitted = envelope.limiting(name, direction)
            widths = [_distance_to_end(each, quantity.scale, direction) for each in (found, plain) if each]
            if fitted and widths[0] > _MUCH_WIDER * widths[1] and (causes := differences(fitted.variant, variants)):
                limits.append(Limit(name, side, listed(causes), _remedy(name, fitted, envelope)))
    return limits


def _distance_to_end(estimate: Estimate, scale: Scale, direction: int) -> float:
    end = estimate.low if direction < 0 else estimate.high
    return math.inf if end is None else abs(float(scale.coordinate(end)) - float(scale.coordinate(estimate.value)))


def _remedy(name: str, fitted: Fitted, envelope: Envelope) -> str:
    """Against what this variant has and the answer's has not; or else against all that it has."""
    data, variant, chosen = envelope.search.variants.data, fitted.variant, envelope.chosen.variant
    further = [each for each in variant.listed if each not in chosen.artefacts]
    has_further_difference = bool(variant.differing - chosen.differing)
    artefacts = further if further or has_further_difference else variant.listed
    said = [
        f"{each.excluded_by.advice(data)} (--rule-out {each.key})"
        for each in artefacts
        if not each.excluded_by.is_done(data)
    ]
    if BATCH_EFFECT in variant.artefacts and base_name(name) == "k0" and not is_comparison(name):
        said.insert(0, "measure on more days, or more cells")
    if has_further_difference:
        said.append(f"show that the groups differ in nothing else (--rule-out {OTHER_DIFFERENCES})")
    return "; ".join(said) or "measure more events"
