"""The master equation under a rising force, by the implicit Euler method, extrapolated to zero step.

Each Euler step solves a tridiagonal system with positive numbers only, so a state keeps its relative accuracy however
fast it is left. Once most clusters have broken, the decay that the last step showed is taken out of the next.
"""

import math

import numpy as np

from adhfit.arrays import Floats
from adhfit.theory.kernels.compiled import kernel

_ORDER = 6
_TOLERANCE = 2e-8
_MAX_STEPS = 200_000
# A state that is left faster than exp(100) per unit of force lasts no time.
_LOG_INSTANT = 100.0
_NEGLIGIBLE = 1e-290


@kernel
def _lookup(table: Floats, position: float) -> float:
    """The cubic through the four nearest entries; `position` runs from 0 to 1. Two entries are a straight line."""
    if len(table) == 2:
        return table[0] + position * (table[1] - table[0])
    place = position * (len(table) - 1)
    first = min(max(int(place) - 1, 0), len(table) - 4)
    a, b, c, d, x = table[first], table[first + 1], table[first + 2], table[first + 3], place - first
    value = a + x * (b - a + (x - 1) * ((a - 2 * b + c) / 2 + (x - 2) * (d - a + 3 * (b - c)) / 6))
    return min(max(value, min(a, b, c, d) - 1e-3), max(a, b, c, d) + 1e-3)  # beside a jump, a cubic would overshoot


@kernel
def _rupture_rates(
    log_rate: Floats,
    position: float,
    log_slowness: float,
    shared: bool,
    uneven: float,
    cooperativity: float,
    rates: Floats,
) -> None:
    """r_i per unit of force. Beyond its part of the rest, one bond bears the share `uneven` of the force."""
    for closed in range(1, len(rates) + 1):
        borne = (1.0 - uneven) * position / closed if shared else position
        log_factor = log_slowness + (closed - 1) * math.log(cooperativity)
        usual = foremost = math.exp(min(_lookup(log_rate, borne) + log_factor, _LOG_INSTANT))
        if uneven > 0.0:
            foremost = math.exp(min(_lookup(log_rate, borne + uneven * position) + log_factor, _LOG_INSTANT))
        rates[closed - 1] = (closed - 1) * usual + foremost


@kernel
def _euler(states: Floats, rates: Floats, closing: float, step: float, shift: float, shares: Floats) -> bool:
    """One implicit step, in place; false if the shift was too large. states[0] collects the broken clusters."""
    size, stays, carried = len(rates), 0.0, 0.0
    for closed in range(size, 0, -1):
        up, down = step * closing * (size - closed), step * rates[closed - 1]
        lingering = 1.0 + up * stays - (step * shift if states[closed] + carried > _NEGLIGIBLE else 0.0)
        if not lingering + down > 0.0:
            return False
        shares[closed - 1] = 1.0 / (lingering + down)
        stays = lingering * shares[closed - 1]
        states[closed] = (states[closed] + carried) * shares[closed - 1]
        carried = down * states[closed]
    states[0] += carried
    for closed in range(2, size + 1):
        states[closed] += step * closing * (size - closed + 1) * states[closed - 1] * shares[closed - 1]
    return True


