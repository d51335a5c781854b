"""The models without rebinding that a cluster must beat, fitted to the same events."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from adhfit.errors import InputError, unknown_name
from adhfit.fitting.plan import Plan
from adhfit.fitting.result import Fit
from adhfit.models.constraints import settable_names
from adhfit.models.parameters import Typical
from adhfit.models.space import Space, base_name
from adhfit.observations.data import Data
from adhfit.observations.window import TOLERANCE
from adhfit.options import FitOptions, as_pairs, split_list


@dataclass(frozen=True)
class Explanation:
    """What else could shape the lifetimes: its options, and the measurement that would tell it from rebinding."""

    key: str
    name: str
    options: dict[str, Any]
    test: str


_SHORT_EVENTS = "measure how often the instrument detects short events of known length, or record faster"
_LONG_TAIL = "measure at more forces on both sides of the critical force, where rebinding fades and a spread does not"
_MORE_BONDS = "vary the density of ligands, which changes the lifetime of a cluster and not that of one bond"
_NO_REBINDING = "no-rebinding"
EXPLANATIONS = (
    Explanation("single", "single bond", {}, _MORE_BONDS),
    Explanation("dead-time", "single bond with a dead time", {}, _SHORT_EVENTS),
    Explanation("soft-dead-time", "single bond with a soft dead time", {"soft_dead_time": True}, _SHORT_EVENTS),
    Explanation("disorder", "single bond with lognormal disorder", {"disorder": "lognormal"}, _LONG_TAIL),
    Explanation("disorder", "single bond with gamma disorder", {"disorder": "gamma"}, _LONG_TAIL),
    Explanation(
        "force-scatter",
        "single bond with scatter in force",
        {"force_scatter": True},
        "measure the size of each bead or cell, or add a force near zero, where scatter has no effect",
    ),
    Explanation(
        "maturation",
        "single bond with maturation",
        {"maturation": True},
        "vary the time of contact before the force is applied",
    ),
    Explanation(
        "batch-effect",
        "single bond with a batch effect",
        {"batch_effect": True},
        "measure each cell or bead at several forces",
    ),
    Explanation("catch-slip", "single catch-slip bond", {"law": "catch-slip"}, "measure at more low forces"),
    Explanation(
        "dudko", "single bond with Dudko's law", {"law": "dudko"}, "measure over a wider range of loading rates"
    ),
    Explanation(
        "background", "single bond with a background", {"background": True}, "measure a control without the ligand"
    ),
    Explanation("populations", "two populations of single bonds", {"populations": 2}, _MORE_BONDS),
)
_FEWER_BONDS = "measure more events at low force, where bonds have time to close again"
_LOWEST_FORCE: dict[str, Any] = {
    "name": "single bond with a lowest visible force",
    "test": "measure the noise in force",
}
_SIZES = (2, 3)
# The options of a fit that its rivals share.
_KEPT = ("law", "temperature", "background", "disorder", "force_scatter", "batch_effect", "soft_dead_time")


def ruled_out(options: FitOptions) -> list[str]:
    """The keys of the rivals that the user has excluded, by key, flag or name."""
    keys = {each.key: each.key for each in EXPLANATIONS} | {_NO_REBINDING: _NO_REBINDING}
    spellings = (
        keys | {each.name.replace(" ", "-"): each.key for each in EXPLANATIONS} | {"two-populations": "populations"}
    )
    found = []
    for given in split_list(options.rule_out):
        text = re.sub(r"[\s_]+", "-", str(given).strip().lower()).strip("-")
        if text not in spellings:
            raise unknown_name("rival", str(given), keys)
        found.append(spellings[text])
    return list(dict.fromkeys(found))


def rival_plans(result: Fit) -> Iterator[tuple[Explanation, list[Space], Data, int]]:
    """Each rival that has a meaning here, with its spaces, its data, and any parameters that those have taken up."""
    data, excluded, options = result.data, ruled_out(result.options), result.options
    shared = {name: getattr(options, name) for name in _KEPT}
    # Under a ramp, a barrier that sinks and a few outliers also change the shape of a histogram.
    applies = {"batch-effect": data.names_batches, "dudko": data.has_ramp, "background": data.has_ramp}
    for each in EXPLANATIONS:
        is_new = any(shared.get(name) != value for name, value in each.options.items()) or not each.options
        if each.key in excluded or not is_new or not applies.get(each.key, True):
            continue
        seen, extra = _at_the_shortest(data) if each.key == "dead-time" else (data, 0)
        if each.key != "dead-time" or extra:
            with suppress(InputError):  # such as scatter in force without forces
                only_ramps = extra and all(dataset.ramp for dataset in data.timed)
                yield (
                    replace(each, **_LOWEST_FORCE) if only_ramps else each,
                    _spaces(result, shared | each.options),
                    seen,
                    extra,
                )

    own = [without_rebinding(space) for space in result.plan.spaces]
    yield Explanation(_NO_REBINDING, "the same cluster without rebinding", {}, _FEWER_BONDS), own, data, len(own) > 1
    for size in _SIZES if _NO_REBINDING not in excluded else ():
        if {"n_total": size} not in [space.model.family.counts for space in own]:
            cluster = shared | {"model": "cluster", "unshared_load": options.unshared_load}
            spaces = _spaces(result, cluster, {"n_total": size, "gamma": 0})
            yield Explanation(_NO_REBINDING, f"{size} bonds without rebinding", {}, _FEWER_BONDS), spaces, data, 0


def without_rebinding(space: Space) -> Space:
    """The same space with every γ held at zero."""
    zeros = {parameter.name: 0.0 for parameter in space.free if base_name(parameter.name) == "gamma"}
    return replace(space, fixed={**space.fixed, **zeros})


def _spaces(result: Fit, options: dict[str, Any], fix: dict[str, Any] | None = None) -> list[Space]:
    """A rival keeps what the user knows of the assay, and differs by group where the fit does.

    It is free of what was fixed for the cluster's bonds, as that need not hold for its own.
    """
    data, fix = result.data, fix or {}
    space = Plan.of(data, options | {"fix": fix}).spaces[0]
    of_bonds = {parameter.name for parameter in result.space.model.family.parameters(Typical())} | {"F_b"}
    if data.only_force:
        of_bonds -= {"F_b", "x_b"}  # one force cannot fix it, so a free one would only cost the rival
    known = set(settable_names(space.model, space.parameters)) - of_bonds - set(space.model.family.count_names)
    fixed, bounds = (
        {
            name: value
            for name, value in as_pairs(given, "fix").items()
            if base_name(name) in known
            and (not data.groups[1:] or "[" not in name or base_name(name) in result.space.per_group)
        }
        for given in (result.options.fix, result.options.bounds)
    )
    separate = set(result.space.per_group)
    separate |= {"k0"} if separate & {"gamma", "n_mean"} else set()
    per_group = [name for name in space.names if re.sub(r"_\d$", "", name) in separate and name not in fix]
    return Plan.of(data, options | {"fix": fixed | fix, "bounds": bounds, "per_group": per_group}).spaces


def _at_the_shortest(data: Data) -> tuple[Data, int]:
    """An unknown dead time is most likely as long as the shortest event. Each file has its own."""
    shortest: dict[str, float] = {}
    for dataset in data.datasets:
        shortest[dataset.source] = min(shortest.get(dataset.source, math.inf), dataset.shortest())
    moved = [
        shortest[each.source] > each.window.start * (1 + TOLERANCE) and not each.counts_contacts
        for each in data.datasets
    ]
    datasets = [
        each.from_time(shortest[each.source]) if moves else each
        for each, moves in zip(data.datasets, moved, strict=True)
    ]
    # One instrument is likely behind all files, so the files' dead times count as one parameter.
    return Data(tuple(datasets)), int(any(moved))
