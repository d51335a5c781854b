"""Remarks about many files, said once."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"(?<![\w'])-?\d[\d.]*(?:e[-+]?\d+)?")


def merged(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """One line for each kind of (name, remark). Remarks that differ only in their numbers are one kind."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, text in remarks:
        kinds.setdefault(_NUMBER.sub("#", text), []).append((name, text))
    lines = []
    for alike in kinds.values():
        names, texts = (list(dict.fromkeys(each)) for each in zip(*alike, strict=True))
        listed = ", ".join(names) if len(names) <= 3 else f"{', '.join(names[:2])} and {len(names) - 2} more"
        counts = [re.fullmatch(r"Left out (\d+) (.*)", text) for _, text in alike]
        if len(names) > 1 and all(counts) and len({match[2] for match in counts if match}) == 1:
            total = sum(int(match[1]) for match in counts if match)
            lines.append(f"{listed}: Left out, in all, {total} {texts[0].split(' ', 3)[3]}")
        elif len(texts) == 1:
            lines.append(f"{listed}: {texts[0]}")
        elif len(alike) <= 3:
            lines += [f"{name}: {text}" for name, text in alike]
        else:
            lines.append(f"{alike[0][0]}: {texts[0]} Likewise {len(alike) - 1} more times; see adhfit inspect.")
    return lines
