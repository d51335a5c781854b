"""Ranks rival models on the same data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

import numpy as np

from adhfit.checks.assessment import checked_fit, wants_verdict
from adhfit.checks.calibrated_tests import can_test_rebinding, rebinding_test
from adhfit.checks.candidates import told_apart
from adhfit.checks.verdict.judging import add_verdict, family_of
from adhfit.checks.verdict.search import Known
from adhfit.errors import FitError, InputError
from adhfit.fitting.plan import Plan
from adhfit.fitting.result import Fit
from adhfit.observations.data import Data
from adhfit.options import as_list
from adhfit.progress import Progress
from adhfit.threads import in_threads
from adhfit.uncertainty.replicates import Runner

Ranked = TypeVar("Ranked", bound=Fit)


@dataclass(eq=False, repr=False)
class Ranking(Generic[Ranked]):
    """`results` by name, the lowest AIC first; `failures` says why any other model has none."""

    results: dict[str, Ranked]
    failures: dict[str, str] = field(default_factory=dict)

    @property
    def best(self) -> Ranked:
        """The result with the lowest AIC. It need not fit; see its warnings."""
        return next(iter(self.results.values()))

    @property
    def data(self) -> Data:
        """What every model was fitted to."""
        return self.best.data

    @property
    def judged(self) -> tuple[str, Ranked] | None:
        """The name and the result of the best cluster that has a verdict, which is the comparison's."""
        judged = [(name, result) for name, result in self.results.items() if result.rebinding]
        return min(
            judged, key=lambda each: "many_bonds" in [warning.code for warning in each[1].warnings], default=None
        )

    @property
    def deciding(self) -> Ranked:
        """The result whose verdict counts; the best, if none has one."""
        return self.judged[1] if self.judged else self.best

    def rows(self) -> list[dict[str, Any]]:
        """The table, as one dictionary per model."""
        results = list(self.results.values())
        excess = {name: np.array([getattr(result, name) for result in results]) for name in ("aic", "bic")}
        excess = {name: values - values.min() for name, values in excess.items()}
        weights = {name: np.exp(-values / 2) / np.exp(-values / 2).sum() for name, values in excess.items()}
        return [
            {
                "name": name,
                "model": result.model,
                "n_parameters": result.n_parameters,
                "log_likelihood": result.log_likelihood,
                **{
                    key: float(value)
                    for which in ("aic", "bic")
                    for key, value in (
                        (which, getattr(result, which)),
                        (f"delta_{which}", excess[which][index]),
                        (f"{which}_weight", weights[which][index]),
                    )
                },
                "p_fit": result.goodness_of_fit.p_value,
                "p_no_rebinding": result.rebinding_test.p_value if result.rebinding_test else None,
                "warnings": list(dict.fromkeys(warning.code for warning in result.warnings)),
                "verdict": result.rebinding.verdict if result.rebinding else None,
            }
            for index, (name, result) in enumerate(self.results.items())
        ]


def compare_plans(plans: Mapping[str, Plan], progress: bool) -> Ranking:
    """Fit each, and rank those that could be fitted."""

    def fitted(name: str) -> Fit | FitError:
        try:
            return checked_fit(plans[name], True, False, with_verdict=False)
        except FitError as error:
            return error
        finally:
            bar.advance()

    def judge(family: list[str]) -> None:
        """Its members share their variants, and so their verdict."""
        known: Known = {}
        for name in family:
            try:
                add_verdict(cast(Fit, outcomes[name]), False, known)
            except FitError as error:
                outcomes[name] = error
        bar.advance()

    # The largest models go first, so that the cores finish together.
    names = sorted(
        plans, key=lambda name: -len(plans[name].spaces[0].free) - 3 * plans[name].spaces[0].model.family.is_slow
    )
    with Progress("Models", len(plans), progress) as bar:
        outcomes = dict(zip(names, in_threads(fitted, names), strict=True))
    families: dict[str, list[str]] = {}
    for name in plans:
        if isinstance(found := outcomes[name], Fit) and wants_verdict(found):
            families.setdefault(family_of(found), []).append(name)
    with Progress("Verdicts", len(families), progress) as bar:
        in_threads(judge, list(families.values()))
    results = {name: found for name in plans if isinstance(found := outcomes[name], Fit)}
    failures = {name: str(outcomes[name]) for name in plans if name not in results}
    if not results:
        raise FitError(f"No model could be fitted. {next(iter(failures.values()))}")
    return ranked(results, failures)


def same_data(given: Mapping[str, Fit] | Sequence[Fit]) -> dict[str, Fit]:
    results = list(given.values()) if isinstance(given, Mapping) else as_list(given)
    if not results or not all(isinstance(result, Fit) for result in results):
        raise InputError("compare needs what adhfit.load returns, or a list of results of adhfit.fit.")
    first = results[0].data
    for data in (result.data for result in results):
        same_windows = [dataset.window for dataset in data.datasets] == [dataset.window for dataset in first.datasets]
        if data is not first and not (same_windows and data.to_dataframe().equals(first.to_dataframe())):
            raise InputError(
                "These results come from different data or dead times, so their likelihoods cannot be compared."
            )
    if isinstance(given, Mapping):
        return dict(given)
    return dict(zip(told_apart([result.space.model.describe() for result in results]), results, strict=True))


def ranked(results: dict[str, Fit], failures: dict[str, str]) -> Ranking:
    for result in results.values():
        if result.rebinding_test is None and can_test_rebinding(result):
            result.rebinding_test = rebinding_test(result, 0, Runner())
    return Ranking(dict(sorted(results.items(), key=lambda item: item[1].aic)), failures)
