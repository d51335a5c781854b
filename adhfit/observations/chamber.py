"""Parallel-plate flow chambers: from pump rate, shear rate or wall shear stress to the force on a tether."""

import math
from typing import Any

from adhfit.errors import InputError, Question
from adhfit.options import ChamberOptions, flag
from adhfit.units import dimension_of, factor, positive_quantity, split_multiple, split_quantity

LOAD_DIMENSIONS = ("force", "shear stress", "rate", "flow rate")
# A sphere at rest on the wall: Goldman, Cox and Brenner (1967).
_DRAG = 1.7005 * 6 * math.pi
_TORQUE = 0.94399 * 4 * math.pi
_PICONEWTON = 1e-7  # per nm² and dyn/cm²
_USUAL = {"viscosity": "cP", "chamber_width": "mm", "chamber_height": "um", "radius": "um"}


def load_dimension(unit: str) -> str | None:
    """Which of the LOAD_DIMENSIONS a unit, or a multiple of one, has."""
    return dimension_of(split_multiple(unit)[1], LOAD_DIMENSIONS)


def options_behind(unit: str, chamber: ChamberOptions) -> list[str]:
    """The options of the chamber that turn this unit into a force."""
    stress = ["force_per_stress"] if chamber.force_per_stress is not None else ["radius", "bond_length", "lever_arm"]
    return {
        "shear stress": stress,
        "rate": [*stress, "viscosity"],
        "flow rate": [*stress, "viscosity", "chamber_width", "chamber_height"],
    }.get(load_dimension(unit) or "", [])


def force_per_unit(unit: str, chamber: ChamberOptions) -> float:
    """pN for one `unit` of force, wall shear stress, shear rate or pump rate."""
    dimension = load_dimension(unit)
    if dimension is None:
        raise Question(
            f"'{unit}' is not a known unit of force or flow, as pN, nN, dyn/cm2, 1/s and uL/min are.",
            "Give --force-unit UNIT.",
        )
    scale = factor(unit, dimension)
    if dimension == "force":
        return scale
    if dimension == "flow rate":
        width, height = (_needed(chamber, name, "length", unit) for name in ("chamber_width", "chamber_height"))
        if width < height:
            raise InputError(
                f"chamber_width = {chamber.chamber_width} is below chamber_height = {chamber.chamber_height}. Are they "
                "swapped? The height is the gap above the cells. For a channel that is so deep, give the shear stress."
            )
        scale *= 6 * 1e18 / (width * height**2) * channel_factor(width / height)  # 1 µL is 1e18 nm³
    if dimension != "shear stress":
        scale *= _needed(chamber, "viscosity", "viscosity", unit) * factor("Pa", "shear stress")
    return scale * force_per_stress(chamber)


def conversion(unit: str, chamber: ChamberOptions) -> dict[str, Any]:
    """What a unit of flow is `given` as, and the values that make it a force, in nm and Pa s."""
    names = [name for name in options_behind(unit, chamber) if getattr(chamber, name) is not None]
    if not names:
        return {}
    force_per_unit(unit, chamber)  # raises if anything is missing
    values = {
        name: _needed(chamber, name, "viscosity" if name == "viscosity" else "length", unit)
        for name in names
        if name != "force_per_stress"
    }
    return {"given": load_dimension(unit), "force_per_stress": force_per_stress(chamber), **values}


def channel_factor(aspect: float) -> float:
    """The stress in the middle of a rectangular channel's floor, over that between infinitely wide plates."""
    odd = [(n, n * math.pi * aspect / 2) for n in range(1, 200, 2)]
    stress = 1 - 8 / math.pi**2 * sum(1 / (n**2 * math.cosh(x)) for n, x in odd if x < 50)
    return stress / (1 - 192 / (math.pi**5 * aspect) * sum(math.tanh(x) / n**5 for n, x in odd))


def to_force(value: object, chamber: ChamberOptions) -> float:
    """A force in pN from a number, or from a string with any unit that `force_per_unit` takes."""
    number, unit = split_load(value)
    return number * force_per_unit(unit or "pN", chamber)


def split_load(value: object) -> tuple[float, str]:
    """Its number and unit. No bond bears a millidyne, so from there on, dyn is short for dyn/cm²."""
    number, unit = split_quantity(value, "force")
    return number, "dyn/cm2" if unit.lower() in ("dyn", "dyne", "dynes") and abs(number) >= 1e-3 else unit


def is_flow(value: object) -> bool:
    """Whether a load is given as shear or flow rate, not as force."""
    return dimension_of(split_load(value)[1], LOAD_DIMENSIONS[1:]) is not None


def force_per_stress(chamber: ChamberOptions) -> float:
    """pN on the bond per dyn/cm²: as given, by the bead formula, or by a cell's lever arm."""
    routes = [name for name in ("force_per_stress", "bond_length", "lever_arm") if getattr(chamber, name) is not None]
    if len(routes) != 1:
        raise Question(
            f"The load is given as flow, and {'several ways' if routes else 'no way'} to turn it into force.",
            "Give one of --force-per-stress (force_per_stress, in pN per dyn/cm²); --radius with --bond-length, for a "
            "bead; or --radius with --lever-arm, for a cell.",
        )
    if routes == ["force_per_stress"]:
        return positive_quantity(chamber.force_per_stress, "force per stress", "force_per_stress")
    radius, length = (_needed(chamber, name, "length", routes[0]) for name in ("radius", routes[0]))
    drag, torque = _DRAG * radius**2 * _PICONEWTON, _TORQUE * radius**3 * _PICONEWTON
    if routes == ["lever_arm"]:
        return math.hypot(drag, (torque + radius * drag) / length)
    if length >= radius:
        raise InputError(f"The bead formula needs a bond much shorter than the radius, not {chamber.bond_length}.")
    return (drag + torque / radius) * math.sqrt(radius / (2 * length))


def _needed(chamber: ChamberOptions, name: str, dimension: str, purpose: str) -> float:
    if getattr(chamber, name) is None:
        raise Question(
            f"A force from {purpose.replace('_', ' ')} needs the {name.replace('_', ' ')}.",
            f"Give {flag(name)} VALUE, with a unit such as {_USUAL[name]}.",
        )
    return positive_quantity(getattr(chamber, name), dimension, name, needs_unit=True)
