"""`adhfit design`."""

from typing import Annotated, Any

import typer

from adhfit.cli.common import (
    Assumed,
    Bins,
    FigureSettings,
    Forces,
    From,
    Json,
    Overwrite,
    Plot,
    save_figure,
    show,
    with_options,
)
from adhfit.options import ExperimentOptions

Events = Annotated[
    str | None, typer.Option(metavar="LIST", help="Events seen at each force in each group; 300 unless given.")
]
Total = Annotated[str | None, typer.Option(metavar="N", help="In their place, the events of the whole study.")]
Known = Annotated[list[str] | None, typer.Option(metavar="NAME[=VALUE]", help="A parameter that will be known.")]


@with_options(ExperimentOptions, per_file=False)
def command(
    options: dict[str, Any],
    result: From = None,
    parameters: Assumed = None,
    forces: Forces = None,
    events: Events = None,
    total_events: Total = None,
    fix: Known = None,
    bins: Bins = None,
    precision: Annotated[float, typer.Option(metavar="SHARE", help="The relative standard error wanted.")] = 0.1,
    studies: Annotated[int, typer.Option(metavar="N", help="Simulate N studies, for what their answers show.")] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of those studies.")] = 0,
    json: Json = False,
    plot: Plot = None,
    figure: FigureSettings = None,
    overwrite: Overwrite = False,
) -> None:
    """Plan a study: its precision, and its power to show a mutant.

    With --from, a pilot's answer gives all that the other options leave out. Without forces or densities, some are
    proposed. --set 'k0[mutant]=1.5x' adds a group.
    """
    from adhfit.api.planning import design

    plan = design(
        parameters=parameters,
        result=result,
        forces=forces or None,
        events=events,
        total_events=total_events,
        fix=fix,
        bins=bins,
        precision=precision,
        studies=studies,
        seed=seed,
        **options,
    )
    if plot is not None:
        from adhfit.reporting.charts.plan_charts import plan_chart

        save_figure([plan_chart(plan)], plot, figure, overwrite)
    show(plan, json)
