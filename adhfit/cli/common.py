"""What the commands share: flags made from the declared options, exit statuses, and output."""

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adhfit.errors import FitError, InputError
from adhfit.options import LoadOptions, Options, SurfaceOptions

if TYPE_CHECKING:
    from adhfit.observations.data import Data
    from adhfit.reporting.charts.chart import Chart

BAD_INPUT, FAILED = 2, 1

Files = Annotated[list[Path], typer.Argument(metavar="FILE", help="Data files; several are pooled.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON on standard output, and nothing else.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the report, tables and figures here.")]
From = Annotated[Path | None, typer.Option("--from", metavar="DIR", help="Go on from the answer in this folder.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a figure: .png, .pdf or .svg.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output file if it exists.")]
Control = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE|GROUP", help="Non-specific events alone: a file, or the name of a group."),
]
FigureSettings = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE", help="For the figures: width=85mm, font, font_size, format=svg, dpi, or load=shear."
    ),
]
Assumed = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value, such as k0=10.")
]
Forces = Annotated[
    list[str] | None,
    typer.Option("--forces", "--force", metavar="LIST", help="Forces or shears, such as 10,20 or 0.5,1dyn/cm2."),
]
EventCounts = Annotated[
    str, typer.Option(metavar="LIST", help="Events seen at each force: one number, or one for each.")
]
Bins = Annotated[str | None, typer.Option(metavar="EDGES", help="Count events in bins, such as 4ms,10ms,30ms,inf.")]

_TYPES: dict[str, Any] = {
    "text": list[str],
    "integer": list[int],
    "flag": bool,
    "list": list[str],
    "each": list[str],
    "pairs": list[str],
}
# In a planned experiment, these are lists.
_SERIES = ("loading_rate", "pulling_speed", *SurfaceOptions.declared)
_SINGULAR = {"bounds": "--bound", "priors": "--prior"}


def with_options(*sets: type[Options], without: tuple[str, ...] = (), per_file: bool = True) -> Callable:
    """Gives a command a flag for each option in `sets`. Those that were used reach it as the dictionary `options`."""
    declared = {
        name: option
        for each in sets
        for name, option in each.declared.items()
        if name not in without and option.default is not True
    }

    kinds = {
        name: "text" if option.kind == "each" and not per_file else option.kind for name, option in declared.items()
    }

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def wrapper(**given: Any) -> None:
            options = {name: given.pop(name) for name in declared}
            try:
                used = {name: value for name, value in options.items() if value}
                command(options={name: _settled(name, kinds[name], value) for name, value in used.items()}, **given)
            except BrokenPipeError:
                raise  # output was piped into a program that stopped reading; typer ends quietly
            except (InputError, OSError) as error:
                if unsaved := getattr(error, "outcome", None):
                    show(unsaved, given["json"])
                note("Error: " + (error.worded("\n  ") if hasattr(error, "worded") else str(error)))
                raise typer.Exit(BAD_INPUT) from None
            except (FitError, ArithmeticError, MemoryError) as error:
                note(f"The fit failed: {str(error) or 'there is not enough memory.'}")
                raise typer.Exit(FAILED) from None

        parameters = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]
        for name, option in declared.items():
            kind = kinds[name]
            flags = ["--" + name.replace("_", "-"), *([_SINGULAR[name]] if name in _SINGULAR else [])]
            by_kind = {"pairs": "NAME=VALUE", "integer": "N", "flag": None}
            metavar = "KEY" if name == "effect" else by_kind.get(kind, "VALUE")
            flag = typer.Option(
                *flags, help=option.help, metavar=metavar, show_default=False, hidden=not option.is_listed
            )
            default = False if kind == "flag" else None
            parameters.append(
                inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[_TYPES[kind], flag]
                )
            )
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def _settled(name: str, kind: str, given: Any) -> Any:
    """The value of a flag. One that takes a single value does not lose an earlier one without a word."""
    if kind not in ("text", "integer"):
        return given[0] if name == "adhesion_frequency" and len(given) == 1 else given
    if name in _SERIES:
        return given[0] if len(given) == 1 else given
    if len(set(given)) > 1:
        note(f"Note: --{name.replace('_', '-')} takes one value for all, so only the last counts: {given[-1]}.")
    return given[-1]


def note(text: str) -> None:
    """Say something on standard error."""
    print(text, file=sys.stderr)


def show(value: Any, as_json: bool) -> None:
    """Print a result as JSON or as text."""
    if as_json:
        from adhfit.reporting.text.strict_json import to_json

        print(to_json(value if isinstance(value, dict) else value.to_dict()))
    else:
        print(value)


def note_assumptions(data: "Data", will_be_checked: bool = False) -> None:
    """State what was assumed or left out while reading. A fit that `will_be_checked` finds a dead time by itself."""
    for remark in data.notes + data.hints(with_advice=not will_be_checked):
        note(f"Note: {remark}")


def analyse(
    files: list[Path],
    control: list[str] | None,
    models: Any,
    options: dict[str, Any],
    out: Path | None,
    figure: Any,
    as_json: bool,
) -> None:
    """The body of `fit` and `compare`."""
    from adhfit.api.analysis.steps import Job
    from adhfit.cli.interrupting import keeping_the_plain_fit
    from adhfit.progress import Progress
    from adhfit.readers.loading import read_data, read_with_control

    reading = LoadOptions.pick(options)
    groups = [name for name in control or [] if not Path(name).exists() and not Path(name).suffix[1:].isalpha()]
    control_files = [name for name in control or [] if name not in groups]
    with Progress("Reading", 1):
        data = read_with_control(files, control_files, reading) if control_files else read_data(files, reading)
    for name in groups:
        data = data.with_control_group(name)
    note_assumptions(data, will_be_checked=not options.get("no_checks"))
    settings = {name: value for name, value in options.items() if name not in ("workers", "scheduler")}
    with keeping_the_plain_fit():
        show(Job.checked(data, models, options, settings, out, figure).run(), as_json)
        if out is not None:
            note(f"Report: {out / 'report.html'}")


def save_figure(charts: "list[Chart]", path: Path, settings: list[str] | None, overwrite: bool) -> None:
    """Write a figure in the format that its name asks for."""
    from adhfit.reporting.charts.figures import panels
    from adhfit.reporting.charts.rendering import notes_on, render
    from adhfit.reporting.charts.style import FigureStyle
    from adhfit.reporting.files.atomic import write_file

    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path}: name a file that ends in .png, .pdf or .svg.")
    style, kind = FigureStyle.of(settings), path.suffix.lower()[1:]
    if style.load != "force" or style.format not in (FigureStyle.format, (kind,)):
        raise InputError(
            "This figure has the format of its file's name, and no axis of shear. Leave those settings out."
        )
    figure = panels(charts, style=style)
    write_file(path, render(figure, kind, style), overwrite)
    for remark in notes_on(figure, [kind], style):
        note(f"Note: {remark}")
    note(f"Figure: {path}")
