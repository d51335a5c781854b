"""A fit's likelihood as an lmfit.Minimizer, for those who want lmfit's own ties, bounds and methods."""

import copy
import itertools
import re
import unicodedata
from dataclasses import replace
from typing import Any, NoReturn

import lmfit
import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.fitting.lmfit_search import IMPOSSIBLE, SQUARES_IT, method_named
from adhfit.fitting.result import Fit
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.parameters import Parameter
from adhfit.models.space import base_name

# The likelihood's shortcuts are checked anew this far, in our coordinates, from where they were last checked.
_TRUSTED, _TOLERANCE = 0.5, 1e-4
# Only so many of those places are remembered, so that a call costs the same however many came before.
_REMEMBERED = 256


class LikelihoodMinimizer(lmfit.Minimizer):
    """Its function is −2 ln L, so it leaves out whatever would take that for a residual."""

    def __init__(self, likelihood: Likelihood, parameters: lmfit.Parameters) -> None:
        super().__init__(self._deviance, parameters, calc_covar=False)
        self._own = dict(zip(parameters, likelihood.space.free, strict=True))
        self._coarse = likelihood
        self._places = np.empty((0, len(parameters)))
        self._checked: list[Likelihood] = []
        self._before_preparing: tuple[Any, Any] = (self.params, None)
        self.result: Any = None

    def prepare_fit(self, params: Any = None) -> Any:
        """lmfit cannot move a value that starts at its bound, so such a one starts a little inside."""
        self._before_preparing = self.params, self.result
        params = copy.deepcopy(self.params if params is None else params)
        for name, original in self._own.items():
            parameter = params[name]
            if parameter.vary and parameter.value in (parameter.min, parameter.max):
                low, high = original.scale.coordinate(np.clip([parameter.min, parameter.max], *original.limits))
                inward = min(0.5, 0.05 * (high - low))
                parameter.value = float(
                    original.scale.value(low + inward if parameter.value == parameter.min else high - inward)
                )
        return super().prepare_fit(params)

    def _deviance(self, trial: lmfit.Parameters) -> float:
        point = np.array([[own.scale.coordinate(trial[name].value) for name, own in self._own.items()]])
        return min(-2 * float(self._accurate_at(point)(point)[0]), IMPOSSIBLE)

    def _accurate_at(self, point: Floats) -> Likelihood:
        """The likelihood that was last checked near this point, or one that is checked now."""
        place = np.nan_to_num(point, posinf=IMPOSSIBLE, neginf=-IMPOSSIBLE)
        near = np.flatnonzero(np.all(np.abs(self._places - place) < _TRUSTED, axis=1))
        if len(near):
            return self._checked[near[-1]]
        rough = float(self._coarse(point)[0])
        checked = self._coarse.refined(point, _TOLERANCE + 1e-7 * abs(rough)) if rough > -IMPOSSIBLE else self._coarse
        self._places = np.vstack([self._places, place])[-_REMEMBERED:]
        self._checked = [*self._checked, checked][-_REMEMBERED:]
        return checked

    def minimize(self, method: str = "nelder", params: Any = None, **settings: Any) -> Any:
        """As lmfit's. The result's `residual[0]` is −2 ln L; its `chisqr`, `aic` and `bic` mean nothing."""
        return super().minimize(method_named(method), params, **settings)

    def emcee(self, params: Any = None, **settings: Any) -> Any:
        """As lmfit's, with flat priors within the bounds."""
        return super().emcee(params, **{"float_behavior": "chi2"} | settings)

    def leastsq(self, *arguments: Any, **settings: Any) -> NoReturn:
        """Refused, and with it `lmfit.conf_interval`, which calls it."""
        # conf_interval has just prepared a fit with one parameter held, which must not stay so.
        if self.result is not None and self.result.nfev == 0:
            self.params, self.result = self._before_preparing
        raise InputError(
            f"This method {SQUARES_IT} lmfit.conf_interval needs it, and so cannot be used. adhfit's own result has "
            "the intervals from the likelihood: see result.parameters and result.profiles."
        )

    least_squares = leastsq


def minimizer_of(result: Fit) -> LikelihoodMinimizer:
    """See `FitResult.to_lmfit`."""
    space, values = replace(result.space, fixed={}), result.space.values(result.point)
    parameters = lmfit.Parameters()
    for name, parameter in zip(valid_names([each.name for each in space.free]), space.free, strict=True):
        value, (low, high) = float(values[parameter.name]), _bounds(parameter)
        parameters.add(name, value, parameter.name not in result.space.fixed, min(low, value), max(high, value))
        parameters[name].user_data = {"name": parameter.name, "unit": parameter.unit}
    return LikelihoodMinimizer(Likelihood(result.data, space, result.maximum.likelihood.resolution), parameters)


def _bounds(parameter: Parameter) -> tuple[float, float]:
    """Its real bounds. The far limits of our search would leave lmfit's transform no digits."""
    widest = {"linear": (-np.inf, np.inf), "log": (0.0, np.inf), "logit": (0.0, 1.0)}[parameter.scale.kind]
    low, high = (parameter.limits[side] if parameter.is_bound[side] else widest[side] for side in (0, 1))
    return low, high


def valid_names(names: list[str]) -> list[str]:
    """k0[wild type] becomes k0_wild_type. Names that would coincide are all numbered, so none can be mistaken."""
    stems = [re.sub(r"\W+", "_", unicodedata.normalize("NFKC", name)).strip("_") for name in names]
    valid: list[str] = []
    for name, stem in zip(names, stems, strict=True):
        is_clear = name == stem or (stems.count(stem) == 1 and stem != base_name(name))
        numbered = (f"{stem}_{number}" for number in itertools.count(1))
        valid.append(stem if is_clear else next(each for each in numbered if each not in valid + stems))
    return valid
