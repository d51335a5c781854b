"""`adhfit fit`."""

from typing import Any

from adhfit.cli.common import Control, FigureSettings, Files, Json, Out, analyse, with_options
from adhfit.options import FitOptions, LoadOptions, UncertaintyOptions


@with_options(FitOptions, UncertaintyOptions, LoadOptions)
def command(
    options: dict[str, Any],
    files: Files,
    out: Out = None,
    json: Json = False,
    control: Control = None,
    figure: FigureSettings = None,
) -> None:
    """Fit a model, with 95% intervals and a test of the fit.

    \b
    Single bonds, with a report:
      adhfit fit lifetimes.csv --dead-time 4ms --out report
    Rebinding in a titration from video, with a sheet for each shear and group:
      adhfit fit study.xlsx --sheet all --force-per-stress 125 --frame-interval 30fps --model poisson --per-group k0
    """
    analyse(files, control, None, options, out, figure, json)
