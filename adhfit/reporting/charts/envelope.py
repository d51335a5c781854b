"""The figure of the verdict: each near variant's profile in γ, and their envelope."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from adhfit.arrays import Floats
from adhfit.checks.policy import WITHIN
from adhfit.fitting.estimates import Rebinding, VariantProfile
from adhfit.models.parameters import GAMMA
from adhfit.reporting.charts.chart import BLACK, Chart, Series


def envelope_charts(verdict: Rebinding | None) -> list[Chart]:
    """One for each γ that has profiles."""
    if verdict is None:
        return []
    names = dict.fromkeys(profile.parameter for profile in verdict.profiles)
    return [_chart(verdict, name, [each for each in verdict.profiles if each.parameter == name]) for name in names]


def _chart(verdict: Rebinding, name: str, profiles: list[VariantProfile]) -> Chart:
    at_zero, threshold = verdict.statistic or 0.0, verdict.threshold or 0.0
    top = 1.7 * threshold
    chart = Chart(
        "γ",
        "How much worse than the best fit",
        x_scale="symlog",
        y_limits=(-0.03 * top, top),
        title=name[len("gamma[") : -1],
    )
    chart.caption = (
        "Could an artefact stand in for rebinding? Each curve is the model with some artefacts, and shows how much "
        "worse it fits if γ is held at that value; lower is better. The square is the best fit with no rebinding at "
        "all. Rebinding is supported only if it lies above the short bar."
    )
    if verdict.verdict == "supported":
        chart.caption += " The 95% interval holds each γ at which some curve lies below the dashed line."
    tried = np.concatenate([profile.values for profile in profiles])
    low, high = GAMMA.scale.coordinate(np.array([tried.min(), min(tried.max(), 1e5)]))
    grid = np.unique(np.concatenate([GAMMA.scale.value(np.linspace(low, high, 150)), tried[tried <= 1e5]]))
    curves = [_interpolated(profile, grid) for profile in profiles]
    envelope = np.fmin.reduce(curves)
    envelope[envelope > _lowest_end(profiles, grid)] = np.nan
    if grid[0] == 0:
        envelope[0] = np.fmin(envelope[0], at_zero)

    others = [(profile, curve) for profile, curve in zip(profiles, curves, strict=True) if not _is_named(profile)]
    for index, (profile, curve) in enumerate(others):
        chart.series.append(Series("faint", profile.name, grid, curve, legend="other variants" if index == 0 else ""))
    if verdict.stopped_early:
        chart.caption = (
            "How much worse the best clusters fit if γ is held at each value; lower is better. These data cannot show "
            "rebinding or set a limit on γ, so the search stopped early, and no envelope is drawn."
        )
    else:
        chart.series.append(Series("line", "envelope", grid, envelope, colour=BLACK, legend="envelope"))
    for profile, curve in zip(profiles, curves, strict=True):
        if profile.is_answer:
            chart.series.append(Series("line", profile.name, grid, curve, legend="the answer"))
        elif profile.is_asked:
            far = f" ({min(profile.rise):.0f} above)" if min(profile.rise) > top else ""
            chart.series.append(Series("line", profile.name, grid, curve, colour=2, legend=f"model as asked{far}"))
    beyond = f" ({at_zero:.0f} above)" if at_zero > top else ""
    zero, span = np.zeros(1), np.array([0.0, max(grid[-1], 1.0)])
    chart.series += [
        Series(
            "points",
            "without rebinding",
            zero,
            zero + min(at_zero, 0.98 * top),
            colour=1,
            legend=f"no rebinding{' in any group' if verdict.gamma_by_group else ''}{beyond}",
        ),
        Series("guide", "95% threshold", span, np.full(2, WITHIN)),
        Series(
            "line",
            "threshold of the verdict",
            np.array([0.0, 0.03]),
            np.full(2, threshold),
            colour=1,
            legend="needed for support",
        ),
    ]
    return chart


def _is_named(profile: VariantProfile) -> bool:
    return profile.is_asked or profile.is_answer


def _lowest_end(profiles: list[VariantProfile], grid: Floats) -> Floats:
    """Beyond its end, a profile is only known to lie higher; so the envelope is known only below such ends."""
    ends = [
        np.select([grid < each.values[0], grid > each.values[-1]], [each.rise[0], each.rise[-1]], np.inf)
        for each in profiles
    ]
    return np.maximum(np.min(ends, axis=0), WITHIN) + 0.5


def _interpolated(profile: VariantProfile, grid: Floats) -> Floats:
    """NaN beyond the points that were tried. The signed root of the rise is nearly straight."""
    position, first = np.unique(np.round(GAMMA.scale.coordinate(np.array(profile.values)), 9), return_index=True)
    rise, wanted = np.minimum(np.array(profile.rise)[first], 1e4), GAMMA.scale.coordinate(grid)
    is_covered = (wanted > position[0] - 1e-6) & (wanted < position[-1] + 1e-6)
    if len(position) < 2:
        return np.where(is_covered, rise[0], np.nan)
    root = np.sqrt(rise - rise.min()) * np.sign(np.arange(len(rise)) - rise.argmin())
    return np.where(is_covered, PchipInterpolator(position, root)(wanted) ** 2 + rise.min(), np.nan)
