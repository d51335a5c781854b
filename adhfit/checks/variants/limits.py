"""Bounds that keep an artefact from fitting what no artefact would."""

import math
from collections.abc import Collection
from dataclasses import replace

from adhfit.fitting.plan import typical_of
from adhfit.models.effects import BACKGROUND, PATCHES, SOFT_DEAD_TIME, Effect
from adhfit.models.parameters import N_MEAN, Parameter
from adhfit.models.space import Space, base_name
from adhfit.observations.data import Data

# Here a quarter of the surface has 86% of the ligands. Beyond, contacts of hundreds of bonds would do the fitting.
_MOST_PATCHINESS = 2.0
# So they would beyond this mean number of ligands, as the richest patches have twenty times the mean.
_MOST_PATCHY_LIGANDS = 6.0


def bounds_of(artefacts: Collection[Effect], data: Data) -> dict[str, tuple[float | None, float]]:
    """By name, as --bounds takes them."""
    bounds: dict[str, tuple[float | None, float]] = {}
    if SOFT_DEAD_TIME in artefacts and len(artefacts) > 1:
        bounds["dead_time_width"] = (typical_of(data).short / 100, widest_threshold(data))
    if PATCHES in artefacts:
        bounds["patchiness"] = (None, _MOST_PATCHINESS)
    if BACKGROUND in artefacts and _has_one_condition(data):  # nothing else tells the bond from the background
        bounds["background_share"] = (None, 0.5)
    if BACKGROUND in artefacts and not data.has_control and (fastest := typical_of(data).fastest) < math.inf:
        bounds["background_rate"] = (None, fastest)
    return bounds


def widest_threshold(data: Data) -> float:
    """A wider soft dead time is no property of an instrument. It would reshape the whole distribution."""
    return typical_of(data).short / 3


def with_few_ligands(space: Space) -> Space:
    """For a patchy coating. It is a far limit like any other, so an interval that reaches it is open."""

    def limited(parameter: Parameter) -> Parameter:
        if base_name(parameter.name) not in ("n_mean", "affinity") or any(parameter.is_bound):
            return parameter
        low, high = parameter.limits
        return replace(parameter, limits=(low, high * _MOST_PATCHY_LIGANDS / N_MEAN.limits[1]))

    return replace(space, parameters=tuple(map(limited, space.parameters)))


def _has_one_condition(data: Data) -> bool:
    """Whether all lifetimes are from one surface at one force or none, without a control."""
    has_one_load = bool(data.only_force) or not data.has_force
    return has_one_load and len(data.surfaces) == 1 and not data.has_control
