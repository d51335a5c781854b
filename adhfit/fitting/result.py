"""The result of a fit, as plain data."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from adhfit.arrays import Floats
from adhfit.fitting.estimates import (
    BootstrapDraws,
    Catch,
    Dependence,
    Difference,
    Draws,
    End,
    Estimate,
    FitWarning,
    Limit,
    Misfit,
    NearVariant,
    PosteriorDraws,
    Profile,
    Rebinding,
    Test,
    Variation,
)
from adhfit.fitting.plan import Plan
from adhfit.fitting.profile import Side
from adhfit.fitting.search import Maximum
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.outcomes import COARSE
from adhfit.models.space import Space
from adhfit.observations.data import Data
from adhfit.options import FitOptions

# The effects that deal with a warning, once they have been tried.
_ANSWERED_BY = {
    "early_events_missing": {"dead-time", "soft-dead-time"},
    "batches_differ": {"batch-effect"},
    "outliers": {"background"},
    "force_strengthens": {"catch-slip"},
}


@dataclass(eq=False)
class LazyAnswer:
    """The one place of a fit's answer: it is `known`, or there is `work` to do when it is first used, or neither."""

    known: "Answer | None" = None
    work: Callable[[], "Answer | None"] | None = None

    def get(self) -> "Answer | None":
        """The answer, if there is one."""
        if self.work:
            self.known, self.work = self.work(), None
        return self.known


