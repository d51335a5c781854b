"""What follows from a fit or a plan: the plain records of the lower layers, with the methods that show them."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

from adhfit.arrays import Floats
from adhfit.console import printable
from adhfit.errors import InputError
from adhfit.fitting.estimates import BootstrapDraws, Draws, PosteriorDraws, Variation
from adhfit.fitting.result import Fit
from adhfit.lazy import import_quietly
from adhfit.planning.design import StudyPrecision
from adhfit.planning.prediction import Lifetimes
from adhfit.planning.solving import Inversion
from adhfit.reporting.text.following import replaced_note
from adhfit.reporting.text.layout import table, wrapped
from adhfit.reporting.text.plan import design_text
from adhfit.reporting.text.tables import sensitivity_records, sensitivity_rows
from adhfit.reporting.text.terminal import draws_text, prediction_text, solution_text

if TYPE_CHECKING:
    import pandas as pd
    from _typeshed import DataclassInstance
    from matplotlib.figure import Figure

Outcome = TypeVar("Outcome", bound="_OfAModel")


def fields_of(record: "DataclassInstance") -> dict[str, Any]:
    """By name, and not copied."""
    return {each.name: getattr(record, each.name) for each in fields(record)}


class _OfAModel:
    """What a `_method` of a result has given. If an answer has replaced that result's model, it says so when shown."""

    _method = ""
    _result: Fit | None = None

    @property
    def note(self) -> str:
        """The line that says so; else ""."""
        return replaced_note(self._result, self._method) if self._result else ""

    def _shown(self, text: str) -> str:
        return printable(f"{text}\n\n{wrapped(self.note)}" if self.note else text)


class _ShownDraws(_OfAModel, Draws):
    def __repr__(self) -> str:
        return self._shown(draws_text(self))

    def _repr_html_(self) -> str:
        from adhfit.reporting.page import result_snippet

        return result_snippet(self, self.note)


class Posterior(_ShownDraws, PosteriorDraws):
    """What `FitResult.sample` returns: `parameters` (medians with central 95% intervals), `samples` and diagnostics."""

    _method = "sample"

    def plot(self) -> "Figure":
        """The corner plot."""
        from adhfit.reporting.charts.figures import corner

        return corner(self)

    def to_arviz(self) -> Any:
        """Return the samples for ArviZ, which needs the extra `adhfit[arviz]`. A ratio is named `k0[b] over k0[a]`.

        Each walker is a chain. Walkers are not independent, so R-hat is only a guide.
        """
        try:
            arviz = import_quietly("arviz")
        except ImportError:
            raise InputError("This needs ArviZ. Install adhfit with its extra: adhfit[arviz].") from None
        # In a netCDF file, a slash would start a subgroup.
        names = [name.replace("]/", "] over ").replace("/", "∕") for name in self.samples]
        chains = {
            name: each.reshape(-1, self.walkers).T for name, each in zip(names, self.samples.values(), strict=True)
        }
        is_old = arviz.__version__.startswith("0.")
        return arviz.from_dict(posterior=chains) if is_old else arviz.from_dict({"posterior": chains})


class Bootstrap(_ShownDraws, BootstrapDraws):
    """What `FitResult.bootstrap` returns: `parameters` with percentile intervals, `samples` and `failed`."""

    _method = "bootstrap"


class Prediction(_OfAModel, Lifetimes):
    """What `predict` returns: a model's lifetimes at `forces`."""

    _method = "predict"

    @property
    def forces(self) -> Floats:
        """The forces; under a ramp, the loading rates."""
        return self.loads

    def plot(self) -> "Figure":
        """Mean lifetime against force, and the survival at each force."""
        from adhfit.reporting.charts.figures import prediction

        return prediction(self)

    def __repr__(self) -> str:
        return self._shown(prediction_text(self))


class Design(StudyPrecision):
    """What `design` returns: the standard error of each of `parameters`, and the `power` to show each ratio."""

    def plot(self) -> "Figure":
        """The predicted lifetimes against what the instrument sees."""
        from adhfit.reporting.charts.figures import plan

        return plan(self)

    def __repr__(self) -> str:
        return printable(design_text(self))


class Solution(Inversion):
    """What `solve` returns: its `status` ("one", "none" or "many"), a `message`, and `parameters`."""

    def __repr__(self) -> str:
        return printable(solution_text(self))


class Sensitivity(_OfAModel, list[Variation]):
    """What `FitResult.sensitivity` returns: for each `change`, its `delta_aic`, `p_fit` and `parameters`."""

    _method = "sensitivity"
    _result: Fit

    def __init__(self, result: Fit) -> None:
        super().__init__(result.variations or [])
        self._result = result

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per change and parameter."""
        import pandas as pd

        header, *rows = sensitivity_records(self._result)
        return pd.DataFrame(rows, columns=header)

    def plot(self) -> "Figure":
        """The forest plot."""
        from adhfit.reporting.charts.figures import forest_of

        return forest_of(self._result)

    def __repr__(self) -> str:
        return self._shown(table(sensitivity_rows(self._result)))


def as_posterior(draws: PosteriorDraws, of: Fit | None = None) -> Posterior:
    """The plain record, with the methods that users call. So too for the others below."""
    return _belonging_to(of, Posterior(**fields_of(draws)))


def as_bootstrap(draws: BootstrapDraws, of: Fit | None = None) -> Bootstrap:
    return _belonging_to(of, Bootstrap(**fields_of(draws)))


def as_prediction(lifetimes: Lifetimes, of: Fit | None = None) -> Prediction:
    return _belonging_to(of, Prediction(**fields_of(lifetimes)))


def _belonging_to(result: Fit | None, outcome: Outcome) -> Outcome:
    vars(outcome)["_result"] = result  # a prediction is frozen
    return outcome


def as_design(precision: StudyPrecision) -> Design:
    return Design(**fields_of(precision))


def as_solution(inversion: Inversion) -> Solution:
    return Solution(**fields_of(inversion))
