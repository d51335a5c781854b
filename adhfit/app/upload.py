"""One uploaded file: its sheets, and how each is read."""

import re
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from typing import Any

from adhfit.api.preview import OpenFile, Preview
from adhfit.app.choices import UNIT_FIELDS
from adhfit.app.columns import Options, has_positions
from adhfit.app.part import Part
from adhfit.errors import InputError
from adhfit.observations.data import CONTROL_NAME, Data
from adhfit.options import RampOptions, WindowOptions
from adhfit.readers.advice import joined
from adhfit.units import is_same_unit

MAX_SHEETS = 200
_BATCH_NAMES = (r"days?|dates?", r"(cell|bead|chip|donor|replicate)( ?(id|no|number|#))?")
# The options that decide which sheets a file has.
OF_THE_FORMAT = ("encoding", "decimal")


@dataclass
class Upload:
    """Its `units` hold for the sheets that state none. `opened` is the sheet that the user has asked to see."""

    file: OpenFile
    units: dict[str, str] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)
    opened: str | None = None
    # What was last drawn: for which readings, and the pictures.
    drawn: tuple[list[Preview], list[Any]] = field(default_factory=lambda: ([], []))

    @property
    def name(self) -> str:
        return self.file.path.name

    @property
    def used(self) -> list[Part]:
        return [part for part in self.parts if part.is_used and not part.is_unreadable]

    @property
    def set_aside(self) -> list[Part]:
        return [part for part in self.parts if part.is_used and part.is_unreadable]

    @property
    def shown(self) -> Part:
        """The part whose table and question are shown: the one that was opened, or else the first with a problem."""
        opened = [part for part in self.parts if part.sheet == self.opened]
        return (opened or [part for part in self.used if part.preview.problem] or self.used or self.parts)[0]

    def data(self) -> Data | None:
        """All its parts pooled; None until each can be read."""
        of_parts = [part.preview.data for part in self.used]
        return reduce(add, filter(None, of_parts)) if of_parts and all(of_parts) else None

    def unit_fields(self) -> dict[str, str]:
        """The labels of the units that it can be given."""
        needed = {"time_unit", "force_unit", *self.units}.union(*(part.needed_fields() for part in self.parts))
        return {name: label for name, label in UNIT_FIELDS.items() if name in needed}

    def set_role(self, part: Part, position: int, role: str) -> None:
        """It goes to the column of that name in every sheet. Without a name, it is for this sheet alone."""
        self.opened = part.sheet
        if not (name := part.preview.names.get(position)):
            part.roles[position] = role
            return
        for each in self.parts:
            for own in (own for own in each.preview.names.values() if own.casefold() == name.casefold()):
                each.roles[own] = role

    def answer(self, part: Part, index: int) -> None:
        """The answer also goes to each sheet that offers the same, unless it points at a position."""
        words, options = list(part.offers().items())[index]
        self.opened = None
        for each in [part] if has_positions(options) else self.parts:
            same = [own for own, offered in each.offers().items() if offered == options]
            each.answers |= dict.fromkeys([words] if each is part else same[:1], options)

    def replace_unit(self, part: Part, name: str) -> None:
        """Read this sheet in the unit that is typed for the file, whatever it states."""
        part.answers[f"{self.units[name]} in place of {part.kept_units[name]}"] = {name: self.units[name]}

    def read(self, fields: dict[str, str], is_pooled: bool, needs_batches: bool) -> None:
        """A part whose options are as before is not read again."""
        given = fields | (self.parts[0].chosen_options() if self.parts else {})
        of_format = {name: given[name] for name in OF_THE_FORMAT if name in given}
        self._find_parts(of_format)
        is_pooled = is_pooled or sum(part.is_used for part in self.parts) > 1
        for part in self.parts:
            options = part.chosen_options()
            self._read_part(part, options, fields, is_pooled)
            data = part.preview.data
            part.has_own_groups = "group" in part.column_roles or bool(
                data and "group" not in options and any(data.groups)
            )
            batch_column = _batch_column(part.preview) if needs_batches else ""
            from_names = {"group": part.group_by_name(), "batch_column": batch_column}
            if from_names := {name: value for name, value in from_names.items() if value}:
                self._read_part(part, options | from_names, fields, is_pooled)
            part.is_unreadable = self._is_unreadable(part)

    def _find_parts(self, options: Options) -> None:
        """What was said of a sheet stays with its name. A new one starts with what its name says."""
        sheets, known = self.file.sheets(options) or {"": ""}, {part.sheet: part for part in self.parts}
        if len(sheets) > MAX_SHEETS:
            raise InputError(f"{self.name} has {len(sheets)} sheets, and the page takes {MAX_SHEETS}.")
        for sheet, group in sheets.items():
            if sheet not in known:
                known[sheet] = Part(sheet, group, is_control=bool(CONTROL_NAME.fullmatch(group)))
        self.parts = [known[sheet] for sheet in sheets]

    def _read_part(self, part: Part, chosen: Options, fields: dict[str, str], is_pooled: bool) -> None:
        """Among pooled data, a ramp is spared the fields for lifetimes, and lifetimes those for a ramp."""
        options = joined(chosen, {name: text for name, text in fields.items() if name not in chosen or name == "where"})
        self._read_with_units(part, options)
        for other_kind, is_ramp in ((RampOptions, False), (WindowOptions, True)):
            if is_pooled and part.preview.problem and other_kind.pick(fields):
                fewer = {name: value for name, value in part.options.items() if name not in other_kind.declared}
                if (retried := self.file.preview(fewer, part.is_control)).data and retried.data.has_ramp == is_ramp:
                    part.options, part.preview = fewer, retried

    def _read_with_units(self, part: Part, options: Options) -> None:
        """A unit that would replace a stated one is taken back."""
        units, part.kept_units = {name: unit for name, unit in self.units.items() if name not in options}, {}
        while True:
            part.options = options | units
            part.preview = self.file.preview(part.options, part.is_control)
            stated = {name: unit for name, unit in part.preview.stated_units.items() if name in units}
            if not stated:
                return
            part.kept_units |= {name: unit for name, unit in stated.items() if not is_same_unit(unit, units[name])}
            units = {name: unit for name, unit in units.items() if name not in stated}

    def _is_unreadable(self, part: Part) -> bool:
        """Whether no answer or field can help it, and nothing that the user has said is at fault."""
        if not part.preview.is_hopeless:
            return False
        return self.file.preview({"sheet": part.sheet} if part.sheet else {}, part.is_control).is_hopeless


def _batch_column(preview: Preview) -> str:
    """The name of a column of days or cells, unless one has that role already."""
    columns = [column for table in preview.tables[:1] for column in table.columns]
    if any(column.role == "batch" for column in columns):
        return ""
    unused = [column.label for column in columns if not column.role]
    return next((name for pattern in _BATCH_NAMES for name in unused if re.fullmatch(pattern, name, re.IGNORECASE)), "")
