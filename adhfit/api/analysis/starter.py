"""Writes analysis files: the commented starter of `adhfit init`, and the page's plain one."""

import json
from typing import Any

from adhfit.checks.candidates import cluster_models, parse_model, plan_models
from adhfit.observations.data import Data
from adhfit.observations.surface import varying
from adhfit.options import FitOptions, LoadOptions, as_list

_HINTS = {
    "dead_time": '"4 ms"',
    "cutoff": '"10 s"',
    "frame_interval": '"20 ms"',
    "force_per_stress": "125",
    "group": '"wild type"',
}
_TEMPLATE = """\
# Run this with: adhfit run {name}
format_version = 1
seed = 1
out = "out"        # the report's folder; like all paths, relative to this file
# title = "My study"
# batch = true     # fit each file by itself; otherwise all are pooled

# Repeat this section for files with other conditions. It takes every option of `adhfit inspect`.
[[data]]
files = {files}    # a name, a list, or a pattern such as "day*.csv"
{data}

# With several models, the report ranks them and shows the best in full.
{models}
# bounds = {{ gamma = [0, 1000] }}
# per_group = ["k0"]

[uncertainty]
# mcmc = true
# priors = {{ k0 = "10 +- 2" }}
# bootstrap = 1000
"""


def starter(name: str, files: list[str], options: dict[str, Any], data: Data) -> str:
    """An analysis file for these data, with the options that they were read with."""
    helps = {key: option.help for key, option in LoadOptions.declared.items()}
    lines = [f"{key} = {_toml(value)}    # {helps[key]}" for key, value in _as_stored(options).items()]
    lines += [f"# {key} = {value}    # {helps[key]}" for key, value in _HINTS.items() if key not in options]
    single = [{"model": "single"}] if data.timed else []
    models = "\n\n".join(_section("model", each) for each in single + suited_clusters(data))
    return _TEMPLATE.format(name=name, files=_toml(files), data="\n".join(lines), models=models)


def suited_clusters(data: Data) -> list[dict[str, Any]]:
    """From both starts, the cluster that suits the data: Poisson-sized for a titration."""
    if not data.timed:
        return [{"model": "poisson"}]
    clusters = cluster_models(data)
    is_titration = "density" in varying(data.surfaces) or data.counted
    return [_starting_model(text) for text in (clusters[-2:] if is_titration else clusters[:2])]


def _starting_model(text: str) -> dict[str, Any]:
    options = parse_model(text)
    return options | {"fix": {name: int(count) for name, count in options["fix"].items()}}


def analysis_text(data: list[dict[str, Any]], models: list[dict[str, Any]], title: str) -> str:
    """An analysis file with these [[data]] and [[model]] sections, and no comments."""
    lines = [
        "# Run this with: adhfit run analysis.toml",
        "format_version = 1",
        f"title = {_toml(title)}",
        'out = "report"',
    ]
    for section, entries in (("data", data), ("model", models)):
        for entry in entries:
            lines += ["", _section(section, entry)]
    return "\n".join(lines) + "\n"


def figure_section(settings: dict[str, str]) -> str:
    """To follow such a text; "" without settings."""
    return "\n[figure]\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in settings.items()) if settings else ""


def default_models(data: Data, shared: dict[str, Any]) -> list[dict[str, Any]]:
    """The models of `adhfit compare`, as [[model]] sections."""
    return [
        {"name": name} | {key: value for key, value in vars(plan.options).items() if _is_set(key, value)}
        for name, plan in plan_models(data, None, shared).items()
    ]


def _section(name: str, entry: dict[str, Any]) -> str:
    return "\n".join(
        [f"[[{name}]]", *(f"{key} = {_toml(value)}" for key, value in _as_stored(entry).items() if value != {})]
    )


def _as_stored(options: dict[str, Any]) -> dict[str, Any]:
    """An analysis file has a table where a command has NAME=VALUE. A later role of a column replaces an earlier one."""
    roles = options.get("column_role")
    if roles is None or isinstance(roles, dict):
        return options
    return options | {"column_role": dict(str(each).rpartition("=")[::2] for each in as_list(roles))}


def _is_set(option: str, value: Any) -> bool:
    return bool(value) and value != FitOptions.declared[option].default


def _key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(str(key))} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value[0] if isinstance(value, list) and len(value) == 1 else value, ensure_ascii=False)
