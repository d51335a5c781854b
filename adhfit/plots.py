"""Single plots. Each takes an `ax`, returns it, and changes no global matplotlib setting."""

from adhfit.reporting.charts.figures import (
    arrests,
    corner,
    forest,
    histogram,
    lifetime,
    loading_rate,
    profile,
    residuals,
    ruptures,
    survival,
)

__all__ = [
    "arrests",
    "corner",
    "forest",
    "histogram",
    "lifetime",
    "loading_rate",
    "profile",
    "residuals",
    "ruptures",
    "survival",
]
