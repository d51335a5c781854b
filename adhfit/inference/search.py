"""The search for the highest likelihood: screen many points, climb from the best, and finish with lmfit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import FitError
from adhfit.inference.likelihood import Likelihood
from adhfit.inference.newton import Summit, climb, climb_holding, derivatives
from adhfit.progress import Progress

# Rounds of (iterations, how far below the best a start may lie and still go on).
_ROUNDS = ((4, 300.0), (6, 40.0), (10, 15.0), (20, 6.0), (100, 3.0))


@dataclass(frozen=True, eq=False)
class Peak:
    """A local maximum of a likelihood."""

    likelihood: Likelihood
    point: Floats
    value: float
    converged: bool = True

    @cached_property
    def information(self) -> Floats:
        """The negated Hessian of ln L in the coordinates."""
        if not len(self.point):
            return np.zeros((0, 0))
        return -np.nan_to_num(
            derivatives(self.likelihood, self.point[None], self.likelihood.space.box)[2][0], neginf=0, posinf=0
        )

    @cached_property
    def error_axes(self) -> Floats:
        """Rows that span one standard error along each principal axis; at most 2 where the data say nothing."""
        curvature, axes = np.linalg.eigh(self.information)
        return (axes / np.sqrt(np.maximum(np.abs(curvature), 0.25))).T


def find_peaks(likelihood: Likelihood, progress: bool = False) -> list[Peak]:
    """The highest maximum, followed by other maxima that come close to it."""
    space = likelihood.space
    size = len(space.free)
    candidates = space.starting_points(8 * 2 ** min(size, 4) if size else 1)
    values = likelihood(candidates)
    if not np.isfinite(values).any():
        raise FitError("The data are impossible under every set of parameters tried. Check the fixed values and units.")
    ranked, count = candidates[np.argsort(-values)], max(2, min(2 * size, 12))
    with Progress("Fitting", len(_ROUNDS), progress) as bar:
        leaders = _race(likelihood, ranked[:count], [], bar)
        top = finish(likelihood, leaders[0].point)
        is_rugged = space.model.n_closed is not None or (size > 3 and space.model.kind != "poisson")
        if size and (is_rugged or np.any(np.linalg.eigvalsh(top.information) < 1.0)):
            # Where the data say little, quite different values can fit alike, so look more widely.
            bar.total *= 2
            wider = likelihood if space.model.kind == "poisson" else top.likelihood
            leaders = _race(wider, _further_starts(wider, ranked[count:]), leaders, bar)
    peaks = [top]
    for summit in _distinct(likelihood, leaders, 2.5):
        if np.abs(in_order(likelihood, summit.point) - top.point).max(initial=0.0) > 0.1:
            peaks.append(finish(top.likelihood, summit.point, polish=summit.value > top.value + 1e-3))
    peaks.sort(key=lambda peak: -peak.value - 1e-3 * (peak is top))
    ambiguous_labels = space.model.populations > 1 and not space.populations_interchangeable
    return peaks[:1] if ambiguous_labels else peaks


def _further_starts(likelihood: Likelihood, ranked: Floats) -> Floats:
    """Starts of every rank, and the best ones that have each parameter at its firm lower limit, such as γ = 0."""
    space = likelihood.space
    starts = [ranked[:: max(len(ranked) // (6 if space.model.kind == "poisson" else 24), 1)]]
    for index, parameter in enumerate(space.free):
        if parameter.firm[0]:
            nested = np.where(np.arange(len(space.free)) == index, space.box[0], ranked[:32])
            starts.append(climb_holding(likelihood, nested, space.box, index, 1e-3).point[None])
    return np.concatenate(starts)


def _race(likelihood: Likelihood, starts: Floats, leaders: list[Summit], bar: Progress) -> list[Summit]:
    """Climb from all starts at once, dropping those that fall behind or merge."""
    for iterations, margin in _ROUNDS:
        if len(starts):
            summits = climb(likelihood, starts, likelihood.space.box, 1e-4, iterations)
            leaders = _distinct(likelihood, [summit for summit in leaders if summit.converged] + summits, margin)
            starts = np.array([summit.point for summit in leaders if not summit.converged])
        bar.advance()
    return leaders


def finish(likelihood: Likelihood, point: Floats, polish: bool = True) -> Peak:
    """The maximum near a point, with the likelihood refined until it is accurate there."""
    box = likelihood.space.box
    tolerance = 2e-5 if polish else 2e-3
    while True:
        likelihood = likelihood.refined(point[None], tolerance)
        summit = climb(likelihood, point[None], box, 1e-8 if polish else 1e-4)[0]
        point = summit.point
        if polish and len(point):
            # lmfit has the last word: a second opinion after convergence, and a rescue without it.
            polished = _with_lmfit(likelihood, point, "lbfgsb" if summit.converged else "nelder")
            if likelihood(polished[None])[0] > summit.value + 1e-6:
                summit = climb(likelihood, polished[None], box, 1e-8)[0]
                point = summit.point
        if likelihood.refined(point[None], tolerance) is likelihood:
            point = in_order(likelihood, point)
            return Peak(likelihood, point, float(likelihood(point[None])[0]), summit.converged)


def _with_lmfit(likelihood: Likelihood, point: Floats, method: str) -> Floats:
    """The box goes to the solver itself, as lmfit's own transform of bounds is flat at a bound."""
    import lmfit  # slow to load, and workers that run replicates never need it

    box = likelihood.space.box
    parameters = lmfit.Parameters()
    parameters.add_many(*((f"u{index}", value) for index, value in enumerate(point)))

    def located(trial: lmfit.Parameters) -> Floats:
        return np.clip([parameter.value for parameter in trial.values()], *box)

    def cost(trial: lmfit.Parameters) -> float:
        return min(-float(likelihood(located(trial)[None])[0]), 1e100)

    options = {"maxiter": 20, "gtol": 1e-2, "eps": 1e-7, "maxls": 5} if method == "lbfgsb" else {"maxiter": 400}
    result = lmfit.minimize(cost, parameters, method=method, calc_covar=False, bounds=box.T.tolist(), options=options)
    return located(result.params)


def in_order(likelihood: Likelihood, point: Floats) -> Floats:
    """The point with its populations numbered from the fastest, at the data's mean force."""
    space = likelihood.space
    if not space.populations_interchangeable:
        return point
    return space.fastest_first(point, float(np.mean([part.force.mean() for part in likelihood.data.parts])))


def _distinct(likelihood: Likelihood, summits: list[Summit], margin: float) -> list[Summit]:
    """Those within `margin` of the best, best first, without any that has merged with a better one."""
    ranked = sorted(summits, key=lambda summit: -summit.value)
    kept, places = [ranked[0]], [in_order(likelihood, ranked[0].point)]
    for summit in ranked[1:]:
        if summit.value > ranked[0].value - margin:
            place = in_order(likelihood, summit.point)
            if all(np.abs(place - other).max(initial=0.0) > 0.1 for other in places):
                kept.append(summit)
                places.append(place)
    return kept
