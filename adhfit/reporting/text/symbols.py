"""Parameters as a paper writes them, in HTML."""

import re

from markupsafe import Markup, escape

_GREEK = {"gamma": "γ", "k0": "k₀"}
# What must stay as typed comes first: a group's name, anything quoted, and an option with its value.
_PATTERN = re.compile(
    r"\[[^\]]*\]|(?<!\w)'[^']*'|--[\w-]+(?: \"[^\"]*\"| [\w=:.+-]*\w)?|\w+=\S+|gamma (?:disorder|distributed)"
    r"|\b(?P<greek>gamma|k0)(?:_(?P<number>\d))?\b"
    r"|\b(?P<letter>[kxFn])_(?P<index>(?:b|c|on|off|mid|peak|catch|mature|loss|contact|total|closed|mean|12|21)(?:_\d)?)\b"
)


def symbols(text: str) -> Markup:
    """The text, escaped, with γ, k₀ and subscripts in place of the parameters' plain names."""
    result, position = Markup(), 0
    for match in _PATTERN.finditer(text):
        result += text[position : match.start()]
        if match["greek"]:
            result += _GREEK[match["greek"]] + (
                Markup("<sub>,{}</sub>").format(match["number"]) if match["number"] else ""
            )
        elif match["letter"]:
            result += Markup("{}<sub>{}</sub>").format(match["letter"], match["index"].replace("_", ","))
        else:
            result += match[0]
        position = match.end()
    return result + escape(text[position:])
