"""Priors. The default is flat in each coordinate, between the limits of the search."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError, unknown_name
from adhfit.models.constraints import resolve
from adhfit.models.parameters import Parameter, dimension
from adhfit.models.space import Space
from adhfit.options import as_pairs
from adhfit.units import positive_quantity, quantity, with_error, with_last_unit

_FAMILIES = ("normal", "lognormal", "uniform", "loguniform")


@dataclass(frozen=True)
class Prior:
    """A scipy.stats distribution of one free parameter; or, if `thermal` is set, of F_b = thermal/x_b."""

    index: int
    parameter: Parameter
    distribution: Any
    description: str
    thermal: float = 0.0

    def log_density(self, coordinate: Floats) -> Floats:
        """The density per unit of the coordinate, up to a constant."""
        value = self.parameter.scale.value(coordinate)
        with np.errstate(all="ignore"):
            if self.thermal:
                return self.distribution.logpdf(self.thermal / value) - 2 * np.log(np.abs(value))
            return self.distribution.logpdf(value) + self.parameter.scale.log_slope(coordinate)

    def span(self, tail: float) -> Floats:
        """The coordinates that leave out this share of the prior on each side; infinite where there is no end."""
        ends = self.distribution.ppf([tail, 1 - tail])
        with np.errstate(all="ignore"):
            ends = self.thermal / np.maximum(ends[::-1], 0.0) if self.thermal else ends
            coordinates = self.parameter.scale.coordinate(ends)
            return np.where(np.isnan(coordinates), [-np.inf, np.inf], coordinates)


def read_priors(given: Any, space: Space) -> list[Prior]:
    """The priors that the user gave."""
    priors = []
    for name, text in as_pairs(given, "priors").items():
        named, reciprocal = resolve(name, space.model, space.parameters)
        for parameter in named:
            if parameter not in space.free:
                raise InputError(f"{name} is fixed, so it cannot have a prior. Keep one of the two.")
            unit = "pN" if reciprocal else parameter.unit
            distribution, words = _distribution(text, dimension(unit), f"the prior of {name}")
            description = f"{'F_b ' if reciprocal else ''}{words} {unit}".strip()
            thermal = space.model.bond.thermal if reciprocal else 0.0
            priors.append(Prior(space.free.index(parameter), parameter, distribution, description, thermal))
    if len({prior.index for prior in priors}) < len(priors):
        raise InputError("A parameter has two priors; F_b and x_b are one parameter. Give one.")
    return priors


def describe_priors(priors: list[Prior], space: Space) -> dict[str, str]:
    """The prior of every free parameter, in words."""
    described = {}
    for parameter in space.free:
        scale, name = parameter.scale, parameter.name
        shifted = f"ln({name} + {scale.size:g})" if scale.size else f"ln {name}"
        flat_in = {"linear": name, "logit": f"the log-odds of {name}", "log": shifted}[scale.kind]
        low, high = parameter.limits
        described[name] = f"flat in {flat_in}, from {low:.3g} to {high:.3g} {parameter.unit}".strip()
    return described | {prior.parameter.name: prior.description for prior in priors}


def _distribution(given: Any, dimension: str, name: str) -> tuple[Any, str]:
    from scipy import stats

    if hasattr(given, "logpdf") and hasattr(given, "ppf"):
        family = getattr(getattr(given, "dist", None), "name", type(given).__name__)
        return given, f"{family} with 95% from {given.ppf(0.025):.3g} to {given.ppf(0.975):.3g}"
    call = re.fullmatch(r"\s*([\w-]+)\s*\(([^,]+),([^,]+)\)\s*", given) if isinstance(given, str) else None
    if call is None or call[1] == "normal":
        text = "+-".join(map(str, given)) if isinstance(given, tuple | list) else given
        mean, error = with_error(f"{call[2]}+-{call[3]}" if call else text, dimension, name)
        if not error:
            raise InputError(f"{name}: '{given}' has no width. Write 10+-2, or such as lognormal(10, 0.3).")
        return stats.norm(mean, error), f"normal, {mean:g} ± {error:g}"
    family = call[1].replace("-", "").replace("_", "")
    if family not in _FAMILIES:
        raise unknown_name("prior", call[1], _FAMILIES)
    # The two limits of a range share a unit at the end; the spread of a log-normal has none.
    arguments = [call[2], call[3]] if family == "lognormal" else with_last_unit([call[2], call[3]])
    first = (quantity if family == "uniform" else positive_quantity)(arguments[0], dimension, name)
    if family == "lognormal":
        spread = positive_quantity(arguments[1], "number", name)
        return stats.lognorm(spread, scale=first), f"log-normal with {spread:g} in ln, median {first:g}"
    last = quantity(arguments[1], dimension, name)
    if last <= first:
        raise InputError(f"{name}: in '{given}', the second limit must exceed the first.")
    distribution = stats.uniform(first, last - first) if family == "uniform" else stats.loguniform(first, last)
    return distribution, f"{family} from {first:g} to {last:g}"
