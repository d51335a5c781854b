"""`adhfit run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adhfit.cli.common import BAD_INPUT, FAILED, FigureSettings, Json, Out, note, note_assumptions, show, with_options
from adhfit.errors import InputError
from adhfit.options import UncertaintyOptions

if TYPE_CHECKING:
    from adhfit.api.analysis.running import Run

Analysis = Annotated[Path, typer.Argument(metavar="ANALYSIS.toml", help="The analysis file; see `adhfit init`.")]


@with_options(UncertaintyOptions)
def command(
    options: dict[str, Any], analysis: Analysis, out: Out = None, json: Json = False, figure: FigureSettings = None
) -> None:
    """Carry out an analysis file and write its report."""
    from adhfit.api.analysis.running import run
    from adhfit.cli.interrupting import keeping_the_plain_fit

    with keeping_the_plain_fit():
        _show_run(run(analysis, out=out, figure=figure, **options), json)


def _show_run(outcome: "Run", json: bool) -> None:
    for name, result in outcome.results.items():
        note_assumptions(result.data)
        if not json:
            print(f"== {name} ==\n{result}\n" if len(outcome.results) + len(outcome.failures) > 1 else result)
        note(f"Report: {outcome.folders[name] / 'report.html'}")
    if json:
        results = {name: result.to_dict() for name, result in outcome.results.items()}
        show({"format_version": 1, "results": results, "failures": outcome.failures}, json)
    for name, error in outcome.failures.items():
        if (unsaved := getattr(error, "outcome", None)) and not json:
            print(f"== {name} ==\n{unsaved}\n")
        note(f"Error in '{name}': {error}")
    if outcome.failures:
        raise typer.Exit(BAD_INPUT if any(isinstance(e, InputError) for e in outcome.failures.values()) else FAILED)
