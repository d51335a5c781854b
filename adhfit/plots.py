"""Plots of a result. One of a single panel takes an `ax` and returns it.

None changes a global matplotlib setting."""

from adhfit.reporting.charts.figures import (
    adhesion,
    arrests,
    corner,
    envelope,
    forest,
    histogram,
    lifetime,
    loading_rate,
    overview,
    profile,
    ratios,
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
    "overview",
    "profile",
    "ratios",
    "residuals",
    "ruptures",
    "survival",
    "titration",
]
