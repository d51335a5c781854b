"""Non-specific events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.models.curves import Grid, by_trial
from adhfit.models.families.single import SingleBond
from adhfit.models.laws import Constant
from adhfit.models.model import Bond, Model, Modifier
from adhfit.models.modifiers.populations import mix
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Typical, rate, share
from adhfit.observations.surface import Surface, distinct

_NON_SPECIFIC = SingleBond(Bond(Constant()))


class Background(Modifier):
    """A share of the events has one rate at every force. A control shows those alone."""

    phrase = "with background"

    def methods(self) -> list[str]:
        where = "" if isinstance(self.bond.law, Constant) else " at every force"
        share = "A share of all events, whether seen or missed, was non-specific"
        return [*self.inner.methods(), f"{share}, and ended at one rate{where}."]

    def parameters(self, typical: Typical) -> list[Parameter]:
        for_rate, for_share = (
            "measure a control and give --control",
            "measure a control and give --control, or leave out the background",
        )
        if typical.has_control:
            for_rate, for_share = "measure more events in the control", "measure more events, at more conditions"
        return [
            *self.inner.parameters(typical),
            replace(rate("background_rate", typical), remedy=for_rate),
            replace(share("background_share"), starts=(0.02, 0.7), remedy=for_share),
        ]

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        background = _NON_SPECIFIC.log_probability({"k0": values["background_rate"]}, outcomes)
        if outcomes.control:
            return background
        share = self.share(values, outcomes.surfaces, outcomes.surface_index)
        return mix([self.inner.log_probability(values, outcomes), background], [1 - share, share])

    def integrals(self, outcomes: Outcomes) -> list[float]:
        return [] if outcomes.control else self.inner.integrals(outcomes)

    def curves(self, values: ByName, grid: Grid) -> Floats:
        hazard = by_trial(values["background_rate"]) * grid.times[:, None, None, None]
        background = np.concatenate([-hazard, np.log(hazard) - hazard][: 1 + grid.has_density], axis=-2)
        share = self.share(values, [surface for _, surface in grid.places], slice(None))
        share = np.atleast_2d(share)[:, None, None, None]
        return mix([self.inner_curves(values, grid), background], [1 - share, share])

    def share(self, values: ByName, surfaces: Sequence[Surface], index: Values) -> Values:
        """Of the events that are non-specific, on the surface of each `index`."""
        return values["background_share"]


@dataclass(frozen=True)
class DilutedBackground(Background):
    """The more ligands, the more specific events: the odds of the others fall as 1/density, from the `lowest`."""

    lowest: float

    phrase = "with a background that falls with the density"

    @classmethod
    def around(cls, model: Model, typical: Typical) -> Model:
        densities = distinct(typical.surfaces, "density")
        return cls(model, densities[0]) if len(densities) > 1 else Background(model)

    def methods(self) -> list[str]:
        return [*super().methods(), "That was the share at the lowest density, and its odds fell as 1/density."]

    def depends_on(self) -> tuple[str, ...]:
        return (*self.inner.depends_on(), "density")

    def share(self, values: ByName, surfaces: Sequence[Surface], index: Values) -> Values:
        ligands = np.array([surface.density or self.lowest for surface in surfaces]) / self.lowest
        at_lowest = values["background_share"]
        return at_lowest / (at_lowest + (1 - at_lowest) * ligands[index])
