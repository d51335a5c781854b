"""Single plots. Each takes an `ax`, returns it, and changes no global matplotlib setting."""

from adhfit.reporting.charts.figures import (
    adhesion,
    arrests,
    corner,
    envelope,
    forest,
    histogram,
    lifetime,
    loading_rate,
    profile,
    residuals,
    ruptures,
    survival,
    titration,
)

__all__ = [
    "adhesion",
    "arrests",
    "corner",
    "envelope",
    "forest",
    "histogram",
    "lifetime",
    "loading_rate",
    "profile",
    "residuals",
    "ruptures",
    "survival",
    "titration",
]
