"""What --rule-out takes: the key of an effect, or of another kind of variant."""

from adhfit.errors import unknown_name
from adhfit.models.effects import EFFECTS, as_key, find_effect
from adhfit.options import FitOptions, split_list

SINGLE, NO_REBINDING, OTHER_START, OTHER_SIZE = "single", "no-rebinding", "other-start", "other-size"
OTHER_DIFFERENCES = "other-differences"


def ruled_out(options: FitOptions) -> list[str]:
    """The keys that the user has excluded, by key, flag or name."""
    others = (NO_REBINDING, OTHER_START, OTHER_SIZE, OTHER_DIFFERENCES)
    keys = {key: key for key in (SINGLE, *(each.key for each in EFFECTS), *others)}
    names = {as_key(name): effect.key for effect in EFFECTS for name in (effect.name, effect.rival_name)}
    spellings = keys | names | {"two-populations": "populations", "single-bond": SINGLE}
    for given in split_list(options.rule_out):
        if as_key(given) not in spellings:
            raise unknown_name("rival", str(given), keys)
    return list(dict.fromkeys(spellings[as_key(given)] for given in split_list(options.rule_out)))


def key_in_words(key: str) -> str:
    """What is excluded by ruling it out."""
    others = {
        SINGLE: "one plain bond",
        NO_REBINDING: "other clusters without rebinding",
        OTHER_START: "another start",
        OTHER_SIZE: "another number of bonds",
        OTHER_DIFFERENCES: "other differences between the groups",
        "disorder": "disorder",  # in any form
    }
    return others.get(key) or find_effect(key).words
