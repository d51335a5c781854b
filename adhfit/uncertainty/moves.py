"""The proposal with which emcee moves its walkers."""

from typing import Any

import emcee
import numpy as np

from adhfit.arrays import Flags


class DifferentialEvolution(emcee.moves.Move):
    """Each half of the walkers steps along differences between walkers of the other half (ter Braak 2006).

    emcee's own DEMove accepts walker by walker in Python, which takes longer than our likelihood.
    """

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Flags]:
        """Move every walker once."""
        random, (count, size) = model.random, state.coords.shape
        half, order = count // 2, random.permutation(count)
        accepted = np.zeros(count, dtype=bool)
        # The best length for a Gaussian, varied so that narrow and wide parts are both served.
        lengths = 2.38 / np.sqrt(2 * size) * np.exp(0.3 * random.standard_normal((2, half, 1)))
        lengths *= np.where(random.random_sample((2, half, 1)) < 0.1, 0.2, 1.0)
        first = random.randint(half, size=(2, half))
        second = (first + random.randint(1, half, size=(2, half))) % half
        thresholds = -random.standard_exponential((2, half))
        for side, (moving, others) in enumerate([(order[:half], order[half:]), (order[half:], order[:half])]):
            guides = state.coords[others]
            proposed = state.coords[moving] + lengths[side] * (guides[first[side]] - guides[second[side]])
            log_prob = model.log_prob_fn(proposed)
            taken = log_prob - state.log_prob[moving] > thresholds[side]
            winners = moving[taken]
            state.coords[winners], state.log_prob[winners], accepted[winners] = proposed[taken], log_prob[taken], True
        return state, accepted
