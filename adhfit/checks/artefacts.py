"""What else shapes lifetimes, and can pass for rebinding. The verdict, `compare` and `--sensitivity` read this list."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adhfit.errors import unknown_name
from adhfit.models.variants import SECOND_KIND, SURFACE_RATES
from adhfit.observations.data import Data
from adhfit.observations.surface import varying
from adhfit.options import FitOptions, split_list


@dataclass(frozen=True)
class Test:
    """A measurement that would settle something, unless the data hold it already."""

    words: str
    is_done: Callable[[Data], bool] = lambda data: False


@dataclass(frozen=True, eq=False)
class Artefact:
    """`key` names it to --rule-out. It is modelled by `options`, or by an `extra` of `models.variants`.

    A model has at most one artefact of each `slot`. `rival` is its name in a single bond, and `compared` in `compare`.
    """

    key: str
    words: str
    test: Test
    options: Mapping[str, Any] = field(default_factory=dict)
    extra: str = ""
    slot: str = ""
    rival: str = ""
    compared: str = ""
    applies: Callable[[Data], bool] = lambda data: True
    needs_one_bond: bool = False
    in_sensitivity: bool = False


def _has_several_coatings(data: Data) -> bool:
    return len({surface.coating for surface in data.surfaces}) > 1


def _batches_span_conditions(data: Data) -> bool:
    spans = [
        {(load, each.surface) for each in batch for load in np.unique(each.load).tolist()} for batch in data.batches
    ]
    return bool(np.median([len(each) for each in spans]) > 1)


_SHORT_EVENTS = Test("measure how often the instrument detects short or weak events of known size")
_LONG_TAIL = Test(
    "measure at more forces on both sides of the critical force, where rebinding fades and a spread does not"
)
_PURITY = Test("check that the ligands are of one kind, as with a blocking antibody")

DEAD_TIME = Artefact("dead-time", "a dead time", _SHORT_EVENTS, slot="detection")
SOFT_DEAD_TIME = Artefact(
    "soft-dead-time",
    "a soft dead time",
    _SHORT_EVENTS,
    {"soft_dead_time": True},
    slot="detection",
    compared="single soft_dead_time",
)
BACKGROUND = Artefact(
    "background",
    "a background",
    Test("measure a control without the ligand", lambda data: data.has_control),
    {"background": True},
    compared="single background",
)
SURFACES = Artefact(
    "surfaces",
    "a rate for each surface",
    Test("prepare each surface several times, and name them with --batch-column"),
    extra=SURFACE_RATES,
    applies=lambda data: _has_several_coatings(data) and not data.has_nested_batches,
)
ARTEFACTS = (
    DEAD_TIME,
    SOFT_DEAD_TIME,
    Artefact(
        "disorder",
        "lognormal disorder",
        _LONG_TAIL,
        {"disorder": "lognormal"},
        slot="disorder",
        compared="single disorder=lognormal",
    ),
    Artefact(
        "disorder",
        "gamma disorder",
        _LONG_TAIL,
        {"disorder": "gamma"},
        slot="disorder",
        compared="single disorder=gamma",
        needs_one_bond=True,
    ),
    Artefact(
        "force-scatter",
        "scatter in force",
        Test("measure the size of each bead or cell, and so its own force"),
        {"force_scatter": True},
        compared="single force_scatter",
        applies=lambda data: any(each.load.any() and not each.ramp for each in data.timed),
        in_sensitivity=True,
    ),
    Artefact(
        "maturation",
        "maturation",
        Test(
            "vary the time of contact before the force is applied",
            lambda data: "contact_time" in varying(data.surfaces),
        ),
        {"maturation": True},
        slot="disorder",  # at one force, it is the same as gamma disorder
        compared="single maturation",
        needs_one_bond=True,
    ),
    Artefact(
        "batch-effect",
        "a batch effect",
        Test("measure each cell or bead at several forces", _batches_span_conditions),
        {"batch_effect": True},
        compared="single batch_effect",
        applies=lambda data: data.names_batches,
    ),
    SURFACES,
    Artefact(
        "catch-slip",
        "a catch-slip law",
        Test("measure at more low forces"),
        {"law": "catch-slip"},
        slot="law",
        rival="single catch-slip bond",
        applies=lambda data: data.has_force,
    ),
    # Under a ramp, a barrier that sinks also changes the shape of a histogram.
    Artefact(
        "dudko",
        "Dudko's law",
        Test("measure over a wider range of loading rates"),
        {"law": "dudko"},
        slot="law",
        compared="single law=dudko",
        applies=lambda data: data.has_ramp,
    ),
    BACKGROUND,
    Artefact(
        "populations",
        "two kinds of contact",
        _PURITY,
        extra=SECOND_KIND,
        slot="law",  # each kind has its own force scale, which bends the law already
        rival="two populations of single bonds",
    ),
)
SINGLE, NO_REBINDING, OTHER_START, OTHER_SIZE = "single", "no-rebinding", "other-start", "other-size"


def rival_name(artefact: Artefact) -> str:
    """What one bond with this artefact is called."""
    return artefact.rival or f"single bond with {artefact.words}"


def ruled_out(options: FitOptions) -> list[str]:
    """The keys that the user has excluded, by key, flag or name."""
    keys = {key: key for key in (SINGLE, *(each.key for each in ARTEFACTS), NO_REBINDING, OTHER_START, OTHER_SIZE)}
    names = {rival_name(each).lower().replace(" ", "-"): each.key for each in ARTEFACTS}
    spellings = keys | names | {"two-populations": "populations", "single-bond": SINGLE}
    found = []
    for given in split_list(options.rule_out):
        text = re.sub(r"[\s_]+", "-", str(given).strip().lower()).strip("-")
        if text not in spellings:
            raise unknown_name("rival", str(given), keys)
        found.append(spellings[text])
    return list(dict.fromkeys(found))
