"""What sets the number of bonds in a contact."""

import itertools
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from adhfit.errors import InputError
from adhfit.observations.amounts import listed_amounts
from adhfit.options import SurfaceOptions
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION
from adhfit.units import dimension_of, factor, quantity, split_quantity

PER_AREA = "1/µm²"
# The most surfaces in one table.
MAX_SURFACES = 1000
# Each variable, as one and as several are called.
VARIABLES = {
    "density": ("density", "densities"),
    "receptor_density": ("receptor density", "receptor densities"),
    "valency": ("valency", "valencies"),
    "contact_time": ("contact time", "contact times"),
}
_DENSITY_UNITS = {"density": PER_AREA, "mass concentration": "µg/mL", "molarity": "nM"}
_COUNTED = re.compile(
    r"(?i)^(?:#|1|n|(?:sites?|molecules?|molec|mol|ligands?|receptors?|copies)\.?)\s*(?=/|per|[µμumcn])"
)
_PREFIXES = {"mono": 1, "di": 2, "bi": 2, "tri": 3, "tetra": 4, "penta": 5, "hexa": 6, "hepta": 7, "octa": 8}
VALENCY_WORD = re.compile(rf"(?i)({'|'.join(_PREFIXES)})-?(valent|mer(?:ic)?)")


@dataclass(frozen=True)
class Surface:
    """None stands for what was not stated. Any unit of density will do that is proportional to the ligands."""

    density: float | None = None
    receptor_density: float | None = None
    valency: int | None = None
    contact_time: float | None = None
    density_unit: str = ""

    @property
    def can_bind(self) -> bool:
        """Whether a specific bond can form at all."""
        return 0 not in (self.density, self.receptor_density, self.valency, self.contact_time)

    @property
    def coating(self) -> tuple[float | None, int | None]:
        """What cannot change without making a new surface."""
        return self.density, self.valency

    def unit_of(self, variable: str) -> str:
        """The unit of one of the VARIABLES."""
        return {"density": self.density_unit, "receptor_density": PER_AREA, "contact_time": "s"}.get(variable, "")

    def columns(self) -> dict[str, float]:
        """What was stated, under headers that `load` reads back."""
        stated = {name: value for name in VARIABLES if (value := getattr(self, name)) is not None}
        return {self.header(name): value for name, value in stated.items()}

    def header(self, variable: str) -> str:
        """A variable's name with its unit."""
        name, unit = VARIABLES[variable][0], self.unit_of(variable)
        name = f"ligand {name}" if variable == "density" else name
        return f"{name} ({unit})" if unit else name

    def describe(self, variables: Iterable[str]) -> str:
        """Such as "30/µm², valency 2", as far as these variables are stated."""
        stated = [name for name in variables if getattr(self, name) is not None]
        before = {"valency": "valency ", "receptor_density": "receptors ", "contact_time": "contact "}
        return ", ".join(before.get(name, "") + with_unit(getattr(self, name), self.unit_of(name)) for name in stated)


def with_unit(value: float, unit: str) -> str:
    """Such as "2 s" or "30/µm²"."""
    return f"{value:.5g}{unit[1:]}" if unit.startswith("1/") else f"{value:.5g} {unit}".strip()


def distinct(surfaces: Iterable[Surface], variable: str) -> list[Any]:
    """The stated values of one variable, rising."""
    return sorted({getattr(surface, variable) for surface in surfaces} - {None})


def in_order(surfaces: Iterable[Surface]) -> tuple[Surface, ...]:
    """Each of them once, from the fewest ligands up."""
    return tuple(sorted(set(surfaces), key=lambda surface: [getattr(surface, name) or 0 for name in VARIABLES]))


def varying(surfaces: Iterable[Surface]) -> list[str]:
    """The variables that have several values."""
    every = set(surfaces)
    return [name for name in VARIABLES if len(distinct(every, name)) > 1]


def density_scale(unit: str) -> tuple[float, str]:
    """The factor to the usual unit of its kind, and that unit. One that we do not know stays as it is."""
    plain = unicodedata.normalize("NFKC", unit).strip()
    if not plain:
        return 1.0, PER_AREA
    for spelling in (plain, _COUNTED.sub("", plain)):
        if dimension := dimension_of(spelling, _DENSITY_UNITS):
            return factor(spelling, dimension), _DENSITY_UNITS[dimension]
    return 1.0, unit.strip()


def valency_in(word: str) -> int | None:
    """The number that a word such as divalent or trimer stands for."""
    match = VALENCY_WORD.fullmatch(word.strip())
    return _PREFIXES[match[1].lower()] if match else None


def read_variable(variable: str, given: Any) -> dict[str, Any]:
    """The fields of a surface that one value, with any unit, sets."""
    if variable == "valency":
        count = valency_in(str(given)) or quantity(given, "number", variable)
        if count != int(count) or not 1 <= count <= MAX_BONDS_DISTRIBUTION:
            raise InputError(f"valency = {given}: give a whole number of bonds from 1 to {MAX_BONDS_DISTRIBUTION}.")
        return {variable: int(count)}
    number, unit = split_quantity(given, variable)
    if re.match(r"[,;]|\d(?!\s*/)", unit):
        raise InputError(f"{variable} = {given}: give one number. For one value for each file, repeat the option.")
    if number < 0:
        raise InputError(f"{variable} = {given}: it cannot be negative.")
    if variable == "contact_time":
        return {variable: quantity(given, "time", variable)}
    scale, usual = density_scale(unit)
    if variable == "receptor_density" and usual != PER_AREA:
        raise InputError(f"receptor_density = {given}: give it per µm², or as a plain number.")
    return {variable: float(f"{number * scale:.12g}")} | ({"density_unit": usual} if variable == "density" else {})


def planned_surfaces(options: SurfaceOptions) -> tuple[Surface, ...]:
    """Every combination of the values that the options list."""
    lists = []
    for name in VARIABLES:
        read = partial(read_variable, name)
        lists.append([read(amount) for amount in listed_amounts(getattr(options, name), name, read)] or [{}])
    surfaces = tuple(dict.fromkeys(Surface(**(a | b | c | d)) for a, b, c, d in itertools.product(*lists)))
    if len({surface.density_unit for surface in surfaces}) > 1:
        raise InputError(f"density = {options.density}: give every value in the same unit.")
    return surfaces
