"""Opens the page's own zip again. Only what could have been typed on the page is taken from it."""

import hashlib
import io
import json
import tomllib
import zipfile
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from adhfit.api.analysis.schema import checked_analysis
from adhfit.app.choices import (
    ASSAY_FIELDS,
    COMPARE,
    LABELS,
    MODELS,
    PART_FIELDS,
    QUESTIONS,
    SINGLE,
    UNIT_FIELDS,
    WIDTHS,
)
from adhfit.app.fitting import ANALYSIS, REPORT, STORED
from adhfit.app.guard import MAX_FILES, MAX_UPLOAD_MB
from adhfit.app.members import Members
from adhfit.app.request import Request
from adhfit.app.study import Study, checked_size, plain_name
from adhfit.app.upload import OF_THE_FORMAT, Upload
from adhfit.app.views import FIGURE_FILES
from adhfit.errors import InputError, placed
from adhfit.options import as_list
from adhfit.readers.formats.packing import ZIP, unzipping
from adhfit.reporting.files.storage import RESULTS_FILE

MAX_UNPACKED_MB = 500
_MAX_FIGURE_MB = 20
_AS_IN_THE_ZIP = "As in the zip"
_ELSEWHERE = "Unpack it, read it, and run it with adhfit run."


@dataclass(frozen=True)
class Archive:
    """The analysis file, the data files that it names, and the files of the result that was `stored` for just those."""

    analysis: dict[str, Any]
    files: dict[str, bytes]
    stored: dict[str, bytes]
    figures: dict[str, bytes]


def opened(content: bytes) -> Archive | None:
    """None for any other file, such as a workbook, which is a zip too."""
    if not content.startswith(ZIP):
        return None
    with unzipping():
        archive = zipfile.ZipFile(io.BytesIO(content))
    with archive:
        members = Members(archive)
        if folder := members.folder_of(ANALYSIS):
            return _unpacked(members, folder)
        members.check_names()
        return None


def _unpacked(members: Members, folder: list[str]) -> Archive:
    def too_large(name: str) -> InputError:
        return InputError(f"{name} is too large: a file may have {MAX_UPLOAD_MB} MB, and all {MAX_UNPACKED_MB} MB.")

    def read(name: str, limit: float) -> bytes:
        if (member := members.find(folder, name)) is None:
            members.check_names()
            raise InputError(f"it lacks {name}.")
        if member.file_size > limit * 10**6:
            raise too_large(name)
        return members.read(member)

    try:
        text = read(ANALYSIS, 1).decode("utf-8-sig")
    except UnicodeError:
        raise InputError(f"its {ANALYSIS} is not in UTF-8. Save it in that encoding, and pack it again.") from None
    analysis = checked_analysis(text, ANALYSIS)
    offered = [*(("width", width) for width in WIDTHS), ("load", "shear")]
    is_offered = all(setting in offered for setting in analysis.get("figure", {}).items())
    if analysis["uncertainty"] or analysis["chamber"] or analysis.keys() & {"batch", "seed"} or not is_offered:
        raise InputError(f"its {ANALYSIS} has settings that the page does not offer. {_ELSEWHERE}")
    names = list(dict.fromkeys(str(entry["files"]) for entry in analysis["data"]))
    if len(names) > MAX_FILES:
        raise InputError(f"it names {len(names)} files, and the page takes {MAX_FILES}.")
    files: dict[str, bytes] = {}
    left: float = MAX_UNPACKED_MB
    for name in names:
        if name != f"data/{plain_name(name.removeprefix('data/'))}":
            raise InputError(f"it names '{name}', and the page opens only single files in the zip's folder 'data'.")
        files[name] = read(name, min(MAX_UPLOAD_MB, left))
        try:
            left -= checked_size(files[name]) / 10**6  # it may be compressed itself
        except InputError as error:
            raise placed(error, name) from None
        if left < 0:
            raise too_large(name)
    stored = {name: read(f"{REPORT}/{name}", left) for name in STORED if members.find(folder, f"{REPORT}/{name}")}
    held = [name for name in FIGURE_FILES if members.find(folder, f"{REPORT}/{name}")]
    figures = {name: read(f"{REPORT}/{name}", _MAX_FIGURE_MB) for name in held}
    return Archive(analysis, files, stored if _is_result_of(stored, analysis, files) else {}, figures)


def _is_result_of(stored: dict[str, bytes], analysis: dict[str, Any], files: dict[str, bytes]) -> bool:
    """Someone may have changed the data or the analysis file, and packed them again."""
    try:
        provenance = json.loads(stored[RESULTS_FILE])["provenance"]
        same_settings = all(provenance["settings"]["analysis"][key] == analysis[key] for key in ("data", "model"))
        read = {source["sha256"] for source in provenance["sources"]}
    except (KeyError, TypeError, ValueError, RecursionError):
        return False
    return same_settings and read == {hashlib.sha256(content).hexdigest() for content in files.values()}


