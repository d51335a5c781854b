"""What `--figure` sets."""

import re
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields
from typing import Any

import matplotlib
from matplotlib.font_manager import get_font_names

from adhfit.errors import InputError, unknown_name
from adhfit.observations.data import Data
from adhfit.options import as_pairs, split_list
from adhfit.units import quantity, split_quantity

# A journal's single and double column, in mm.
NARROW, WIDE = 85.0, 175.0
_FORMATS = ("pdf", "svg", "png")


@dataclass(frozen=True)
class FigureStyle:
    """`width` is in mm; without one, each figure takes one column or two. `font_size` is in points."""

    width: float | None = None
    font: str = ""
    font_size: float = 8.0
    format: tuple[str, ...] = ("png", "pdf")
    dpi: float = 200.0
    load: str = "force"

    @classmethod
    def of(cls, given: Any) -> "FigureStyle":
        """From a dictionary, or from texts such as "width=85mm"."""
        settings = {name.replace("-", "_"): value for name, value in as_pairs(given, "figure").items()}
        for name in settings.keys() - _READERS.keys():
            raise unknown_name("setting of a figure", name, [each.name for each in fields(cls)])
        return cls(**{name: _READERS[name](value) for name, value in settings.items()})

    def force_per_stress(self, data: Data) -> float | None:
        """pN per dyn/cm², if the figures show shear stress."""
        if self.load == "force":
            return None
        if (factor := data.force_per_stress) is None:
            raise InputError(
                "figure load=shear needs data whose loads were given as flow, with one force per shear stress for all. "
                "Leave it out."
            )
        return factor

    def applied(self) -> AbstractContextManager:
        """While a figure is drawn or saved. Text stays text, and a letter that the font lacks has a fallback."""
        settings: dict[Any, Any] = {"font.size": self.font_size, "pdf.fonttype": 42, "svg.fonttype": "none"}
        settings |= {"text.usetex": False, "svg.hashsalt": "adhfit", "savefig.bbox": "standard"}
        if self.font:
            settings |= {"font.family": [self.font, "DejaVu Sans"], "mathtext.fontset": "custom"}
            settings |= {"mathtext.rm": self.font, "mathtext.it": f"{self.font}:italic", "mathtext.cal": self.font}
        return matplotlib.rc_context(settings)


def _within(name: str, value: float, low: float, high: float, unit: str = "") -> float:
    if not low <= value <= high:
        raise InputError(f"figure {name} = {value:g}{unit}: give a value from {low:g} to {high:g}{unit}.")
    return value


def _width(given: Any) -> float:
    number, unit = split_quantity(given, "figure width")
    per_unit = {"": 1.0, "in": 25.4, "inch": 25.4, "pt": 25.4 / 72}.get(unit)
    return _within("width", number * per_unit if per_unit else quantity(given, "length", "width") / 1e6, 40, 500, " mm")


def _font(given: Any) -> str:
    installed = {name.lower(): name for name in sorted(get_font_names()) if re.fullmatch(r"[\w ]+", name)}
    if str(given).lower() not in installed:
        raise unknown_name("font", str(given), installed.values())
    return installed[str(given).lower()]


def _one_of(name: str, given: Any, valid: tuple[str, ...]) -> str:
    if (value := str(given).strip().lower()) not in valid:
        raise unknown_name(f"figure {name}", str(given), valid)
    return value


_READERS: dict[str, Any] = {
    "width": _width,
    "font": _font,
    "font_size": lambda given: _within(
        "font_size", quantity(str(given).removesuffix("pt"), "number", "font_size"), 4, 24
    ),
    "format": lambda given: tuple(
        dict.fromkeys(_one_of("format", each, _FORMATS) for each in split_list(given) or [""])
    ),
    "dpi": lambda given: _within("dpi", quantity(given, "number", "dpi"), 50, 1200),
    "load": lambda given: _one_of("load", given, ("force", "shear")),
}
