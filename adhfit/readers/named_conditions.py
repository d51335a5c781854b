"""The load and the surface that the name of a sheet, block or column gives."""

import re
from typing import Any

from adhfit.errors import Question
from adhfit.observations.chamber import LOAD_DIMENSIONS
from adhfit.observations.source import Source
from adhfit.observations.surface import PER_AREA, VALENCY_WORD, VARIABLES, Surface, read_variable, valency_in, with_unit
from adhfit.units import dimension_of

# Where a name may hold no point, people write 0p25 or 0_25.
_BEFORE_LOAD = re.compile(
    r"(?:(?<![a-zA-Z\d.,])|(?<=^[xFf]))(?!1 ?/|1[ _]per)"
    r"((?:(?<!\w)-)?(?:\d+[.,p]\d+|0_\d+|\.?\d+))[ _]*(?=[a-zA-Zµμ/]|1/s)"
)
# What may be part of the number: a range, a power, thousands, or a point that was left out.
_UNCLEAR_LOAD = re.compile(
    r"((?<![a-zA-Z\d])\d+ ?(-|–|to|\^-?|_(?<!0_)) ?[\d.,]+|[\d.]e[-+]\d+|(?<![\d.,p_])(0\d+|[1-9]\d{0,2},\d{3}))$"
)
_END_OF_WORD = re.compile(r"(?<=[\w²¹])(?=[\s_,;()\[\]]|-[a-zA-Z]|$)")
# Such a comma may mark thousands or decimals.
_UNCLEAR = r"(?<![\d.,])[1-9]\d{0,2}(?:,\d{3})+(?!\d)"
# As in a load, 0_25 and 0p25 have a point.
_NUMBER = rf"(?<![a-z\d.,-])(?!{_UNCLEAR})(0_\d+|\d+(?:[.,p]\d+)?)"
_OLIGOMER = re.compile(rf"(?i)(?<![a-z])({VALENCY_WORD.pattern.removeprefix('(?i)')})s?(?![a-z])")
_SITES = re.compile(r"(?i)(?<![a-z\d.,-])([1-9]\d?)[ _-]?(?:motor|binder)s?(?![a-z])")
# A number belongs to such a word before it, as in "day 2 bond lifetimes" or "beads 3um-2", and not to what follows.
_NUMBERED = re.compile(
    r"(?i)((?<![a-z])(day|week|cell|bead|sphere|particle|run|exp|experiment|rep|replicate|trial|test|sample|set|series"
    r"|batch|chip|channel|slide|movie|video|file|sheet|table|fig|figure|part|no|nr|type|class"
    r"|kinesin|myosin)s?\.?|#)[ _]*$"
)
# This unit of a density is also a size with the number of a copy.
_ALSO_A_SIZE = re.compile(r"(?i)[µμun]m-2")
_OF_THE_COATING = re.compile(r"(?i)densit|coat|ligand")
_PER = r"(?:/|per[ _]?|[-_ ])"
_UNIT = (
    rf"(?:(?:sites?|molecules?|molec|mol|ligands?)[ _]?)?(?:{_PER}[µμun]m\^?[2²]|[µμun]m\^?[-⁻−][2²])"
    rf"|[µμun]g[ _]?(?:{_PER}?ml(?:\^?[-⁻−][1¹])?)"
)
_IN_NAMES = {
    "density": (
        re.compile(rf"(?i)(?:(?:ligand[ _])?density[ _=:]*)?{_NUMBER}[ _]*?({_UNIT})(?![a-z\d])"),
        re.compile(rf"(?i)(?<!receptor.)(?<!cell.)(?:ligand[ _])?density[ _=:]*{_NUMBER}([ _]?[pnµμu]M\b|)(?![\d.,])"),
    ),
    "valency": (
        re.compile(rf"(?i)valenc[ye][ _=:]*{_NUMBER}()"),
        re.compile(rf"(?i){_NUMBER}[ _-]?(?:bonds|valent|bond(?![ _]*[a-z])|(?<=\d)bond|(?<=-)bond)\b()"),
    ),
    "contact_time": (re.compile(rf"(?i)contact(?:[ _]time)?[ _=:]*{_NUMBER} ?(ms|s|min)\b"),),
}


def named_load(text: str) -> tuple[str, str]:
    """The load that a label names, as in "WT 7.5pN", and the rest of the label."""
    load, rest, is_clear = _find_load(text)
    return (load, rest) if is_clear else ("", text)


def require_clear_load(name: str) -> None:
    """Refuse a name such as "10-20 pN" or "05dyn", whose load can be read in several ways."""
    if not _find_load(name)[2]:
        problem = f"the number in '{name}' is not clear. Write one plain number before its unit, as in '0.5 dyn'."
        raise Question(problem, "Or give the load with --force.")


