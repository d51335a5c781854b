"""Files or tables in, one data set out."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from adhfit.errors import InputError, Question, placed
from adhfit.observations.concentrations import are_groups, as_mere_names
from adhfit.observations.copies import refuse_copies
from adhfit.observations.data import Data, spelled_alike
from adhfit.options import LoadOptions, RampOptions, SurfaceOptions, WindowOptions, as_list
from adhfit.readers.advice import Unsettled, checked, joined
from adhfit.readers.datafile import DataFile
from adhfit.readers.formats.memory import is_one_source
from adhfit.readers.ledger import UNIT_OPTIONS, without_effect
from adhfit.readers.origin import Origin
from adhfit.readers.surfaces import NO_BONDS
from adhfit.readers.tables.table import are_few
from adhfit.readers.titles import Title, file_titles


def read_data(source: Any, options: Mapping[str, Any], is_control: bool = False) -> Data:
    """The work of `adhfit.load`."""
    given = LoadOptions(options)
    items = [source] if is_one_source(source) else as_list(source)
    if not items:
        raise InputError("No data were given. Name at least one file.")
    data = read_origins([Origin(*each) for each in zip(items, _short_names(items), strict=True)], given, is_control)
    return data.as_control() if is_control else data


def read_origins(origins: list[Origin], given: LoadOptions, is_control: bool = False) -> Data:
    """`read_data` for sources that the caller keeps open."""
    titles = [Title("")] * len(origins) if is_control else file_titles([origin.name for origin in origins])
    given = given.but(**units_by_file(origins, given))
    per_file = zip(origins, options_per_file(given, len(origins)), titles, strict=True)
    files = [read_file(*each, is_control) for each in per_file]
    for kind in ("sheet", "block"):
        for choice in as_list(getattr(given, kind)):
            if not any(f"{kind} {choice}" in file.matched for file in files):
                names = ", ".join(file.source.name for file in files)
                raise InputError(f"{names}: there is no {kind} '{choice}'. Leave out --{kind} to see what is there.")
    if not any(file.datasets or file.tracks for file in files):
        raise InputError(f"{files[0].origin.place}: it holds no usable events. " + " ".join(files[0].source.remarks()))
    for index, file in enumerate(files):
        if not file.datasets:
            file.source.note("No event is left in it.")
        if original := next((other for other in files[:index] if _is_copy(file, other)), None):
            if file.origin.is_on_disk:
                raise InputError(
                    f"The same data are given twice, as {original.origin.place} and {file.origin.place}, which would "
                    "count each event twice. Name each file once."
                )
            file.source.note("It repeats an earlier table, so its events count twice.")
    ramps = [bool(dataset.ramp) for file in files for dataset in file.datasets if not dataset.counts_contacts]
    for declared, is_used, kind in (
        (RampOptions.declared, any(ramps), "rupture forces"),
        (WindowOptions.declared, not all(ramps), "lifetimes"),
    ):
        for name in () if is_used or not ramps else declared:
            if any(str(value).lower() != "none" for value in as_list(getattr(given, name))):
                raise InputError(
                    f"--{name.replace('_', '-')} applies to {kind}, and these data hold none. Leave it out."
                )
    # One force for several files is meant for those that give none.
    fills_gaps = len(as_list(given.force)) == 1 and any(file.force_was_needed for file in files)
    datasets = [each for file in files for each in (file.datasets if fills_gaps else file.datasets_at_given_force())]
    if not is_control:  # which is read with the options of the data
        _note_unused(files, given)
        _note_bare_surfaces(files)
    tracks = tuple(track for file in files for track in file.tracks)
    data = Data(spelled_alike(datasets), tuple(file.source for file in files), tracks).with_bare_control()
    if all(origin.is_on_disk for origin in origins):
        refuse_copies(data.datasets)
    if as_list(given.group) and are_groups(data):
        for file in files:
            file.source.notes = [each for each in file.source.notes if "gave the density" not in each]
        return as_mere_names(data)
    return data


def units_by_file(origins: list[Origin], given: LoadOptions) -> dict[str, list[Any]]:
    """One unit for several files is meant for those that state none, if there are such. The others get None."""
    shared = [name for name in UNIT_OPTIONS.values() if len(as_list(getattr(given, name))) == 1]
    if not shared or len(origins) < 2:
        return {}
    for origin, options in zip(origins, options_per_file(given, len(origins)), strict=True):
        with suppress(InputError):  # which a wrong unit may well cause
            DataFile(origin, options, Title(""))
    ledgers = [origin.seen.ledger for origin in origins]
    return {
        name: [None if name in ledger.replaced else as_list(getattr(given, name))[0] for ledger in ledgers]
        for name in shared
        if any(name in ledger.used and name not in ledger.replaced for ledger in ledgers)
    }


def read_with_control(files: list[Any], controls: list[Any], options: Mapping[str, Any]) -> Data:
    """Controls are read with the options of the data, but for those that describe the ligand."""
    for_both = {name: values for name, values in options.items() if name not in SurfaceOptions.declared}
    if any(len(as_list(values)) > 1 for name, values in for_both.items() if LoadOptions.declared[name].kind == "each"):
        raise InputError("A control is read with the data's options, and these differ by file. Use an analysis file.")
    units = units_by_file([Origin(each, "") for each in [*files, *controls]], LoadOptions(for_both))
    data = read_data(files, {**options, **{name: each[: len(files)] for name, each in units.items()}})
    return data + read_data(controls, for_both | {name: each[len(files) :] for name, each in units.items()}, True)


def _is_copy(file: DataFile, other: DataFile) -> bool:
    """Whether both hold the same and are read alike. A checksum is of the file as given, so a gzip's differs."""
    is_same_file = file.origin.unpacked is not None and file.origin.unpacked == other.origin.unpacked
    return (is_same_file or file.source.sha256 == other.source.sha256) and file.options == other.options


