"""Remarks about many files, said once."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"(?<![\w'])-?\d[\d.]*(?:e[-+]?\d+)?")
_COUNT = re.compile(r"(Left out )?(\d+) (.*)")


def merged(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """One line for each kind of (name, remark). Remarks that differ only in their numbers are one kind."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, text in remarks:
        kinds.setdefault(_NUMBER.sub("#", text), []).append((name, text))
    lines = []
    for alike in kinds.values():
        names, texts = (list(dict.fromkeys(each)) for each in zip(*alike, strict=True))
        listed = ", ".join(names) if len(names) <= 3 else f"{', '.join(names[:2])} and {len(names) - 2} more"
        counts = [match for _, text in alike if (match := _COUNT.fullmatch(text))]
        if len(counts) == len(alike) > 1 and len({match[3] for match in counts}) == 1:
            total = sum(int(match[2]) for match in counts)
            lines.append(f"{listed}: {'Left out, in all,' if counts[0][1] else 'In all,'} {total} {counts[0][3]}")
        elif len(texts) == 1:
            lines.append(f"{listed}: {texts[0]}")
        elif len(alike) <= 3:
            lines += [f"{name}: {text}" for name, text in alike]
        else:
            lines.append(f"{alike[0][0]}: {texts[0]} Likewise {len(alike) - 1} more times; see adhfit inspect.")
    return lines
