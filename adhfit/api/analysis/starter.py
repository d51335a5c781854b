"""Writes analysis files: the commented starter of `adhfit init`, and the page's plain one."""

import json
from typing import Any

from adhfit.checks.candidates import plan_models
from adhfit.observations.data import Data
from adhfit.options import FitOptions, LoadOptions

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
[[model]]
model = "single"

[[model]]
model = "cluster"
fix = {{ n_total = 2 }}
# bounds = {{ gamma = [0, 1000] }}
# per_group = ["k0"]

[uncertainty]
# mcmc = true
# priors = {{ k0 = "10 +- 2" }}
# bootstrap = 1000
"""


def starter(name: str, files: list[str], options: dict[str, Any]) -> str:
    """An analysis file for these data, with the options that they were read with."""
    helps = {key: option.help for key, option in LoadOptions.declared.items()}
    lines = [f"{key} = {_toml(value)}    # {helps[key]}" for key, value in options.items()]
    lines += [f"# {key} = {value}    # {helps[key]}" for key, value in _HINTS.items() if key not in options]
    return _TEMPLATE.format(name=name, files=_toml(files), data="\n".join(lines))


def analysis_text(data: list[dict[str, Any]], models: list[dict[str, Any]]) -> str:
    """An analysis file with these [[data]] and [[model]] sections, and no comments."""
    lines = ["# Run this with: adhfit run analysis.toml", "format_version = 1", 'out = "report"']
    for section, entries in (("data", data), ("model", models)):
        for entry in entries:
            lines += ["", f"[[{section}]]", *(f"{key} = {_toml(value)}" for key, value in entry.items())]
    return "\n".join(lines) + "\n"


def default_models(data: Data, shared: dict[str, Any]) -> list[dict[str, Any]]:
    """The models of `adhfit compare`, as [[model]] sections."""
    return [
        {"name": name} | {key: value for key, value in vars(plan.options).items() if _is_set(key, value)}
        for name, plan in plan_models(data, None, shared).items()
    ]


def _is_set(option: str, value: Any) -> bool:
    return bool(value) and value != FitOptions.declared[option].default


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(str(key))} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value[0] if isinstance(value, list) and len(value) == 1 else value, ensure_ascii=False)