def restore(archive: Archive, study: Study) -> Request:
    """Fill an empty study, and give the choices of step 3. If its data cannot be read, the model is not among them."""
    entries, models = archive.analysis["data"], archive.analysis["model"]
    if any(isinstance(entry.get("control"), str) for entry in entries):
        raise InputError(f"its {ANALYSIS} has settings that the page does not offer. {_ELSEWHERE}")
    study.fields = _shared_fields(entries)
    for name, content in archive.files.items():
        upload = study.add(name.removeprefix("data/"), content)
        _restore_file(upload, [entry for entry in entries if entry["files"] == name], study.fields)
    study.read(study.fields, False)
    requests, data = _possible_requests(archive.analysis), None
    study.reference = str(models[0].get("reference", ""))
    with suppress(InputError):
        data = study.data()
    if data is None or study.set_aside():  # as when an earlier release read them without asking
        return requests[0]
    study.reference = study.reference or next(iter(data.groups), "")
    requests = [replace(each, reference=study.reference) for each in requests]
    for request in requests:
        with suppress(InputError):
            if _comparable(tomllib.loads(study.analysis(request))["model"]) == _comparable(models):
                return request
    if (
        "title" not in archive.analysis
        and len(models) > 4
        and all(".py" not in str(each.get("law")) for each in models)
    ):
        return replace(requests[-1], model=COMPARE)  # 0.2.0 compared other rivals
    raise InputError(f"its {ANALYSIS} has a model that the page does not offer. {_ELSEWHERE}")


def _shared_fields(entries: list[dict[str, Any]]) -> dict[str, str]:
    """The fields of step 2 that have one value for all entries."""
    values = {name: {str(entry.get(name)) for entry in entries} for name in LABELS}
    is_text = {name: isinstance(entries[0].get(name), str | int | float) for name in LABELS}
    return {name: found.pop() for name, found in values.items() if len(found) == 1 and is_text[name]}


def _restore_file(upload: Upload, entries: list[dict[str, Any]], fields: dict[str, str]) -> None:
    of_format = {name: entries[0][name] for name in OF_THE_FORMAT if name in entries[0]}
    upload.parts[0].answers = {_AS_IN_THE_ZIP: of_format}
    upload.read(fields, False, False)
    chosen = [(entry, str(sheet).casefold()) for entry in entries for sheet in as_list(entry.get("sheet", ""))]
    for number, part in enumerate(upload.parts, 1):
        of_sheet = [each for each in chosen if each[1] == part.sheet.casefold() or not part.sheet]
        of_sheet = of_sheet or [
            each
            for each in chosen
            if each[1] in ("all", str(number)) and not any(other.sheet.casefold() == each[1] for other in upload.parts)
        ]
        if len({id(entry) for entry, _ in of_sheet}) > 1:
            raise InputError(f"it reads {upload.name} in several ways, which the page cannot. {_ELSEWHERE}")
        part.is_used = bool(of_sheet)
        for entry, sheet in of_sheet[:1]:
            unnamed = {} if sheet == "all" else {"group": ""}  # its name is no group, unless the entry says so
            part.typed = unnamed | {name: str(entry[name]) for name in PART_FIELDS if name in entry}
            part.is_control = entry.get("control", False)
            shown_elsewhere = ("files", "control", "sheet", *PART_FIELDS, *fields)
            part.answers = {_AS_IN_THE_ZIP: {name: entry[name] for name in entry if name not in shown_elsewhere}}
    for name in UNIT_FIELDS:
        _move_unit_to_its_box(upload, name, fields)
    for part in upload.parts:
        part.answers = {words: options for words, options in part.answers.items() if options}


def _move_unit_to_its_box(upload: Upload, name: str, fields: dict[str, str]) -> None:
    """Only if each sheet is then read as the zip says."""
    answers = [part.answers[_AS_IN_THE_ZIP] for part in upload.parts if part.is_used]
    units = [each.pop(name, None) for each in answers]
    if unit := next(filter(None, units), None):
        upload.units[name] = str(unit)
        upload.read(fields, False, False)
        if [part.options.get(name) for part in upload.parts if part.is_used] != units:
            del upload.units[name]
            for each, own in zip(answers, units, strict=True):
                each.update({name: own} if own else {})


def _possible_requests(analysis: dict[str, Any]) -> list[Request]:
    """Each model of the page, with the other choices as the file shows them."""
    models = analysis["model"]
    fix = {name: value for each in models for name, value in each.get("fix", {}).items() if isinstance(value, str)}
    common = Request(
        next((key for key, title in QUESTIONS.items() if title == analysis.get("title")), SINGLE),
        known=" ".join(f"{name}={value}" for name, value in fix.items()),
        differing=tuple(dict.fromkeys(name for each in models for name in as_list(each.get("per_group")))),
        days_differ=all(each.get("batch_effect") for each in models),
        ruled_out=tuple(as_list(models[0].get("rule_out"))),
        sensitivity=bool(models[0].get("sensitivity")),
        **{name: str(models[0].get(name, "")) for name in ASSAY_FIELDS},
    )
    # A comparison has numbers of bonds of its own.
    plain = replace(
        common, known=" ".join(f"{name}={value}" for name, value in fix.items() if not name.startswith("n_"))
    )
    return [replace(each, model=model) for each in (common, plain) for model in MODELS]


def _comparable(models: list[dict[str, Any]]) -> Any:
    """Without the reference, which a zip need not name."""
    return [
        each
        | {name: sorted(as_list(each[name])) for name in ("per_group", "rule_out") if name in each}
        | {"reference": None}
        for each in models
    ]
