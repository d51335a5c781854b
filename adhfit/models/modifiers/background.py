"""Non-specific events."""

from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.models.families.single import SingleBond
from adhfit.models.laws import Constant
from adhfit.models.model import Bond, Modifier
from adhfit.models.modifiers.populations import mix
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Typical, rate, share

_NON_SPECIFIC = SingleBond(Bond(Constant()))


class Background(Modifier):
    """A share of the events has one rate at every force. A control shows those alone."""

    option, implied_by, phrase = "background", "background_rate", "with background"

    def methods(self) -> list[str]:
        where = "" if isinstance(self.bond.law, Constant) else " at every force"
        share = "Before detection, a share of the events, background_share, was non-specific"
        return [*self.inner.methods(), f"{share}, and ended at background_rate{where}."]

    def parameters(self, typical: Typical) -> list[Parameter]:
        for_rate, for_share = "measure a control and give --control", "measure a control and give --control"
        if typical.has_control:
            for_rate, for_share = "measure more events in the control", "measure more events at more forces"
        return [
            *self.inner.parameters(typical),
            replace(rate("background_rate", typical), remedy=for_rate),
            replace(share("background_share"), starts=(0.02, 0.7), remedy=f"{for_share}, or leave out the background"),
        ]

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        background = _NON_SPECIFIC.log_probability({"k0": values["background_rate"]}, outcomes)
        if outcomes.control:
            return background
        weight = self.share(values, outcomes)
        return mix([self.inner.log_probability(values, outcomes), background], [1 - weight, weight])

    def share(self, values: ByName, outcomes: Outcomes) -> Values:
        """Of the events that are non-specific."""
        return values["background_share"]


@dataclass(frozen=True)
class DilutedBackground(Background):
    """The more ligands, the more specific events: the odds of the others fall as 1/density, from the `lowest`."""

    lowest: float

    def share(self, values: ByName, outcomes: Outcomes) -> Values:
        ligands = np.array([surface.density or self.lowest for surface in outcomes.surfaces]) / self.lowest
        at_lowest = values["background_share"]
        return at_lowest / (at_lowest + (1 - at_lowest) * ligands[outcomes.surface_index])
