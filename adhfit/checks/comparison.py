"""Ranks rival models on the same data."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar, cast

import numpy as np

from adhfit.checks.answer.steps import add_answer, answer_later
from adhfit.checks.assessment import checked_fit, wants_checks, wants_verdict, with_intervals
from adhfit.checks.calibrated_tests import can_test_rebinding, rebinding_test
from adhfit.checks.candidates import told_apart
from adhfit.checks.variants.store import Store
from adhfit.checks.variants.variants import family_of
from adhfit.errors import FitError, InputError
from adhfit.fitting.estimates import CLEAR_LEAD
from adhfit.fitting.plan import Plan
from adhfit.fitting.result import Fit, LazyAnswer
from adhfit.observations.data import Data
from adhfit.options import as_list
from adhfit.progress import Progress
from adhfit.threads import in_threads
from adhfit.uncertainty.replicates import Runner

Ranked = TypeVar("Ranked", bound=Fit)


class Ranking(Generic[Ranked]):
    """`results` by name, the lowest AIC first; `failures` says why any other model has none."""

    def __init__(self, results: dict[str, Ranked], failures: dict[str, str] | None = None) -> None:
        self.failures = failures or {}
        # As `results`, but the `unfinished` have no intervals yet, as a ranking needs none.
        self.fits = results
        self.unfinished: set[str] = set()
        # Those of the verdicts, by family.
        self.variants: dict[str, Store] = {}

    @property
    def results(self) -> dict[str, Ranked]:
        """Every model, with its intervals."""
        self.finish(list(self.fits))
        return self.fits

    @property
    def best(self) -> Ranked:
        """The result with the lowest AIC. It need not fit; see its warnings."""
        return next(iter(self.fits.values()))

    @property
    def data(self) -> Data:
        """What every model was fitted to."""
        return self.best.data

    @property
    def judged(self) -> tuple[str, Ranked] | None:
        """The name and the result of the best cluster that has a verdict, which is the comparison's."""
        judged = [(name, result) for name, result in self.fits.items() if result.rebinding]
        return min(judged, key=lambda each: each[1].warns("many_bonds"), default=None)

    @property
    def deciding(self) -> Ranked:
        """The result whose verdict counts; the best, if none has one."""
        return self.judged[1] if self.judged else self.best

    def rows(self) -> list[dict[str, Any]]:
        """The table, as one dictionary per model, with every warning and test."""
        self.finish(list(self.fits))
        return self.rows_so_far()

    def rows_so_far(self) -> list[dict[str, Any]]:
        """The table's rows, without what only the intervals of the unfinished models could show."""
        results = list(self.fits.values())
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
                "warnings": list(dict.fromkeys(warning.code for warning in result.own_warnings)),
                "verdict": result.rebinding.verdict if result.rebinding else None,
            }
            for index, (name, result) in enumerate(self.fits.items())
        ]

    def shown(self) -> list[str]:
        """The models whose numbers or warnings the answer gives: those near the best, and the one that is judged."""
        near = [name for name, result in self.fits.items() if result.aic < self.best.aic + CLEAR_LEAD]
        return near + ([self.judged[0]] if self.judged else [])

    def finish(self, names: list[str], progress: bool = False) -> None:
        """Give these models their intervals. A profile may come upon a higher maximum, and so change the order."""
        if not (waiting := [name for name in self.fits if name in names and name in self.unfinished]):
            return
        profiled = _on_all_cores(lambda name: with_intervals(self.fits[name]), waiting, "Profiling", progress)
        self.unfinished -= set(waiting)
        fits = {name: each for name, each in {**self.fits, **profiled}.items() if isinstance(each, Fit)}
        best = min(fits, key=lambda name: fits[name].aic, default=None)
        self.take(_with_verdicts(profiled, self.variants, progress, best))
        for name, result in self.fits.items():  # only the best model gets an answer
            if result is not self.best:
                result.lazy_answer = LazyAnswer()
            elif result.lazy_answer.known is None and name not in self.unfinished and wants_checks(result):
                answer_later(result, progress)

    def take(self, outcomes: Mapping[str, Fit | FitError]) -> None:
        """Rank these with the others."""
        for name, outcome in outcomes.items():
            if isinstance(outcome, FitError):
                self.failures[name] = str(outcome)
                self.fits.pop(name, None)
                continue
            if name not in self.unfinished and outcome.rebinding_test is None and can_test_rebinding(outcome):
                outcome = copy.copy(outcome)  # it may be the user's own result
                outcome.rebinding_test = rebinding_test(outcome, 0, Runner())
            self.fits[name] = self._as_result(outcome)
        if not self.fits:
            raise FitError(f"No model could be fitted. {next(iter(self.failures.values()))}")
        self.fits = dict(sorted(self.fits.items(), key=lambda item: item[1].aic))

    def _as_result(self, fit: Fit) -> Ranked:
        return cast(Ranked, fit)


def compare_plans(plans: Mapping[str, Plan], progress: bool, ranking: Ranking) -> None:
    """Fit each into the ranking. Only those that its answer shows get their intervals at once."""

    def size(name: str) -> int:
        space = plans[name].spaces[0]
        return len(space.free) + 3 * space.model.family.is_slow

    largest_first = sorted(plans, key=size, reverse=True)  # so that the cores finish together
    outcomes = _on_all_cores(
        lambda name: checked_fit(plans[name], intervals=False, progress=False, sensitivity=False),
        largest_first,
        "Models",
        progress,
    )
    ranking.unfinished = set(plans)
    ranking.take(_with_verdicts({name: outcomes[name] for name in plans}, ranking.variants, progress))
    while ranking.unfinished.intersection(ranking.shown()):
        ranking.finish(ranking.shown(), progress)


def _on_all_cores(
    work: Callable[[str], Fit], names: list[str], label: str, progress: bool
) -> dict[str, Fit | FitError]:
    def tried(name: str) -> Fit | FitError:
        try:
            return work(name)
        except FitError as error:
            return error
        finally:
            bar.advance()

    with Progress(label, len(names), progress) as bar:
        return dict(zip(names, in_threads(tried, names), strict=True))


def _with_verdicts(
    outcomes: dict[str, Fit | FitError], variants: dict[str, Store], progress: bool, best: str | None = None
) -> dict[str, Fit | FitError]:
    """The members of a family share their variants, and so their verdict. The `best` also gets its answer."""
    families: dict[str, dict[str, Fit]] = {}
    for name, outcome in outcomes.items():
        if isinstance(outcome, Fit) and wants_verdict(outcome):
            families.setdefault(family_of(outcome), {})[name] = outcome

    def judge(family: str) -> None:
        for name, result in families[family].items():
            try:
                add_answer(result, progress, variants.setdefault(family, Store()), verdict_only=name != best)
            except FitError as error:
                outcomes[name] = error
        bar.advance()

    with Progress("Verdicts", len(families), progress) as bar:
        in_threads(judge, list(families))
    return outcomes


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
