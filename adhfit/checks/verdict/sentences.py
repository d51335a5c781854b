"""What the verdict says."""

from collections.abc import Mapping

from adhfit.checks.artefacts import Test
from adhfit.checks.verdict.variants import Variant
from adhfit.fitting.estimates import Estimate, Interval
from adhfit.observations.data import Data
from adhfit.observations.surface import varying

TITRATION, VALENCY, SHAPE = "titration", "valency", "shape"
_RESTS_ON = {
    TITRATION: "This rests on a titration.",
    VALENCY: "This rests on ligands of known valency.",
    SHAPE: "This rests on the shape of the lifetimes alone, and one bond with a hidden state can give the same.",
}
_CHANGE_THE_NUMBER = Test(
    "vary the density of ligands, or compare ligands of known valency",
    lambda data: bool({"density", "valency"} & set(varying(data.surfaces))),
)
_COUNT_ADHESIONS = Test(
    "count adhesions among contacts at each density",
    lambda data: bool(data.counted) or "density" not in varying(data.surfaces),
)
_MORE_EVENTS = "measure more events, above all at low force with the most bonds, where they have time to close again"


def supported(
    gammas: Mapping[str, Interval], own: Mapping[str, Estimate], evidence: str, margin: str, data: Data
) -> str:
    """γ with and without artefacts, and what the verdict rests on."""
    both = [f"{name} is {_span(own[name])} for this model, and {_span(each)}" for name, each in gammas.items()]
    said = [f"{'; '.join(both)} allowing for artefacts."] * bool(both) + [margin, _RESTS_ON[evidence]]
    if len(gammas) > 1:
        said.insert(0, "It holds for at least one group.")
    if evidence == SHAPE:
        said.append(f"To exclude that, {_next_step(evidence, None, data)}.")
    return " ".join(said)


def not_shown(
    reason: str,
    gammas: Mapping[str, Interval],
    own: Mapping[str, Estimate],
    evidence: str,
    rival: Variant | None,
    data: Data,
) -> str:
    """First a sentence for a paper. With no `rival`, the reason is a doubt about the fit, and no limit is quoted."""
    limits = [f"{name} is below {_digits(each.high)}" for name, each in gammas.items() if each.high is not None]
    limit = (
        f"; {' and '.join(limits)} (95%, allowing for artefacts)" if limits else "; they set no upper limit on gamma"
    )
    said = [f"The data do not show rebinding: {reason}{limit if rival and gammas else ''}."]
    if gammas:
        said.append(f"For this model alone, {' and '.join(f'{name} would be {_span(own[name])}' for name in gammas)}.")
    return " ".join([*said, _RESTS_ON[evidence], f"To settle it, {_next_step(evidence, rival, data)}."])


def _next_step(evidence: str, rival: Variant | None, data: Data) -> str:
    """The measurements that the data do not hold yet: one that counts bonds, and one against the rival's artefact."""
    if evidence == SHAPE and _CHANGE_THE_NUMBER.is_held(data):
        variable, model = ("density", "poisson") if "density" in varying(data.surfaces) else ("valency", "cluster")
        return f"fit a wide range of the {variable} with --model {model}, with no number of bonds fixed"
    against_rival = [each.test for each in (rival.listed if rival else []) if not each.test.is_held(data)]
    tests = [each for each in (_CHANGE_THE_NUMBER, _COUNT_ADHESIONS) if not each.is_held(data)] + against_rival[:1]
    return "; or ".join(each.words for each in tests) or _MORE_EVENTS


def _span(found: Estimate | Interval) -> str:
    return f"{_digits(found.value)} ({_digits(found.low)} to {_digits(found.high)})"


def _digits(value: float | None) -> str:
    return "open" if value is None else f"{value:#.3g}".rstrip(".") if value else "0"
