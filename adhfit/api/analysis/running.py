"""`run`: carries out an analysis file."""

import glob
import os
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any, Unpack

from adhfit.api.analysis.schema import read_analysis
from adhfit.api.analysis.steps import Job
from adhfit.api.objects import Comparison, FitResult
from adhfit.api.signatures import with_keywords
from adhfit.checks.answer.waiting import was_stopped
from adhfit.checks.candidates import model_name
from adhfit.errors import FitError, InputError
from adhfit.keywords import Pairs, UncertaintyKeywords
from adhfit.observations.copies import refuse_copies
from adhfit.observations.data import Data
from adhfit.options import LoadOptions, UncertaintyOptions, as_list, as_pairs
from adhfit.readers.loading import options_per_file, read_data

# Files, their options, and whether they are a control or which of their groups is.
Entry = tuple[list[Path], dict[str, Any], bool | str]


@dataclass
class Run:
    """Results, report folders and failures, by data set. Pooled data are one set, named after the analysis file."""

    results: dict[str, FitResult | Comparison] = field(default_factory=dict)
    folders: dict[str, Path] = field(default_factory=dict)
    failures: dict[str, InputError | FitError] = field(default_factory=dict)


@with_keywords
def run(
    path: str | os.PathLike,
    *,
    out: str | os.PathLike | None = None,
    figure: Pairs = None,
    **overrides: Unpack[UncertaintyKeywords],
) -> Run:
    """Check an analysis file, and then carry it out.

    Options of [uncertainty], such as `workers`, replace what the file says. In a batch, a data set that fails is
    recorded and the others go on; otherwise its error is raised.

    Parameters
    ----------
    path
        The analysis file, in TOML.
    out, figure
        The report's folder and the settings of its figures, in place of those in the file.

    Returns
    -------
    Run
        The `results`, `folders` and `failures`, by data set.

    Examples
    --------
    >>> print(adhfit.run("examples/dwell_times.toml", out="out/dwell").results["dwell_times"])
    """
    jobs, failures, is_batch = checked_jobs(Path(path), out, figure, dict(overrides))
    outcome = Run(failures=failures)
    for name, job in jobs.items():
        if was_stopped():
            break
        try:
            outcome.results[name], outcome.folders[name] = job.run(), Path(job.out or "")
        except (InputError, FitError, ArithmeticError) as error:
            if not is_batch:
                raise
            outcome.failures[name] = FitError(str(error)) if isinstance(error, ArithmeticError) else error
    return outcome


def checked_jobs(
    path: Path, out: str | os.PathLike | None, figure: Pairs, overrides: dict[str, Any]
) -> tuple[dict[str, Job], dict[str, InputError | FitError], bool]:
    """The jobs by data set, the data sets of a batch that cannot be read, and whether it is a batch."""
    UncertaintyOptions(overrides)
    analysis = read_analysis(path)
    figure = analysis.get("figure", {}) | as_pairs(figure, "figure")
    folder = Path(out) if out is not None else Path(os.path.normpath(path.parent / analysis.get("out", "out")))
    options = (
        {"seed": analysis.get("seed")} | analysis["uncertainty"] | {k: v for k, v in overrides.items() if v is not None}
    )
    models = _models(analysis["model"], path)
    if len(models) == 1:
        options |= next(iter(models.values()))
    settings = {"title": analysis.get("title"), "analysis": analysis}
    is_batch = analysis.get("batch", False)

    jobs, failures = {}, dict[str, InputError | FitError]()
    for name, entries in _data_sets(analysis, path).items():
        try:
            data = _pooled(entries)
            jobs[name] = Job.checked(
                data,
                models if len(models) > 1 else None,
                options,
                settings,
                folder / name if is_batch else folder,
                figure,
            )
        except InputError as error:
            if not is_batch:
                raise InputError(f"{path}: {error}") from None
            failures[name] = error
    return jobs, failures, is_batch


def _models(entries: list[dict[str, Any]], path: Path) -> dict[str, dict[str, Any]]:
    models: dict[str, dict[str, Any]] = {}
    for entry in entries:
        options = {key: value for key, value in entry.items() if key != "name"}
        name = entry.get("name") or model_name(options)
        if name in models:
            raise InputError(f"{path}: two models are called '{name}'. Give each a name of its own.")
        models[name] = options | (
            {"law": str(path.parent / options["law"])} if ".py:" in str(options.get("law")) else {}
        )
    return models


def _data_sets(analysis: dict[str, Any], path: Path) -> dict[str, list[Entry]]:
    entries: list[Entry] = []
    for index, entry in enumerate(analysis["data"], 1):
        files = []
        for pattern in as_list(entry["files"]):
            literal = (path.parent / pattern).exists() or not glob.has_magic(pattern)
            matching = [pattern] if literal else sorted(glob.glob(pattern, root_dir=path.parent, recursive=True))
            if not matching:
                raise InputError(f"{path}: in [[data]] {index}, no file matches '{pattern}'. Paths start at this file.")
            files += [path.parent / name for name in matching]
        entries.append((files, analysis["chamber"] | LoadOptions.pick(entry), entry.get("control", False)))
    controls = [entry for entry in entries if entry[2] is True]
    if len(controls) == len(entries):
        raise InputError(f"{path}: all of its data are controls. Add a [[data]] section without control = true.")
    if not analysis.get("batch"):
        return {path.stem: entries}

    sets: dict[str, list[Entry]] = {}
    for files, options, control in (entry for entry in entries if entry[2] is not True):
        for file, file_options in zip(files, options_per_file(LoadOptions(options), len(files)), strict=True):
            names = [file.stem, *(f"{file.stem}-{number}" for number in range(2, len(sets) + 2))]
            name = next(each for each in names if each not in sets)
            sets[name] = [([file], vars(file_options), control), *controls]
    return sets


def data_of(path: Path) -> Data:
    """All that an analysis file reads, as one set."""
    analysis = read_analysis(path) | {"batch": False}
    (entries,) = _data_sets(analysis, path).values()
    try:
        return _pooled(entries)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _pooled(entries: list[Entry]) -> Data:
    data = reduce(add, map(_load, entries))
    refuse_copies(data.datasets)
    return data


def _load(entry: Entry) -> Data:
    files, options, control = entry
    data = read_data(files, options, is_control=control is True)
    return data.with_control_group(control) if isinstance(control, str) else data