def _find_load(text: str) -> tuple[str, str, bool]:
    for match in _BEFORE_LOAD.finditer(text):
        after = text[match.end() :]
        for end in reversed([each.start() for each in _END_OF_WORD.finditer(after[:24])]):
            if unit := _load_unit(after[:end]):
                rest = re.sub(r"(?i)^x$|\b(at|f|force|shear)\b|[=@]|\(\s*\)", "", text[: match.start()] + after[end:])
                return f"{re.sub('[,p_]', '.', match[1])} {unit}", rest, not _UNCLEAR_LOAD.search(text[: match.end(1)])
    return "", text, True


def without_load(name: str) -> str:
    """What a name says besides its load."""
    load, rest = named_load(name)
    return " ".join(rest.replace("__", "_").strip(" _,;:-").split()) if load else name


def _load_unit(text: str) -> str:
    """A sheet's name may hold no slash, and no bond bears a whole dyne. N counts things, and Hz is for frames."""
    if re.fullmatch(r"(?i)dyn(es?)?", text):
        return "dyn/cm2"
    if text.lower() in ("n", "hz") or "(" in text or "[" in text:
        return ""
    return text if dimension_of(text, (*LOAD_DIMENSIONS, "loading rate")) else ""


def surface_in_name(name: str) -> tuple[dict[str, Any], str]:
    """What a name such as "mutant, 30 per um2" or "divalent" says of the surface, and the rest of it."""
    fields: dict[str, Any] = {}
    for variable, patterns in _IN_NAMES.items():
        if match := next((each for pattern in patterns for each in pattern.finditer(name) if _is_its_own(each)), None):
            unit = re.sub(r"(?i)(?:[ _]?per[ _]?|^[-_ ]|(?<=[se])[-_ ])(?=[µμun]m\^?[2²]|ml)", "/", match[2])
            fields |= read_variable(variable, f"{re.sub('[,pP_]', '.', match[1])} {unit}".strip())
            name = name[: match.start()] + name[match.end() :]
    word = VALENCY_WORD.search(name)
    is_one_valency = name.lower().count("valent") == 1  # unlike "monovalent vs divalent"
    if (
        word
        and word[2].lower() == "valent"
        and is_one_valency
        and not name[: word.start()][-1:].isalpha()
        and not _names_ions(name)
    ):
        fields["valency"], name = valency_in(word[0]), name[: word.start()] + name[word.end() :]
    return fields, _tidied(name) if fields else name


def oligomer_in_name(name: str) -> tuple[dict[str, Any], str]:
    """The valency that a name such as "Fc dimer" or "2 motors" suggests, and the rest of it."""
    matches = [*_OLIGOMER.finditer(name), *filter(_is_its_own, _SITES.finditer(name))]
    if len(matches) != 1 or _names_ions(name):  # "monomer vs dimer" is neither
        return {}, name
    match = matches[0]
    return {"valency": valency_in(match[1]) or int(match[1])}, _tidied(name[: match.start()] + name[match.end() :])


def names_any_concentration(name: str) -> bool:
    """Whether its density is a concentration, and nothing in it says of what."""
    is_concentration = surface_in_name(name)[0].get("density_unit", PER_AREA) != PER_AREA
    return is_concentration and not _OF_THE_COATING.search(name)


def _is_its_own(match: re.Match) -> bool:
    """Whether the number can only belong to what follows it."""
    unit = match[2] if match.re.groups > 1 else ""
    is_clear = match.start() < match.start(1) or (unit and not _ALSO_A_SIZE.fullmatch(unit))
    return bool(is_clear) or not _NUMBERED.search(match.string[: match.start()])


def _tidied(rest: str) -> str:
    return " ".join(re.sub(r"\(\s*\)", "", rest).strip(" _,;:@-").split())


def _names_ions(name: str) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])(cat)?ions?\b|salt|metal", name))


def note_name(name: str, fields: dict[str, Any], source: Source) -> None:
    """Say what was read from a name."""
    surface = Surface(**fields)
    if (unclear := re.search(_UNCLEAR, name)) and surface_in_name(re.sub(_UNCLEAR, "1", name))[
        0
    ].keys() - fields.keys():
        source.note(f"The comma of {unclear[0]} may mark thousands or decimals, so '{name}' is only a name. Remove it.")
    for variable, (role, _) in VARIABLES.items():
        if variable in fields:
            source.note(f"The name '{name}' gave the {role}, {with_unit(fields[variable], surface.unit_of(variable))}.")
