"""One tab's files, with the user's answers about each."""

import re
import shutil
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

from adhfit.api.analysis.starter import analysis_text, default_models
from adhfit.api.preview import Preview, preview
from adhfit.app.choices import COMPARE, FIELDS, LABELS, MODELS
from adhfit.app.guard import MAX_FILES
from adhfit.errors import InputError
from adhfit.observations.data import Data
from adhfit.options import RampOptions, WindowOptions, as_pairs
from adhfit.readers.advice import joined


@dataclass
class Upload:
    """`options` are those of its latest reading: the answers, and the fields that apply to it."""

    path: Path
    answers: dict[str, dict[str, Any]] = field(default_factory=dict)
    roles: dict[int, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    preview: Preview = field(init=False)

    def read(self, fields: dict[str, str], is_pooled: bool) -> None:
        """Among pooled files, a ramp is spared the fields for lifetimes, and lifetimes those for a ramp."""
        own: dict[str, Any] = reduce(joined, self.answers.values(), {})
        if self.roles:
            own = joined(own, {"column_role": [f"{position}={role}" for position, role in self.roles.items()]})
        self.options = joined(own, fields)
        self.preview = preview(self.path, self.options)
        for other_kind, is_ramp in ((RampOptions, False), (WindowOptions, True)):
            if is_pooled and self.preview.problem and other_kind.pick(fields):
                fewer = joined(own, {name: text for name, text in fields.items() if name not in other_kind.declared})
                if (found := preview(self.path, fewer)).data and found.data.has_ramp == is_ramp:
                    self.options, self.preview = fewer, found

    def offers(self) -> dict[str, dict[str, Any]]:
        """The answers to its question that a button can give, by their wording."""
        if (error := self.preview.question) is None:
            return {}
        if error.question.choices or error.advice is None:
            return error.question.choices
        return {f"Read it as {error.advice.reading or 'suggested'}": error.advice.options}

    def needed_fields(self) -> set[str]:
        """The fields that apply to these data, or that their problem names."""
        data, roles = self.preview.data, {column.role for table in self.preview.tables for column in table.columns}
        named = {name for name in LABELS if _names(self.preview.problem, name)}
        is_ramp = data.has_ramp if data else bool(roles & {"loading rate", "speed"} or "loading_rate" in named)
        applies = {
            "lifetimes": not is_ramp and bool(data.timed if data else roles),
            "no force": bool(data and data.timed and not data.has_force),
            "flow": bool(roles & {"shear stress", "shear rate", "shear", "flow rate"}),
            "shear rate": bool(roles & {"shear rate", "flow rate"}),
            "flow rate": "flow rate" in roles,
            "ramp": is_ramp,
            "no rate": is_ramp and not roles & {"loading rate", "speed"},
            "speed": "speed" in roles or "pulling_speed" in self.options,
            "tracks": bool(data and data.tracks),
            "recording": bool(roles & {"start frame", "start"}),
        }
        return named | {name for kind, fields in FIELDS.items() if applies.get(kind) for name in fields}


class Study:
    """The files live in `folder`, under their own names."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.uploads: dict[int, Upload] = {}
        self.fields: dict[str, str] = {}
        self._count = 0

    def add(self, name: str, content: bytes) -> None:
        """Keep a file. Its name is only a name: it cannot lead out of the folder, or replace another file."""
        if len(self.uploads) >= MAX_FILES:
            raise InputError(f"The page takes {MAX_FILES} files. Use an analysis file for more.")
        self._count += 1
        plain = re.sub(
            r'[\\/:*?"<>|\x00-\x1f\x7f]|^[. ]+|[. ]+$',
            "_",
            name.encode(errors="replace")[-150:].decode(errors="ignore"),
        )
        is_reserved = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d|)(\..*)?", plain)  # on Windows
        for other in self.uploads.values():
            if other.path.stat().st_size == len(content) and other.path.read_bytes() == content:
                raise InputError(f"{plain} holds the same as {other.path.name}, and would count each event twice.")
        path = self.folder / (f"{self._count} {plain}" if is_reserved or (self.folder / plain).exists() else plain)
        path.write_bytes(content)
        self.uploads[self._count] = Upload(path)

    def remove(self, key: int) -> None:
        """Forget a file."""
        self.uploads.pop(key).path.unlink()

    def read(self, fields: dict[str, str]) -> None:
        """Read every file again, with what was typed in step 2."""
        self.fields = {name: text.strip() for name, text in fields.items() if text.strip()}
        for upload in self.uploads.values():
            upload.read(self.fields, len(self.uploads) > 1)

    def data(self) -> Data | None:
        """All files pooled; None until each of them can be read."""
        parts = [upload.preview.data for upload in self.uploads.values()]
        return reduce(add, filter(None, parts)) if parts and all(parts) else None

    def needed_fields(self) -> list[str]:
        """The fields to show."""
        return sorted(set(self.fields).union(*(upload.needed_fields() for upload in self.uploads.values())))

    def field_problems(self) -> dict[str, str]:
        """Each problem, under the fields that it is about."""
        return {
            name: upload.preview.problem
            for upload in self.uploads.values()
            for name, text in self.fields.items()
            if _names(upload.preview.problem, name) or f"'{text}'" in upload.preview.problem
        }

    def analysis(self, model: str, known: str, sensitivity: bool) -> str:
        """The analysis file for one of the page's models. `known` holds values such as "k0=10 F_b=20"."""
        if (data := self.data()) is None:
            raise InputError("There are no data to fit yet. Give a file in step 1, and answer what it asks.")
        fix = as_pairs([text for text in re.split(r"[\s,;]+", re.sub(r"\s*=\s*", "=", known)) if text], "fix")
        options = MODELS[model][1] | {"sensitivity": sensitivity, "fix": MODELS[model][1].get("fix", {}) | fix}
        options = {name: value for name, value in options.items() if value}
        entries = [{"files": f"data/{each.path.name}"} | each.options for each in self.uploads.values()]
        return analysis_text(entries, default_models(data, options) if model == COMPARE else [options])

    def copy_to(self, folder: Path) -> None:
        """Put the files where `analysis` expects them."""
        shutil.copytree(self.folder, folder / "data")


def _names(problem: str, option: str) -> bool:
    return bool(re.search(rf"--{option.replace('_', '-')}(?![\w-])", problem)) or bool(
        re.search(rf"\b{option}\b" if "_" in option else rf"\b{option} ?[=:]", problem)
    )
