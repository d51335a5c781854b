"""What a column header means: its role, its unit, and a force that it may name."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from adhfit.observations.chamber import LOAD_DIMENSIONS
from adhfit.observations.surface import PER_AREA, density_scale
from adhfit.readers.dimensions import FOREIGN, is_unit, of_column, of_unit, plain_words, split_factor
from adhfit.readers.named_conditions import named_load
from adhfit.units import counts_frames, dimension_of, is_same_unit

LOADS = ("force", "shear stress", "shear rate", "shear", "flow rate")
SURVIVALS = ("remaining", "fraction remaining", "ln remaining", "log10 remaining", "log remaining")
SURFACES = ("density", "receptor density", "valency", "contact time")
# What can stand once beside a column of lifetimes for each group.
SHARED_ROLES = (*LOADS, *SURFACES, "batch", "ignored")
ADHESIONS = ("adhesions", "adhesion frequency", "adhered")
TIMES = ("duration", "time", "frames", "mean", "bin", "bin centre", "bin start", "start")

_LIFE = (
    r"(life ?times?|durations?|dwell( ?times?)?|(survival|residence|arrest|pause|tether|rupture|bond|adhesion) time)"
)
_WHOSE = r"((bond|tether|arrest|adhesion|event|pause|cluster|binding|attachment|observed|measured) )?"
_LEFT = r"(remaining|surviving|survivors?|survive|survival|(still )?(bound|attached|adherent)|left|at risk|intact)"
_BEGIN = r"(start|begin|first|attach(ed|ment)?|onset|from|arrival|on)"
_FINISH = r"(end|stop|last|detach(ed|ment)?|to|until|release|off)"
_ITEMS = r"(events|tethers|cells|bonds|beads|arrests)"
# The first pattern that matches the whole name gives the role.
_PATTERNS = {
    "duration": rf"{_WHOSE}({_LIFE}|tau|τ)",
    "time": r"t|times?|elapsed time|position t|time to event",
    "frames": rf"((n|num|number|no)( of)? ?)?frames|frame count|{_LIFE} frames|track length",
    "mean": rf"(mean|average|avg)( {_WHOSE}({_LIFE}|t|time|tau))?|{_WHOSE}({_LIFE}|t) (mean|average|avg)|<t>",
    "sem": (
        rf"((mean )?({_LIFE}|t|k ?off) )?(s ?e ?m|se|std ?err(or)?"
        rf"|standard error( of( the)? mean)?)( (of )?({_LIFE}|t|k ?off))?"
    ),
    "sd": rf"({_LIFE} )?(s ?d|std|std ?dev|standard deviation)( (of )?{_LIFE})?",
    "error": rf"(({_LIFE}|k ?off|y) ?)?(err|errors?|uncertainty)",
    "off rate": (
        r"((mean|apparent|observed) )?(k ?off|k ?r|k ?obs|(off|dissociation|detachment|unbinding"
        r"|decay) ?rate( constant)?)"
    ),
    "loading rate": r"((mean|effective|apparent|force|nominal) )?(load(ing)?|ramp|force) ?rate|lr|f ?dot|d ?f d ?t|r f",
    "speed": r"(pull(ing)?|retract(ion)?|ramp|stage) ?(speed|velocity)",
    "stiffness": r"(spring constant|(trap |cantilever )?stiffness)",
    "force": r"((mean|average|avg|applied|clamp|clamped|bond|tether|tensile|holding|pulling|rupture|unbinding"
    r"|unfolding) )?"
    r"(f|forces?|load|tension)",
    "shear stress": r"(wall )?(shear )?stress|wss|tau w|sigma|σ",
    "shear rate": r"(wall )?shear rate",
    "shear": r"(wall )?shear",
    "flow rate": r"(volumetric )?(flow|pump)( ?rate)?|q",
    "censored": (
        r"(is |right |(n|no|number)( of)? )?(cens|censor|censored|censoring|withdrawn|lost"
        r"|unbroken)( flag| count| events)?"
    ),
    "observed": r"(is |event )?(observed|event|uncensored|ruptured?|detached|broken?|completed?|dissociated|unbound)",
    "status": r"status|outcome",
    "bin start": rf"(bin|t|time|{_LIFE}) (start|left|low|lower|lo|min|from)( edge| bound| limit)?|(bin )?edges?|tmin"
    rf"|(left|lower)( bin)?( edge| bound| limit)?|(start|lower|low) {_LIFE}",
    "bin end": rf"(bin|t|time|{_LIFE}) (end|right|high|upper|hi|max|to)( edge| bound| limit)?|tmax"
    rf"|(right|upper)( bin)?( edge| bound| limit)?|(max|upper|high) {_LIFE}",
    "bin centre": r"(bin )?(cent(er|re)s?|mid|middle|mid ?point)",
    "bin width": r"(bin )?width",
    "bin": r"bins?|(time )?(interval|range)",
    "start frame": rf"frame {_BEGIN}|{_BEGIN} frame",
    "end frame": rf"frame {_FINISH}|{_FINISH} frame",
    "start": rf"{_BEGIN}( time)?|time {_BEGIN}|t on",
    "end": rf"{_FINISH}( time)?|time {_FINISH}|t off",
    "count": (
        rf"counts?|n|frequency|freq|number|(n|no|num|number)( of)? {_ITEMS}|{_ITEMS}( count)?|occurrences"
        rf"|(n |number )?(ended|deaths|failures|ruptures)"
    ),
    "weight": r"((case|frequency|freq|event|row) )?weights?|multiplicity",
    "entry": r"((late|delayed) )?entry( time| age)?|(time|age) (of|at) entry|t entry|(left )?truncation time"
    r"|left truncation",
    "ln remaining": rf"(ln|log ?e) ?(n|p|s|n t|n n0|fraction|number|(n|p|number|fraction|no)( of)?( {_ITEMS})? {_LEFT}"
    rf"|{_LEFT}( fraction| probability)?|(number|no|n)( of)? {_ITEMS}.*)",
    "log10 remaining": rf"log ?10 ?(n|p|s|n n0|fraction|((n|p|number|fraction) )?{_LEFT})",
    "log remaining": rf"log ?(n|p|s|n n0|fraction|((n|p|number|fraction) )?{_LEFT})",
    "fraction remaining": rf"(fraction|percent|%|p|share|proportion)( of)?( {_ITEMS})? {_LEFT}|s t|n n0"
    rf"|{_LEFT} (fraction|probability|percent|%)|survival",
    "remaining": rf"((n|no|number)( of)? )?({_ITEMS} )?{_LEFT}|n t",
    "group": r"group|construct|genotype|variant",
    "batch": r"batch",
    "receptor density": r"receptor (site |surface )?(density|densities)|receptors|m ?r",
    "density": (
        r"((ligand|site|surface|coating|ligand site|ligand surface) )?(density|densities|dens)|m l"
        r"|(ligand|coating) (concentration|conc)|\w+ site density"
    ),
    "valency": r"(ligand )?valenc[ye]|n total|((n|no|num|number)( of)? )?bonds per contact"
    r"|(n|no|num|number)( of)? (motors|binders|binding sites)|(motor|binder) (number|count)",
    "contact time": r"contact (time|duration)s?|t contact",
    "contacts": r"((n|no|num|number|total)( number)?( of)? )?(contacts|touches|trials|approaches)",
    "adhesions": r"((n|no|num|number)( of)? )?(adhesions|adhesion events|adhesive contacts)|(n|no|number) adhered",
    "adhesion frequency": r"((mean |% )?(adhesion|binding) (frequency|freq|probability)|p ?a|p ?adh)( %| \w*\d+)?",
    "adhered": r"adhered|adhesion|stuck",
    "track": r"track( id| index)?|particle|trajectory( id)?",
    "frame": r"frame",
    "x": r"(position |pos )?x",
    "y": r"(position |pos )?y",
}
_ROLES = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
ROLES = (*_PATTERNS, "ignored")
ERRORS = ("sem", "sd", "error")
FLAGS = ("censored", "observed", "status")
# The dimensions that roles take. Under a ramp, forces stand where times would.
_TAKES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*TIMES, "end", "bin end", "bin width"), ("time", "force")),
    **dict.fromkeys(("frames", "start frame", "end frame"), ("time", "count")),
    **dict.fromkeys(ERRORS, ("time", "force", "rate")),
    **dict.fromkeys(LOADS, LOAD_DIMENSIONS),
    **dict.fromkeys(("count", *SURVIVALS), ("count", "rate")),
    **dict.fromkeys((*FLAGS, *ADHESIONS, "contacts", "valency"), ("count",)),
    "off rate": ("rate",),
    "loading rate": ("loading rate", "speed"),
    "contact time": ("time",),
    "entry": ("time",),
    "weight": ("count",),
}
_BRACKETS = re.compile(r"\s*[(\[{]([^()\[\]{}]*)[)\]}]")
_COUNTED_SITES = re.compile(r"(?i)sites|molecules|per")
# Times and forces of the instrument, which are neither the lifetime nor the load.
_SETTINGS = re.compile(
    r"\b(exposure|delay|wait(ing)?|clock|stamp|timestamp|period|interval|lag|dead|resolution"
    r"|threshold|trigger|noise|preload|offset|baseline|impingement|indentation|contact force)\b"
)
# The name must end so: a cell line or a bead size tells no batches apart.
_BATCH_NAME = re.compile(
    r"\b(cell|bead|day|date|probe|tip|donor|replicate|experiment|pair)s? ?(id|n|no|nr|num|number|index|label|name)?$"
    r"|^(day|date) of\b"
)


@dataclass(frozen=True)
class Header:
    """`role` is "" for a name that means nothing; `guessed` marks one that only resembles a known name.

    `given` marks a role that the user stated, and `declared` a unit that the type of the cells did. `misfit` is a role
    that the name has and the unit denies; `other_unit` is a second unit that the file states for the same column.
    """

    role: str = ""
    unit: str = ""
    load: str = ""
    guessed: bool = False
    given: bool = False
    declared: bool = False
    factor: float = 1.0
    factor_is_clear: bool = True
    misfit: str = ""
    other_unit: str = ""


def is_density_unit(text: str) -> bool:
    """Whether a text is a number per area, or a mass per volume."""
    return bool(text) and density_scale(text)[1] in (PER_AREA, "µg/mL")


def names_batches(name: str) -> bool:
    """Whether a column of this name may tell cells, beads or days apart."""
    return bool(_BATCH_NAME.search(plain_words(_BRACKETS.sub("", name))))


def is_time(unit: str) -> bool:
    """Whether a unit is one of time, or video frames."""
    return of_unit(unit) == "time"


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """The meaning of a header, in any letter case and with its unit in any of the usual places."""
    text, number, is_clear = split_factor(text.lstrip("#").strip()[:200])
    load, text = named_load(text)
    if load and is_unit(bare := text.strip(" _,()[]")):
        header = Header(unit=bare, load=load)
    else:
        name, unit = _split_unit(text)
        header = _with_role(_role(name), name, unit, load)
    if load and header.role in LOADS:  # in "force (10 pN)", the load is a unit
        amount, unit = load.split(" ", 1)
        header, number, is_clear = Header(header.role, unit), float(amount) or 1.0, float(amount) == 1
    return replace(header, factor=number, factor_is_clear=is_clear)


def with_unit(header: Header, name: str, stated: str, declared: bool = False) -> Header:
    """The meaning of a header whose unit is stated apart: in a row of units, in the cells, or by the format."""
    unit, number, is_clear = split_factor(f"({stated})")
    unit = unit.strip("()")
    if header.unit and not declared:
        differs = unit and is_unit(unit) and not is_same_unit(unit, header.unit)
        header = replace(header, other_unit=unit) if differs else header
    elif unit:
        renamed = _with_role("" if header.guessed else header.role, split_factor(name)[0], unit, header.load)
        header = replace(renamed, declared=declared, factor=header.factor, factor_is_clear=header.factor_is_clear)
    return header if number == 1 else replace(header, factor=number, factor_is_clear=is_clear)


def _with_role(role: str, name: str, unit: str, load: str) -> Header:
    """The role that the name gives, if the unit agrees."""
    if role in ("shear", "shear stress") and re.fullmatch(r"(?i)dyn(es?)?", unit):
        unit = "dyn/cm2"
    if role == "loading rate" and of_unit(unit) == "speed":
        role = "speed"
    if role and _fits(role, unit):
        return Header(role, unit, load)
    return replace(guessed_header(name, unit, load), misfit=role)


def guessed_header(name: str, unit: str, load: str = "") -> Header:
    """What a name that we do not know resembles, or its unit suggests."""
    words = plain_words(name)
    if dimension_of(unit, ["loading rate"]) and not re.search(r"\b(ln|log|sd|sem|std|err|error)", words):
        return Header("loading rate", unit, load, guessed=True)
    is_derived = re.search(r"\b(ln|log|log10|sd|sem|se|std|err|error|rate|id|inverse|max|min|minimum)\b", words)
    dimension = of_column(name, unit)
    if is_derived or re.match(r"1 ?/", name) or _SETTINGS.search(words) or dimension in FOREIGN:
        return Header("", unit, load)
    if dimension == "time" or (not dimension and re.search(rf"\b{_LIFE}\b", words)):
        return Header("duration", unit, load, guessed=True)
    if not unit and _is_time_unit(words):
        return Header("duration", words, load, guessed=True)
    if dimension in ("force", "shear stress") or (not dimension and re.search(r"\bforce\b", words)):
        return Header("force", unit, load, guessed=True)
    return Header("", unit, load)


def _fits(role: str, unit: str) -> bool:
    """An adhesion in pN is a force, and a density in 1/s one of probability."""
    if role in ("density", "receptor density"):
        return of_unit(unit) not in ("rate", "time", "force") and not re.search(
            r"(?i)/ ?[pn]N|[pn]N\^?[-⁻]|cm3|kg", unit
        )
    if unit in ("n", "N") and role in (*LOADS, "count", *SURVIVALS, "contacts", "adhesions"):
        return True  # newtons or a number, whichever the name needs
    return role not in _TAKES or of_unit(unit) in ("", *_TAKES[role])


def _is_time_unit(words: str) -> bool:
    return len(words) > 1 and bool(dimension_of(words, ["time"]))


def _split_unit(text: str) -> tuple[str, str]:
    if _role(text) and not any(is_unit(inner) and len(inner) > 1 for inner in _BRACKETS.findall(text)):
        ends_in_seconds = re.search(r"[(\[]s[)\]]\s*$", text) and _role(_BRACKETS.sub("", text))
        if not ends_in_seconds and not re.search(r"(?i)[a-z][ _/]+(min|frames)$", text.replace("bin ", "")):
            return text, ""
    brackets = list(_BRACKETS.finditer(text))
    for match in brackets:
        if is_unit(match[1].removeprefix("in ").strip()):
            return text[: match.start()] + text[match.end() :], match[1].removeprefix("in ").strip()
    if brackets:
        return _BRACKETS.sub("", text), brackets[-1][1].strip()
    for match in re.finditer(r"(?i:[ _]in[ _])|[\s_,/.-]+|(?<=[a-z])(?=[A-Z])|(?=(?i:pn|ms|sec)$)", text):
        name, unit = text[: match.start()], text[match.end() :].strip(" .")
        if is_density_unit(unit) and (_role(name) in SURFACES or _COUNTED_SITES.match(unit)):
            return name, unit
        if (
            name
            and is_unit(unit)
            and (match[0] or _role(name))
            and (unit.lower() not in ("n", "m", "d", "h", "j", "day") or _role(name))
        ):
            return (text, "") if counts_frames(unit) and _role(text) and not _role(name) else (name, unit)
    return text, ""


def _role(name: str) -> str:
    spellings = plain_words(name), plain_words(name.lower())
    return next((role for role, pattern in _ROLES.items() if any(map(pattern.fullmatch, spellings))), "")
