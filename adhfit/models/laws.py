"""Force laws: the rate at which one bond breaks under a force."""

import copy
import inspect
import math
import runpy
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import exprel

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError, unknown_name
from adhfit.models.parameters import PEAK, ByName, Parameter, Quantity, Scale, Typical, distance, rate


class Law(ABC):
    """A force law. `thermal` is kT in pN nm; values broadcast against the force in pN."""

    name: str
    # Whether x_b stands for a force scale F_b = kT/x_b; and whether the rate is k0·exp(F/F_b) and nothing else.
    has_force_scale = False
    is_exponential = False

    @abstractmethod
    def parameters(self, typical: Typical, thermal: float) -> list[Parameter]:
        """What the law depends on."""

    @abstractmethod
    def log_rate(self, force: Floats, values: ByName, thermal: float) -> Values:
        """ln of the rate in 1/s."""

    def integral(self, force: Floats, values: ByName, thermal: float) -> Floats | None:
        """The rate integrated from zero force, in pN/s, where that has a closed form."""
        return None

    def peak(self, thermal: float) -> list[Quantity]:
        """The force at which the lifetime is longest, and that lifetime; nothing for a law without a peak."""
        return []

    def phrase(self) -> str:
        """The law within a model's description."""
        return f"{self.name} law"

    def method(self) -> str:
        """The law in a paper's methods."""
        return "Each bond broke at a rate that followed a custom force law."


class Constant(Law):
    """k0: the rate at the one condition of data without forces."""

    name = "constant"
    is_exponential = True

    def phrase(self) -> str:
        return ""

    def method(self) -> str:
        return "Each bond broke at the rate k0."

    def parameters(self, typical: Typical, thermal: float) -> list[Parameter]:
        return [rate("k0", typical)]

    def log_rate(self, force: Floats, values: ByName, thermal: float) -> Values:
        return np.log(values["k0"])

    def integral(self, force: Floats, values: ByName, thermal: float) -> Floats:
        return values["k0"] * force


class Bell(Law):
    """k0·exp(F·x_b/kT). x_b may be zero or negative, so it is fitted in place of F_b."""

    name = "bell"
    has_force_scale = is_exponential = True

    def phrase(self) -> str:
        return "Bell's law"

    def method(self) -> str:
        return "Each bond broke at the rate k0·exp(F/F_b) (Bell, 1978)."

    def parameters(self, typical: Typical, thermal: float) -> list[Parameter]:
        return [replace(rate("k0", typical), remedy="measure at forces near zero"), distance("x_b", typical, thermal)]

    def log_rate(self, force: Floats, values: ByName, thermal: float) -> Values:
        return np.log(values["k0"]) + force * (values["x_b"] / thermal)

    def integral(self, force: Floats, values: ByName, thermal: float) -> Floats:
        return values["k0"] * force * exprel(force * (values["x_b"] / thermal))


class CatchSlip(Bell):
    """Bell's rate plus k_catch·exp(−F/F_catch)."""

    name = "catch-slip"
    is_exponential = False
    phrase = Law.phrase

    def method(self) -> str:
        return "Each bond broke at the rate k0·exp(F/F_b) + k_catch·exp(−F/F_catch)."

    def parameters(self, typical: Typical, thermal: float) -> list[Parameter]:
        k0, x_b = super().parameters(typical, thermal)
        force, remedy = typical.force, "measure at more low forces, or use Bell's law"
        return [
            replace(k0, starts=(0.01 / typical.long, 3 / typical.long)),
            replace(
                x_b, limits=(0.0, x_b.limits[1]), starts=(x_b.scale.size, 7 * x_b.scale.size), is_bound=(True, False)
            ),
            replace(rate("k_catch", typical), remedy=remedy),
            Parameter("F_catch", "pN", Scale(), (force * 1e-3, force * 1e4), (0.05 * force, force), remedy=remedy),
        ]

    def log_rate(self, force: Floats, values: ByName, thermal: float) -> Values:
        catch = np.log(values["k_catch"]) - force / values["F_catch"]
        return np.logaddexp(super().log_rate(force, values, thermal), catch)

    def integral(self, force: Floats, values: ByName, thermal: float) -> Floats:
        return super().integral(force, values, thermal) + values["k_catch"] * force * exprel(-force / values["F_catch"])

    def peak(self, thermal: float) -> list[Quantity]:
        def force(values: ByName) -> Values:
            slip, catch = np.maximum(values["x_b"] / thermal, 1e-300), 1 / values["F_catch"]
            return np.maximum(np.log(values["k_catch"] * catch / values["k0"]) - np.log(slip), 0.0) / (slip + catch)

        def lifetime(values: ByName) -> Values:
            return np.exp(-self.log_rate(force(values), values, thermal))

        inputs = ("k0", "x_b", "k_catch", "F_catch")
        return [Quantity(PEAK[0], "pN", inputs, force), Quantity(PEAK[1], "s", inputs, lifetime)]


