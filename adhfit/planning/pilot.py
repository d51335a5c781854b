"""A plan's assumptions from the answer of a pilot study. Whatever the user states comes first."""

from dataclasses import replace
from typing import Any

from adhfit.console import as_typed
from adhfit.digits import short
from adhfit.errors import InputError
from adhfit.fitting.estimates import Estimate
from adhfit.fitting.result import Answer, Fit
from adhfit.grammar import listed
from adhfit.models.effects import BATCH_EFFECT, BY_CONDITION, DEAD_TIME, SURFACES, Effect, effects_of, naming
from adhfit.models.families import FAMILIES
from adhfit.models.model import bonds_alone
from adhfit.models.modifiers.batch_effect import BATCH_SPREAD
from adhfit.models.parameters import GAMMA, Typical
from adhfit.models.space import base_name, labelled
from adhfit.options import ChamberOptions, ModelOptions, RampOptions, WindowOptions
from adhfit.planning import pilot_setup
from adhfit.planning.assumptions import Assumptions
from adhfit.planning.groups import REFERENCE, group_of, groups_named, stem_of

Estimates = dict[str, Estimate]
# Each says how many bonds a contact has, so a user's own takes the place of the others.
_SIZES = {"n_total", "n_mean", "affinity"}
_OF_COUNTS = ("n_nonspecific", "affinity_spread")
_THRESHOLDS = ("dead_time", "min_force")


def with_pilot(stated: Assumptions, asked: Fit, answer: Answer, has_forces: bool) -> Assumptions:
    """`asked` is the pilot's model as asked; `has_forces` says whether the user has chosen the plan's."""
    fit, stated = answer.fit, _with_settings_as_options(stated, answer.fit)
    # An answer that does without rebinding has lost the cluster, whose γ is to be guessed.
    of_bonds = asked if asked.fits_rebinding and not fit.fits_rebinding else fit
    was_pulled = bool(pilot_setup.usual_dataset(fit.data).ramp)
    changes_load = has_forces if was_pulled else bool(RampOptions.pick(stated.options))
    becomes_cluster = of_bonds is not fit or GAMMA.name in map(stem_of, stated.values)
    left_out = [each for each in effects_of(fit.options) if not _carries_over(each, becomes_cluster, changes_load)]

    groups = _groups(stated, fit)
    estimates = {name: each for name, each in _estimates(answer, of_bonds).items() if _has_place(name, fit, left_out)}
    inherited = {name: each for name, each in estimates.items() if not _is_replaced(name, stated, groups)}
    _ask_for_guesses(inherited, fit)
    unfixed = {name: each.high for name, each in inherited.items() if name == BATCH_SPREAD and _may_be_zero(each)}
    inherited |= {name: _exactly(limit) for name, limit in unfixed.items() if limit}
    values = {name: each.value for name, each in inherited.items()} | stated.values

    effects = _effects(fit, left_out, stated)
    options = pilot_setup.chamber_of(fit.data, stated.options) | pilot_setup.batches_of(fit, stated.options)
    options |= {} if changes_load else pilot_setup.window_of(fit, stated.options)
    options |= pilot_setup.surfaces_of(fit.data, set(map(base_name, values)))
    options |= _model_options(fit) | stated.options | {"effect": [each.name for each in effects]}

    told = {each.key for each in effects_of(asked.options) + _own_effects(stated)}
    return Assumptions(
        model=stated.model or _family(of_bonds, stated),
        values=values,
        options=options,
        known=stated.known + [name for name in values if name.replace("F_b", "x_b", 1) in asked.space.fixed],
        groups=groups,
        density_unit=max(each.surface.density_unit for each in fit.data.datasets),
        untold=[each.name for each in effects if each.key not in told and not each.is_law and each != BATCH_EFFECT],
        of_artefacts=[name for name in values if stem_of(name) in _of_artefacts(fit)],
        ends=_ends(inherited, answer, groups[0]),
        notes=[f"The pilot gives only an upper limit for {name}, so the plan takes that." for name in unfixed]
        + _notes(fit, left_out),
        compared=[stem_of(name) for name in stated.values if group_of(name)],
    )


def _with_settings_as_options(stated: Assumptions, fit: Fit) -> Assumptions:
    """--set can change the instrument too. A threshold that is soft is a parameter, as its width is."""
    soft = [name for name in _THRESHOLDS if f"{name}_width" in [*fit.space.names, *stated.values]]
    of_instrument = WindowOptions.declared | ChamberOptions.declared | RampOptions.declared
    settings = {name: value for name, value in stated.values.items() if name in of_instrument and name not in soft}
    values = {name: value for name, value in stated.values.items() if name not in settings}
    return replace(stated, values=values, options=stated.options | settings)


def _carries_over(effect: Effect, becomes_cluster: bool, changes_load: bool) -> bool:
    """New surfaces have other rates, and a hard dead time becomes part of the window."""
    if effect in (SURFACES, DEAD_TIME):
        return False
    if effect.slot == DEAD_TIME.slot:
        return not changes_load
    return not (effect.needs_one_bond and becomes_cluster)


def _groups(stated: Assumptions, fit: Fit) -> tuple[str, ...]:
    """Those of the pilot if they differ, and any that the user adds. One new group stands beside the pilot's own."""
    named, of_pilot = groups_named(stated.values), fit.space.groups
    named = tuple(each for each in named if each and each in map(group_of, stated.values))
    if fit.space.per_group or (len(of_pilot) > 1 and set(named) & set(of_pilot)):
        return tuple(dict.fromkeys([*of_pilot, *named]))
    if len(named) == 1:
        has_one_name = len(of_pilot) == 1 and of_pilot[0] not in ("", *named)
        return (of_pilot[0] if has_one_name else REFERENCE, *named)
    return named or ("",)


