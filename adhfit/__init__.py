"""Fit the Erdmann-Schwarz model of a bond cluster to lifetimes measured under force."""

from typing import TYPE_CHECKING

from adhfit.errors import FitError, InputError, ReadingWarning
from adhfit.lazy import lazy_names
from adhfit.version import __version__

__all__ = [
    "Bootstrap",
    "Cluster",
    "Comparison",
    "Data",
    "Design",
    "Estimate",
    "FitError",
    "FitResult",
    "InputError",
    "PoissonCluster",
    "Posterior",
    "Prediction",
    "RampCluster",
    "ReadingWarning",
    "Run",
    "Sensitivity",
    "Solution",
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

if TYPE_CHECKING:
    from adhfit import plots, theory
    from adhfit.api.analysis.running import Run, run
    from adhfit.api.fitting import compare, fit, load_result
    from adhfit.api.loading import load
    from adhfit.api.objects import Comparison, FitResult
    from adhfit.api.outcomes import Bootstrap, Design, Posterior, Prediction, Sensitivity, Solution
    from adhfit.api.planning import design, predict, simulate, solve
    from adhfit.fitting.estimates import Estimate
    from adhfit.observations.data import Data
    from adhfit.theory import Cluster, PoissonCluster, RampCluster, critical_force, mean_lifetime
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "": "plots theory",
            "api.analysis.running": "Run run",
            "api.fitting": "compare fit load_result",
            "api.loading": "load",
            "api.objects": "Comparison FitResult",
            "api.outcomes": "Bootstrap Design Posterior Prediction Sensitivity Solution",
            "api.planning": "design predict simulate solve",
            "fitting.estimates": "Estimate",
            "observations.data": "Data",
            "theory": "Cluster PoissonCluster RampCluster critical_force mean_lifetime",
        },
    )


def __dir__() -> list[str]:
    return __all__
