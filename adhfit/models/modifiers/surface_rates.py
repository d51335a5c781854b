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


@dataclass(frozen=True)
class SurfaceRates(Modifier):
    """Lifetimes on the second of the `coatings` are `surface_2` times as long as on the first, and so on."""

    coatings: tuple[tuple[float | None, int | None], ...]

    phrase = "with a rate for each surface"
    method = (
        "The lifetimes on each coating had a factor of their own, from surface_2 for the one with the second fewest "
        "ligands upwards."
    )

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

    def factors(self) -> list[Parameter]:
        """The parameters that it adds."""
        return [_factor(f"surface_{number}") for number in range(2, len(self.coatings) + 1)]

    def log_slowness(self, values: ByName, surface: Surface) -> Values:
        """ln of the factor on all lifetimes."""
        if surface.coating not in self.coatings:
            raise InputError("This fit has a rate for each surface, so it predicts only for those that were measured.")
        number = self.coatings.index(surface.coating) + 1
        return np.log(values[f"surface_{number}"]) if number > 1 else 0.0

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
        name = VARIABLES[self.variable][0]
        return [
            *self.inner.methods(),
            f"Lifetimes went as a power of the {name}, by the factor 'trend' over its range.",
        ]

    def factors(self) -> list[Parameter]:
        return [_factor("trend")]

    def depends_on(self) -> tuple[str, ...]:
        return (*self.inner.depends_on(), self.variable)

    def holds_between_surfaces(self) -> bool:
        return self.inner.holds_between_surfaces()

    def log_slowness(self, values: ByName, surface: Surface) -> Values:
        level = getattr(surface, self.variable) or self.lowest
        return np.log(values["trend"]) * np.log(level / self.lowest) / np.log(self.highest / self.lowest)


def _factor(name: str) -> Parameter:
    return Parameter(name, "", Scale(), (1e-6, 1e6), (0.7, 1.4), remedy="measure more events on each surface")
