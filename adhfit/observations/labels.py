"""Labels of groups and batches that are the same, or nearly so, but for their spelling."""

import re
import unicodedata
from collections.abc import Iterable

# Between two digits, a space keeps numbers apart: cell "1 12" is not cell "11 2".
_IDLE_SPACE = re.compile(r"(?<!\d) | (?!\d)")


def label_key(label: str) -> str:
    """What labels have in common that differ only in their Unicode form or in spaces."""
    return _IDLE_SPACE.sub("", " ".join(unicodedata.normalize("NFKC", label).split()))


def respellings(labels: Iterable[str]) -> dict[str, str]:
    """For each label that has to change so that all with its key are spelled alike, its new spelling."""
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        spellings.setdefault(label_key(label), []).append(label)
    changes: dict[str, str] = {}
    for same in (same for same in spellings.values() if len(same) > 1):
        chosen = " ".join(unicodedata.normalize("NFC", same[0]).split())
        changes |= {label: chosen for label in same if label != chosen}
    return changes


def alike_pairs(labels: Iterable[str]) -> list[tuple[str, str]]:
    """Labels that differ only in case or a final full stop. That may be a slip, but 1 mM is not 1 MM."""
    first: dict[str, str] = {}
    pairs = []
    for label in sorted(set(labels)):
        other = first.setdefault(label_key(label).casefold().removesuffix("."), label)
        if other != label:
            pairs.append((other, label))
    return pairs
