"""The one list of effects: what else shapes lifetimes, and can pass for rebinding.

A fit, the verdict, `compare`, `--sensitivity`, the help and the page all read it.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from adhfit.errors import InputError, unknown_name
from adhfit.models.model import Model
from adhfit.models.modifiers.background import Background, DilutedBackground
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD, BatchEffect
from adhfit.models.modifiers.dead_time import DeadTime
from adhfit.models.modifiers.disorder import GammaDisorder, LognormalDisorder
from adhfit.models.modifiers.force_scatter import ForceScatter
from adhfit.models.modifiers.loss import K_LOSS, Loss
from adhfit.models.modifiers.maturation import Maturation
from adhfit.models.modifiers.populations import Populations
from adhfit.models.modifiers.second_kind import SecondKind
from adhfit.models.modifiers.soft_dead_time import SoftDeadTime
from adhfit.models.modifiers.surface_rates import SurfaceRates
from adhfit.models.parameters import Typical
from adhfit.observations.data import Data
from adhfit.observations.surface import varying
from adhfit.options import ModelOptions, split_list


@dataclass(frozen=True)
class Measurement:
    """One that would settle something, unless the data hold it already."""

    words: str
    is_done: Callable[[Data], bool] = lambda data: False
    # Other words, if the usual ones speak of force.
    without_force: str = ""

    def advice(self, data: Data) -> str:
        """Its words for these data."""
        return self.without_force if self.without_force and not data.has_force else self.words


@dataclass(frozen=True, eq=False)
class Effect:
    """`key` names it to --effect and --rule-out, and `form` tells those of one key apart."""

    key: str
    words: str
    # Puts it around a model. The modifier has the sentence for Methods. A force law has none, and is in `options`.
    wrap: Callable[[Model, Typical], Model] | None
    excluded_by: Measurement
    form: str = ""
    # The other options that ask for it; and the parameters that do so in `simulate`.
    options: Mapping[str, Any] = field(default_factory=dict)
    implied_by: tuple[str, ...] = ()
    # For which data the verdict tries it. A variant has at most one effect of each slot.
    applies: Callable[[Data], bool] = lambda data: True
    slot: str = ""
    needs_one_bond: bool = False
    # Whether it describes the user's cluster, so that rivals of another family do without it.
    is_of_cluster: bool = False
    # Whether one bond takes it into its k0, so that only a model of several can show it.
    hides_in_one_bond: bool = False
    # The name of a user's effect in whose place the verdict tries it.
    replaces: str = ""
    # What one bond with it is called as a rival and in `compare`, if not the usual; "" leaves it out of `compare`.
    rival: str = ""
    compared: str | None = None
    in_sensitivity: bool = False
    # Whether it is tried only where no verdict on rebinding is at stake.
    for_answer_only: bool = False
    # Its words where all data are rupture forces, if not the usual.
    under_ramp: str = ""
    # And where the user has stated what the instrument misses.
    beyond_the_stated: str = ""

    @property
    def name(self) -> str:
        """As --effect takes it."""
        return f"{self.key}={self.form}" if self.form else self.key

    @property
    def is_law(self) -> bool:
        """Whether it is another force law, and so no flaw of the assay."""
        return "law" in self.options

    @property
    def rival_name(self) -> str:
        """What one bond with this effect is called."""
        return self.rival or f"single bond with {self.words}"

    def words_for(self, data: Data) -> str:
        """What it is called for these data."""
        if self.beyond_the_stated and all(each.window.lowest > 0 for each in data.timed):
            return self.beyond_the_stated
        return self.under_ramp if self.under_ramp and all(each.ramp for each in data.timed) else self.words


# A line through fewer leaves too little to tell how they scatter.
_FEWEST_CONDITIONS = 4


def _never(data: Data) -> bool:
    return False


def _with_patches(model: Model, typical: Typical) -> Model:
    """Patches change how the ligands are counted, which the model has taken from `typical` already."""
    if not model.family.has_poisson_sizes and not typical.counted:
        raise InputError("Patches change the number of ligands in a contact, so they need --model poisson.")
    return model


def _has_several_coatings(data: Data) -> bool:
    return len({surface.coating for surface in data.surfaces}) > 1


def _batches_span_conditions(data: Data) -> bool:
    spans = [
        {(load, each.surface) for each in batch for load in np.unique(each.load).tolist()} for batch in data.batches
    ]
    return data.has_batch_column and bool(np.median([len(each) for each in spans]) > 1)


_SHORT_EVENTS = Measurement("measure how often the instrument detects short or weak events of known size")
_LONG_TAIL = Measurement(
    "measure at more forces on both sides of the critical force, where rebinding fades and a spread does not",
    without_force="measure many monomers, whose lifetimes show any spread of rates",
)
_PURITY = Measurement("check that the ligands are of one kind, as with a blocking antibody")
_CONTROL = Measurement("measure a control without the ligand", lambda data: data.has_control)

BATCH_EFFECT = Effect(
    "batch-effect",
    "a batch effect",
    BatchEffect.around,
    Measurement(
        "name each cell or bead, and measure it at several forces",
        _batches_span_conditions,
        without_force="measure all conditions on the same days",
    ),
    options={"batch_effect": True},
    implied_by=(BATCH_SPREAD,),
    applies=lambda data: data.names_batches,
    compared="single batch_effect",
)
# Unless batches are named, nothing says that the forces were measured on the same cells.
BY_CONDITION = Effect(
    "batch-effect",
    "cells that differ between conditions",
    BatchEffect.around,
    BATCH_EFFECT.excluded_by,
    form="conditions",
    applies=lambda data: not data.names_batches and data.by_condition.n_batches >= _FEWEST_CONDITIONS,
    compared="",
    for_answer_only=True,
)
SURFACES = Effect(
    "surfaces",
    "a rate for each surface",
    SurfaceRates.around,
    Measurement("prepare each surface or ligand several times, and name each preparation with --batch-column"),
    implied_by=("surface_2",),
    applies=lambda data: _has_several_coatings(data) and not data.has_nested_batches,
    compared="",
)
BACKGROUND = Effect(
    "background",
    "a background",
    DilutedBackground.around,
    _CONTROL,
    replaces="background=constant",
    compared="single background",
)
CONSTANT_BACKGROUND = Effect(
    "background",
    "a background with one share at all densities",
    Background.around,
    _CONTROL,
    form="constant",
    options={"background": True},
    implied_by=("background_rate",),
    applies=_never,
)
DEAD_TIME = Effect(
    "dead-time",
    "a dead time",
    DeadTime.around,
    _SHORT_EVENTS,
    applies=lambda data: bool(data.unstated_thresholds),
    slot="detection",
    compared="",
    under_ramp="a lowest visible force",
    beyond_the_stated="more missed events than you stated",
)
SOFT_DEAD_TIME = Effect(
    "soft-dead-time",
    "a soft dead time",
    SoftDeadTime.around,
    _SHORT_EVENTS,
    options={"soft_dead_time": True},
    implied_by=("dead_time_width", "min_force_width"),
    slot="detection",
    replaces="dead-time",
    compared="single soft_dead_time",
    under_ramp="a blurred threshold in force",
)
TWO_KINDS = Effect(
    "populations",
    "two kinds of contact",
    SecondKind.around,
    _PURITY,
    implied_by=("share_2",),
    slot="law",  # each kind has its own force scale, which bends the law already
    rival="two populations of single bonds",
    compared="",
)
PATCHES = Effect(
    "patchiness",
    "a patchy coating",
    _with_patches,
    Measurement("image the coating, to see whether it is even", lambda data: bool(data.counted)),
    implied_by=("patchiness",),
    is_of_cluster=True,
    compared="",
)
COOPERATIVITY = Effect(
    "cooperativity",
    "bonds that stabilise each other",
    lambda model, typical: model.family.with_cooperativity(),
    Measurement("join the bonds by long, soft linkers, so that none can steady another"),
    implied_by=("cooperativity",),
    # At one force it gives nearly the lifetimes of rebinding, so that no series could show that. The verdict says so.
    applies=lambda data: data.has_force and not data.only_force,
    slot="between bonds",
    is_of_cluster=True,
    compared="",
)
LOSS = Effect(
    "loss",
    "a loss of events",
    Loss.around,
    Measurement("measure how long the signal lasts from a ligand that cannot let go"),
    implied_by=(K_LOSS,),
    applies=lambda data: not data.has_force,  # under force, it trades against k0 and F_b
    hides_in_one_bond=True,
    compared="",
)
CATCH_SLIP = Effect(
    "catch-slip",
    "a catch-slip law",
    None,
    Measurement("measure at more low forces"),
    options={"law": "catch-slip"},
    applies=lambda data: data.has_force,
    slot="law",
    rival="single catch-slip bond",
    compared="",
)
# From the innermost to the outermost: the bond, the contact, what scales all rates, and the instrument.
EFFECTS = [
    CATCH_SLIP,
    # Under a ramp, a barrier that sinks also changes the shape of a histogram.
    Effect(
        "dudko",
        "Dudko's law",
        None,
        Measurement("measure over a wider range of loading rates"),
        options={"law": "dudko"},
        applies=lambda data: data.has_ramp,
        slot="law",
        compared="single law=dudko",
    ),
    Effect(
        "inactive",
        "inactive sites",
        lambda model, typical: model.family.with_inactive_sites(typical),
        Measurement("measure the share of the sites that can bind"),
        implied_by=("active",),
        is_of_cluster=True,
        compared="",
    ),
    PATCHES,
    Effect(
        "uneven-load",
        "an uneven load",
        lambda model, typical: model.family.with_uneven_load(typical),
        Measurement("join the bonds by long, soft linkers, which share the force"),
        implied_by=("uneven",),
        slot="between bonds",
        is_of_cluster=True,
        compared="",
    ),
    COOPERATIVITY,
    Effect(
        "maturation",
        "maturation",
        Maturation.around,
        Measurement(
            "vary the time of contact before the force is applied",
            lambda data: "contact_time" in varying(data.surfaces),
            without_force="measure many monomers, whose lifetimes show whether a bond grows stronger with age",
        ),
        options={"maturation": True},
        implied_by=("k_mature",),
        slot="disorder",  # at one force, it is the same as gamma disorder
        needs_one_bond=True,
        compared="single maturation",
    ),
    TWO_KINDS,
    *(
        Effect(
            "populations",
            f"{count} numbered populations",
            partial(Populations.of, count),
            _PURITY,
            form=str(count),
            options={"populations": count},
            applies=_never,
        )
        for count in (2, 3)
    ),
    Effect(
        "force-scatter",
        "scatter in force",
        ForceScatter.around,
        Measurement("measure the size of each bead or cell, and so its own force"),
        options={"force_scatter": True},
        implied_by=("force_cv",),
        applies=lambda data: any(each.load.any() and not each.ramp for each in data.timed),
        compared="single force_scatter",
        in_sensitivity=True,
    ),
    Effect(
        "disorder",
        "lognormal disorder",
        LognormalDisorder.around,
        _LONG_TAIL,
        form="lognormal",
        options={"disorder": "lognormal"},
        slot="disorder",
        compared="single disorder=lognormal",
    ),
    Effect(
        "disorder",
        "gamma disorder",
        GammaDisorder.around,
        _LONG_TAIL,
        form="gamma",
        options={"disorder": "gamma"},
        slot="disorder",
        needs_one_bond=True,
        compared="single disorder=gamma",
    ),
    SURFACES,
    BATCH_EFFECT,
    BY_CONDITION,
    BACKGROUND,
    CONSTANT_BACKGROUND,
    LOSS,
    DEAD_TIME,
    SOFT_DEAD_TIME,
]


def as_key(given: object) -> str:
    """A name in the spelling of the keys."""
    return re.sub(r"[\s_]+", "-", re.sub(r"\s*=\s*", "=", str(given).lower())).strip("-")


def find_effect(given: object) -> Effect:
    """The effect of this name. A key alone stands for its first form."""
    name = as_key(given)
    for effect in EFFECTS:
        if name in (effect.name, effect.key):
            return effect
    raise unknown_name("effect", str(given), [name for effect in EFFECTS for name in (effect.key, effect.name)])


def effects_of(options: ModelOptions) -> list[Effect]:
    """The effects that the options ask for, by --effect or otherwise, from the innermost out."""
    if options.populations not in (1, 2, 3):
        raise InputError(f"populations = {options.populations}: give 1, 2 or 3.")
    if options.disorder not in (None, "lognormal", "gamma"):
        raise unknown_name("kind of disorder", str(options.disorder), ("lognormal", "gamma"))
    named = [find_effect(given) for given in split_list(options.effect)]
    if options.loss_rate is not None:
        named.append(LOSS)
    asked = [effect for effect in EFFECTS if effect in named or _has_options_of(effect, options)]
    for effect in asked:
        for other in asked:
            if other is not effect and (other.key == effect.key or other.name == effect.replaces):
                raise InputError(f"'{effect.name}' and '{other.name}' are two forms of one effect. Keep one of them.")
    return asked


def has_batch_effect(options: ModelOptions) -> bool:
    """Whether the options ask for one, in any form."""
    return any(effect.key == BATCH_EFFECT.key for effect in effects_of(options))


def _has_options_of(effect: Effect, options: ModelOptions) -> bool:
    return bool(effect.options) and all(getattr(options, name) == value for name, value in effect.options.items())


def law_of(options: ModelOptions) -> Any:
    """The force law that --law or an effect names."""
    laws = [effect.options["law"] for effect in effects_of(options) if effect.is_law]
    if options.law != ModelOptions.declared["law"].default and options.law not in laws:
        laws.append(options.law)
    if len(laws) > 1:
        raise InputError(f"A bond has one force law, but the options name '{laws[0]}' and another. Keep one of them.")
    return laws[0] if laws else options.law


def naming(effects: Iterable[Effect], options: ModelOptions) -> dict[str, Any]:
    """The options that ask for just these effects, in place of those in `options`."""
    cleared = {name: None for effect in effects_of(options) for name in effect.options}
    return cleared | {"effect": [effect.name for effect in effects]}
