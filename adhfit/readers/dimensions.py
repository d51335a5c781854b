"""The dimension of a column follows from its unit, or else from its name. A header may also hold a factor."""

import re
import unicodedata

from adhfit.observations.chamber import LOAD_DIMENSIONS
from adhfit.units import counts_frames, dimension_of

_OF_UNITS = ("time", *LOAD_DIMENSIONS, "length", "energy", "loading rate", "speed", "stiffness")
_OTHER_UNITS = {
    "length": r"px|pix|pixels?|bp|nt",
    "count": r"n|#|counts?",
    "temperature": r"K|°? ?C|deg ?C",
    "voltage": r"[mµμu]?V",
    "angle": r"°|deg|degrees?|rad",
    "area": r"[nµμum]m\^?[2²]",
    "mass": r"[mk]?g|k?Da",
}
# The first that a name holds as a word.
_OF_NAMES = {
    "date": r"dates?|day(?! \d)|datetime|time ?stamps?|year|month",
    "count": r"counts?|number|num|nr|no|n|id|idx|index|rank|counter|curve|cycle|trial|run",
    "energy": r"energy|energies|work|enthalpy|barrier|[dδ∆] ?[gh]|delta [gh]",
    "length": r"length|len|steps?|size|distance|dist|gap|extension|displacement|separation|height|depth|diameter"
    r"|radius|position|contour|lc|lp",
    "temperature": r"temperature|temp",
}
# These are never a time, a force or an error.
FOREIGN = {"energy", "speed", "stiffness", *_OTHER_UNITS, *_OF_NAMES}

_POWER = r"10 ?(?:\^|\*\*)[({]?[-+]?\d+[)}]?|10-\d+|\d(?:\.\d+)?[eE][-+]?\d+"
# Right before a unit, a power of ten is part of it. Anywhere else, a factor may multiply the numbers or divide them.
_IN_UNIT = re.compile(rf"(?<=[(\[/]) ?(?:(?P<number>{_POWER})|1/(?P<divisor>10+) ) ?(?=[^\d\s)\].]|(?<= )1/)")
_LOOSE = re.compile(
    rf"(?:(?:[×*·]|\btimes|(?<=[\W_])[xX]|^x(?= ?10[-^])) ?(?P<number>{_POWER}|\d*\.?\d+)(?![\d.])"
    rf"|(?<!\d)[/÷] ?(?P<divisor>{_POWER}|10+)(?![\d.])"
    rf"|(?<![a-zA-Z\d.])(?P<before>{_POWER}|10+) ?(?:[×*·]|x(?![a-zA-Z]))"
    rf"|(?<![a-zA-Z\d.])(?P<alone>{_POWER})(?![\d.])(?! ?[a-zA-Zµμ])"
    rf"|^(?P<leading>{_POWER}|10+) +(?=(?i:t|τ|tau|f|k_?off)\b|(?i:time|life|dur|dwell|force|load|mean|rupture))"
    r"|(?<![\w.])(?P<exponent>[eE]-\d+)\b"
    r"|(?<=[(\[])(?P<multiple>10+|0\.0*1) ?(?=(?:[mµμun]?s|min)[)\]]))"
)
_SUPERSCRIPT = re.compile(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])")


def is_unit(text: str) -> bool:
    """Whether a text is a unit that we know."""
    return counts_frames(text) or text in ("%", "px", "pixel", "pixels") or bool(dimension_of(text, _OF_UNITS))


def of_unit(unit: str) -> str:
    """The dimension of a unit; "" if it is not known."""
    other = next((dimension for dimension, pattern in _OTHER_UNITS.items() if re.fullmatch(pattern, unit)), None)
    return "time" if counts_frames(unit) else other or dimension_of(unit, _OF_UNITS) or ""


def of_column(name: str, unit: str) -> str:
    """The dimension of a column; "" if nothing shows it."""
    words = plain_words(re.sub(r"(?<![a-zA-Z])[fpn]N\b", "", name))  # the N of pN counts nothing
    named = (dimension for dimension, pattern in _OF_NAMES.items() if re.search(rf"\b({pattern})\b", words))
    by_name = next(named, "")
    return "date" if by_name == "date" and unit.lower() in ("d", "day", "days") else of_unit(unit) or by_name


def plain_words(name: str) -> str:
    """The name in lower case, with single spaces between its words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.sub(r"[^\w%<>∆]|_", " ", spaced.lower().replace("#", " n ")).split())


def split_factor(header: str) -> tuple[str, float, bool]:
    """The header without its factor; the factor, or 1; and whether that is clearly part of the unit."""
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub("^", header)).replace("−", "-").replace("–", "-")
    if not (match := _IN_UNIT.search(text) or _LOOSE.search(text)):
        return header, 1.0, True
    kind, digits = next((kind, digits) for kind, digits in match.groupdict().items() if digits)
    digits = f"1{digits}" if kind == "exponent" else digits
    number = float(re.sub(r"^10 ?(\^|\*\*|(?=-))", "1e", re.sub(r"[(){}]", "", digits)))
    if not 1e-30 < number < 1e30:
        return header, 1.0, True
    rest = re.sub(r"[(\[] *[)\]]", "", text[: match.start()] + text[match.end() :])
    rest = re.sub(r"(?<=[(\[])[ ,]+|[ ,]+(?=[)\]])", "", " ".join(rest.split())).strip(" _,")
    return rest, 1 / number if kind == "divisor" else number, match.re is _IN_UNIT
