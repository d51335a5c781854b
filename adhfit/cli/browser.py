"""`adhfit app`."""

import importlib.util
from typing import Annotated, Any

import typer

from adhfit.cli.common import with_options
from adhfit.errors import InputError

Port = Annotated[
    int, typer.Option(metavar="N", min=0, max=65535, help="The port; any free one unless given.", show_default=False)
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]


@with_options()
def command(options: dict[str, Any], port: Port = 0, no_browser: NoBrowser = False) -> None:
    """Open a page in the browser that leads from a file to a report."""
    if importlib.util.find_spec("shiny") is None:
        raise InputError('The page needs Shiny. Install adhfit with its extra: pip install "adhfit[app]".')
    from adhfit.app.serving import serve

    serve(port, opens_browser=not no_browser)
