"""`adhfit design`."""

from typing import Annotated, Any

import typer

from adhfit.cli.common import Assumed, Bins, EventCounts, Forces, Json, show, with_options
from adhfit.options import ExperimentOptions

Known = Annotated[list[str] | None, typer.Option(metavar="NAME[=VALUE]", help="A parameter that will be known.")]


@with_options(ExperimentOptions, per_file=False)
def command(
    options: dict[str, Any],
    parameters: Assumed = None,
    forces: Forces = None,
    events: EventCounts = "300",
    fix: Known = None,
    bins: Bins = None,
    precision: Annotated[float, typer.Option(metavar="SHARE", help="The relative standard error wanted.")] = 0.1,
    studies: Annotated[
        int, typer.Option(metavar="N", help="Simulate N studies, for the chance to show rebinding.")
    ] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of those studies.")] = 0,
    json: Json = False,
) -> None:
    """Predict the precision of a planned study."""
    from adhfit.api.planning import design

    show(
        design(
            parameters=parameters,
            forces=forces,
            events=events,
            fix=fix,
            bins=bins,
            precision=precision,
            studies=studies,
            seed=seed,
            **options,
        ),
        json,
    )
