"""Surfaces that differ in more than their number of bonds."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.models.curves import Grid, sped_up
from adhfit.models.model import Model, Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Scale, Typical
from adhfit.observations.surface import VARIABLES, Surface, distinct, varying

_MOST_FACTORS = 6
# Between valencies, a free factor would absorb the very trend that the series was made to show.
_MOST_BETWEEN_VALENCIES = 2.0
_BETWEEN_VALENCIES = "Between valencies, the factor on the lifetimes was at most twofold."


@dataclass(frozen=True)
class SurfaceRates(Modifier):
    """Lifetimes on the second of the `coatings` are `surface_2` times as long as on the first, and so on.

    A coating that differs from an earlier one only in its valency has its factor beside that one's.
    """

    coatings: tuple[tuple[float | None, int | None], ...]

    phrase = "with a rate for each surface"

    @classmethod
    def around(cls, model: Model, typical: Typical) -> Model:
        """Many coatings would average out, unless they have a trend."""
        coatings = tuple(dict.fromkeys(surface.coating for surface in typical.surfaces))
        if len(coatings) < 2:
            raise InputError("A rate for each surface needs several densities or valencies, and the data have one.")
        variables = varying(Surface(density, valency=valency) for density, valency in coatings)
        if len(coatings) > _MOST_FACTORS and variables:
            return SurfaceTrend.over(model, typical.surfaces, variables[0])
        return cls(model, coatings)

    def methods(self) -> list[str]:
        said = ["The lifetimes on each coating had a factor of their own."]
        if any(map(self._is_of_valency, range(len(self.coatings)))):
            said.append(_BETWEEN_VALENCIES)
        return [*self.inner.methods(), *said]

    def factors(self) -> list[Parameter]:
        """The parameters that it adds."""
        return [_factor(f"surface_{index + 1}", self._is_of_valency(index)) for index in range(1, len(self.coatings))]

    def log_slowness(self, values: ByName, surface: Surface) -> Values:
        """ln of the factor on all lifetimes."""
        if surface.coating not in self.coatings:
            raise InputError("This fit has a rate for each surface, so it predicts only for those that were measured.")
        index = self.coatings.index(surface.coating)
        with_factors = {index, self._first_as_dense(index)} - {0}
        return sum((np.log(values[f"surface_{each + 1}"]) for each in with_factors), 0.0)

    def _first_as_dense(self, index: int) -> int:
        return [density for density, _ in self.coatings].index(self.coatings[index][0])

    def _is_of_valency(self, index: int) -> bool:
        return self._first_as_dense(index) != index

    def parameters(self, typical: Typical) -> list[Parameter]:
        return [*self.inner.parameters(typical), *self.factors()]

    def depends_on(self) -> tuple[str, ...]:
        coated = [Surface(density, valency=valency) for density, valency in self.coatings]
        return (*self.inner.depends_on(), *(name for name in VARIABLES if distinct(coated, name)))

    def holds_between_surfaces(self) -> bool:
        return False

    def integrals(self, outcomes: Outcomes) -> list[float]:
        """Without a table, each surface is solved by itself."""
        return [*self.inner.integrals(outcomes), len(outcomes.surfaces)]

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        def on_one(alike: Outcomes) -> Floats:
            log_speed = alike.log_speed - self.log_slowness(values, alike.surfaces[0])
            return self.inner.log_probability(values, alike.but(log_speed=log_speed))

        return self.inner.log_probability(values, outcomes) if outcomes.control else outcomes.by_surface(on_one)

    def curves(self, values: ByName, grid: Grid) -> Floats:
        if not self.stretches_time():
            return super().curves(values, grid)
        surfaces = list(dict.fromkeys(surface for _, surface in grid.places))
        log_factors = np.hstack([np.zeros((grid.trials, 1)) - self.log_slowness(values, each) for each in surfaces])
        at_speeds = sped_up(partial(self.inner_curves, values), grid, log_factors)
        return np.stack(
            [at_speeds[:, :, surfaces.index(surface), ..., curve] for curve, (_, surface) in enumerate(grid.places)],
            axis=-1,
        )


@dataclass(frozen=True)
class SurfaceTrend(SurfaceRates):
    """Lifetimes go as a power of one `variable`, by the factor `trend` from its lowest value to its highest."""

    variable: str
    lowest: float
    highest: float

    @classmethod
    def over(cls, model: Model, surfaces: tuple[Surface, ...], variable: str) -> "SurfaceTrend":
        """Over the range of these surfaces."""
        lowest, *_, highest = distinct(surfaces, variable)
        return cls(model, (), variable, lowest, highest)

    def methods(self) -> list[str]:
        said = [f"Lifetimes went as a power of the {VARIABLES[self.variable][0]}."]
        if self.variable == "valency":
            said.append(_BETWEEN_VALENCIES)
        return [*self.inner.methods(), *said]

    def factors(self) -> list[Parameter]:
        return [_factor("trend", self.variable == "valency")]

    def depends_on(self) -> tuple[str, ...]:
        return (*self.inner.depends_on(), self.variable)

    def holds_between_surfaces(self) -> bool:
        return self.inner.holds_between_surfaces()

    def log_slowness(self, values: ByName, surface: Surface) -> Values:
        level = getattr(surface, self.variable) or self.lowest
        return np.log(values["trend"]) * np.log(level / self.lowest) / np.log(self.highest / self.lowest)


def free_trend() -> Parameter:
    """The parameter of a `SurfaceTrend` that is there to measure a dependence, and so has no bound."""
    return _factor("trend", is_of_valency=False)


def _factor(name: str, is_of_valency: bool) -> Parameter:
    most = _MOST_BETWEEN_VALENCIES if is_of_valency else 1e6
    remedy = "measure more events on each surface"
    return Parameter(name, "", Scale(), (1 / most, most), (0.7, 1.4), (is_of_valency, is_of_valency), remedy)
