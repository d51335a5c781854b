"""What the verdict says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from adhfit.checks.variants.claims import Claim, Doubt
from adhfit.checks.verdict.evidence import SHAPE, TITRATION, VALENCY
from adhfit.digits import number
from adhfit.fitting.estimates import Interval
from adhfit.grammar import listed
from adhfit.models.effects import Effect, Measurement
from adhfit.observations.data import Data
from adhfit.observations.surface import varying

_RESTS_ON = {
    TITRATION: "a titration",
    VALENCY: "ligands of known valency",
    SHAPE: "the shape of the {measure}s alone, and one bond with a hidden state can give the same",
}
_CHANGE_THE_NUMBER = Measurement(
    "vary the density of ligands, or compare ligands of known valency",
    lambda data: bool({"density", "valency"} & set(varying(data.surfaces))),
)
_COUNT_ADHESIONS = Measurement(
    "count adhesions among contacts at each density",
    lambda data: bool(data.counted) or "density" not in varying(data.surfaces),
)
_VARY_THE_FORCE = Measurement("measure at several forces", lambda data: not data.only_force)
_MORE_EVENTS = Measurement(
    "measure more events, above all at low force with the most bonds, where they have time to close again",
    without_force="measure more events, above all with the most bonds",
)


@dataclass(frozen=True)
class Sentences:
    """Each verdict comes as a sentence for a paper, and its grounds. `gammas` are those of the answer."""

    claim: Claim
    gammas: Mapping[str, Interval]
    evidence: str
    data: Data
    # The variables of a surface that the model uses.
    used: tuple[str, ...]

    def supported(self, leaves_cooperativity: bool) -> tuple[str, str]:
        """With γ, and what the verdict rests on."""
        finding = "The data support rebinding"
        grounds = f"No model without rebinding explains the data, even with artefacts. {self._rests_on('This')}"
        if len(self.gammas) > 1:
            finding += " in at least one group"
            grounds = f"It holds for at least one group. {grounds}"
        if self.evidence == SHAPE:
            finding += f", though by the shape of the {self.data.timed[0].measure}s alone"
            grounds += f" To exclude that, {self._next_step()}."
        elif leaves_cooperativity:
            finding += ", unless the bonds stabilise each other"
            grounds += " Bonds that stabilise each other were not tried, as these data cannot tell them apart."
        if self.gammas:
            values = listed(f"{name} is {_span(each)}" for name, each in self.gammas.items())
            finding += f": allowing for artefacts, {values}"
        return f"{finding}.", grounds

    def explained(self, reason: str, artefacts: list[Effect], obstacle: Effect | None) -> tuple[str, str]:
        """A rival with these artefacts does about as well. Without the `obstacle`, none would."""
        limits = [
            f"{name} is below {_digits(each.high)}" for name, each in self.gammas.items() if each.high is not None
        ]
        if limits:
            reason += f"; {' and '.join(limits)} (95%, allowing for artefacts)"
        elif self.gammas:
            reason += "; they set no upper limit on gamma"
        if obstacle is None:
            return self._not_shown(reason, self._next_step(artefacts))
        finding, grounds = self._not_shown(reason, self._next_step())
        return finding, (
            f"{grounds} One artefact alone stands between these data and support: {obstacle.words}. So you could also "
            f"{obstacle.excluded_by.advice(self.data)}. If that excludes it, give --rule-out {obstacle.key}."
        )

    def in_doubt(self, doubt: Doubt) -> tuple[str, str]:
        """No limit is quoted, as it would be in doubt too."""
        return self._not_shown(doubt.reason, doubt.remedy or self._next_step())

    def _not_shown(self, reason: str, remedy: str) -> tuple[str, str]:
        return (
            self.claim.not_shown(reason),
            f"{self._rests_on('The verdict')} As a next step, {remedy}.",
        )

    def _rests_on(self, subject: str) -> str:
        return f"{subject} rests on {_RESTS_ON[self.evidence].format(measure=self.data.timed[0].measure)}."

    def _next_step(self, artefacts: Sequence[Effect] = ()) -> str:
        """Measurements that the data do not hold yet: one that counts bonds, and one against the rival's artefact."""
        data = self.data
        if self.evidence == SHAPE and _CHANGE_THE_NUMBER.is_done(data):
            variable, model = ("density", "poisson") if "density" in varying(data.surfaces) else ("valency", "cluster")
            if variable in self.used:
                return f"vary the {variable} within a group, so that the number of bonds changes severalfold"
            return f"fit a wide range of the {variable} with --model {model}, with no number of bonds fixed"
        against_rival = [each.excluded_by for each in artefacts if not each.excluded_by.is_done(data)]
        missing = [each for each in (_CHANGE_THE_NUMBER, _COUNT_ADHESIONS, _VARY_THE_FORCE) if not each.is_done(data)]
        return "; or ".join(each.advice(data) for each in (missing + against_rival)[:2] or [_MORE_EVENTS])


def _span(interval: Interval) -> str:
    return f"{_digits(interval.value)} ({_digits(interval.low)} to {_digits(interval.high)})"


def _digits(value: float | None) -> str:
    return "open" if value is None else number(value)
