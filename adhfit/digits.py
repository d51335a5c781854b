"""Numbers within text."""

import math


def number(value: float | None, digits: int = 3) -> str:
    """A number with this many significant digits, in plain notation where that is short."""
    if value is None or math.isnan(value):
        return "n/a"
    if math.isinf(value) or value == 0:
        return f"{value:g}"
    rounded = float(f"{value:.{digits - 1}e}")
    magnitude = math.floor(math.log10(abs(rounded)))
    if -4 <= magnitude < 6:
        return f"{rounded:.{max(digits - 1 - magnitude, 0)}f}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def p_value(value: float | None) -> str:
    """A p-value, or why there is none."""
    return "n/a" if value is None else "< 1e-300" if value < 1e-300 else number(value, 2)


def p_clause(value: float | None) -> str:
    """A p-value within a sentence."""
    return "too few data for a test" if value is None else f"p = {p_value(value)}".replace("= <", "<")


def short(value: float, digits: int = 4) -> str:
    """With at most this many significant digits, and no exponent below a million."""
    return f"{float(f'{value:.{digits}g}'):g}"
