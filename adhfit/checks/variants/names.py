"""What a variant is called."""

from dataclasses import replace

from adhfit.checks.variants.variant import Variant
from adhfit.checks.variants.variants import Variants
from adhfit.grammar import listed
from adhfit.models.wording import in_words


def name_of(variant: Variant, variants: Variants) -> str:
    """In a list of rivals, or in a figure."""
    words = artefacts_of(variant, variants)
    if variant.size == 1:
        own_name = variant.listed[0].rival if len(words) == len(variant.listed) == 1 else ""
        return own_name or (f"single bond with {listed(words)}" if words else "single bond")
    cluster = f"{variant.size} bonds" if variant.size else "the cluster"
    if variant.rebinds:
        start = f"from {variant.closed} closed" if variant.closed else "all closed"
        cluster = f"{cluster}, {start}" if variant.size else start
    elif replace(variant.plain, rebinds=True) == variants.asked:
        cluster = "the same cluster without rebinding"
    elif variants.asked.rebinds:
        cluster += " without rebinding"
    return f"{cluster}, with {listed(words)}" if words else cluster


def artefacts_of(variant: Variant, variants: Variants) -> list[str]:
    """Each in words, and then its differences."""
    return [each.words_for(variants.data) for each in variant.listed] + group_differences(variant)


def group_differences(variant: Variant) -> list[str]:
    """In words; nothing if it has none."""
    names = [in_words("F_b" if name == "x_b" else name) for name in sorted(variant.differing)]
    return [f"groups that differ in {listed(names)}"] if names else []


def differences(variant: Variant, variants: Variants) -> list[str]:
    """What sets it apart from the model as asked."""
    asked, words = variants.asked, artefacts_of(variant, variants)
    if variant.plain == asked:
        return words
    if variant.size == 1:
        return ["single bonds in place of the cluster", *words]
    if not variant.rebinds:
        words.insert(0, "the absence of rebinding")
    if variant.closed != asked.closed:
        words.insert(0, "a start from one bond" if variant.closed else "a start with all bonds closed")
    if variant.size != asked.size:
        words.insert(0, f"{variant.size} bonds")
    return words
