"""Lifetimes that are sums of up to three exponentials, or a power law. Rates broadcast against [trial, load]."""

import numpy as np
from scipy.special import exprel

from adhfit.arrays import Floats, Integers, Values
from adhfit.models.outcomes import Outcomes
from adhfit.models.quadrature import from_curves
from adhfit.theory.outcomes import DENSITY, TAIL_AREA

# Products of three such rates stay within the range of floats.
LARGEST_LOG_RATE = 200.0
# Rates that are closer than this share are moved apart, which changes a probability by about its square.
_LEAST_SPLIT = 1e-5


def exponential(log_rate: Values, outcomes: Outcomes) -> Floats:
    """ln of each outcome's probability for an exponential lifetime."""
    log_rates = np.empty((outcomes.trials, len(outcomes.offsets) - 1))
    np.minimum(np.maximum(log_rate, -600.0), 700.0, out=log_rates)
    log_rates = log_rates.take(outcomes.run_load, axis=1)
    falling, amplitude = -np.exp(log_rates), log_rates * outcomes.run_power
    if outcomes.is_bounded:
        amplitude += np.log(-np.expm1(falling * outcomes.run_width))
    if outcomes.is_filmed:
        per_frame = falling * outcomes.run_frame - 1e-300
        amplitude += np.log(np.expm1(per_frame) / per_frame)
    result = falling.take(outcomes.run_index, axis=1)
    result *= outcomes.delay
    result += amplitude.take(outcomes.run_index, axis=1)
    return result


def two_states(
    exits: tuple[Values, Values], moves: tuple[Values, Values], start: tuple[Values, Values], outcomes: Outcomes
) -> Floats:
    """ln P for two states, from the rates at which each ends and turns into the other, and their first shares."""
    (first, second), (forth, back) = exits, moves
    difference, coupling = (first + forth) - (second + back), 4 * forth * back
    split = np.sqrt(difference**2 + coupling)
    fast = (first + forth + second + back + split) / 2
    slow = (first * second + first * back + second * forth) / fast
    # fast − first and fast − second, with no subtraction of near-equal numbers.
    larger = (split + np.abs(difference)) / 2
    smaller = coupling / (4 * larger + 1e-300)
    lead = start[0] * (forth + np.where(difference > 0, smaller, larger))
    lead = lead + start[1] * (back + np.where(difference > 0, larger, smaller))
    pad = np.maximum(_LEAST_SPLIT * fast - split, 0.0) / 2
    weights = [
        (lead + pad) / (split + 2 * pad),
        (start[0] * first + start[1] * second - slow + pad) / (split + 2 * pad),
    ]
    slow_weight, fast_weight = (_by_outcome(weight, outcomes) for weight in weights)

    log_slow = exponential(np.log(slow - pad), outcomes)
    total = slow_weight + fast_weight * np.exp(np.minimum(exponential(np.log(fast + pad), outcomes) - log_slow, 700.0))
    total[total < 1e-12 * slow_weight] = 0.0  # all that is left is rounding
    return log_slow + np.log(total)


def is_density_or_survival(outcomes: Outcomes) -> bool:
    """Whether there are no bins, frames or means among the outcomes."""
    return not (outcomes.is_bounded or outcomes.is_filmed or (outcomes.kind == TAIL_AREA).any())


def three_bonds(rupture: Floats, closing: Values, start: int, outcomes: Outcomes) -> Floats:
    """Densities and survivals for three bonds, of which `start` are closed, from r_i as [i − 1, trial, load]."""
    total = rupture.sum(axis=0) + 3 * closing
    (r1, r2, r3), k = rupture / total, closing / total
    # The rates are the roots of λ³ − λ² + linear·λ − product. The largest comes first, as it loses no digits.
    linear, product = r1 * r2 + r1 * r3 + r2 * r3 + k * (r1 + 2 * k + 2 * r3), r1 * r2 * r3
    radius = np.sqrt(np.maximum(1 / 9 - linear / 3, 1e-30))
    fast = 1 / 3 + 2 * radius * np.cos(np.arccos(np.clip((1 / 27 - linear / 6 + product / 2) / radius**3, -1, 1)) / 3)
    half_sum = (linear - product / fast) / (2 * fast)
    middle = half_sum + np.sqrt(np.maximum(half_sum**2 - product / fast, 0.0))
    slow = product / fast / middle
    # From fewer closed bonds, the lifetime may skip the slowest of its three stages, or the two slowest.
    skips = [slow / r3, 0 * slow] if start == 2 else [slow * (r2 + k + r3 - slow - middle), slow * middle] / (r2 * r3)
    slow, middle, fast = (_by_outcome(each * total, outcomes) * outcomes.start for each in (slow, middle, fast))

    # Divided differences of exp(−x) at those rates times t; every term is positive.
    near, far = middle - slow, fast - slow
    first = exprel(-near)
    second = np.where(far > 1e-4, (first - np.exp(-near) * exprel(near - far)) / far, np.exp(-(near + far) / 3) / 2)
    last_stage = slow * middle * second
    density, survival = last_stage * fast, 1 + slow * first + last_stage
    if start < 3:
        one, two = (_by_outcome(np.maximum(each, 0.0), outcomes) for each in skips)
        none = np.maximum(1 - one - two, 0.0)
        in_last = one * np.exp(-near) * middle * exprel(near - far) + two * np.exp(-far)
        density, survival = none * density + in_last * fast, none * survival + one * np.exp(-near) + in_last
    return np.log(np.where(outcomes.kind == DENSITY, density / np.maximum(outcomes.start, 1e-300), survival)) - slow


def falling_rate(log_rate: Floats, slowing: Values, outcomes: Outcomes) -> Floats:
    """ln of each outcome's probability where the rate is k/(1 + slowing·t), so that the survival is a power law."""
    log_rate, slowing = np.broadcast_arrays(
        log_rate + np.zeros((outcomes.trials, len(outcomes.offsets) - 1)), slowing + 1e-200
    )
    power = np.exp(log_rate) / slowing

    def curves(index: Integers, time: Floats) -> tuple[Floats, Floats]:
        aged = np.log1p(slowing.take(index, axis=1) * time)
        log_survival = -power.take(index, axis=1) * aged
        return log_rate.take(index, axis=1) - aged + log_survival, log_survival

    def log_area(index: Integers, time: Floats) -> Floats:
        excess = np.maximum(power[:, index] - 1, 0.0)  # the mean is infinite unless the power exceeds 1
        return -excess * np.log1p(slowing[:, index] * time) - np.log(excess * slowing[:, index])

    return from_curves(curves, outcomes, log_area)


def _by_outcome(by_load: Floats, outcomes: Outcomes) -> Floats:
    shape = (outcomes.trials, len(outcomes.offsets) - 1)
    return (by_load if np.shape(by_load) == shape else np.broadcast_to(by_load, shape)).take(
        outcomes.load_index, axis=1
    )
