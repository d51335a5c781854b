"""What is typed into a field, as an option takes it."""

import re

# Not 1,000: that may be a thousand, and is refused where it is read.
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(0,\d+|\d+,(?!\d{3}(?!\d))\d+)(?![\d.,])")


def with_decimal_point(text: str) -> str:
    """A field holds one value, so the comma in 0,5 can only be a decimal mark."""
    return _DECIMAL_COMMA.sub(lambda number: number[0].replace(",", "."), text.strip())
