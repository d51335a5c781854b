"""The records that a fit returns."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from adhfit.arrays import Floats
from adhfit.digits import number

if TYPE_CHECKING:
    import pandas as pd

# A smaller difference in AIC does not tell two models apart.
CLEAR_LEAD = 4.0


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval. An end that the data leave open is None; a fixed value is its own interval."""

    value: float
    low: float | None
    high: float | None
    unit: str = ""
    fixed: bool = False

    def reciprocal(self, numerator: float, unit: str) -> "Estimate":
        """`numerator` over this estimate. Where the interval reaches zero, the result is unbounded."""
        value = numerator / self.value if self.value else math.inf
        low, high = -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high
        if self.fixed:
            return Estimate(value, value, value, unit, fixed=True)
        if self.value < 0 < high:  # two branches, out to −inf and from +inf
            return Estimate(value, None, None, unit)
        ends = [numerator / end if math.isfinite(end) and end * (self.value or 1) > 0 else None for end in (high, low)]
        return Estimate(value, ends[0], ends[1], unit)


@dataclass(frozen=True)
class FitWarning:
    """Something that a reader of the numbers must know. Scripts test `code`.

    Where the answer could deal with it, `advice` is that end of the `message` which asks the user to act.
    """

    code: str
    message: str
    advice: str = ""

    @classmethod
    def advising(cls, code: str, finding: str, advice: str) -> "FitWarning":
        """A warning whose message is a finding, followed by advice."""
        return cls(code, f"{finding} {advice}", advice)

    def dealt_with(self) -> "FitWarning":
        """The same finding, with nothing left to do."""
        if not self.advice:
            return self
        return FitWarning(self.code, f"{self.message.removesuffix(self.advice)}The answer allows for this.")


@dataclass(frozen=True)
class Profile:
    """ln L below its maximum (`drop`), with everything else refitted, at rising `values` of one quantity."""

    values: list[float]
    drop: list[float]


@dataclass(frozen=True)
class Test:
    """The outcome of a statistical test. `p_value` is None if the data are too few to make it."""

    statistic: float
    dof: int
    p_value: float | None
    method: str
    replicates: int = 0
    failed: int = 0


@dataclass(frozen=True)
class Dependence:
    """How lifetimes depend on a `variable` of the surface: `ratio` is those at its highest value over its lowest."""

    variable: str
    ratio: Estimate
    p_value: float
    message: str

    @property
    def finding(self) -> Literal["clear", "possible", "absent"]:
        """Whether there is a dependence: at the 1% level, only at 5%, or at neither."""
        if self.p_value < 0.01:
            return "clear"
        return "possible" if self.p_value < 0.05 else "absent"


@dataclass(frozen=True)
class Difference:
    """Whether a `group` differs from the reference in a `parameter`. `p_adjusted` is Holm's, over the groups."""

    group: str
    parameter: str
    p_value: float
    p_adjusted: float

    @property
    def is_clear(self) -> bool:
        """Whether it holds at the 5% level, for all groups together."""
        return self.p_adjusted < 0.05


@dataclass(frozen=True)
class Catch:
    """Whether the bond's own rate falls somewhere within the measured forces: "supported" or "not_shown".

    `statistic` is the lead of the best variant over the best in which it does not. `finding` is the first part of the
    `message`, and is empty if no catch is in sight. Groups with parameters of their own are judged `by_group`, and the
    verdict is then on whether any of them has a catch.
    """

    verdict: str
    statistic: float
    threshold: float
    message: str
    finding: str
    by_group: "dict[str, Catch]" = field(default_factory=dict)


@dataclass(frozen=True)
class Limit:
    """What takes the "lower" or "upper" `side` of an interval far beyond the plain one, and what would exclude that."""

    parameter: str
    side: str
    cause: str
    remedy: str


@dataclass(frozen=True)
class NearVariant:
    """One that has a say in an answer. It differs from that in some `options`, and trails the best by `lag` in ln L."""

    options: dict[str, Any]
    n_total: int
    values: dict[str, float]
    lag: float
    of_artefacts: list[str]


