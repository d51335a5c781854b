"""Assumed values that differ between groups, such as k0[WT]=5 and k0[mutant]=7.5."""

import re
from collections.abc import Mapping
from typing import Any

from adhfit.errors import InputError
from adhfit.models.space import base_name, labelled
from adhfit.units import quantity, split_quantity

# What the first group is called if only the other has a name.
REFERENCE = "reference"
_FOLD = re.compile(r"(.+?) ?(?:x|×|-?fold)")


def group_of(name: str) -> str:
    """The group in a name such as k0[mutant]; "" if there is none."""
    return name.partition("[")[2].removesuffix("]")


def stem_of(name: str) -> str:
    """The parameter that a name sets, in whichever group. F_b and x_b are one."""
    return base_name(name).replace("F_b", "x_b", 1)


def groups_named(values: Mapping[str, Any]) -> tuple[str, ...]:
    """In their order, from the reference on. A single name stands beside one that takes the shared values."""
    for name in (name for name in values if "[" in name and not (name.endswith("]") and group_of(name).strip())):
        raise InputError(f"Cannot read the name '{name}'. Put the group in brackets, as in k0[mutant].")
    named = tuple(dict.fromkeys(filter(None, map(group_of, values))))
    if named == (REFERENCE,):
        raise InputError(f"Only the group '{REFERENCE}' has a value of its own. Name another, as in k0[mutant]=7.5.")
    return (REFERENCE, *named) if len(named) == 1 else named or ("",)


def in_each_group(values: Mapping[str, Any], groups: tuple[str, ...]) -> dict[str, Any]:
    """What some group has of its own, with a value for each. One without a group holds for those that have none."""
    differing = {stem_of(name) for name in values if group_of(name)}
    own = {(stem_of(name), group_of(name)) for name in values}
    spelled_out = {}
    for name, value in values.items():
        if group_of(name) or stem_of(name) not in differing:
            spelled_out[name] = value
        else:
            spelled_out |= {labelled(name, group): value for group in groups if (stem_of(name), group) not in own}
    return {name: _without_fold(name, spelled_out, groups[0]) for name in spelled_out}


def _without_fold(name: str, values: Mapping[str, Any], reference: str) -> Any:
    """A value such as 1.5x is so many times that of the reference."""
    if not (fold := _FOLD.fullmatch(str(values[name]).strip())):
        return values[name]
    base = next((each for each in values if (stem_of(each), group_of(each)) == (stem_of(name), reference)), None)
    if not group_of(name) or base is None or _FOLD.fullmatch(str(values[base]).strip()):
        raise InputError(
            f"{name} = {values[name]} is a multiple of the reference's value, so that needs a plain one. "
            f"Give {base_name(name)}=VALUE, and the multiple for another group."
        )
    factor, (number, unit) = quantity(fold[1], "number", name), split_quantity(values[base], base)
    if base_name(base) != base_name(name):
        raise InputError(f"{name} = {values[name]} is a multiple of {base_name(name)}, so give that for the reference.")
    return f"{factor * number!r} {unit}".strip()
