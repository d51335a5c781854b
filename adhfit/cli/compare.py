"""`adhfit compare`."""

from typing import Annotated, Any

import typer

from adhfit.cli.common import Control, FigureSettings, Files, Json, Out, analyse, with_options
from adhfit.options import FitOptions, LoadOptions, UncertaintyOptions

Models = Annotated[
    list[str] | None,
    typer.Option("--model", metavar="MODEL", help="A rival, such as 'cluster n_total=2'; the usual ones unless given."),
]


@with_options(FitOptions, UncertaintyOptions, LoadOptions, without=("model",))
def command(
    options: dict[str, Any],
    files: Files,
    models: Models = None,
    out: Out = None,
    json: Json = False,
    control: Control = None,
    figure: FigureSettings = None,
) -> None:
    """Rank rival models by AIC and BIC, with a verdict on rebinding."""
    analyse(
        files, control, [name.strip() for text in models or [] for name in _split(text)], options, out, figure, json
    )


def _split(text: str) -> list[str]:
    return [text] if "=" in text else text.split(",")
