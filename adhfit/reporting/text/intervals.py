"""Estimates with as many digits as their uncertainty supports."""

import math

from adhfit.digits import number
from adhfit.fitting.estimates import Estimate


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
