"""`simulate`, `design`, `predict` and `solve`."""

from typing import Unpack

from adhfit.api.objects import Design, Prediction, Solution, as_design, as_prediction, as_solution
from adhfit.api.signatures import with_keywords
from adhfit.keywords import Amount, ExperimentKeywords, Pairs, Several
from adhfit.observations.data import Data
from adhfit.planning.design import plan_study
from adhfit.planning.prediction import predict_from_values
from adhfit.planning.simulation import simulate_study
from adhfit.planning.solving import solve_for_third
from adhfit.uncertainty.replicates import Runner


@with_keywords
def simulate(
    model: str | None = None,
    *,
    parameters: Pairs,
    forces: Several[Amount] = None,
    events: Several[int | str] = 300,
    bins: Several[Amount] = None,
    seed: int = 0,
    **options: Unpack[ExperimentKeywords],
) -> Data:
    """Draw an experiment from the exact lifetime distribution, as an instrument would record it.

    Parameters
    ----------
    model
        "single", "cluster", "poisson" or "two-state"; by default, the one that has the given parameters.
    parameters
        The true values, such as {"k0": 10, "F_b": 60, "gamma": 8, "n_total": 2}.
    forces
        Forces in pN, or strings with a unit of force or flow. In "0.5,1 dyn/cm2", the unit holds for both.
    events
        Events seen at each force: one number, or one for each.
    bins
        Edges in s, for a histogram in place of single events. Events outside them are not counted.
    """
    return simulate_study(model, parameters, forces, events, bins, seed, options)


@with_keywords
def design(
    model: str | None = None,
    *,
    parameters: Pairs,
    forces: Several[Amount] = None,
    events: Several[int | str] = 300,
    fix: Pairs = None,
    bins: Several[Amount] = None,
    precision: float = 0.1,
    studies: int = 0,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ExperimentKeywords],
) -> Design:
    """Predict each parameter's standard error, and the events that a wanted precision takes.

    The arguments are those of `simulate`. `fix` names the parameters that will be known, as a list
    or with their values; n_total always is. The prediction is for large samples, so errors above
    about 50% only show that a parameter will be poorly fixed.

    With `studies`, that many are simulated and fitted, for the chance that the verdict is "supported".
    """
    return as_design(
        plan_study(
            model,
            parameters,
            forces,
            events,
            fix,
            bins,
            precision,
            studies,
            Runner(seed=seed, workers=workers),
            options,
        ),
    )


@with_keywords
def predict(
    model: str | None = None,
    *,
    parameters: Pairs,
    forces: Several[Amount] = None,
    **options: Unpack[ExperimentKeywords],
) -> Prediction:
    """Lifetimes for given parameters; the arguments are those of `simulate`.

    Without k0 and F_b the answer is dimensionless, and `forces` (or a parameter `f`) are f = F/F_b.
    """
    return as_prediction(predict_from_values(model, parameters, forces, options))


def solve(lifetime: Amount, **known: Amount | None) -> Solution:
    """Find the cluster size, the force or the rebinding rate from the other two.

    Parameters
    ----------
    lifetime
        The mean lifetime, with or without an error: 60, "100 ± 20 ms". Without `k0` it is dimensionless.
    **known
        Two of: `n_total`; `f`, or `force` with `F_b`; `gamma`, or `k_on` with `k0`. A zero needs no `F_b` or `k0`.
        All bonds start closed, unless `n_closed` is given too.
    """
    return as_solution(solve_for_third(lifetime, known))
