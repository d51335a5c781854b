"""Fit the Erdmann-Schwarz model of a bond cluster to lifetimes measured under force."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from adhfit.errors import FitError, InputError
from adhfit.version import __version__

if TYPE_CHECKING:
    from adhfit import plots, theory
    from adhfit.analysis.running import run
    from adhfit.inference.comparison import compare
    from adhfit.inference.fitting import fit
    from adhfit.inference.planning import design
    from adhfit.inference.prediction import predict
    from adhfit.inference.simulation import simulate
    from adhfit.inference.solving import solve
    from adhfit.readers.loading import load
    from adhfit.reporting.storage import load_result
    from adhfit.theory import Cluster, PoissonCluster, critical_force, mean_lifetime

__all__ = [
    "Cluster",
    "FitError",
    "InputError",
    "PoissonCluster",
    "__version__",
    "compare",
    "critical_force",
    "design",
    "fit",
    "load",
    "load_result",
    "mean_lifetime",
    "plots",
    "predict",
    "run",
    "simulate",
    "solve",
    "theory",
]

# Each name is imported on first use, so that `adhfit --help` loads no numerical library.
_HOMES = {
    "Cluster": "theory",
    "PoissonCluster": "theory",
    "critical_force": "theory",
    "mean_lifetime": "theory",
    "load": "readers.loading",
    "fit": "inference.fitting",
    "compare": "inference.comparison",
    "design": "inference.planning",
    "predict": "inference.prediction",
    "simulate": "inference.simulation",
    "solve": "inference.solving",
    "load_result": "reporting.storage",
    "run": "analysis.running",
}


def __getattr__(name: str) -> Any:
    if name in ("plots", "theory"):
        return import_module(f"adhfit.{name}")
    if name in _HOMES:
        return getattr(import_module(f"adhfit.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'adhfit' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
