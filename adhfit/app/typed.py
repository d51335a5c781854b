"""What is typed into a field, as an option takes it."""

import re

from adhfit.options import as_pairs

# Not 1,000: that may be a thousand, and is refused where it is read.
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(0,\d+|\d+,(?!\d{3}(?!\d))\d+)(?![\d.,])")


def typed_values(text: str) -> dict[str, str]:
    """Those of "k0=10 F_b=20 pN", by name. Each may have a unit, or a decimal comma."""
    pairs = re.split(r"[\s,;]+(?=[A-Za-z]\w*(?:\[[^]]*\])?\s*=)", text.strip(" ,;"))
    return {name: with_decimal_point(value) for name, value in as_pairs(list(filter(None, pairs)), "fix").items()}


def with_decimal_point(text: str) -> str:
    """A field holds one value, so the comma in 0,5 can only be a decimal mark."""
    return _DECIMAL_COMMA.sub(lambda number: number[0].replace(",", "."), text.strip())
