"""The dimensionless theory of Erdmann and Schwarz: time τ = k0·t, force f = F/F_b, rebinding γ = k_on/k0."""

from typing import TYPE_CHECKING

from adhfit.lazy import lazy_names

__all__ = [
    "Cluster",
    "PoissonCluster",
    "RampCluster",
    "approximations",
    "closed_forms",
    "critical_force",
    "critical_size",
    "deterministic",
    "log_mean_lifetime",
    "mean_lifetime",
    "simulate_density",
    "simulate_ensemble",
    "simulate_lifetimes",
    "simulate_ruptures",
    "simulate_trajectory",
]

if TYPE_CHECKING:
    from adhfit.theory import approximations, closed_forms, deterministic
    from adhfit.theory.cluster import Cluster
    from adhfit.theory.deterministic import critical_force, critical_size
    from adhfit.theory.gillespie import simulate_density, simulate_ensemble, simulate_lifetimes, simulate_trajectory
    from adhfit.theory.moments import log_mean_lifetime, mean_lifetime
    from adhfit.theory.poisson import PoissonCluster
    from adhfit.theory.ramp import RampCluster, simulate_ruptures
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "": "approximations closed_forms deterministic",
            "cluster": "Cluster",
            "deterministic": "critical_force critical_size",
            "gillespie": "simulate_density simulate_ensemble simulate_lifetimes simulate_trajectory",
            "moments": "log_mean_lifetime mean_lifetime",
            "poisson": "PoissonCluster",
            "ramp": "RampCluster simulate_ruptures",
        },
    )


def __dir__() -> list[str]:
    return __all__
