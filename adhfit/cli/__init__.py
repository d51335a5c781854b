"""The `adhfit` command. Each subcommand imports what it needs only when it runs."""

import gc
import io
import sys
from typing import Annotated

import typer

from adhfit.cli import browser, compare, design, fit, init, inspect, predict, run, simulate, solve
from adhfit.cli.help import GroupedCommand
from adhfit.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for module in (fit, inspect, compare, predict, solve, simulate, design, init, run):
    app.command(module.__name__.rpartition(".")[2], cls=GroupedCommand)(module.command)
app.command("app")(browser.command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"adhfit {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Fit bond-cluster models to adhesion lifetimes under force. Plain numbers are s and pN."""


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console without Greek letters is no reason to fail
    # The libraries create many lasting objects as they load, which the collector would scan again and again.
    gc.set_threshold(100_000)
    # Once it has freed so large a block, glibc keeps the memory of small arrays, instead of asking for it anew.
    bytes(30_000_000)
    try:
        app(prog_name="adhfit", max_content_width=110)
    finally:
        gc.freeze()
