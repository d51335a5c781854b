"""What the fonts of a figure cannot do. Call these while the figure's style is applied."""

from collections.abc import Collection, Iterable
from functools import cache

from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

_MOST_LETTERS = 12


def font_notes(figure: Figure, formats: Collection[str]) -> list[str]:
    """Say what the fonts spoil in a drawn figure, when it is saved in these formats."""
    notes = []
    # An SVG file leaves the letters to the program that shows it.
    if {"png", "pdf"} & set(formats) and (boxes := _boxes_note(_texts(figure))):
        notes.append(f"{boxes} Or choose a font that has them, with --figure font=NAME.")
    if "pdf" in formats and (font := cff_font(figure)):
        notes.append(
            f"The font {font} is an OpenType (CFF) font, which a PDF figure can hold only as Type 3. Some journals "
            "and editing programs refuse that. If so, choose a TrueType font with --figure font=NAME, or format=svg."
        )
    return notes


def _boxes_note(texts: Iterable[Text]) -> str:
    """Name the letters that no font of their text has; "" if there are none."""
    lacking, names = "", []
    for text in texts:
        fonts = [get_font(path) for path in _font_files(text)]
        letters = [letter for letter in text.get_text() if letter.isprintable()]
        if absent := [letter for letter in letters if not any(font.get_char_index(ord(letter)) for font in fonts)]:
            lacking += "".join(absent)
            names.append(fonts[0].family_name)
    if not lacking:
        return ""
    distinct = "".join(dict.fromkeys(lacking))
    shown = distinct if len(distinct) <= _MOST_LETTERS else f"{distinct[:_MOST_LETTERS]}…"
    return (
        f"The font {names[0]} lacks the letters {shown}, so figures show boxes for them. Use other names in the data."
    )


def names_note(names: Iterable[str]) -> str:
    """Name the letters of these labels that the usual font lacks; "" if there are none."""
    return _boxes_note(Text(text=name) for name in names)


def cff_font(figure: Figure) -> str:
    """The name of a font in the figure whose outlines are not TrueType; "" if there is none."""
    paths = sorted({path for text in _texts(figure) for path in _font_files(text)})
    return next((get_font(path).family_name for path in paths if _has_cff_outlines(path)), "")


def _texts(figure: Figure) -> list[Text]:
    return [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]


def _font_files(text: Text) -> list[str]:
    """The text's font, and then its fallbacks."""
    paths: list[str] = []
    for family in text.get_fontfamily():
        wanted = text.get_fontproperties().copy()
        wanted.set_family(family)
        paths.append(findfont(wanted))
    return paths


@cache
def _has_cff_outlines(path: str) -> bool:
    from fontTools.ttLib import TTFont

    with TTFont(path, fontNumber=0, lazy=True) as font:
        return "CFF " in font or "CFF2" in font
