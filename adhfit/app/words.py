"""Messages in the words of the page, which has fields where the command line has flags."""

import re

from adhfit.app.choices import (
    ASSAY_FIELDS,
    CHOICE_LABELS,
    GUESSES,
    LABELS,
    PART_FIELDS,
    PLAN_FIELDS,
    QUESTIONS,
    REBIND,
    RULED_OUT,
    UNIT_FIELDS,
)
from adhfit.grammar import sentences
from adhfit.options import FitOptions, LoadOptions, UncertaintyOptions, flag

# Some labels go on from the one before them.
_ALONE = {
    name: re.sub(r"^(Or:|or with|with) (.)", lambda found: found[2].upper(), text) for name, text in LABELS.items()
}
_LABELS = _ALONE | ASSAY_FIELDS | UNIT_FIELDS | PART_FIELDS | CHOICE_LABELS | {"control": "Control"}
_LABELS |= {name: label for name, (label, _, _) in PLAN_FIELDS.items()}
_OPTIONS = {
    flag(name): name
    for name in (
        "control",
        "set",
        "forces",
        *PLAN_FIELDS,
        *LoadOptions.declared,
        *FitOptions.declared,
        *UncertaintyOptions.declared,
    )
}
# A flag, with a placeholder or a value that can only be one.
_FLAG = re.compile(
    r"(--[a-z][a-z-]*)( (?:[A-Z]{2,}[\w=:]*|\S*[|=]\S*\w|'[^']*'|poisson|cluster|auto|names|none)| \(\w+, in [^)]*\))?"
)
ASKS_FOR_A_GUESS = "Give your guess"
_MENUS = "Choose each column's role in the menus below."


def names_option(message: str, name: str) -> bool:
    """Whether a message is about this option."""
    bare = rf"\b{name}\b" if "_" in name else rf"\b{name} ?[=:]"
    return bool(re.search(rf"{flag(name)}(?![\w-])|{bare}", message))


def is_about(message: str, name: str, text: str) -> bool:
    """Whether a message is about this option, or about the text that was typed for it."""
    return names_option(message, name) or f"'{text}'" in message


def in_page_words(message: str) -> str:
    """Each flag becomes its field. Advice that the page has no field for is left out."""
    said, message = [], message.replace("--effect batch-effect", flag("batch_effect"))
    if ASKS_FOR_A_GUESS in message:
        message = message.replace("--set ", "").replace('"', "")
        message = message.replace(ASKS_FOR_A_GUESS, f"{ASKS_FOR_A_GUESS} under “{GUESSES}”")
    for key, label in RULED_OUT.items():
        message = message.replace(f"give --rule-out {key}.", f"tick “{label}” under --rule-out.")
    for sentence in sentences(message):
        clauses = [clause for clause in sentence.split("; ") if _is_possible(clause)]
        if clauses and (clauses[0] == sentence.split("; ")[0]):
            kept = _with_labels("; ".join(clauses)).removesuffix(".")
            said.append(f"{kept}." if sentence.endswith(".") else kept)
        elif re.search(r"--[a-z-]+-column COLUMN|--column-role", sentence) and _MENUS not in said:
            said.append(_MENUS)
        elif not said:  # the first sentence says what is wrong
            said.append(_with_labels(sentence))
    return " ".join(said)


def _is_possible(clause: str) -> bool:
    names = [_OPTIONS[match[1]] for match in _FLAG.finditer(clause) if match[1] in _OPTIONS]
    return all(name in _LABELS for name in names) and not re.search(r"adhfit (inspect|compare|design)", clause)


def _with_labels(text: str) -> str:
    def labelled(match: re.Match) -> str:
        if match[1] not in _OPTIONS:
            return match[0]
        name = _OPTIONS[match[1]]
        if match[2] in (" poisson", " cluster"):
            return f"“{QUESTIONS[REBIND]}”"
        label = f"“{_LABELS.get(name, name.replace('_', ' '))}”"
        return f"{label} as{match[2]}" if match[2] in (" auto", " names", " none") else label

    text = _FLAG.sub(labelled, text)
    return re.sub(
        r"\b[a-z_]+(?= = |: cannot read)",
        lambda name: f"“{_LABELS[name[0]]}”" if name[0] in _LABELS else name[0],
        text,
    )
