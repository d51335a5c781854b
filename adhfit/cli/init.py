"""`adhfit init`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from adhfit.cli.common import note, note_assumptions, with_options
from adhfit.errors import InputError
from adhfit.options import LoadOptions

DataFiles = Annotated[list[Path] | None, typer.Argument(metavar="DATAFILE", help="Your data; else an example.")]
Target = Annotated[Path, typer.Option(metavar="FILE", help="The analysis file to write.")]


@with_options(LoadOptions)
def command(options: dict[str, Any], files: DataFiles = None, out: Target = Path("analysis.toml")) -> None:
    """Write a commented analysis file to start from."""
    from adhfit.api.analysis.starter import starter
    from adhfit.api.examples import EXAMPLE_NAME, EXAMPLE_OPTIONS, titration_example
    from adhfit.readers.loading import read_data
    from adhfit.reporting.files.atomic import write_file

    example = out.parent / EXAMPLE_NAME
    for path in [out] if files else [out, example]:
        if os.path.lexists(path):
            raise InputError(f"{path} exists already. Move it away, or choose another place with --out.")
    if files:
        data = read_data(files, options)  # a starter must run, so the data must be readable as they are
        note_assumptions(data)
    else:
        write_file(example, titration_example().encode(), overwrite=False)
        files, options = [example], EXAMPLE_OPTIONS | options
        data = read_data(files, options)
    names = [_seen_from(out.parent.resolve(), file.resolve()) for file in files]
    write_file(out, starter(out.name, names, options, data).encode(), overwrite=False)
    note(f"Wrote {out}. Next: adhfit run {out}")


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return file.as_posix()
