"""How data were understood, for `adhfit inspect`."""

from dataclasses import asdict
from typing import Any

from adhfit.observations.concentrations import doubts
from adhfit.observations.data import Data, split_by_load
from adhfit.reporting.text.layout import dictionary_rows, table, wrapped


def inspection_dict(data: Data) -> dict[str, Any]:
    """What `adhfit inspect --json` prints."""
    return {
        "format_version": 1,
        "n_events": data.n_events,
        "n_censored": data.n_censored,
        "conditions": data.conditions(),
        "sources": [asdict(source) for source in data.sources],
        "trouble": doubts(data) + data.artefacts() + data.hints(),
    }


def inspection_text(data: Data) -> str:
    """Each file's layout, columns and assumptions; the conditions; and signs of artefacts."""
    inspection, lines = inspection_dict(data), []
    for source in data.sources:
        lines += [
            f"{source.name}: {source.layout}",
            *(f"  {name}: {meaning}" for name, meaning in source.columns.items()),
        ]
        lines += [wrapped(f"  {remark}") for remark in source.remarks()] + [""]
    if inspection["conditions"]:
        places = [{"source": each.source, "part": each.conditions.part} for each in split_by_load(data)]
        rows = dictionary_rows([place | row for place, row in zip(places, inspection["conditions"], strict=True)])
        lines += [table([row[1:] for row in rows] if len(data.sources) == 1 else rows), ""]
    return "\n".join(
        [*lines, f"In all: {data.describe()}", *(wrapped(f"Check: {sign}") for sign in inspection["trouble"])]
    )
