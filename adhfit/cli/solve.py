"""`adhfit solve`."""

from typing import Annotated, Any

import typer

from adhfit.cli.common import Assumed, Json, show, with_options

Lifetime = Annotated[str, typer.Option(metavar="VALUE", help="The measured mean lifetime, such as 100+-20ms.")]


@with_options()
def command(options: dict[str, Any], lifetime: Lifetime, parameters: Assumed = None, json: Json = False) -> None:
    """Find size, force or rebinding rate from a mean lifetime.

    Set two of: n_total; f, or force with F_b; gamma, or k_on with k0. Without k0, the lifetime is dimensionless.
    All bonds start closed, unless n_closed is set too.
    """
    from adhfit.api.planning import solve
    from adhfit.options import as_pairs

    show(solve(lifetime, **as_pairs(parameters, "--set")), json)
