"""`adhfit simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from adhfit.cli.common import Assumed, Bins, EventCounts, Forces, Overwrite, note, with_options
from adhfit.options import ExperimentOptions

File = Annotated[Path | None, typer.Option(metavar="FILE", help="The CSV file to write; standard output unless given.")]


@with_options(ExperimentOptions, per_file=False)
def command(
    options: dict[str, Any],
    parameters: Assumed = None,
    forces: Forces = None,
    events: EventCounts = "300",
    bins: Bins = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the simulation.")] = 0,
    out: File = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a synthetic experiment that `adhfit fit` reads."""
    from adhfit.reporting.files.atomic import write_file
    from adhfit.reporting.files.synthetic import synthetic_csv

    text = synthetic_csv(parameters=parameters, forces=forces, events=events, bins=bins, seed=seed, **options)
    if out is None:
        print(text, end="")
    else:
        write_file(out, text.encode(), overwrite)
        note(f"Wrote {out}. Next: adhfit inspect {out}")