@kernel
def solve_ramp(
    log_rate: Floats,
    log_pace: Floats,
    top: float,
    log_loading: float,
    closing: float,
    size: int,
    n_closed: int,
    shared: bool,
    uneven: float,
    cooperativity: float,
    floor: float,
    slack: float,
    forces: Floats,
    curves: Floats,
) -> None:
    """Fill curves[0] and curves[1] with ln(density) and ln(survival) at rising forces.

    `log_rate` tabulates one bond's rate from zero force to `top`, and `log_pace` the loading rate over its nominal
    value. Beyond a ln(survival) of `floor`, both curves are −inf; where the solver fails, NaN. Without `slack`,
    even the rarest state is followed to a relative error; with it, errors count against that share of the whole flux.
    """
    if closing == 0.0:
        size = n_closed
    states, rates, shares = np.zeros(size + 1), np.empty(size), np.empty(size)
    table, trial = np.empty((_ORDER, size + 1)), np.empty(size + 1)
    states[n_closed] = 1.0
    _rupture_rates(log_rate, 0.0, -log_loading - log_pace[0], shared, uneven, cooperativity, rates)
    force = log_survival = growth = 0.0
    hazard = rates[0] * states[1]
    step = 1.0 / (rates.max() + size * closing * math.exp(-log_loading) + 1e-300)
    for wanted in forces:
        if wanted > 0.0:
            step = min(step, wanted / size)
            break
    step *= 1e-5
    steps = 0

    for index in range(len(forces)):
        while force < forces[index] and log_survival > floor:
            steps += 1
            length = min(step, forces[index] - force)
            shift = hazard if log_survival < -0.5 else 0.0
            # The first step is a plain one: states that start at zero have no relative error to control.
            orders, valid = 1 if force == 0.0 else _ORDER, True
            for order in range(orders):
                for state in range(size + 1):
                    trial[state] = states[state]
                for substep in range(1, order + 2):
                    ahead = length * substep / (order + 1)
                    log_slowness = -log_loading - _lookup(log_pace, (force + ahead) / top)
                    _rupture_rates(log_rate, (force + ahead) / top, log_slowness, shared, uneven, cooperativity, rates)
                    ahead_shift = shift * math.exp(growth * ahead) if shift > 0.0 else 0.0
                    valid &= _euler(
                        trial, rates, closing * math.exp(log_slowness), length / (order + 1), ahead_shift, shares
                    )
                for state in range(size + 1):  # Aitken and Neville's scheme
                    table[order, state] = trial[state]
                    for lower in range(order - 1, -1, -1):
                        change = table[lower + 1, state] - table[lower, state]
                        table[lower, state] = table[lower + 1, state] + change * (lower + 1) / (order - lower)
            error = total = 0.0
            for state in range(1, size + 1):
                total += table[0, state]
                if orders > 1:
                    scale = abs(table[0, state]) + slack / (1.0 + rates[state - 1] * top) + _NEGLIGIBLE
                    error = max(error, abs(table[0, state] - table[1, state]) / scale)
            error = error / (_TOLERANCE * max(1.0, -0.02 * log_survival)) if valid and total > 0.0 else math.inf
            if steps > _MAX_STEPS + 2 * len(forces):
                log_survival = math.nan
            if error <= 1.0:
                broken = max(table[0, 0], 0.0) / (total + table[0, 0]) if shift == 0.0 else 1.0
                log_survival += math.log1p(-broken) if broken < 0.1 else math.log(total)
                log_survival -= (
                    shift * (math.expm1(growth * length) / growth if growth > 0.0 else length) if shift > 0.0 else 0.0
                )
                for state in range(1, size + 1):
                    states[state] = max(table[0, state], 0.0) / total
                    if states[state] < _NEGLIGIBLE and rates[state - 1] < shift:
                        # This state has underflowed, and would outlast the others once they have fallen as far.
                        floor = max(floor, log_survival + math.log(_NEGLIGIBLE) + 20.0)
                earlier, hazard = hazard, rates[0] * states[1]
                if length > 0.01 * step:
                    growth = max(math.log(hazard / earlier) / length, 0.0) if earlier > 0.0 and hazard > 0.0 else 0.0
                force = forces[index] if length < step else force + length
            factor = min(max(0.85 * error ** (-1.0 / _ORDER), 0.1), 6.0) if error > 0.0 else 6.0
            step = length * factor if length == step or factor < 1.0 else max(step, length * factor)
        is_lost = log_survival <= floor
        curves[0, index] = -math.inf if is_lost else log_survival + math.log(hazard)
        curves[1, index] = -math.inf if is_lost else log_survival
