"""How the closed bonds of a cluster divide the force."""

from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.models.model import Bond
from adhfit.models.parameters import ByName, Parameter, Scale

UNEVEN = Parameter(
    "uneven",
    "",
    Scale("linear", 0.5),
    (0.0, 1.0),
    (0.1, 0.9),
    (True, True),
    "measure at higher forces, with more bonds",
    "an uneven load",
)
COOPERATIVITY = Parameter(
    "cooperativity", "", Scale(), (1e-2, 1e2), (0.4, 0.95), remedy="compare ligands of several valencies"
)


@dataclass(frozen=True)
class Sharing:
    """Equally; or so that one bond bears more, if it `is_uneven`; or not at all, so that each bears the whole force.

    If they are cooperative, each further closed bond multiplies every bond's rate by one factor.
    """

    is_shared: bool = True
    is_uneven: bool = False
    is_cooperative: bool = False

    def parameters(self) -> list[Parameter]:
        """Those of an uneven load and of cooperativity."""
        return [UNEVEN] * self.is_uneven + [COOPERATIVITY] * self.is_cooperative

    def cooperativity(self, values: ByName) -> Values:
        """That factor."""
        return values[COOPERATIVITY.name] if self.is_cooperative else 1.0

    def unevenness(self, values: ByName) -> Values:
        """From 0 for equal shares, to 1 if one bond bears all."""
        return values[UNEVEN.name] if self.is_uneven else 0.0

    def log_mean_rates(self, bond: Bond, values: ByName, forces: Floats, size: int) -> Floats:
        """ln of the mean rate of i closed bonds, as [trial, force, i − 1]; one row may stand for all trials."""
        alone = self._log_mean_rates_alone(bond, values, forces, size)
        if not self.is_cooperative:
            return alone
        return alone + np.arange(size) * np.log(np.reshape(self.cooperativity(values), (-1, 1, 1)))

    def _log_mean_rates_alone(self, bond: Bond, values: ByName, forces: Floats, size: int) -> Floats:
        closed = np.arange(1.0, size + 1)
        forces = np.atleast_2d(forces)[..., None]
        equal_share = forces / (closed if self.is_shared else np.ones(size))

        def log_rate(borne: Floats) -> Floats:
            flat = borne.reshape(len(borne), -1)
            log_rates = bond.log_rate(flat, values)
            return np.broadcast_to(log_rates, np.broadcast_shapes(np.shape(log_rates), flat.shape)).reshape(
                -1, *borne.shape[1:]
            )

        if not self.is_uneven:
            return log_rate(equal_share)
        uneven = np.reshape(self.unevenness(values), (-1, 1, 1))
        of_others = (1 - uneven) * equal_share
        with np.errstate(divide="ignore"):
            total = np.logaddexp(log_rate(of_others + uneven * forces), np.log(closed - 1) + log_rate(of_others))
        return total - np.log(closed)

    def phrase(self) -> str:
        """Within a model's description."""
        load = "with an uneven load" if self.is_uneven else "" if self.is_shared else "unshared load"
        return ", ".join(filter(None, [load, "with cooperativity" * self.is_cooperative]))

    def verb(self) -> str:
        """What the closed bonds did, for a paper."""
        if self.is_uneven:
            return "shared the force"
        return "shared the force equally" if self.is_shared else "each bore the whole force"

    def methods(self) -> list[str]:
        """Further sentences."""
        uneven = (
            "Of i closed bonds, one bore the share 1/i + u·(1 − 1/i) of the force, where u is the unevenness of the "
            "load. The others bore the rest alike."
        )
        cooperative = (
            "Each further closed bond multiplied every bond's rate of rupture by one factor, the cooperativity."
        )
        return [uneven] * self.is_uneven + [cooperative] * self.is_cooperative
