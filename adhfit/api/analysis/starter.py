"""The commented analysis file that `adhfit init` writes."""

import json
from typing import Any

from adhfit.options import LoadOptions

EXAMPLE_NAME = "flow_chamber.csv"
EXAMPLE_OPTIONS: dict[str, Any] = {"force_per_stress": 125, "dead_time": "4 ms"}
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


def example_data() -> str:
    """A simulated flow-chamber study: tethers of two bonds at five shear stresses."""
    from adhfit.reporting.files.synthetic import synthetic_csv

    return synthetic_csv(
        parameters={"n_total": 2, "k0": 10, "F_b": 60, "gamma": 8},
        forces=[f"{stress} dyn/cm2" for stress in (0.25, 0.5, 0.75, 1.0, 1.5)],
        events=300,
        cutoff="1 s",
        seed=1,
        **EXAMPLE_OPTIONS,
    )


def _toml(value: Any) -> str:
    return json.dumps(value[0] if isinstance(value, list) and len(value) == 1 else value, ensure_ascii=False)