def _estimates(answer: Answer, of_bonds: Fit) -> Estimates:
    """Under the names that a user would set. An artefact's have no interval, and what only `of_bonds` has is open."""
    fit, estimates = answer.fit, Estimates()
    for name, value in fit.space.values(fit.point).items():
        force_scale = fit.space.model.bond.force_scale_of(name)
        shown = force_scale if force_scale in answer.parameters and value else name
        estimates[shown] = answer.parameters.get(shown) or _exactly(float(value))
    if of_bonds is not fit:
        estimates = {name: each for name, each in estimates.items() if base_name(name) != GAMMA.name}
        found = set(map(stem_of, estimates))
        for name in (each.name for each in of_bonds.space.parameters if base_name(each.name) not in found):
            estimates[name] = each if (each := of_bonds.parameters[name]).fixed else replace(each, low=None, high=None)
    return estimates | {name: _exactly(count) for name, count in of_bonds.space.model.family.counts.items()}


def _exactly(value: float) -> Estimate:
    return Estimate(value, value, value, fixed=True)


def _may_be_zero(estimate: Estimate) -> bool:
    """A few days may agree by chance, and a plan that trusted them would make light of measuring on different ones."""
    return estimate.low == 0 and not estimate.fixed


def _has_place(name: str, fit: Fit, left_out: list[Effect]) -> bool:
    """Whether the plan's model has this parameter of the pilot's."""
    name, slots = base_name(name), {each.slot for each in left_out}
    if name in _OF_COUNTS:
        return not fit.data.timed
    if name == "k_loss":
        return fit.options.loss_rate is None
    if name.startswith(_THRESHOLDS):
        return DEAD_TIME.slot not in slots
    return "disorder" not in slots if name in ("spread", "k_mature") else not name.startswith("surface_")


def _is_replaced(name: str, stated: Assumptions, groups: tuple[str, ...]) -> bool:
    """By the user's values, in every group for which it holds."""
    stem, own = stem_of(name), {(stem_of(each), group_of(each)) for each in stated.values}
    if stem in _SIZES and any(other in _SIZES - {stem} for other, _ in own):
        return True
    if stem == "n_total" and "valency" in stated.options:
        return True
    return (stem, "") in own or all((stem, each) in own for each in ([group_of(name)] if "[" in name else groups))


def _ask_for_guesses(inherited: Estimates, fit: Fit) -> None:
    is_shown = fit.rebinding is None or fit.rebinding.verdict == "supported"
    left_open = {
        name: each
        for name, each in inherited.items()
        if not each.fixed and (None in (each.low, each.high) or (base_name(name) == GAMMA.name and not is_shown))
    }
    if left_open:
        named = listed(f"{name}{_one_end(each)}" for name, each in left_open.items())
        flags = " ".join(f"--set {as_typed(f'{name}=VALUE')}" for name in left_open)
        raise InputError(f"The pilot leaves {named} open. Give your guess as {flags}.")


def _one_end(estimate: Estimate) -> str:
    if estimate.high is not None:
        return f" (up to {short(estimate.high, 2)})"
    return f" (from {short(estimate.low, 2)} up)" if estimate.low else ""


def _ends(inherited: Estimates, answer: Answer, reference: str) -> dict[str, dict[str, Any]]:
    """A group that has a ratio takes that ratio's end, since it is the ratio that a study must show."""
    ends: dict[str, dict[str, Any]] = {"low": {}, "high": {}}
    for name, estimate in ((name, each) for name, each in inherited.items() if not each.fixed):
        ratio = answer.parameters.get(f"{name}/{labelled(base_name(name), reference)}")
        for side, values in ends.items():
            fold = getattr(ratio, side, None)
            values[name] = f"{fold!r}x" if fold else getattr(estimate, side)
    return ends if ends["low"] else {}


def _own_effects(stated: Assumptions) -> list[Effect]:
    return effects_of(ModelOptions(ModelOptions.pick(stated.options)))


def _effects(fit: Fit, left_out: list[Effect], stated: Assumptions) -> list[Effect]:
    """The user's come in place of any other form of the same. A plan lays out its own batches."""
    own = _own_effects(stated)
    keys = {each.key for each in own}
    kept = [each for each in effects_of(fit.options) if each not in left_out and each.key not in keys]
    return [BATCH_EFFECT if each == BY_CONDITION else each for each in kept] + own


def _model_options(fit: Fit) -> dict[str, Any]:
    """The force law, the temperature and the like."""
    options = ModelOptions.pick(vars(fit.options) | naming([], fit.options))
    return {name: value for name, value in options.items() if name != "model"}


def _family(of_bonds: Fit, stated: Assumptions) -> str | None:
    """That of the pilot; or None where the user's values call for another, as a γ does after single bonds."""
    has = {*of_bonds.space.names, *of_bonds.space.model.family.count_names}
    new = set(map(stem_of, stated.values)) - has
    implying = {GAMMA.name, *(name for family in FAMILIES.values() for name in family.implied_by)}
    return None if new & implying or not of_bonds.data.timed else of_bonds.model


def _of_artefacts(fit: Fit) -> set[str]:
    bare = {each.name for each in bonds_alone(fit.space.model).parameters(Typical())}
    return set(fit.space.names) - bare - _SIZES - {"k_contact"}


def _notes(fit: Fit, left_out: list[Effect]) -> list[str]:
    notes = [f"The plan leaves out {each.words}, which the pilot has." for each in left_out if each != DEAD_TIME]
    if pilot_setup.has_several_windows(fit.data):
        notes.append("The pilot's files differ in what could be seen; the plan follows most of its events.")
    return notes
