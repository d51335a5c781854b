"""One tab's files and fields."""

import hashlib
import re
from functools import reduce
from operator import add, is_
from pathlib import Path
from typing import Any

from adhfit.api.analysis.starter import analysis_text
from adhfit.api.preview import OpenFile
from adhfit.app.choices import LABELS, QUESTIONS
from adhfit.app.guard import MAX_FILES, MAX_UPLOAD_MB
from adhfit.app.part import Part
from adhfit.app.request import Request
from adhfit.app.typed import with_decimal_point
from adhfit.app.upload import Upload
from adhfit.app.words import is_about
from adhfit.errors import InputError
from adhfit.observations.copies import refuse_copies
from adhfit.observations.data import Data
from adhfit.readers.formats import unpacked_size
from adhfit.readers.formats.packing import without_gzip


class Study:
    """The files live in `folder`, under their own names. `reference` is the group that was chosen as such."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.uploads: dict[int, Upload] = {}
        self.fields: dict[str, str] = {}
        self.reference = ""
        self._hashes: dict[int, str] = {}
        self._pooled: tuple[list[Data], Data] | None = None
        self._count = 0

    @property
    def parts(self) -> list[Part]:
        """The sheets and files that are used."""
        return [part for upload in self.uploads.values() for part in upload.used]

    def namesake(self, name: str) -> int | None:
        """The key of the file that one of this name would replace."""
        return next((key for key, each in self.uploads.items() if each.name.lower() == plain_name(name).lower()), None)

    def check_is_new(self, name: str, content: bytes) -> None:
        """Refuse what is there already, in gzip or not, and what unpacks to more than the page takes."""
        self._check_hash(name, _hash_of(content))

    def _check_hash(self, name: str, digest: str) -> None:
        for key, known in self._hashes.items():
            if known == digest:
                other = self.uploads[key].name
                raise InputError(f"{plain_name(name)} holds the same as {other}, and would count each event twice.")

    def add(self, name: str, content: bytes, replaces: bool = False) -> Upload:
        """Keep a file. One that `replaces` its namesake takes over all that was said about that."""
        digest = _hash_of(content)
        self._check_hash(name, digest)
        key = self.namesake(name)
        if key is not None and replaces:
            path = self.uploads[key].file.path
        elif len(self.uploads) >= MAX_FILES:
            raise InputError(f"The page takes {MAX_FILES} files. Use an analysis file for more.")
        else:
            self._count += 1
            path, key = self.folder / plain_name(name if key is None else f"{self._count} {name}"), self._count
        path.write_bytes(content)
        upload = self.uploads.setdefault(key, Upload(OpenFile(path)))
        upload.file, self._hashes[key] = OpenFile(path), digest
        try:
            upload.read(self.fields, False, False)
        except InputError:
            self.remove(key)
            raise
        return upload

    def remove(self, key: int) -> None:
        """Forget a file."""
        self.uploads.pop(key).file.path.unlink()
        del self._hashes[key]

    def read(self, fields: dict[str, str], needs_batches: bool) -> None:
        """With what was typed in step 2. Only what that, or an edit, has touched is read again."""
        typed = {name: text.strip() for name, text in fields.items() if text.strip()}
        self.fields = {name: text if name == "where" else with_decimal_point(text) for name, text in typed.items()}
        for upload in self.uploads.values():
            upload.read(self.fields, len(self.uploads) > 1, needs_batches)

    def data(self) -> Data | None:
        """All parts pooled; None until each of them can be read. It raises an InputError if they cannot be pooled."""
        of_parts = [part.preview.data for part in self.parts if part.preview.data]
        if not of_parts or len(of_parts) < len(self.parts):
            return None
        if not self._pooled or len(self._pooled[0]) != len(of_parts) or not all(map(is_, self._pooled[0], of_parts)):
            data = reduce(add, of_parts)
            refuse_copies(data.datasets)
            self._pooled = of_parts, data
        return self._pooled[1]

    def set_aside(self) -> list[str]:
        """The files and sheets that cannot be read, and that the others go on without."""
        return [_place(upload, part) for upload in self.uploads.values() for part in upload.set_aside]

    def obstacle(self) -> tuple[Upload, Part] | None:
        """The first part whose problem keeps the study from being read."""
        unread = ((upload, part) for upload in self.uploads.values() for part in upload.used if part.preview.problem)
        return next(unread, None)

    def needed_fields(self) -> list[str]:
        """The fields to show."""
        return sorted(set(self.fields).union(*(part.needed_fields() for part in self.parts)) & LABELS.keys())

    def field_problems(self) -> dict[str, str]:
        """Each problem, under the fields that it is about."""
        return {
            name: part.preview.problem
            for part in reversed(self.parts)
            for name, text in self.fields.items()
            if is_about(part.preview.problem, name, text)
        }

    def entries(self) -> list[dict[str, Any]]:
        """The [[data]] sections of its analysis file."""
        return [
            {"files": f"data/{upload.name}"} | part.options | ({"control": True} if part.is_control else {})
            for upload in self.uploads.values()
            for part in upload.used
        ]

    def analysis(self, request: Request) -> str:
        """The analysis file. It raises an InputError with the reason why there can be none."""
        if obstacle := self.obstacle():
            raise InputError(f"{_place(*obstacle)} cannot be read yet: {obstacle[1].preview.reason}")
        if (data := self.data()) is None:
            raise InputError("There are no data to fit yet. Give a file that can be read in step 1.")
        if not data.groups:
            raise InputError("All data are marked as the control. Untick those that were measured with the ligand.")
        return analysis_text(self.entries(), request.models(data), QUESTIONS[request.question])

    def fingerprint(self, request: Request) -> str:
        """A text that changes whenever the files or the settings do; "" while they cannot be fitted."""
        try:
            return self.analysis(request) + "".join(self._hashes.values())
        except InputError:
            return ""


def _place(upload: Upload, part: Part) -> str:
    return f"{upload.name}, sheet '{part.sheet}'" if part.sheet else upload.name


def checked_size(content: bytes) -> int:
    """The bytes that a file unpacks to, if the page takes so many."""
    return unpacked_size(_unwrapped(content))


def _hash_of(content: bytes) -> str:
    return hashlib.sha256(_unwrapped(content)).hexdigest()


def _unwrapped(content: bytes) -> bytes:
    """The file without its gzip. One that is too large is refused before more than the limit is unpacked."""
    limit = int(MAX_UPLOAD_MB * 10**6)
    plain = without_gzip(content, limit)
    if len(plain) > limit or unpacked_size(plain) > limit:
        raise InputError(
            f"it unpacks to more than {MAX_UPLOAD_MB} MB, which is the most that the page takes. "
            "Use the command line for more."
        )
    return plain


def plain_name(name: str) -> str:
    """A name that is only a name, and cannot lead out of the folder on any system."""
    short = name.encode(errors="replace")[-150:].decode(errors="ignore")
    plain = re.sub(r'[\\/:*?"<>|\x00-\x1f\x7f]|^[. ]+|[. ]+$', "_", short)
    return f"_{plain}" if re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d|)(\..*)?", plain) else plain
