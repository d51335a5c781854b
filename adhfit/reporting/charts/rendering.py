"""From a finished figure to the content of its file."""

import io
import logging
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from adhfit.reporting.charts.fonts import cff_font, font_notes
from adhfit.reporting.charts.style import FigureStyle


def render(figure: Figure, kind: str, style: FigureStyle | None = None) -> bytes:
    """The figure as a file's content; the same at every run."""
    stream, style = io.BytesIO(), style or FigureStyle()
    metadata: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind, {})
    with style.applied(), quiet():
        # matplotlib would declare any font as TrueType, which makes an invalid PDF of one that is not.
        if kind == "pdf" and cff_font(figure):
            matplotlib.rcParams["pdf.fonttype"] = 3  # until the style is taken off
        figure.savefig(stream, format=kind, dpi=style.dpi, metadata=metadata)
    figure.set_layout_engine("none")  # a further format can keep this layout
    return stream.getvalue()


def notes_on(figure: Figure, formats: Collection[str], style: FigureStyle) -> list[str]:
    """Say what the fonts have spoilt in a figure that was rendered in these formats."""
    with style.applied(), quiet():
        return font_notes(figure, formats)


@contextmanager
def quiet() -> Iterator[None]:
    """A sparse contour is no reason to alarm the user, and letters that the font lacks get one note of our own."""
    previous = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support|constrained_layout")
            yield
    finally:
        logging.disable(previous)
