"""Surfaces that differ in more than their number of bonds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats
from adhfit.models.model import Model, Modifier
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Scale, Typical
from adhfit.observations.surface import Surface, distinct, varying

_MOST_FACTORS = 6


@dataclass(frozen=True)
class SurfaceRates(Modifier):
    """Each parameter is a factor on all lifetimes. `powers` says, for each, how much of it every surface takes."""

    powers: Mapping[str, Mapping[Surface, float]]

    phrase = "with a rate for each surface"

    @classmethod
    def trend(cls, model: Model, surfaces: tuple[Surface, ...], variable: str) -> "SurfaceRates":
        """Lifetimes go as a power of the variable, by the factor `trend` from its lowest value to its highest."""
        lowest, *_, highest = distinct(surfaces, variable)
        stated = [surface for surface in surfaces if getattr(surface, variable) is not None]
        powers = {each: np.log(getattr(each, variable) / lowest) / np.log(highest / lowest) for each in stated}
        return cls(model, {"trend": powers})

    @classmethod
    def around(cls, model: Model, typical: Typical) -> "SurfaceRates":
        """A factor for each coating but the first. Many coatings would average out, unless they have a trend."""
        coatings = list(dict.fromkeys(surface.coating for surface in typical.surfaces))
        if len(coatings) > _MOST_FACTORS:
            return cls.trend(
                model, typical.surfaces, varying(Surface(each[0], valency=each[1]) for each in coatings)[0]
            )
        powers = {
            f"surface_{number}": {surface: 1.0 for surface in typical.surfaces if surface.coating == coating}
            for number, coating in enumerate(coatings[1:], 2)
        }
        return cls(model, powers)

    def own_parameters(self) -> list[Parameter]:
        """The factors."""
        return [Parameter(name, "", Scale(), (1e-6, 1e6), (0.7, 1.4)) for name in self.powers]

    def parameters(self, typical: Typical) -> list[Parameter]:
        return [*self.inner.parameters(typical), *self.own_parameters()]

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        def on_one(own: Outcomes) -> Floats:
            log_factor = sum(
                np.log(values[name]) * each.get(own.surfaces[0], 0.0) for name, each in self.powers.items()
            )
            return self.inner.log_probability(values, own.but(log_speed=own.log_speed - log_factor))

        return outcomes.by_surface(on_one)
