"""`adhfit predict`."""

from typing import Annotated, Any

import typer

from adhfit.cli.common import (
    Assumed,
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

Times = Annotated[
    str | None, typer.Option(metavar="LIST", help="Tabulate the survival at these times, such as 10,100ms.")
]
Group = Annotated[str | None, typer.Option(metavar="NAME", help="With --from, the group to predict for.")]


@with_options(
    ExperimentOptions, without=("cutoff", "max_duration", "frame_interval", "batches", "days"), per_file=False
)
def command(
    options: dict[str, Any],
    parameters: Assumed = None,
    forces: Forces = None,
    result: From = None,
    group: Group = None,
    times: Times = None,
    json: Json = False,
    plot: Plot = None,
    figure: FigureSettings = None,
    overwrite: Overwrite = False,
) -> None:
    """Tabulate and plot lifetime, survival and regime.

    Without k0 and F_b, forces and times are dimensionless. The lifetimes are those of the bonds, without any loss.
    With --from, they are those of a stored answer, with its intervals.
    """
    from adhfit.api.planning import predict
    from adhfit.planning.prediction import listed_times
    from adhfit.reporting.text.terminal import prediction_text

    prediction = predict(parameters=parameters, forces=forces, result=result, group=group, **options)
    moments = listed_times(prediction, times) if times else []
    if plot is not None:
        from adhfit.reporting.charts.check_charts import prediction_charts

        save_figure(prediction_charts(prediction), plot, figure, overwrite)
    show(prediction.to_dict(moments) if json else prediction_text(prediction, moments), json)
