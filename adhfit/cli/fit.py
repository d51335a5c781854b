"""`adhfit fit`."""

from typing import Any

from adhfit.cli.common import Control, Files, Json, Out, analyse, with_options
from adhfit.options import FitOptions, LoadOptions, UncertaintyOptions


@with_options(FitOptions, UncertaintyOptions, LoadOptions)
def command(
    options: dict[str, Any], files: Files, out: Out = None, json: Json = False, control: Control = None
) -> None:
    """Fit a model, with 95% intervals and a test of the fit."""
    analyse(files, control, None, options, out, json)
