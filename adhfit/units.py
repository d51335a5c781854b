"""Units at the edges. Inside, numbers are plain floats in the first unit of each table."""

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real
from typing import Any, cast

from adhfit.errors import InputError

BOLTZMANN = 1.380649e-2  # pN nm / K
ROOM_TEMPERATURE = 298.15

_TIMES = {
    "s sec secs second seconds": 1.0,
    "ms msec msecs millisecond milliseconds": 1e-3,
    "us usec microsecond microseconds": 1e-6,
    "ns": 1e-9,
    "min mins minute minutes": 60.0,
    "h hr hrs hour hours": 3600.0,
    "d day days": 86400.0,
}
_SPELLINGS: dict[str, dict[str, float]] = {
    "time": _TIMES,
    "force": {
        "pN piconewton piconewtons": 1.0,
        "fN": 1e-3,
        "nN nanonewton nanonewtons": 1e3,
        "uN": 1e6,
        "N newton newtons": 1e12,
        "udyn": 10.0,
        "dyn": 1e7,
    },
    "shear stress": {"dyn/cm2 dyncm-2 dyncm2 dyn-cm2 dyn-cm-2": 1.0, "Pa N/m2 pN/um2": 10.0, "mPa": 1e-2},
    "rate": {
        "1/s /s s-1 Hz 1/sec /sec sec-1": 1.0,
        "1/ms /ms ms-1": 1e3,
        "1/min /min min-1": 1 / 60,
        "1/h /h h-1": 1 / 3600,
    },
    "flow rate": {
        "uL/s": 1.0,
        "uL/min ulmin ul-min ulmin-1": 1 / 60,
        "uL/h ul/hr ulh ul-h ulh-1": 1 / 3600,
        "mL/s": 1e3,
        "mL/min mlmin ml-min mlmin-1": 1e3 / 60,
        "mL/h ml/hr mlh ml-h mlh-1": 1e3 / 3600,
    },
    "loading rate": {
        "pN/s pN/sec pNs-1": 1.0,
        "fN/s": 1e-3,
        "nN/s nN/sec nNs-1 pN/ms": 1e3,
        "uN/s": 1e6,
        "N/s N/sec Ns-1": 1e12,
        "pN/min": 1 / 60,
    },
    "speed": {"nm/s nm/sec nms-1": 1.0, "um/s um/sec ums-1 micron/sec nm/ms": 1e3, "mm/s": 1e6, "m/s": 1e9},
    "stiffness": {"pN/nm mN/m nN/um": 1.0, "pN/um": 1e-3, "N/m nN/nm": 1e3},
    "length": {"nm": 1.0, "Å angstrom": 0.1, "um micron microns": 1e3, "mm": 1e6, "cm": 1e7, "m": 1e9},
    "energy": {"pN·nm zJ": 1.0, "kT kBT": 4.116, "kJ/mol": 1.661, "kcal/mol": 6.948, "eV": 160.2, "aJ": 1e3, "J": 1e21},
    "viscosity": {"Pa·s": 1.0, "mPa·s cP": 1e-3, "P poise": 0.1},
    "force per stress": {"pN/(dyn/cm2) pNcm2/dyn": 1.0, "pN/Pa um2": 0.1},
    "density": {
        "/um2 um-2 /um² /micron2": 1.0,
        "/nm2 nm-2": 1e6,
        "/mm2 mm-2": 1e-6,
        "/cm2 cm-2": 1e-8,
        "/m2 m-2": 1e-12,
    },
    "mass concentration": {"ug/mL ugml-1 ugml ug-ml mg/L": 1.0, "ng/mL ngml-1 ngml ng-ml": 1e-3, "mg/mL mgml-1": 1e3},
    "molarity": {"nM": 1.0, "pM": 1e-3, "uM": 1e3, "mM": 1e6},
    "temperature": {"K": 1.0},
    "number": {},
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")

_MULTIPLE = re.compile(
    r"[x×*]? ?(?:10\^?(?P<power>[-−]\d+)|10\^(?P<positive>\d+)|(?P<number>-?\d*\.?\d+(?:[eE][-+]?\d+)?))"
    r"(?: ?(?P<unit>[^\d/. ].*)| (?P<inverse>1?/.*))"
)


def _normalise(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("Â", "")).lower()
    text = re.sub(r"(^|[ _-])per[ _-]|[∕⁄]", "/", re.sub(r"dynes?", "dyn", text))
    return re.sub(r"[\s^*·.()_]", "", text).replace("μ", "u").replace("−", "-")


_FACTORS = {
    dimension: {_normalise(name): factor for names, factor in table.items() for name in names.split()}
    for dimension, table in _SPELLINGS.items()
}


def dimension_of(unit: str, among: Iterable[str]) -> str | None:
    """Which of these dimensions a unit measures, if any."""
    return next((dimension for dimension in among if _normalise(unit) in _FACTORS[dimension]), None)


def counts_frames(unit: str) -> bool:
    """Whether a unit is video frames."""
    return unit.lower() in ("frame", "frames")


def split_multiple(unit: str) -> tuple[float, str]:
    """The number and the plain unit of "0.1pN" or "10^-3 s"; 1 and the unit itself for any other."""
    if not (match := _MULTIPLE.fullmatch(unit)):
        return 1.0, unit
    power = match["power"] or match["positive"]
    number = float(f"1e{power.replace('−', '-')}" if power else match["number"])
    return (number, match["unit"] or match["inverse"]) if 0 < abs(number) < math.inf else (1.0, unit)


def factor(unit: str, dimension: str) -> float:
    """What one `unit`, or a multiple of one, is in adhfit's own unit of that dimension."""
    number, unit = split_multiple(unit)
    if dimension_of(unit, [dimension]) is None:
        known = ", ".join(names.split()[0] for names in _SPELLINGS[dimension]) or "no unit"
        problem = f"'{unit}' is not a known unit of {dimension}" if unit else f"a {dimension} needs its unit"
        raise InputError(f"{problem}; use {known}.")
    return number * _FACTORS[dimension][_normalise(unit)]


def is_same_unit(one: str, other: str) -> bool:
    """Whether two spellings mean the same."""
    dimension = dimension_of(split_multiple(one)[1], _FACTORS)
    if dimension is None or not dimension_of(split_multiple(other)[1], [dimension]):
        return _normalise(one).rstrip("s") == _normalise(other).rstrip("s")
    return math.isclose(factor(one, dimension), factor(other, dimension))


def split_quantity(value: object, name: str) -> tuple[float, str]:
    """The number and the unit (or "") of 4, "4" or "4 ms"."""
    if hasattr(value, "total_seconds"):
        return float(value.total_seconds()), "s"
    if getattr(getattr(value, "dtype", None), "kind", "") == "m":  # numpy's time span
        return float(cast(Any, value).astype("timedelta64[ns]").astype(float)) / 1e9, "s"
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value), ""
    match = _QUANTITY.fullmatch(value) if isinstance(value, str) else None
    if match is None or not math.isfinite(float(match[1])):
        raise InputError(f"{name}: cannot read {value!r}. Give a finite number, with a unit if it has one.")
    return float(match[1]), match[2]


