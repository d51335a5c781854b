"""The inner loops of Gillespie's algorithm."""

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.theory.kernels.compiled import kernel


@kernel
def _jump(state: int, rise: Integers, counter: np.uint64) -> tuple[int, np.uint64]:
    """The next state, by the SplitMix64 generator. A call to numpy's would take as long as the whole jump."""
    counter += np.uint64(0x9E3779B97F4A7C15)
    bits = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    uniform = np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2))
    # The sign bit decides, as a branch would be mispredicted every other time.
    return state - 2 * ((uniform - rise[np.uint64(state)]) >> 63) - 1, counter


@kernel
def run_lifetimes(stay: Floats, rise: Integers, start: int, count: int, random: np.random.Generator) -> Floats:
    lifetimes, counter = np.empty(count), np.uint64(random.random() * 2.0**63)
    for run in range(count):
        state, clock = start, 0.0
        while state > 0:
            clock += stay[np.uint64(state)] * random.standard_exponential()
            state, counter = _jump(state, rise, counter)
        lifetimes[run] = clock
    return lifetimes


@kernel
def run_visits(
    stay: Floats, rise: Integers, start: int, times: Floats, count: int, random: np.random.Generator
) -> Floats:
    visits, counter = np.zeros((len(times), len(stay))), np.uint64(random.random() * 2.0**63)
    for _ in range(count):
        state = start
        next_jump = stay[np.uint64(state)] * random.standard_exponential()
        for moment in range(len(times)):
            while next_jump < times[moment]:
                state, counter = _jump(state, rise, counter)
                next_jump += stay[np.uint64(state)] * random.standard_exponential()
            visits[moment, state] += 1.0
    return visits


@kernel
def run_trajectory(
    stay: Floats, rise: Integers, start: int, tau_max: float, random: np.random.Generator
) -> tuple[Floats, Integers]:
    times, states, counter = [0.0], [start], np.uint64(random.random() * 2.0**63)
    while True:
        clock = times[-1] + stay[states[-1]] * random.standard_exponential()
        if not clock < tau_max:
            return np.array(times), np.array(states)
        state, counter = _jump(states[-1], rise, counter)
        times.append(clock)
        states.append(state)
