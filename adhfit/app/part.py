"""A sheet, or a file without sheets, and all that the user has said about it."""

from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from adhfit.api.preview import Preview
from adhfit.app.choices import FIELDS, LABELS, UNIT_FIELDS
from adhfit.app.columns import Options, with_names
from adhfit.app.typed import with_decimal_point
from adhfit.app.words import is_about, names_option
from adhfit.readers.advice import LEAVING_OUT, joined
from adhfit.readers.batches import day_in
from adhfit.readers.named_conditions import named_load


@dataclass(eq=False)
class Part:
    """`options` are those of its latest reading, which gave `preview`."""

    sheet: str
    # The group that its name gives. It holds unless a group is typed, or its table names the groups.
    named_group: str = ""
    typed: dict[str, str] = field(default_factory=dict)
    # The options that were chosen with a button, by their wording.
    answers: dict[str, Options] = field(default_factory=dict)
    # By the name of the column, or by its position if it has no name of its own.
    roles: dict[str | int, str] = field(default_factory=dict)
    is_used: bool = True
    is_control: bool = False
    options: Options = field(default_factory=dict)
    preview: Preview = field(init=False)
    # Whether it cannot be read, whatever is typed or chosen.
    is_unreadable: bool = False
    has_own_groups: bool = False
    # The units that it states, and that were kept although another is typed for its file.
    kept_units: dict[str, str] = field(default_factory=dict)

    @property
    def named_load(self) -> str:
        """The force or shear that the sheet's name gives."""
        return named_load(self.sheet)[0]

    @property
    def column_roles(self) -> set[str]:
        return {column.role for table in self.preview.tables for column in table.columns}

    def in_box(self, name: str) -> str:
        """What was typed there; or else what its name says."""
        return self.typed.get(name, {"group": self.group_by_name(), "day": day_in(self.sheet)[0]}.get(name, ""))

    def placeholder(self, name: str) -> str:
        """What holds while that box is empty."""
        needs_force = not (self.is_control or (self.preview.data and self.preview.data.has_force))
        return {
            "group": "by its table" if self.has_own_groups else "",
            "day": "by its column" if "batch" in self.column_roles else "",
            "force": self.named_load or ("value and unit" if needs_force else ""),
        }.get(name, "")

    def is_at_fault(self, name: str) -> bool:
        """Whether its problem is about what that box holds."""
        return bool(self.typed.get(name)) and is_about(self.preview.problem, name, self.typed[name])

    def group_by_name(self) -> str:
        """Its `named_group`, where nothing else says what its group is."""
        return "" if "group" in self.typed or self.is_control or self.has_own_groups else self.named_group

    def chosen_options(self) -> Options:
        """From its buttons, its menus and its boxes."""
        roles = {"column_role": [f"{column}={role}" for column, role in self.roles.items()]} if self.roles else {}
        options: dict[str, Any] = reduce(joined, [*self.answers.values(), roles], {})
        for name, text in self.typed.items():
            if text and (name in ("force", "day") or not self.is_control):
                options[name] = text if name in ("group", "day") else with_decimal_point(text)
        if self.typed.get("day") == "" and day_in(self.sheet)[0]:
            options["day"] = "none"
        return options | ({"sheet": self.sheet} if self.sheet else {})

    def offers(self) -> dict[str, Options]:
        """The answers to its question that a button can give, by their wording."""
        if (error := self.preview.question) is None:
            return {}
        offers = error.question.choices
        if not offers and error.advice:
            action = "Leave those rows out" if error.advice.options.keys() & LEAVING_OUT else "Read it so"
            offers = {f"{action}: {error.advice.reading}".removesuffix(": "): error.advice.options}
        return {words: with_names(options, self.preview.names) for words, options in offers.items()}

    def needed_fields(self) -> set[str]:
        """The fields that apply to these data, or that a message about them names."""
        data, roles = self.preview.data, self.column_roles
        said = " ".join([self.preview.problem, *self.preview.remarks])
        named = {name for name in LABELS | UNIT_FIELDS if names_option(said, name)}
        is_ramp = data.has_ramp if data else bool(roles & {"loading rate", "speed"} or "loading_rate" in named)
        applies = {
            "lifetimes": not is_ramp and bool(data.timed if data else roles),
            "flow": bool(
                roles & {"shear stress", "shear rate", "shear", "flow rate"} or (data and data.sources[0].flows)
            ),
            "shear rate": bool(roles & {"shear rate", "flow rate"}),
            "flow rate": "flow rate" in roles,
            "ramp": is_ramp,
            "no rate": is_ramp and not roles & {"loading rate", "speed"},
            "speed": "speed" in roles or "pulling_speed" in self.options,
            "labels": "" in roles,
            "tracks": bool(data and data.tracks),
            "recording": bool(roles & {"start frame", "start"}),
        }
        units = {"loading_rate_unit"} if roles & {"loading rate", "speed"} else set()
        return named | units | {name for kind, fields in FIELDS.items() if applies.get(kind) for name in fields}
