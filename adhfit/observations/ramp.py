"""How the force rose, and at which forces a rupture could be seen."""

import math
from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError, Question
from adhfit.observations.window import Window
from adhfit.options import RampOptions
from adhfit.units import positive_quantity, quantity


@dataclass(frozen=True)
class Ramp:
    """Without a linker, the force rises at the nominal loading rate: speed times `spring`. Units are pN and nm."""

    spring: float = 0.0
    contour: float = 0.0
    persistence: float = 0.0

    @classmethod
    def from_options(cls, options: RampOptions, spring: float = 0.0) -> "Ramp":
        """The linker that the options describe, on a probe of this stiffness."""
        if options.contour_length is None and options.persistence_length is None:
            return cls()
        if None in (options.contour_length, options.persistence_length) or not spring:
            raise InputError(
                "A linker needs --contour-length and --persistence-length, and a pulling speed with --spring-constant "
                "in place of a loading rate."
            )
        lengths = [
            positive_quantity(getattr(options, name), "length", name, needs_unit=True)
            for name in ("contour_length", "persistence_length")
        ]
        return cls(spring, *lengths)

    def log_pace(self, force: Floats, thermal: float) -> Floats:
        """ln of the true loading rate over the nominal one, through a worm-like chain (Dudko et al. 2008)."""
        z = force * self.persistence / thermal
        return -np.log1p(
            self.spring * 2 * self.contour * self.persistence / thermal * (1 + z) / (3 + 5 * z + 8 * z**2.5)
        )


def spring_constant(options: RampOptions) -> float:
    """In pN/nm."""
    if options.spring_constant is None:
        raise Question(
            "A pulling speed needs the stiffness of the probe.",
            "Give --spring-constant VALUE, with a unit such as pN/nm.",
        )
    return positive_quantity(options.spring_constant, "stiffness", "spring_constant", needs_unit=True)


def nominal_rate(options: RampOptions) -> tuple[float, Ramp]:
    """The loading rate in pN/s that the options give, directly or as a speed."""
    if options.pulling_speed is None:
        return positive_quantity(options.loading_rate, "loading rate", "loading_rate"), Ramp.from_options(options)
    if options.loading_rate is not None:
        raise InputError("Give --loading-rate or --pulling-speed, not both.")
    speed, spring = (
        positive_quantity(options.pulling_speed, "speed", "pulling_speed", needs_unit=True),
        spring_constant(options),
    )
    return speed * spring, Ramp.from_options(options, spring)


class ForceWindow(Window):
    """The forces in pN at which a rupture could be seen."""

    dimension, option_names = "force", ("min_force", "max_force")
    against_missing, below = "If small forces are lost in the noise, give --min-force.", "rupture(s) below"

    @classmethod
    def of(cls, options: RampOptions) -> "ForceWindow":
        """The window that the options describe."""
        low = 0.0 if options.min_force is None else quantity(options.min_force, "force", "min_force")
        high = math.inf if options.max_force is None else quantity(options.max_force, "force", "max_force")
        if not 0 <= low < high:
            raise InputError(f"min_force = {low:g} pN and max_force = {high:g} pN: they must rise from zero or more.")
        return cls(lowest=low, highest=high)

    def describe(self) -> str:
        named = {"from": self.lowest, "up to": self.highest, "pulls ended at": self.cutoff}
        return ", ".join(f"{name} {value:g} pN" for name, value in named.items() if 0 < value < math.inf)