@dataclass(eq=False, repr=False, kw_only=True)
class Fit:
    """What was found. Checks, posterior and bootstrap add their outcomes, for the report."""

    data: Data
    options: FitOptions
    space: Space
    point: Floats
    log_likelihood: float
    parameters: dict[str, Estimate]
    profiles: dict[str, Profile]
    sizes: list[dict]
    ends: dict[str, tuple[End, End]] = field(default_factory=dict)
    goodness_of_fit: Test = field(default_factory=lambda: Test(math.nan, 0, None, "not tested"))
    misfit: Misfit | None = None
    own_warnings: list[FitWarning] = field(default_factory=list)
    posterior: PosteriorDraws | None = None
    bootstrapped: BootstrapDraws | None = None
    rebinding_test: Test | None = None
    rebinding: Rebinding | None = None
    variations: list[Variation] | None = None
    dependence: list[Dependence] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    # Of a stored result: those of the software that made it; and its values, whose last digits the point may have lost.
    versions: dict[str, str] = field(default_factory=dict)
    stored_values: dict[str, float] = field(default_factory=dict)
    # All that the search found; a stored result has none.
    maxima: list[Maximum] = field(default_factory=list)
    sides: dict[str, tuple[Side, Side]] = field(default_factory=dict)
    has_intervals: bool = False
    lazy_answer: LazyAnswer = field(default_factory=LazyAnswer)
    # Of the fit within an answer: the variants from which its intervals come.
    near: list[NearVariant] = field(default_factory=list)

    @property
    def answer(self) -> "Answer | None":
        """The values to quote, with intervals that allow for artefacts; None without checks or intervals."""
        return self.lazy_answer.get()

    @property
    def warnings(self) -> list[FitWarning]:
        """What a reader of the numbers must know. One that the answer has dealt with says so, and asks for nothing."""
        answer_has_a_say = self.options.fix or any(each.advice for each in self.own_warnings)
        answer = self.answer if answer_has_a_say else None
        return answer.settled(self.own_warnings) if answer else self.own_warnings

    @property
    def model(self) -> str:
        """The family, such as single, cluster or poisson."""
        return self.space.model.family.name

    @property
    def n_events(self) -> int:
        """The number of events, or of mean lifetimes."""
        return self.data.n_events

    @property
    def n_parameters(self) -> int:
        """The number of fitted parameters; a scanned size is one."""
        return self.space.n_fitted + bool(self.sizes)

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.n_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with `n_events` as the sample size."""
        return self.n_parameters * math.log(self.n_events) - 2 * self.log_likelihood

    def warns(self, code: str) -> bool:
        """Return whether it has a warning with this code, such as "poor_fit"."""
        return any(warning.code == code for warning in self.own_warnings)

    @property
    def fits_rebinding(self) -> bool:
        """Whether γ is free."""
        return bool(self.space.gammas)

    @property
    def draws(self) -> dict[str, Draws]:
        """The posterior and the bootstrap, as far as they were run, by their names in the output."""
        both = {"posterior": self.posterior, "bootstrap": self.bootstrapped}
        return {kind: draws for kind, draws in both.items() if draws is not None}

    def keep_draws(self, draws: PosteriorDraws | BootstrapDraws) -> None:
        """Keep them for the report, with their warnings in place of those of earlier ones."""
        if isinstance(draws, PosteriorDraws):
            self.posterior, codes = draws, {"chain_too_short", "prior_dominated"}
        else:
            self.bootstrapped, codes = draws, {"replicates_failed"}
        others = [each for each in self.own_warnings if each.code not in codes]
        self.own_warnings = others + [each for each in draws.warnings if each not in others]

    @cached_property
    def plan(self) -> Plan:
        """How the fit could be repeated."""
        return Plan.of(self.data, vars(self.options))

    @cached_property
    def maximum(self) -> Maximum:
        """The maximum with its likelihood; internal, and rebuilt on demand for a stored result."""
        if self.maxima:
            return self.maxima[0]
        likelihood = Likelihood(self.data, self.space, COARSE).refined(self.point[None])
        return Maximum(likelihood, self.point, self.log_likelihood)


@dataclass(frozen=True, repr=False)
class Answer:
    """One consistent set of values, each with a 95% interval that allows for the artefacts that were `tried`.

    The values are those of one variant of the model, which `options` would fit. It differs from the model as asked
    by what it is `allowing_for`, in words; of that, the `effects` are as --effect takes them. Other variants that fit
    about as well are `alike`. If artefacts could not be tested, `untested` says why. `differences` has the
    p-values of each group against the reference. `artefacts` has the fitted parameters of those, with the intervals of
    this variant alone; and `limits` say what makes an interval wide. `catch` is None below three forces.
    """

    fit: Fit = field(compare=False)
    parameters: dict[str, Estimate]
    effects: list[str]
    description: str
    allowing_for: list[str]
    options: str
    alike: list[str]
    tried: list[str]
    untested: str = ""
    differences: list[Difference] = field(default_factory=list)
    artefacts: dict[str, Estimate] = field(default_factory=dict)
    limits: list[Limit] = field(default_factory=list)
    catch: Catch | None = None

    @property
    def p_value(self) -> float | None:
        """The p-value of the variant's test of fit; None if the data are too few for one."""
        return self.fit.goodness_of_fit.p_value

    @property
    def warnings(self) -> list[FitWarning]:
        """What these values and intervals cannot be trusted for."""
        return self.fit.warnings

    @property
    def is_as_asked(self) -> bool:
        """Whether the model as asked will do."""
        return not self.allowing_for and not self.options

    def settled(self, warnings: list[FitWarning]) -> list[FitWarning]:
        """Those of a fit, without the advice that this answer has followed, and with its word on the fixed values."""
        codes = {code for code, effects in _ANSWERED_BY.items() if effects.intersection(self.tried)}
        if not self.untested:
            codes.add("other_start_fits_better")
        if not self.fit.warns("poor_fit"):
            codes.add("poor_fit")
        on_fixed_values = [
            each for each in self.warnings if each.code == "fixed_value_rejected" and each not in warnings
        ]
        return [each.dealt_with() if each.code in codes else each for each in [*warnings, *on_fixed_values]]


def quoted(result: Fit) -> Fit:
    """The fit whose values are to be quoted: that of the answer, or else the result itself."""
    return result.answer.fit if result.answer else result
