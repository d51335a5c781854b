"""Numbers with as many digits as their uncertainty supports."""

import math

from adhfit.fitting.estimates import Estimate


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


def value_and_ends(estimate: Estimate) -> tuple[str, str, str]:
    """The value and the interval's ends. At least three digits, and more where the interval is narrow."""
    value, ends = estimate.value, (estimate.low, estimate.high)
    if estimate.fixed or isinstance(value, int):
        return (f"{value:.6g}", *("open" if end is None else f"{end:.6g}" for end in ends))  # type: ignore[return-value]
    apart = [end for end in ends if end is not None and not math.isclose(end, value, rel_tol=1e-12)]
    margin = min((abs(end - value) for end in apart), default=math.inf)
    digits = 3
    if 0 < margin < abs(value) < math.inf:
        digits = min(max(3, math.floor(math.log10(abs(value))) - math.floor(math.log10(margin)) + 1), 8)
    low, high = ("open" if end is None else number(end, digits) for end in ends)
    return number(value, digits), low, high


def cells(estimate: Estimate) -> tuple[str, str]:
    """The value and the interval, for a table. A value that the data do not fix stands in brackets."""
    value, low, high = value_and_ends(estimate)
    if estimate.fixed:
        return value, "fixed"
    if "open" in (low, high):
        return f"({value})", "unbounded" if low == high else f"{low} to {high}"
    return value, f"{low} to {high}"