class Dudko(Bell):
    """Dudko, Hummer and Szabo (2006): the barrier, in kT, sinks and draws nearer. With none left, no bond holds."""

    name = "dudko"
    is_exponential = False

    def phrase(self) -> str:
        return "Dudko's law"

    def method(self) -> str:
        return "Each bond broke at the rate of Dudko, Hummer and Szabo (2006)."

    def parameters(self, typical: Typical, thermal: float) -> list[Parameter]:
        barrier = Parameter(
            "barrier", "", Scale(), (0.1, 1e5), (5.0, 60.0), remedy="measure at higher forces, or use Bell's law"
        )
        shape = Parameter("nu", "", Scale("logit"), (1e-3, 1 - 1e-9), (0.4, 0.8), usual=2 / 3)
        return [*super().parameters(typical, thermal), barrier, shape]

    def log_rate(self, force: Floats, values: ByName, thermal: float) -> Values:
        log_y, fall = self._fall(force, values, thermal)
        return np.where(np.isnan(log_y), 1e3, np.log(values["k0"]) + (1 / values["nu"] - 1) * log_y + fall)

    def integral(self, force: Floats, values: ByName, thermal: float) -> Floats:
        log_y, fall = self._fall(force, values, thermal)
        work = force * values["x_b"] / thermal
        return np.where(np.isnan(log_y), np.inf, values["k0"] * force * np.where(work == 0, 1.0, np.expm1(fall) / work))

    def _fall(self, force: Floats, values: ByName, thermal: float) -> tuple[Floats, Floats]:
        """ln y, and how far the barrier has sunk."""
        log_y = np.log1p(-values["nu"] * force * values["x_b"] / (thermal * values["barrier"]))
        return log_y, -values["barrier"] * np.expm1(log_y / values["nu"])


@dataclass(frozen=True)
class UserLaw(Law):
    """A function `rate(force, a=1.0, ...)` in 1/s. A parameter whose default is zero or less may take any sign."""

    name: str
    function: Callable[..., Any] | None
    defaults: dict[str, float | None]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "UserLaw":
        """The law that a function states. Switches, and what `functools.partial` has set, are not fitted."""
        name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
        try:
            arguments = list(inspect.signature(function).parameters.values())[1:]
        except (TypeError, ValueError):
            raise InputError(f"The force law '{name}' must be written as rate(force, k0=1.0, ...).") from None
        given = getattr(function, "keywords", {})
        arguments = [
            each for each in arguments if each.name not in given and not isinstance(each.default, bool | np.bool_)
        ]
        reserved = {"gamma", "k_on", "n_total", "n_closed", "n_mean", "F_c"}
        for argument in arguments:
            is_number = argument.default is argument.empty or isinstance(argument.default, int | float)
            if argument.name in reserved or not is_number or argument.kind.name.startswith("VAR"):
                raise InputError(
                    f"The force law '{name}' cannot have the argument '{argument}'. Write it as "
                    f"rate(force, k0=1.0, ...), with numbers as defaults, and without {', '.join(sorted(reserved))}."
                )
        return cls(name, function, {a.name: None if a.default is a.empty else float(a.default) for a in arguments})

    def parameters(self, typical: Typical, thermal: float) -> list[Parameter]:
        parameters = []
        for name, default in self.defaults.items():
            if name == "k0":
                parameters.append(rate(name, typical))
            elif default is None or default > 0:
                centre, spread = (default, 3.0) if default else (math.sqrt(typical.force), 30.0)
                limits, starts = (centre * 1e-12, centre * 1e12), (centre / spread, centre * spread)
                parameters.append(Parameter(name, "pN" if name == "F_b" else "", Scale(), limits, starts))
            else:
                size = abs(default) or 1 / typical.force
                starts = (default - size, default + size)
                parameters.append(Parameter(name, "", Scale("linear", size), (-1e4 * size, 1e4 * size), starts))
        return parameters

    def log_rate(self, force: Floats, values: ByName, thermal: float) -> Values:
        if self.function is None:
            raise InputError(f"This result used the force law '{self.name}'. Pass it: load_result(DIR, law=function).")
        arguments = {name: values[name] for name in self.defaults}
        try:
            try:
                # Copies, as the function may change its arguments in place.
                rates = self.function(force.copy(), **{name: copy.copy(value) for name, value in arguments.items()})
            except (TypeError, ValueError):  # written for single numbers
                rates = np.vectorize(self._scalar_rate, otypes=[float])(force, **arguments)
            shape = np.broadcast_shapes(force.shape, *map(np.shape, arguments.values()))
            if np.iscomplexobj(rates) or rates is None:
                raise TypeError(f"it returned {'None' if rates is None else 'complex numbers'}")
            return np.log(np.broadcast_to(np.asarray(rates, dtype=float), shape))
        except Exception as error:
            raise InputError(
                f"The force law '{self.name}' failed with {error!r}. It must return a rate in 1/s."
            ) from error

    def undefined_at(self, forces: Floats, values: ByName, thermal: float) -> str:
        """A sentence if the law gives no rate at one of these forces, and else ""."""
        with np.errstate(all="ignore"):
            missing = np.isnan(self.log_rate(forces, values, thermal)).ravel()
        if not missing.any():
            return ""
        where = ", ".join(f"{name} = {float(values[name]):.4g}" for name in self.defaults)
        return f"The force law '{self.name}' gives NaN or a negative rate at {forces[missing][0]:.4g} pN, with {where}."

    def _scalar_rate(self, force: float, **arguments: float) -> float:
        assert self.function is not None
        try:
            return float(self.function(force, **arguments))
        except (ArithmeticError, ValueError):
            return math.nan


LAWS: dict[str, Law] = {law.name: law for law in (Bell(), CatchSlip(), Dudko())}


def find_law(law: Any) -> Law:
    """A law from its name, a function, or "FILE.py:FUNCTION"."""
    if isinstance(law, UserLaw):
        return law
    if callable(law):
        return UserLaw.of(law)
    path, _, function = str(law).rpartition(":")
    if not path.endswith(".py"):
        name = str(law).replace("_", "-")
        if name not in LAWS:
            raise unknown_name("force law", str(law), [*LAWS, "FILE.py:FUNCTION"])
        return LAWS[name]
    try:
        defined = runpy.run_path(str(Path(path)))
    except Exception as error:
        raise InputError(f"{path} could not be run: {error!r}. Check the path and the code.") from error
    if not callable(defined.get(function)):
        raise unknown_name(f"function in {path}", function, [name for name in defined if callable(defined[name])])
    return UserLaw.of(defined[function])
