"""Names that are imported on first use, so that nothing waits for a library that it does not need."""

import warnings
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any


def lazy_names(package: str, homes: dict[str, str]) -> Callable[[str], Any]:
    """A package's `__getattr__`. `homes` lists the names in each module; "" lists the modules themselves."""

    def find(name: str) -> Any:
        for home, names in homes.items():
            if name in names.split():
                module = import_module(f"{package}.{home or name}")
                attribute = getattr(module, name) if home else module
                setattr(import_module(package), name, attribute)  # so that the next use does not come here
                return attribute
        raise AttributeError(f"module '{package}' has no attribute '{name}'")

    return find


def import_quietly(name: str) -> ModuleType:
    """A library, without the notice that ArviZ gives once a day as it loads. corner loads ArviZ if it is there."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
        return import_module(name)
