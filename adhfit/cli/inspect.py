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
    """Show how files are understood, or those of an analysis file; plot detected arrests."""
    from adhfit.readers.loading import read_data
    from adhfit.reporting.text.inspection import inspection_dict, inspection_text

    if files[0].suffix.lower() != ".toml":
        data = read_data(files, options)
    elif files[1:] or options:
        raise InputError(f"{files[0]} names its own files and options. Give it alone.")
    else:
        from adhfit.api.analysis.running import data_of

        data = data_of(files[0])
    if plot is not None:
        from adhfit.reporting.charts.figures import track_charts

        if not data.tracks:
            raise InputError(
                "--plot shows the arrests in trajectories, and these data have none. For a fit, use --out."
            )
        save_figure(track_charts(data), plot, figure, overwrite)
    show(inspection_dict(data) if json else inspection_text(data), json)
