"""Lists of amounts, such as the forces 0.25,0.5,1dyn/cm2."""

from collections.abc import Callable
from typing import Any

from adhfit.errors import InputError
from adhfit.options import as_list
from adhfit.units import split_quantity, unit_in, with_last_unit


def listed_amounts(given: Any, name: str, read: Callable[[Any], object]) -> list[Any]:
    """Split a list into single amounts. A unit that stands only at the end of a text holds for all of that text.

    Any other plain text before a unit might share it or not, and is refused if that matters to `read`. A number
    that is no text is always in adhfit's own unit.
    """
    amounts: list[Any] = []
    for item in as_list(given):
        amounts += with_last_unit(item.split(",")) if isinstance(item, str) else [item]
    next_unit = ""
    for amount in reversed(amounts):
        next_unit = unit_in(amount) or next_unit
        if next_unit and isinstance(amount, str) and is_plain_number(amount):
            with_unit = f"{split_quantity(amount, name)[0]!r} {next_unit}"
            if read(with_unit) != read(amount):
                raise unclear_unit(name, amounts, amount, next_unit)
    return amounts


def is_plain_number(amount: Any) -> bool:
    """Whether an amount lacks a unit that would matter. Zero is the same in any."""
    return unit_in(amount) == "" and split_quantity(amount, "")[0] != 0


def unclear_unit(name: str, amounts: list[Any], plain: Any, unit: str) -> InputError:
    """The error for a plain number that may be meant in the unit of its neighbours."""
    return InputError(
        f"{name} = {','.join(map(str, amounts))}: is {str(plain).strip()} in {unit} too? Give each value its unit, "
        f"or write one list with the unit only at its end, such as 1,2,4 {unit}."
    )
