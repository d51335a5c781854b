"""A fit's likelihood as an lmfit.Minimizer, for those who want lmfit's own ties, bounds and methods."""

import re
import unicodedata
from dataclasses import replace
from typing import Any, NoReturn

import lmfit
import numpy as np

from adhfit.errors import InputError
from adhfit.fitting.lmfit_search import IMPOSSIBLE, SQUARES_IT
from adhfit.fitting.result import Fit
from adhfit.likelihood.likelihood import Likelihood
from adhfit.models.parameters import Parameter

# lmfit cannot move a value that starts at its bound, so such a one starts this far inside, on its own scale.
_INSIDE = 0.01


class LikelihoodMinimizer(lmfit.Minimizer):
    """Its function is −2 ln L, so it leaves out whatever would take that for a residual."""

    def minimize(self, method: str = "nelder", params: Any = None, **settings: Any) -> Any:
        """As lmfit's. The result's `residual[0]` is −2 ln L; its `chisqr`, `aic` and `bic` mean nothing."""
        return super().minimize(method, params, **settings)

    def emcee(self, params: Any = None, **settings: Any) -> Any:
        """As lmfit's, with flat priors within the bounds."""
        return super().emcee(params, **{"float_behavior": "chi2"} | settings)

    def leastsq(self, *arguments: Any, **settings: Any) -> NoReturn:
        """Refused."""
        raise InputError(f"This method {SQUARES_IT}")

    least_squares = leastsq


def minimizer_of(result: Fit) -> LikelihoodMinimizer:
    """See `FitResult.to_lmfit`."""
    fitted, values = result.space, result.space.values(result.point)
    # Its shortcuts are checked over the whole 95% region.
    region = [result.point, *(end.point for ends in result.ends.values() for end in ends if end.ending == "closed")]
    region = [point for point in region if point is not None and len(point) == len(result.point)]
    resolution = result.maximum.likelihood.refined(np.array(region), 2e-3).resolution
    space = replace(fitted, fixed={})
    likelihood, parameters = Likelihood(result.data, space, resolution), lmfit.Parameters()
    names = valid_names([each.name for each in space.free])
    for name, each in zip(names, space.free, strict=True):
        value, is_free = float(values[each.name]), each.name not in fitted.fixed
        low, high = _bounds(each)
        if is_free and value in (low, high):
            value = float(each.scale.value(each.scale.coordinate(value) + (_INSIDE if value == low else -_INSIDE)))
        parameters.add(name, value, is_free, min(low, value), max(high, value))
        parameters[name].user_data = {"name": each.name, "unit": each.unit}

    def deviance(trial: lmfit.Parameters) -> float:
        point = [each.scale.coordinate(trial[name].value) for name, each in zip(names, space.free, strict=True)]
        return min(-2 * float(likelihood(np.array([point]))[0]), IMPOSSIBLE)

    return LikelihoodMinimizer(deviance, parameters, calc_covar=False)


def _bounds(parameter: Parameter) -> tuple[float, float]:
    """Its real bounds. The far limits of our search would leave lmfit's transform no digits."""
    widest = {"linear": (-np.inf, np.inf), "log": (0.0, np.inf), "logit": (0.0, 1.0)}[parameter.scale.kind]
    low, high = (parameter.limits[side] if parameter.is_bound[side] else widest[side] for side in (0, 1))
    return low, high


def valid_names(names: list[str]) -> list[str]:
    """k0[wild type] becomes k0_wild_type. Names that then coincide are numbered."""
    found: list[str] = []
    for name in names:
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", unicodedata.normalize("NFKD", name)).strip("_") or "parameter"
        valid, count = stem, 1
        while valid in found or (valid != name and valid in names):
            count += 1
            valid = f"{stem}_{count}"
        found.append(valid)
    return found
