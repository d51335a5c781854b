"""The two routes from a model to its probabilities: through a table of its curves, or directly."""

import math
from functools import partial

from adhfit.arrays import Floats
from adhfit.models.model import Model
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName
from adhfit.models.table import Needs

# The work of setting up a table, in the units of `Model.outcome_cost`.
_SET_UP = 5000


def takes_table(model: Model, outcomes: Outcomes) -> bool:
    """Whether a table can give these outcomes, and is the cheaper route. The control's closed form needs none."""
    direct, by_table = _costs(model, outcomes)
    return by_table < direct


def cost_of(model: Model, outcomes: Outcomes) -> float:
    """The work for one trial by the cheaper route, in the units of `Model.outcome_cost`."""
    return min(_costs(model, outcomes))


def _costs(model: Model, outcomes: Outcomes) -> tuple[float, float]:
    integrals, per_outcome = model.integrals(outcomes), model.outcome_cost(outcomes)
    direct_cost = len(outcomes.kind) * per_outcome * math.prod(integrals)
    has_no_table = outcomes.resolution.table == math.inf or outcomes.control or not integrals
    if has_no_table or direct_cost <= _SET_UP or (needs := Needs.of(outcomes)) is None:
        return direct_cost, math.inf
    n_values = len(needs.places) * len(needs.nodes(outcomes.resolution.table)) * (1 + needs.has_density)
    return direct_cost, _SET_UP + n_values * (per_outcome + sum(integrals))


def log_probabilities(model: Model, values: ByName, outcomes: Outcomes, scores: Floats | None) -> Floats:
    """ln P as [trial × rate, outcome], for a batch with each of the `scores` [trial, rate]; or else for any batch."""
    if takes_table(model, outcomes):
        return model.log_probability_from(partial(model.curves, values), values, outcomes.but(scores=scores))
    return model.log_probability(*outcomes.at_scores(values, scores))
