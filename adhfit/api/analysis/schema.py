"""The analysis file, checked against the same options that the command line has."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, create_model

from adhfit.errors import InputError, unknown_name
from adhfit.options import (
    ChamberOptions,
    FitOptions,
    LoadOptions,
    Options,
    RampOptions,
    SurfaceOptions,
    UncertaintyOptions,
    WindowOptions,
)

FORMAT_VERSION = 1
_Value = str | int | float
_TYPES: dict[str, Any] = {
    "text": _Value,
    "integer": int,
    "flag": bool,
    "list": _Value | list[_Value],
    "each": _Value | list[_Value],
    "pairs": dict[str, _Value | list[_Value]],
}


def _section(name: str, /, *sets: type[Options], **extra: Any) -> Any:
    declared = {key: (_TYPES[option.kind], None) for each in sets for key, option in each.declared.items()}
    definitions: dict[str, Any] = declared | extra
    return create_model(
        name, __config__=ConfigDict(extra="forbid", strict=True, protected_namespaces=()), **definitions
    )


SECTIONS: dict[str, Any] = {
    "chamber": _section("chamber", ChamberOptions, SurfaceOptions, RampOptions, WindowOptions),
    "data": _section("data", LoadOptions, files=(str | list[str], ...), control=(bool | str, False)),
    "model": _section("model", FitOptions, name=(str, None)),
    "uncertainty": _section("uncertainty", UncertaintyOptions),
}
TOP = _section(
    "top",
    format_version=(int, ...),
    title=(str, None),
    out=(str, None),
    seed=(int, None),
    batch=(bool, False),
    figure=(_TYPES["pairs"], None),
)


def read_analysis(path: Path) -> dict[str, Any]:
    """The file's content, with `data` and `model` as lists. Every fault is reported, with its place."""
    try:
        return checked_analysis(path.read_text(encoding="utf-8-sig"), str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). `adhfit init` writes a starter.") from None
    except UnicodeError as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}. Save it as UTF-8.") from None


def checked_analysis(text: str, path: str) -> dict[str, Any]:
    """The checked content of an analysis file, from its text. Faults are reported under the name `path`."""
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f'{path} is not valid TOML: {error}. Text needs quotation marks, as in "4 ms".') from None
    if content.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version = {content['format_version']!r}; this adhfit reads {FORMAT_VERSION}."
        )

    faults = _faults(TOP, {key: value for key, value in content.items() if key not in SECTIONS}, text, "", 0)
    for name, section in SECTIONS.items():
        repeats = name in ("data", "model")
        entries = content.get(name, [] if name == "data" else {})
        entries = entries if isinstance(entries, list) and repeats else [entries]
        if not entries or not all(isinstance(entry, dict) for entry in entries):
            faults.append(f"it needs a section {f'[[{name}]]' if repeats else f'[{name}]'}, with keys below it.")
            continue
        faults += [fault for index, entry in enumerate(entries) for fault in _faults(section, entry, text, name, index)]
        content[name] = entries if repeats else entries[0]
    if faults:
        raise InputError("\n".join(f"{path}: {fault}" for fault in faults))
    return content


def _faults(section: type[BaseModel], entry: dict[str, Any], text: str, name: str, index: int) -> list[str]:
    try:
        section.model_validate(entry)
        return []
    except ValidationError as error:
        problems = {str(problem["loc"][0]): problem for problem in reversed(error.errors())}
    faults = []
    for key, problem in reversed(problems.items()):
        if problem["type"] == "extra_forbidden":
            homes = [other for other, model in SECTIONS.items() if key in model.model_fields]
            valid = [*section.model_fields, *(() if name else SECTIONS)]
            message = f"'{key}' belongs in the section {homes[0]}." if homes else str(unknown_name("key", key, valid))
        elif problem["type"] == "missing":
            message = f"'{key}' is missing. Add {key} = {FORMAT_VERSION if key == 'format_version' else '...'}"
        else:
            message = f"{key} = {entry[key]!r} has the wrong type. {problem['msg']}."
        faults.append(f"{_place(text, name, index, key)}: {message}")
    return faults


def _place(text: str, section: str, index: int, key: str) -> str:
    """Such as "line 7, in [[data]] 2"."""
    headers = list(re.finditer(rf"(?m)^\s*\[+{section}\]+", text)) if section else []
    start = headers[index].end() if index < len(headers) else 0
    mention = re.compile(rf"(?m)^[ \t]*\[*(\w+\.)?\"?{re.escape(key)}\b").search(text, start)
    line = text.count("\n", 0, mention.end() if mention else start) + 1
    where = (
        f", in [[{section}]] {index + 1}" if section in ("data", "model") else f", in [{section}]" if section else ""
    )
    return f"line {line}{where}"