@dataclass(frozen=True)
class Misfit:
    """The largest gap between `measured` and `fitted` survival: `at` a time or force, on the curve `where`."""

    gap: float
    measured: float
    fitted: float
    at: float
    unit: str
    where: str
    n_events: int

    @property
    def is_small(self) -> bool:
        """Whether it is one that only very many events can show."""
        return self.gap < 0.03

    def describe(self) -> str:
        """A sentence."""
        return (
            f"The largest gap between measured and fitted survival is {100 * self.gap:.1f} percentage points "
            f"({self.measured:.1%} against {self.fitted:.1%}), at {number(self.at)} {self.unit} on the curve of "
            f"{self.where} ({self.n_events} events)."
        )


Ending = Literal["closed", "open", "bound", "failed"]


@dataclass
class End:
    """One end of an interval, with the parameters that moved far on the way to it."""

    value: float | None
    ending: Ending
    partners: list[str] = field(default_factory=list)
    point: Floats | None = None


@dataclass(eq=False, repr=False, kw_only=True)
class Draws:
    """`samples` has one array for each quantity that is not fixed."""

    parameters: dict[str, Estimate]
    samples: dict[str, Floats]
    seed: int
    warnings: list[FitWarning]

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per draw."""
        import pandas as pd

        return pd.DataFrame(self.samples)


@dataclass(eq=False, repr=False, kw_only=True)
class PosteriorDraws(Draws):
    """Medians with central 95% intervals. `samples` are thinned, and without the burn-in."""

    priors: dict[str, str]
    walkers: int
    steps: int
    burn_in: int
    autocorrelation_time: float
    effective_samples: float
    acceptance: float
    converged: bool


@dataclass(eq=False, repr=False, kw_only=True)
class BootstrapDraws(Draws):
    """The fitted values with 95% percentile intervals. `failed` counts the replicates without a fit."""

    resample: str
    replicates: int
    failed: int


@dataclass(frozen=True)
class Rival:
    """A variant without rebinding. `key` names it to --rule-out, and `lead` is its AIC less the cluster's."""

    name: str
    key: str
    n_parameters: int
    log_likelihood: float
    aic: float
    lead: float
    # All of its effects, as --effect takes them. A verdict stored by 0.3.0 has none.
    effects: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Interval:
    """A value with its 95% interval; an end that is open is None."""

    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class VariantProfile:
    """How far a variant's score lies above the best one (`rise`), at rising `values` of the γ named `parameter`."""

    name: str
    parameter: str
    values: list[float]
    rise: list[float]
    is_asked: bool = False
    # Whether it gives the answer's values. It then counts as the best.
    is_answer: bool = False


@dataclass(frozen=True)
class Rebinding:
    """`verdict` is "supported" or "not_shown". `rival` and `lead` are those of the best of `rivals` by AIC.

    `other_sizes` has γ and the change in AIC for one bond more or less, where n_total was fixed. `gamma` is that of the
    answer; where groups have their own, it is the first group's. `statistic` is the rise of the envelope at γ = 0,
    and `evidence` is "titration", "valency" or "shape". The search `stopped_early` if nothing could show rebinding.
    A verdict that 0.2.0 stored has none of these.
    """

    verdict: str
    rival: str
    lead: float
    rivals: list[Rival]
    message: str
    ruled_out: list[str]
    other_sizes: list[dict[str, Any]]
    evidence: str | None = None
    statistic: float | None = None
    threshold: float | None = None
    gamma: Interval | None = None
    gamma_by_group: dict[str, Interval] = field(default_factory=dict)
    best_variant: str | None = None
    artefacts: list[str] = field(default_factory=list)
    profiles: list[VariantProfile] = field(default_factory=list)
    stopped_early: bool = False
    # The two parts of the message: a sentence for a paper, and the rest. A verdict stored by 0.3.0 has neither.
    finding: str = ""
    grounds: str = ""


@dataclass(frozen=True)
class Variation:
    """A refit with one assumption changed. `delta_aic` is None where the change leaves out events."""

    change: str
    delta_aic: float | None
    p_fit: float | None
    parameters: dict[str, Estimate]
    failure: str = ""

    @property
    def fits_as_well(self) -> bool | None:
        """Whether the data cannot tell it from the fit, or prefer it."""
        return None if self.delta_aic is None else self.delta_aic < CLEAR_LEAD
