"""`fit`: from data and a choice of model to a result."""

from dataclasses import replace
from typing import Any

import numpy as np

from adhfit.errors import FitError, InputError
from adhfit.inference.diagnosis import about_goodness, diagnose
from adhfit.inference.estimates import Estimate
from adhfit.inference.goodness import goodness_of_fit
from adhfit.inference.intervals import Intervals, point_estimates, profile_intervals
from adhfit.inference.likelihood import COARSE, Likelihood
from adhfit.inference.profile import DROP, HigherPeakFound
from adhfit.inference.result import FitResult
from adhfit.inference.scales import spaces_for
from adhfit.inference.search import Peak, find_peaks, finish
from adhfit.observations.data import Data
from adhfit.options import FitOptions

_RESTARTS = 8


def fit(
    data: Data,
    model: str = "single",
    *,
    control: Data | None = None,
    intervals: bool = True,
    progress: bool = True,
    **options: Any,
) -> FitResult:
    """Fit a model by maximum likelihood, with 95% profile intervals and a test of the fit.

    Parameters
    ----------
    data
        What `load` or `simulate` returned.
    model
        "single", "cluster" or "poisson".
    control
        Non-specific events alone. They are fitted with the data, and tie down the background's rate.
    intervals
        False leaves out the profiles, and with them the warnings about identifiability.
    **options
        `fix`, `bounds`, `law`, `populations`, `background`, `unshared_load`, `per_group`,
        `adhesion_frequency` and `temperature`; see `adhfit fit --help`.
    """
    data = with_control(data, control)
    settings = FitOptions.of({"model": model, **options})
    spaces = spaces_for(data, settings)
    peaks = [peak for space in spaces for peak in find_peaks(Likelihood(data, space, COARSE), progress)]
    for _ in range(_RESTARTS):
        peaks.insert(0, peaks.pop(_highest(peaks)))
        if not np.isfinite(peaks[0].value):
            raise FitError("The likelihood could not be computed at the best point. Fix or bound a parameter.")
        try:
            found = profile_intervals(peaks, progress) if intervals else Intervals(point_estimates(peaks[0]))
            break
        except HigherPeakFound as higher:
            peaks.append(finish(higher.likelihood, higher.point))
    else:
        peaks.sort(key=lambda peak: -peak.value)
        peaks[0] = replace(peaks[0], converged=False)
        found = Intervals(point_estimates(peaks[0]))

    top = peaks[0]
    sizes = _support_by_size(peaks) if len(spaces) > 1 else []
    found.estimates |= _size_estimates(top, sizes)
    goodness = goodness_of_fit(top)
    result = FitResult(
        data=data,
        options=settings,
        space=top.likelihood.space,
        point=top.point,
        log_likelihood=top.value,
        parameters=found.estimates,
        goodness_of_fit=goodness,
        warnings=about_goodness(goodness) + diagnose(top, found, sizes),
        profiles=found.profiles,
        sizes=sizes,
    )
    result.peak = top
    return result


def with_control(data: Data, control: Data | None) -> Data:
    """All that is fitted, once it is known to hold a measured lifetime."""
    if not isinstance(data, Data) or not isinstance(control, Data | None):
        raise InputError("fit needs what adhfit.load returns. Load the file or DataFrame first.")
    if data.n_events == data.n_censored:
        names = ", ".join(source.name for source in data.sources) or "The data"
        problem = f"all {data.n_events} events are censored" if data.n_events else "no event is left"
        raise InputError(
            f"{names}: {problem}, so no lifetime was measured. Check --cutoff and the censoring flag: "
            "for a column in which 1 marks an event that ended, use --observed-column."
        )
    return data if control is None else data + control.as_control()


def _highest(peaks: list[Peak]) -> int:
    """The first peak that is as high as any, so that a tie goes to the smaller cluster."""
    values = np.array([peak.value for peak in peaks])
    return int(np.argmax(values >= values.max() - 1e-3))


def _support_by_size(peaks: list[Peak]) -> list[dict]:
    best: dict[int, float] = {}
    for peak in sorted(peaks, key=lambda peak: -peak.value):
        best.setdefault(peak.likelihood.space.model.n_total, peak.value)
    relative = {size: np.exp(value - peaks[0].value) for size, value in best.items()}
    return [
        {
            "n_total": size,
            "log_likelihood": best[size],
            "weight": float(relative[size] / sum(relative.values())),
            "supported": bool(best[size] > peaks[0].value - DROP),
        }
        for size in sorted(best)
    ]


def _size_estimates(top: Peak, sizes: list[dict]) -> dict[str, Estimate]:
    model = top.likelihood.space.model
    held = {"n_total": model.n_total if model.kind == "cluster" else None, "n_closed": model.n_closed}
    estimates = {name: Estimate(value, value, value, fixed=True) for name, value in held.items() if value}
    if sizes:
        allowed = [size["n_total"] for size in sizes if size["supported"]]
        smallest_possible = allowed[0] == (model.n_closed or 1)
        low = allowed[0] if smallest_possible or not sizes[0]["supported"] else None
        estimates["n_total"] = Estimate(model.n_total, low, None if sizes[-1]["supported"] else allowed[-1])
    return estimates
