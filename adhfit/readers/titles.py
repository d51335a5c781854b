"""The group that the name of a file, sheet or block gives, and the surface that it implies."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

from adhfit.errors import InputError
from adhfit.observations.data import CONTROL_NAME
from adhfit.readers.batches import day_in, without_dates
from adhfit.readers.dimensions import is_unit
from adhfit.readers.named_conditions import (
    named_load,
    names_any_concentration,
    oligomer_in_name,
    surface_in_name,
    without_load,
)
from adhfit.readers.names import read_header

_BRACKETS = re.compile(r"\s*[(\[].*[)\]]")
# In a file's name, hyphens stand for spaces; but not that of um-2, of a range or of a "2-bond construct".
_HYPHEN = re.compile(r"(?i)(?<![\dµμun]m)(?<!ml)(?<!\d)-|-(?![12](?!\d))(?<!\d-)|-(?!\d|bond )")
# After a word, 3um-2 may be the second file on something of 3 µm.
_SIZE_OF_A_COPY = re.compile(r"(?i)(?<=[a-z][ _])(?<!density.)\d[\d.p_]* ?[µμun]m-2")


@dataclass(frozen=True)
class Title:
    """What one name says. As a group of its own, it is called `label`; `group` is that without the surface and the day.

    The `stated` fields of the surface come before the options, and the `implied` ones after them.
    """

    name: str
    label: str = ""
    group: str = ""
    stated: dict[str, Any] = field(default_factory=dict)
    implied: dict[str, Any] = field(default_factory=dict)
    # Whether it differs from its neighbours only as a dimer does from a monomer.
    is_oligomer: bool = False
    # Whether its density is a concentration that may be of anything.
    is_guess: bool = False

    def without_density(self) -> "Title":
        """Where the user has said that its concentration is none."""
        return replace(self, implied={key: value for key, value in self.implied.items() if "density" not in key})


def read_titles(
    names: Sequence[str], neighbours: Sequence[str], are_groups: bool, of_sheets: bool = False
) -> list[Title]:
    """The titles of the chosen sheets or blocks. Their `neighbours` are all that could have been chosen."""
    counts_sites = _is_valency_series(neighbours)
    labels = _labels(names) if are_groups else [""] * len(names)
    groups = [day_in(rest)[1] if of_sheets else rest for rest in (surface_in_name(label)[1] for label in labels)]
    rests = {_BRACKETS.sub("", oligomer_in_name(group)[1]) for group in groups}
    titles = []
    for name, label, group in zip(names, labels, groups, strict=True):
        stated, implied = surface_in_name(name)[0], oligomer_in_name(name)[0] if counts_sites else {}
        is_oligomer = bool(implied) and len(rests) == 1
        if is_guess := names_any_concentration(name):
            implied = implied | {key: stated.pop(key) for key in ("density", "density_unit")}
        titles.append(Title(name, label, group, stated, implied, is_oligomer, is_guess))
    return titles


def file_titles(names: Sequence[str]) -> list[Title]:
    """A file's name gives its density or valency. The rest of it is no group."""
    stems = [re.sub(r"(?i)(\.[a-z]\w*)?(\.gz)?$", "", PurePath(name).name) for name in names]
    spaced = [_SIZE_OF_A_COPY.sub("", _HYPHEN.sub(" ", without_dates(stem))) for stem in stems]
    titles, counts_sites = [], _is_valency_series(spaced)
    for name, stem, words in zip(names, stems, spaced, strict=True):
        implied = (oligomer_in_name(words)[0] if counts_sites else {}) | _readable_surface(words)
        implied.pop("contact_time", None)
        is_guess = "density" in implied and names_any_concentration(words)
        titles.append(Title(PurePath(name).name, stem if implied else "", implied=implied, is_guess=is_guess))
    return titles


def group_and_label(file: Title, titles: Sequence[Title]) -> tuple[str, str]:
    """The group of a table with these titles; and what it is called if each is to be a group of its own."""
    named = [title for title in titles if title.group]
    if named:  # days never divide a group
        titles = [title for title in titles if title.group or day_in(title.label)[1]]
    label = " ".join(title.label for title in titles if title.label) or file.label
    if all(title.is_oligomer for title in named):
        return "", label
    return " ".join(title.group for title in named), label


def _readable_surface(name: str) -> dict[str, Any]:
    """A number that can be no valency, as in valency_2026, is just part of the name."""
    with suppress(InputError):
        return surface_in_name(name)[0]
    return {}


def _is_valency_series(names: Sequence[str]) -> bool:
    """Beside a name such as WT, "dimer" is a construct, and need not count the bonds. A control has no valency."""

    def fits(name: str) -> bool:
        fields = _readable_surface(name) | oligomer_in_name(name)[0]
        return "valency" in fields or fields.get("density") == 0 or bool(CONTROL_NAME.search(name))

    return all(map(fits, names))


def _labels(names: Sequence[str]) -> list[str]:
    """Beside a load, the rest of a name is a label only where the rests differ."""
    rests = {}
    for name in (name for name in names if named_load(name)[0]):
        rest = read_header(without_load(name))
        is_label = not is_unit(without_load(name).strip("()[]")) and (not rest.role or rest.guessed)
        rests[name] = _BRACKETS.sub("", without_load(name)) if is_label else ""
    return [rests.get(name, name) if name not in rests or len(set(rests.values())) > 1 else "" for name in names]