def _note_bare_surfaces(files: list[DataFile]) -> None:
    """Events at zero density are the control of the others. Those may be on sheets that are read apart."""
    bare = [each.is_on_bare_surface for file in files for each in file.datasets]
    if bare and all(bare) and not any(file.source.unread for file in files):
        raise InputError(f"{files[0].origin.place}: its density or valency is 0 in every row. {NO_BONDS}")
    for file in files:
        if count := sum(each.n_events for each in file.datasets if each.is_on_bare_surface):
            file.source.note(
                f"{count} event(s) at zero density or valency were taken as the control, as no specific bond can form."
            )


def _note_unused(files: list[DataFile], given: LoadOptions) -> None:
    """An option that is given once for all files need only have an effect on one of them."""
    for_all = {name for file in files for name in file.ledger.used if len(as_list(getattr(given, name))) == 1}
    for file, file_options in zip(files, options_per_file(given, len(files)), strict=True):
        for sentence in without_effect(file_options, file.ledger.used | for_all):
            file.source.note(sentence)


def read_file(origin: Origin, options: LoadOptions, title: Title, is_control: bool) -> DataFile:
    """One file's observations. If it raises a question, the error has the advice that holds."""

    def reading_with(more: dict[str, Any]) -> str:
        file = DataFile(origin, LoadOptions(joined(vars(options), more)), title, is_control)
        if not file.datasets or _loses_more_rows(file, more):
            raise InputError("the advice would lose data")
        data = Data(tuple(file.datasets)).with_bare_control()
        groups = f" in {len(data.groups)} groups" if len(data.groups) > 1 else ""
        return f"{data.describe()}{groups} ({file.source.layout})"

    try:
        return DataFile(origin, options, title, is_control)
    except Question as question:
        seen = origin.seen
        advice, origin.seen = checked(question, reading_with), seen
        raise Unsettled(question.within(origin.place), advice) from None
    except InputError as error:
        raise placed(error, origin.place) from None


def _loses_more_rows(file: DataFile, advice: dict[str, Any]) -> bool:
    """Advice on one column or block also takes the same rows from the others."""
    skipped, kept = file.source.skipped, sum(len(dataset.load) for dataset in file.datasets)
    if any(skipped.get(f"row(s) that fail '{condition}'", 0) > 1 for condition in as_list(advice.get("where"))):
        return True
    lost = skipped.get("incomplete row(s)", 0) if "skip_incomplete" in advice else 0
    return not are_few(lost, lost + kept)


def _short_names(items: list[Any]) -> list[str]:
    """What each source is called. Those that share a name, as day1/a.csv and day2/a.csv do, are told apart."""
    paths = [
        item if isinstance(item, str | os.PathLike) else getattr(item, "name", None) if hasattr(item, "read") else None
        for item in items
    ]
    names = [Path(str(path)).name if path else type(item).__name__ for path, item in zip(paths, items, strict=True)]
    longer = [str(path) if path else f"{name} {n}" for n, (path, name) in enumerate(zip(paths, names, strict=True), 1)]
    return [name if names.count(name) == 1 else long for name, long in zip(names, longer, strict=True)]


def options_per_file(options: LoadOptions, count: int) -> list[LoadOptions]:
    """Each file's own options, where a list gives one value for each."""
    varying = {}
    for name, option in options.declared.items():
        values = as_list(getattr(options, name))
        if option.kind == "each":
            if len(values) not in (0, 1, count):
                raise InputError(
                    f"{name} has {len(values)} values for {count} file(s). Give one, or one for each file."
                )
            varying[name] = values if len(values) == count else (values or [None]) * count
    return [options.but(**{name: values[i] for name, values in varying.items()}) for i in range(count)]
