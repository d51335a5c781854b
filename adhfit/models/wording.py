"""Parameters as a sentence calls them."""

# For the parameters that have no symbol.
_WORDS = {
    "active": "share of active sites",
    "affinity": "affinity",
    "affinity_spread": "spread of the affinity",
    "background_rate": "rate of the non-specific events",
    "background_share": "share of the non-specific events",
    "barrier": "height of the barrier",
    "batch_spread": "spread between batches",
    "cooperativity": "cooperativity",
    "dead_time": "dead time",
    "dead_time_width": "width of the dead time",
    "force_cv": "relative SD of the force",
    "min_force": "lowest visible force",
    "min_force_width": "width of the threshold in force",
    "n_closed": "number of bonds closed at the start",
    "n_mean": "mean number of bonds",
    "n_nonspecific": "mean number of non-specific bonds",
    "n_total": "number of bonds",
    "patchiness": "patchiness",
    "share": "share of kind {}",
    "split": "share of kind {} among the slower kinds",
    "spread": "spread of the rates",
    "surface": "factor of coating {}",
    "trend": "factor between the outermost coatings",
    "uneven": "unevenness of the load",
}


def in_words(parameter: str, article: str = "the ") -> str:
    """A parameter's name within a sentence, such as "the dead time" or "k0 of 'mutant'"."""
    name, _, group = parameter.removesuffix("]").partition("[")
    stem, _, number = name.rpartition("_")
    words = _WORDS.get(name) or (_WORDS.get(stem, "").format(number) if number.isdigit() else "")
    words = article + words if words else {"gamma": "γ", "nu": "ν"}.get(name, name)
    return f"{words} of '{group}'" if group else words
