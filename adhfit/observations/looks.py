"""When a contact would have been looked at, had it lasted for another time than it did.

Bounds show only the two looks around each ending. The others are borrowed from events that were looked at then.
"""

import numpy as np

from adhfit.arrays import Floats, Integers

# Where no event was looked at just then, so many on either side lend their pauses.
_NEIGHBOURS = 10


def bounds_around(
    time: Floats, bounds: Floats, log_survival: Floats, start: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The looks before and after each new `time`, for events seen within these bounds. After the last look comes inf.

    `log_survival` is the model's at them. A pause shows only if its event ended in it, so the less likely
    that was, the more events it stands for.
    """
    lower, upper = bounds
    pause, closed = upper - lower, np.flatnonzero(upper < np.inf)
    ending = np.where(upper < np.inf, -np.expm1(log_survival[1] - log_survival[0]), 1.0)
    weight = 1 / np.fmax(ending, 1 / len(time))
    reaching = np.fmax(np.exp(log_survival[0]), 1 / len(time))
    before, after = lower.copy(), upper.copy()
    later = np.flatnonzero(lower > start) if (lower > start).any() else np.arange(len(lower))

    while len(rows := np.flatnonzero(time >= after)):
        step = pause[later[_lenders(after[rows], lower[later], weight[later], random)]]
        is_past_all = (after[rows] > lower.max()) & (step < np.inf)
        before[rows] = np.where(is_past_all, time[rows] - (time[rows] - after[rows]) % step, after[rows])
        after[rows] = before[rows] + step

    while len(rows := np.flatnonzero(time < before)):
        after[rows], before[rows] = before[rows], start
        if len(closed):
            lender = closed[_lenders(after[rows], upper[closed], (weight / reaching)[closed], random)]
            earlier = np.where(upper[lender] == after[rows], lower[lender], after[rows] - pause[lender])
            before[rows] = np.where(lower[lender] > start, np.maximum(earlier, start), start)
    return before, after


def _lenders(look: Floats, looks: Floats, weight: Floats, random: np.random.Generator) -> Integers:
    """For each look, one of the events whose `looks` are the same, or else near it."""
    order = np.argsort(looks)
    first, last = np.searchsorted(looks[order], [look * (1 - 1e-9), look * (1 + 1e-9)])
    reach = _NEIGHBOURS * (first == last)
    totals = np.append(0.0, np.cumsum(weight[order]))
    low, high = totals[np.maximum(first - reach, 0)], totals[np.minimum(last + reach, len(order))]
    chosen = np.searchsorted(totals, random.uniform(low, high), side="right") - 1
    return order[np.minimum(chosen, len(order) - 1)]
