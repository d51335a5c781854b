"""The search for the maximum by one of lmfit's own methods."""

import warnings
from typing import Any

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError, unknown_name
from adhfit.fitting.climbing import inside
from adhfit.fitting.derivatives import by_differences
from adhfit.likelihood.likelihood import Likelihood

SQUARING = ("leastsq", "least_squares")
SQUARES_IT = "squares what it is given, and so would report success at a wrong point. Use one such as nelder or lbfgsb."
# These climb from a start; the second kind needs the gradient and the Hessian for that.
_LOCAL = ("nelder", "powell", "cg", "bfgs", "lbfgsb", "l-bfgsb", "tnc", "cobyla", "slsqp", "trust-constr")
_NEWTON_LIKE = ("newton", "dogleg", "trust-ncg", "trust-krylov", "trust-exact")
# These look over a whole box, with their settings. Nelder-Mead then goes on from their best point.
_GLOBAL: dict[str, dict[str, Any]] = {
    "differential_evolution": {"seed": 0, "tol": 0.0, "atol": 0.5},
    "dual_annealing": {"seed": 0, "maxiter": 300},
    "basinhopping": {"seed": 0, "niter": 20},
    "ampgo": {"totaliter": 5},
    "shgo": {"sampling_method": "sobol", "n": 64},
    "brute": {},
}
METHODS = (*_LOCAL, *_NEWTON_LIKE, *_GLOBAL)
_OTHER_SPELLINGS = {"nelder-mead": "nelder", "newton-cg": "newton", "l-bfgs-b": "lbfgsb", "l-bfgsb": "lbfgsb"}
IMPOSSIBLE = 1e20
_GRID_POINTS = 5000


def method_named(spelling: object) -> str:
    """The method that a name stands for. As in lmfit, any case will do, scipy's name, or a clear beginning."""
    names = {name: name for name in (*METHODS, *SQUARING, "emcee")} | _OTHER_SPELLINGS
    text = str(spelling).lower()
    meant = {names[text]} if text in names else {method for name, method in names.items() if name.startswith(text)}
    if len(meant) != 1:
        raise unknown_name("method", str(spelling), METHODS)
    return meant.pop()


def check_method(method: object) -> None:
    """Refuse what cannot maximise a likelihood."""
    if method is None:
        return
    if method_named(method) in SQUARING:
        raise InputError(f"method = {method}: it {SQUARES_IT}")
    if method_named(method) == "emcee":
        raise InputError("method = emcee: it samples, and finds no maximum. Use --mcmc for the posterior.")


def climb_with_lmfit(likelihood: Likelihood, start: Floats, method: str, **settings: Any) -> Floats:
    """Where the method ends. It gets our coordinates, without bounds, as lmfit's own transform is flat at a bound."""
    import lmfit  # slow to load

    box, parameters = likelihood.space.box, lmfit.Parameters()
    for index, value in enumerate(start):
        parameters.add(f"u{index}", value)
    if method in _GLOBAL:
        usual = likelihood.space.starting_points(64)
        low, high = np.clip([usual.min(axis=0) - 2, usual.max(axis=0) + 2], *box)
        for parameter, *limits in zip(parameters.values(), low, high, strict=True):
            parameter.set(min=limits[0], max=limits[1])
        settings |= _GLOBAL[method] | (
            {"Ns": max(int(_GRID_POINTS ** (1 / len(start))), 2)} if method == "brute" else {}
        )

    def located(trial: lmfit.Parameters) -> Floats:
        return np.array([parameter.value for parameter in trial.values()])

    def cost(points: Floats) -> Floats:
        """−ln L. Beyond the box it rises again, so that no method wanders off on a plateau."""
        within = np.clip(points, *box)
        return np.fmin(-likelihood(within), IMPOSSIBLE) + np.sum((points - within) ** 2, axis=1)

    def slopes(point: Floats) -> tuple[Floats, Floats]:
        _, gradient, hessian = by_differences(cost, point[None], box + np.array([[-np.inf], [np.inf]]))
        curvature, axes = np.linalg.eigh(hessian[0])
        return gradient[0], (axes * (np.abs(curvature) + 1e-6)) @ axes.T

    if method in _NEWTON_LIKE:
        settings |= {"jac": lambda trial: slopes(located(trial))[0], "hess": lambda point: slopes(point)[1]}
    if method not in _GLOBAL:
        settings.setdefault("tol", 1e-6 if method in ("nelder", "cobyla") else 1e-10)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the caller checks the result itself
        minimum = lmfit.minimize(
            lambda trial: float(cost(located(trial)[None])[0]), parameters, method, calc_covar=False, **settings
        )
    point = inside(located(minimum.params), box)
    return climb_with_lmfit(likelihood, point, "nelder") if method in _GLOBAL else point


def search_with_lmfit(likelihood: Likelihood, method: str) -> tuple[Likelihood, Floats]:
    """The best end from the best few of many starts, with a likelihood that is accurate there."""
    method, starts = method_named(method), likelihood.space.starting_points(128)
    starts = starts[np.argsort(-likelihood(starts))[: 1 if method in _GLOBAL else 3]]
    ends = np.array([climb_with_lmfit(likelihood, start, method) for start in starts])
    point = ends[likelihood(ends).argmax()]
    while True:
        likelihood = likelihood.refined(point[None])
        point = climb_with_lmfit(likelihood, point, "nelder" if method in _GLOBAL else method)
        if likelihood.refined(point[None]) is likelihood:
            return likelihood, point
