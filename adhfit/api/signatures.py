"""Spells out a function's `**options` for `help()` and for notebooks. Editors and mypy read them from `Unpack`."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from adhfit.keywords import declared_in

Function = TypeVar("Function", bound=Callable[..., Any])


def with_keywords(function: Function) -> Function:
    """Adds each keyword to the signature, and its meaning to the docstring's last section."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    keywords, lines = rest.annotation.__args__[0], []
    for name, option in declared_in(keywords).items():
        hint = keywords.__annotations__[name].__origin__
        named.append(inspect.Parameter(name, rest.KEYWORD_ONLY, default=option.default, annotation=hint))
        lines += [name, f"    {option.help}"]
    vars(function)["__signature__"] = signature.replace(parameters=named)
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Other Parameters", "-" * 16, *lines])
    return function
