"""How large a misfit is. With enough events, the test of fit rejects even one that is too small to matter."""

import numpy as np

from adhfit.fitting.estimates import Misfit
from adhfit.fitting.result import Fit
from adhfit.likelihood.curves import fitted_survival
from adhfit.likelihood.predictor import Predictor
from adhfit.observations.pieces import Piece, pieces

# A curve of fewer events is mostly noise. A long one is compared at so many steps.
_FEWEST_EVENTS, _MOST_STEPS = 20, 500


def largest_gap(result: Fit) -> Misfit | None:
    """Over all survival curves; None if the data have none."""
    curves = [each for ramps in (False, True) for each in pieces(result.data, ramps) if each.dataset.has_exact_survival]
    long = [each for each in curves if each.dataset.n_events >= _FEWEST_EVENTS]
    gaps = [_gap(result, each) for each in long or curves]
    return max((each for each in gaps if np.isfinite(each.gap)), key=lambda each: each.gap, default=None)


def _gap(result: Fit, piece: Piece) -> Misfit:
    dataset, loads = piece.dataset, piece.typical_loads()
    curve = dataset.survival()
    assert curve is not None
    count = min(len(curve.values), _MOST_STEPS if len(loads) == 1 else _MOST_STEPS // 5)
    steps = np.linspace(0, len(curve.values) - 1, count).round().astype(int)
    predictor = Predictor.for_dataset(result.space, result.point, dataset, result.maximum.likelihood.resolution)
    with np.errstate(all="ignore"):
        fitted = fitted_survival(predictor, curve, loads, curve.values[steps])[0]
    # Where times are exact, the curve has two values at each step.
    before = steps if curve.is_binned or curve.frame else np.maximum(steps - 1, 0)
    measured = np.array([curve.shares[steps], curve.shares[before]])
    side, step = np.unravel_index(np.argmax(np.abs(measured - fitted)), measured.shape)
    observed, expected, at = float(measured[side, step]), float(fitted[step]), float(curve.values[steps[step]])
    return Misfit(abs(observed - expected), observed, expected, at, dataset.unit, piece.label, dataset.n_events)
