"""`adhfit inspect`."""

from typing import Any

from adhfit.cli.common import FigureSettings, Files, Json, Overwrite, Plot, save_figure, show, with_options
from adhfit.errors import InputError
from adhfit.options import LoadOptions


@with_options(LoadOptions)
def command(
    options: dict[str, Any],
    files: Files,
    json: Json = False,
    plot: Plot = None,
    figure: FigureSettings = None,
    overwrite: Overwrite = False,
) -> None:
    """Show how files are understood; plot detected arrests."""
    from adhfit.readers.loading import read_data
    from adhfit.reporting.text.inspection import inspection_dict, inspection_text

    data = read_data(files, options)
    if plot is not None:
        from adhfit.reporting.charts.figures import track_charts

        if not data.tracks:
            raise InputError(
                "--plot shows the arrests in trajectories, and these data have none. For a fit, use --out."
            )
        save_figure(track_charts(data), plot, figure, overwrite)
    show(inspection_dict(data) if json else inspection_text(data), json)
