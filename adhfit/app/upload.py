"""One uploaded file, with its sheets and all that the user has said about them."""

import re
from dataclasses import dataclass, field
from functools import partial, reduce
from operator import add
from typing import Any

from adhfit.api.preview import OpenFile, Preview
from adhfit.app.choices import FIELDS, LABELS
from adhfit.app.words import names_option
from adhfit.errors import InputError
from adhfit.observations.data import CONTROL_NAME, Data
from adhfit.options import RampOptions, WindowOptions
from adhfit.readers.advice import LEAVING_OUT, joined
from adhfit.readers.named_conditions import named_load

MAX_SHEETS = 200
_BATCH_NAMES = (r"days?|dates?", r"(cell|bead|chip|donor|replicate)( ?(id|no|number|#))?")


@dataclass
class Part:
    """A sheet, or a whole file. `options` are those of its latest reading, which gave `preview`.

    The `named_group` is the one that its name gives. It holds unless a group is typed, or a column has the groups.
    """

    sheet: str
    named_group: str = ""
    typed: dict[str, str] = field(default_factory=dict)
    is_used: bool = True
    is_control: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    preview: Preview = field(init=False)

    @property
    def named_load(self) -> str:
        """The force or shear that the sheet's name gives."""
        return named_load(self.sheet)[0]

    @property
    def has_group_column(self) -> bool:
        return any(column.role == "group" for table in self.preview.tables for column in table.columns)

    def group_by_name(self) -> str:
        """Its `named_group`, where nothing else says what its group is."""
        return "" if "group" in self.typed or self.is_control or self.has_group_column else self.named_group

    def needed_fields(self) -> set[str]:
        """The fields that apply to these data, or that their problem names."""
        data, roles = self.preview.data, {column.role for table in self.preview.tables for column in table.columns}
        named = {name for name in LABELS if names_option(self.preview.problem, name)}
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
            "labels": any(not column.role for table in self.preview.tables for column in table.columns),
            "tracks": bool(data and data.tracks),
            "recording": bool(roles & {"start frame", "start"}),
        }
        return named | {name for kind, fields in FIELDS.items() if applies.get(kind) for name in fields}


@dataclass
class Upload:
    """`answers` are options by their wording. They and the `roles` of columns hold for all its sheets."""

    file: OpenFile
    answers: dict[str, dict[str, Any]] = field(default_factory=dict)
    roles: dict[int, str] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)
    # What was last drawn: for which readings, and the pictures.
    drawn: tuple[list[Preview], list[Any]] = field(default_factory=lambda: ([], []))

    @property
    def name(self) -> str:
        return self.file.path.name

    @property
    def used(self) -> list[Part]:
        return [part for part in self.parts if part.is_used]

    @property
    def shown(self) -> Part:
        """The part whose table and question are shown: the first with a problem."""
        return next((part for part in self.used if part.preview.problem), (self.used or self.parts)[0])

    def data(self) -> Data | None:
        """All its parts pooled; None until each can be read."""
        of_parts = [part.preview.data for part in self.used]
        return reduce(add, filter(None, of_parts)) if of_parts and all(of_parts) else None

    def read(self, fields: dict[str, str], is_pooled: bool, needs_batches: bool) -> None:
        """A part whose options are as before is not read again."""
        chosen_options: dict[str, Any] = reduce(joined, self.answers.values(), {})
        if self.roles:
            chosen_options = joined(
                chosen_options, {"column_role": [f"{position}={role}" for position, role in self.roles.items()]}
            )
        self._find_parts(chosen_options | {name: fields[name] for name in fields.keys() & {"encoding"}})
        for part in self.parts:
            typed = {
                name: text for name, text in part.typed.items() if text and (name == "force" or not part.is_control)
            }
            options = chosen_options | typed | ({"sheet": part.sheet} if part.sheet else {})
            read = partial(self._read_part, part, fields=fields, is_pooled=is_pooled or len(self.used) > 1)
            read(options)
            from_names = {
                "group": part.group_by_name(),
                "batch_column": _batch_column(part.preview) if needs_batches else "",
            }
            if any(from_names.values()):
                read(options | {name: value for name, value in from_names.items() if value})

    def offers(self) -> dict[str, dict[str, Any]]:
        """The answers to its question that a button can give, by their wording."""
        if (error := self.shown.preview.question) is None:
            return {}
        if error.question.choices or error.advice is None:
            return error.question.choices
        leaves_out = error.advice.options.keys() & LEAVING_OUT
        outcome = f": {error.advice.reading}" if error.advice.reading else ""
        return {("Leave those rows out" if leaves_out else "Read it so") + outcome: error.advice.options}

    def _find_parts(self, options: dict[str, Any]) -> None:
        """What was said of a sheet stays with its name. A new one starts with what its name says."""
        sheets, known = self.file.sheets(options) or {"": ""}, {part.sheet: part for part in self.parts}
        if len(sheets) > MAX_SHEETS:
            raise InputError(f"{self.name} has {len(sheets)} sheets, and the page takes {MAX_SHEETS}.")
        for sheet, group in sheets.items():
            if sheet not in known:
                known[sheet] = Part(sheet, group, is_control=bool(CONTROL_NAME.fullmatch(group)))
        self.parts = [known[sheet] for sheet in sheets]

    def _read_part(self, part: Part, chosen_options: dict[str, Any], fields: dict[str, str], is_pooled: bool) -> None:
        """Among pooled data, a ramp is spared the fields for lifetimes, and lifetimes those for a ramp."""
        part.options = joined(
            chosen_options,
            {name: text for name, text in fields.items() if name not in chosen_options or name == "where"},
        )
        part.preview = self.file.preview(part.options, part.is_control)
        for other_kind, is_ramp in ((RampOptions, False), (WindowOptions, True)):
            if is_pooled and part.preview.problem and other_kind.pick(fields):
                fewer = {name: value for name, value in part.options.items() if name not in other_kind.declared}
                if (retried := self.file.preview(fewer, part.is_control)).data and retried.data.has_ramp == is_ramp:
                    part.options, part.preview = fewer, retried


def _batch_column(preview: Preview) -> str:
    """The name of a column of days or cells, unless one has that role already."""
    columns = [column for table in preview.tables[:1] for column in table.columns]
    if any(column.role == "batch" for column in columns):
        return ""
    unused = [column.label for column in columns if not column.role]
    return next((name for pattern in _BATCH_NAMES for name in unused if re.fullmatch(pattern, name, re.IGNORECASE)), "")
