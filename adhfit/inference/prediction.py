"""`predict`: lifetimes, survival and regime for given parameters."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from adhfit.arrays import Floats
from adhfit.errors import InputError, unknown_name
from adhfit.inference.experiment import Experiment, split_list
from adhfit.inference.queries import Predictor
from adhfit.inference.resampling import SAMPLING_DEPTH, times_at_hazard
from adhfit.inference.result import FitResult
from adhfit.models.constraints import as_pairs
from adhfit.models.laws import Bell, Constant
from adhfit.observations.window import Window
from adhfit.theory.approximations import regime
from adhfit.theory.deterministic import critical_force
from adhfit.units import quantity

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """A model's lifetimes at `forces`: in pN and s, or as f and τ if `dimensionless`."""

    predictor: Predictor
    forces: Floats
    dimensionless: bool = False

    @property
    def mean(self) -> Floats:
        """The mean lifetime at each force; NaN where vanishingly rare, huge clusters would set it."""
        predictor, values = self.predictor, self._values
        if predictor.space.model.kind == "poisson" and values["gamma"] * values["n_mean"] > 150:
            return np.full(len(self.forces), np.nan)
        return Predictor(predictor.space, predictor.points, predictor.window, predictor.group).mean(self.forces)[0]

    def quantile(self, share: float) -> Floats:
        """The time by which this share of the events has ended, at each force."""
        if not 0 < share < 1:
            raise InputError(f"share = {share}: give a number between 0 and 1.")
        return times_at_hazard(self.predictor, self.forces, np.full(len(self.forces), -np.log1p(-share)), 1.0)

    def survival(self, times: Any) -> Floats:
        """The share that outlasts each time, as [force, time]."""
        seconds = _seconds(times)
        return np.array([np.exp(self.predictor.log_survival(force, seconds)[0]) for force in self.forces])

    def rows(self) -> list[dict[str, Any]]:
        """One dictionary per force. The regime is given for clusters of Bell bonds that share the load."""
        model, values = self.predictor.space.model, self._values
        rows: list[dict[str, Any]] = [
            {"force": float(force), "mean_lifetime": float(mean), "median_lifetime": float(median)}
            for force, mean, median in zip(self.forces, self.mean, self.quantile(0.5), strict=True)
        ]
        if model.kind == "cluster" and type(model.law) in (Bell, Constant) and model.shared_load:
            per_force = values.get("x_b", 0.0) / model.thermal
            limit = float(critical_force(model.n_total, values["gamma"]) / per_force) if per_force > 0 else None
            for row in rows:
                row |= {
                    "critical_force": limit,
                    "regime": regime(model.n_total, row["force"] * per_force, values["gamma"]),
                }
        return rows

    def to_dict(self, times: Any = ()) -> dict[str, Any]:
        """What `adhfit predict --json` prints; each row has the survival at `times`."""
        rows = [
            row | {"survival": shares.tolist()} for row, shares in zip(self.rows(), self.survival(times), strict=True)
        ]
        return {
            "format_version": 1,
            "dimensionless": self.dimensionless,
            "times": _seconds(times).tolist(),
            "rows": rows,
        }

    def to_dataframe(self) -> "pd.DataFrame":
        """One row per force."""
        import pandas as pd

        return pd.DataFrame(self.rows())

    def plot(self) -> "Figure":
        """Mean lifetime against force, and the survival at each force."""
        from adhfit.reporting.figures import prediction

        return prediction(self)

    def __repr__(self) -> str:
        from adhfit.reporting.text import prediction_text

        return prediction_text(self)

    @property
    def _values(self) -> Any:
        space = self.predictor.space
        return space.in_group(space.values(self.predictor.points[0]), self.predictor.group)


def predict(model: str | None = None, *, parameters: Any, forces: Any = None, **options: Any) -> Prediction:
    """Lifetimes for given parameters; the arguments are those of `simulate`.

    Without k0 and F_b the answer is dimensionless, and `forces` (or a parameter `f`) are f = F/F_b.
    """
    values = as_pairs(parameters, "parameters")
    dimensionless = not any(name.startswith(("k0", "F_b", "x_b")) for name in values) and options.get("law") is None
    if dimensionless:
        forces = values.pop("f", forces)
        for force in split_list(forces):
            quantity(force, "number", "Without k0 and F_b, forces are dimensionless; f")
        values |= {"k0": 1.0, "F_b": 1.0}
    experiment = Experiment.of(model, values, forces, options)
    if experiment.window != Window(experiment.window.dead_time):
        raise InputError("predict takes a dead time only. For a cut-off or frames, use simulate.")
    return Prediction(experiment.predictor, experiment.forces, dimensionless)


def predict_from_fit(result: FitResult, forces: ArrayLike, group: str | None) -> Prediction:
    """Lifetimes at the fitted values."""
    space = result.space
    if group is None and space.per_group:
        raise InputError(f"The groups have parameters of their own. Give group=, one of: {', '.join(space.groups)}.")
    if group is not None and group not in space.groups:
        raise unknown_name("group", group, space.groups)
    loads = np.array([quantity(force, "force", "force") for force in split_list(forces)])
    if loads.any() and not result.data.has_force:
        raise InputError("The data had no forces, so the fit cannot predict the lifetime under one.")
    return Prediction(Predictor(space, result.point, Window(), group or "", depth=SAMPLING_DEPTH), loads)


def _seconds(times: Any) -> Floats:
    return np.array([quantity(time, "time", "time") for time in split_list(times)], dtype=float)