def unit_in(value: object) -> str | None:
    """The unit of an amount: "" for a plain number, and None for what is no finite amount."""
    try:
        return split_quantity(value, "")[1]
    except InputError:
        return None


def with_last_unit(texts: list[str]) -> list[str]:
    """Give each number of a list the unit of the last one, if no other has a unit. An end such as inf stays."""
    units = [unit for unit in map(unit_in, texts) if unit is not None]
    if not units or not units[-1] or any(units[:-1]):
        return texts
    # Without a space, the unit 1/s would run into its number.
    suffix = f" {units[-1]}" if units[-1][0] in "0123456789.eE" else units[-1]
    return [text.strip() + suffix if unit_in(text) == "" else text for text in texts]


def quantity(value: object, dimension: str, name: str, *, needs_unit: bool = False) -> float:
    """A number or a string with a unit, in adhfit's own unit."""
    number, unit = split_quantity(value, name)
    if dimension == "temperature" and _normalise(unit) in ("c", "°c", "degc"):
        return number + 273.15
    if not unit and not needs_unit:
        return number
    try:
        if split_multiple(unit)[1] != unit:
            raise InputError("give one number.")
        return number * factor(unit, dimension)
    except InputError as error:
        raise InputError(f"{name} = {value}: {error}") from None


def positive_quantity(value: object, dimension: str, name: str, *, needs_unit: bool = False) -> float:
    """Like `quantity`, for what must be above zero."""
    result = quantity(value, dimension, name, needs_unit=needs_unit)
    if result <= 0:
        raise InputError(f"{name} = {value}: give a value above zero.")
    return result


def with_error(value: object, dimension: str, name: str) -> tuple[float, float]:
    """The value and error of "10 ± 2 ms" or "10+-2"; the error is 0 if none is given."""
    pieces = re.split(r"±|\+/?-", value) if isinstance(value, str) else [value]
    if len(pieces) != 2:
        return quantity(value, dimension, name), 0.0
    (centre, first_unit), (error, second_unit) = (split_quantity(piece, name) for piece in pieces)
    return (
        quantity(f"{centre} {first_unit or second_unit}", dimension, name),
        positive_quantity(f"{error} {second_unit or first_unit}", dimension, f"the error of {name}"),
    )


def as_share(given: object, name: str) -> float:
    """A number, or a percentage such as "20%"."""
    text = str(given).strip()
    return quantity(text.removesuffix("%"), "number", name) / (100 if text.endswith("%") else 1)
