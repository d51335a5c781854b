"""Forces and densities for a plan that names none."""

from dataclasses import replace

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.planning.experiment import Experiment
from adhfit.planning.outlook import MOST, ended_in_view, shares_lost

_N_FORCES = 5
# The highest force raises ln of the bond's rate by this much: for Bell's law, it is 2.2 F_b. The lowest is a share of
# it, as a flow chamber needs some flow.
_RISE, _LOWEST = 2.2, 0.1
# On the share of events that end in view, so that a rounded force is not flagged.
_MARGIN = 0.02
_ANY_FORCE = np.geomspace(0.01, 1e4, 1000)
# Mean numbers of ligands in a contact: from mostly one bond, to mostly several.
_LIGANDS = np.array([0.2, 0.6, 1.8])


def proposed_forces(experiment: Experiment, per_unit: float) -> list[float]:
    """Even steps over a range that fixes F_b, as far as most events end in view. In a unit of so many pN."""
    top = max(_force_of_full_rise(experiment, group) for group in experiment.groups)
    low, span = _LOWEST * top, (1 - _LOWEST) * top
    if len(usable := _usable(experiment, np.linspace(low, low + 2 * span, 81))) > 1:
        low, span = usable[0], min(span, usable[-1] - usable[0])
    return _rounded(np.linspace(low, low + span, _N_FORCES) / per_unit)


def proposed_densities(experiment: Experiment) -> list[float]:
    """Three that change the number of bonds ninefold, in the unit of the experiment's own."""
    space, surface = experiment.space, replace(experiment.surfaces[-1], density=1.0, valency=None)
    count = space.model.bonds_formed if experiment.counts_contacts else space.model.mean_bonds
    ligands = [count(space.in_group(space.fixed, group), surface) for group in experiment.groups]
    return _rounded(_LIGANDS / np.exp(np.mean(np.log(ligands))))


def _force_of_full_rise(experiment: Experiment, group: str) -> float:
    """The rise counts from the slowest rate, so that a catch bond is followed well past its peak."""
    space = experiment.space
    if not space.has_one_law:
        raise InputError("This model has several force laws, so no forces can be proposed for it. Give --forces.")
    with np.errstate(all="ignore"):
        log_rates = np.ravel(space.model.bond.log_rate(_ANY_FORCE, space.in_group(space.fixed, group)))
        has_risen = log_rates - np.minimum.accumulate(log_rates) >= _RISE
    if not has_risen.any():
        raise InputError("With these values, force does not shorten the bond, so none can be proposed. Give --forces.")
    return float(_ANY_FORCE[has_risen.argmax()])


def _usable(experiment: Experiment, forces: Floats) -> Floats:
    """Those at which most events end in view, in every group and on every surface."""
    in_view = [
        ended_in_view(*shares_lost(experiment.predictor_for(group, surface), forces))
        for group in experiment.groups
        for surface in experiment.surfaces
    ]
    return forces[np.min(np.array(in_view), axis=0) > 1 - MOST + _MARGIN]


def _rounded(values: Floats) -> list[float]:
    """To what one would set on an instrument."""
    return list(dict.fromkeys(float(f"{value:.2g}") for value in values))
