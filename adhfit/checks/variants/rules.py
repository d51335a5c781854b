"""Which variants there are, and how each is bounded. docs/methods.md has the same rows."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from adhfit.checks.policy import MOST_ARTEFACTS
from adhfit.checks.variants.variant import Variant
from adhfit.fitting.plan import typical_of
from adhfit.models.effects import (
    BACKGROUND,
    CATCH_SLIP,
    COOPERATIVITY,
    PATCHES,
    SOFT_DEAD_TIME,
    SURFACES,
    TWO_KINDS,
    Effect,
)
from adhfit.observations.data import Data

# Lower and upper bounds by name, as --bounds takes them.
Bounds = dict[str, tuple[float | None, float | None]]
MOST_PATCHY_LIGANDS = 6.0


@dataclass(frozen=True)
class Setting:
    """What the rules need to know of the fit."""

    data: Data
    judges_rebinding: bool
    # Whether the user has fixed a parameter of the force law, or given a bound that holds one.
    holds_the_law: bool


@dataclass(frozen=True)
class Rule:
    """Keeps some artefacts out of some variants."""

    text: str
    reason: str
    bars: Callable[[Effect, Variant, Setting], bool]


@dataclass(frozen=True)
class Bound:
    """Keeps an artefact from fitting what no artefact would."""

    text: str
    reason: str
    artefact: Effect
    bounds: Callable[[Variant, Setting], Bounds]


def _is_one_too_many(effect: Effect, variant: Variant, setting: Setting) -> bool:
    has_spare_place = setting.judges_rebinding and not variant.rebinds
    return variant.n_flaws > MOST_ARTEFACTS + has_spare_place


def _imitates_a_series(effect: Effect, variant: Variant, setting: Setting) -> bool:
    gives_a_tail = effect.needs_one_bond or effect is COOPERATIVITY
    return gives_a_tail and SURFACES in variant.artefacts and setting.judges_rebinding


RULES = [
    Rule(
        "A variant has at most three artefacts beside its force law; as a rival of rebinding, four",
        "Rebinding can stand in for an artefact",
        _is_one_too_many,
    ),
    Rule(
        "It has one dead time, one kind of disorder or maturation, either another law or two kinds of contact, and "
        "either an uneven load or cooperativity",
        "Each set holds forms of one thing. Two kinds bend the law already; the last two together imitate rebinding",
        lambda effect, variant, _: (
            bool(effect.slot) and sum(each.slot == effect.slot for each in variant.artefacts) > 1
        ),
    ),
    Rule(
        "Only a single bond has maturation or gamma disorder",
        "A cluster has no one age, and lognormal disorder gives it a like tail",
        lambda effect, variant, _: effect.needs_one_bond and variant.size != 1,
    ),
    Rule(
        "Where γ is fitted, neither those two nor cooperativity go with a rate for each surface",
        "They give the long tail of rebinding, and free rates its trend. Together they would imitate any titration",
        _imitates_a_series,
    ),
    Rule(
        "A single bond has no loss",
        "It cannot tell a loss from its own rate",
        lambda effect, variant, _: effect.hides_in_one_bond and variant.size == 1,
    ),
    Rule(
        "Conditions stand in for unnamed batches only where γ is not fitted",
        "They would absorb the trend that a series was made to show",
        lambda effect, _, setting: effect.for_answer_only and setting.judges_rebinding,
    ),
    Rule(
        "No other law is tried if you hold a parameter of yours, by `--fix` or at a bound",
        "It would give that parameter another meaning, and so undo what you said",
        lambda effect, variant, setting: effect.is_law and setting.holds_the_law and not _is_a_rival(variant, setting),
    ),
]


def _is_a_rival(variant: Variant, setting: Setting) -> bool:
    """A single bond that is set against a cluster keeps nothing that the user said of the cluster's bonds."""
    return setting.judges_rebinding and variant.size == 1


def _narrow_threshold(variant: Variant, setting: Setting) -> Bounds:
    typical, bounds = typical_of(setting.data), Bounds()
    if typical.ramps < 1 and variant.n_flaws > 1:
        bounds |= {"dead_time": (None, typical.short), "dead_time_width": (None, typical.short / 3)}
    if typical.ramps > 0:
        bounds |= {"min_force": (None, typical.weak), "min_force_width": (None, typical.weak / 3)}
    return bounds


def _visible_background(variant: Variant, setting: Setting) -> Bounds:
    fastest = typical_of(setting.data).fastest
    # A cluster can outlast its bonds by far; and two kinds of contact bring this limit themselves.
    names = ["background_rate", *(["k0"] if variant.size == 1 and TWO_KINDS not in variant.artefacts else [])]
    return dict.fromkeys(names, (None, fastest)) if fastest < math.inf and not setting.data.has_control else {}


def _rarer_background(variant: Variant, setting: Setting) -> Bounds:
    data = setting.data
    has_one_condition = (bool(data.only_force) or not data.has_force) and len(data.surfaces) == 1
    could_be_the_bond = (has_one_condition or setting.holds_the_law) and not data.has_control
    return {"background_share": (None, 0.5)} if could_be_the_bond else {}


BOUNDS = [
    Bound(
        "F_catch is at least a thirtieth of the largest force",
        "A steeper law could fit just the few events at the lowest forces",
        CATCH_SLIP,
        lambda variant, setting: {"F_catch": (typical_of(setting.data).force / 30, None)},
    ),
    Bound(
        "A soft dead time lies below the time or force by which a fifth of the events have ended, and is at most a "
        "third as wide. Only as the one artefact of lifetimes is it free",
        "Any other is no property of an instrument. Alone, it stands for a bond that breaks in two steps",
        SOFT_DEAD_TIME,
        _narrow_threshold,
    ),
    Bound(
        "Without a control, a background's rate is at most 5 over the shortest lifetime, and so is that of a single "
        "bond beside it",
        "A faster one could fit just the shortest events",
        BACKGROUND,
        _visible_background,
    ),
    Bound(
        "Without a control, it is at most half of the events if there is one condition, or if you hold a parameter of "
        "the law",
        "It could take the place of the bond",
        BACKGROUND,
        _rarer_background,
    ),
    Bound(
        "The cooperativity is at most 1",
        "Bonds that weaken each other are no rival of rebinding, and would only hide more of it",
        COOPERATIVITY,
        lambda variant, setting: {"cooperativity": (None, 1.0)},
    ),
    Bound(
        "The patchiness is at most 2, and n_mean then at most 6",
        "Beyond, contacts of hundreds of bonds would do the fitting",
        PATCHES,
        lambda variant, setting: {"patchiness": (None, 2.0)},
    ),
]


def is_barred(effect: Effect, variant: Variant, setting: Setting) -> bool:
    """Whether a rule keeps this artefact out of this variant."""
    return any(rule.bars(effect, variant, setting) for rule in RULES)


def bounds_of(variant: Variant, setting: Setting) -> Bounds:
    """Those that its artefacts bring."""
    of_each = [bound.bounds(variant, setting) for bound in BOUNDS if bound.artefact in variant.artefacts]
    return {name: ends for bounds in of_each for name, ends in bounds.items()}
