"""`simulate`, `design`, `predict` and `solve`."""

from os import PathLike
from typing import Unpack

from adhfit.api.outcomes import Design, Prediction, Solution, as_design, as_prediction, as_solution
from adhfit.api.signatures import with_keywords
from adhfit.errors import InputError
from adhfit.fitting.result import Answer, Fit
from adhfit.keywords import Amount, ExperimentKeywords, Pairs, PredictionKeywords, Several, declared_in
from adhfit.observations.data import Data
from adhfit.options import flag
from adhfit.planning.assumptions import Assumptions
from adhfit.planning.design import Request, plan_study
from adhfit.planning.from_answer import predict_bonds
from adhfit.planning.pilot import with_pilot
from adhfit.planning.prediction import predict_from_values
from adhfit.planning.simulation import simulate_study
from adhfit.planning.solving import solve_for_third
from adhfit.reporting.files.restoring import read_result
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
        The true values, such as {"k0": 10, "F_b": 60, "gamma": 8, "n_total": 2}. Names such as "k0[WT]" and
        "k0[mutant]" make groups; a value such as "1.5x" is so many times that of the first.
    forces
        Forces in pN, or strings with a unit of force or flow. In "0.5,1 dyn/cm2", the unit holds for both.
    events
        Events seen at each force: one number, or one for each.
    bins
        Edges in s, for a histogram in place of single events. Events outside them are not counted.
    seed
        One seed always gives the same data.

    Returns
    -------
    Data
        Ready for `fit`, and labelled as simulated.

    Examples
    --------
    >>> data = adhfit.simulate(parameters={"k0": 5, "F_b": 20}, forces=[5, 20, 40], events=100, dead_time="4 ms")
    """
    return simulate_study(model, parameters, forces, events, bins, seed, options)


@with_keywords
def design(
    model: str | None = None,
    *,
    parameters: Pairs = None,
    result: Fit | Answer | str | PathLike | None = None,
    forces: Several[Amount] = None,
    events: Several[int | str] = None,
    total_events: int | str | None = None,
    fix: Pairs = None,
    bins: Several[Amount] = None,
    precision: float = 0.1,
    studies: int = 0,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ExperimentKeywords],
) -> Design:
    """Predict each parameter's standard error, the power to show a ratio, and the events that those take.

    The prediction is for large samples, so an error above about 50% only shows that a parameter will be poorly fixed.

    Parameters
    ----------
    model, parameters, forces, events, bins
        As for `simulate`, with 300 events at each force unless given. Without forces or densities, some are proposed.
    result
        A pilot's result, or its folder. Its answer gives all that the other arguments leave out.
    total_events
        In place of `events`: so many in the whole study, spread evenly.
    fix
        The parameters that will be known, as a list or with their values. n_total always is.
    precision
        The relative standard error for which the number of events is given.
    studies
        So many studies are simulated and fitted, for what their answers show.
    seed, workers
        For those studies: their seed, and the number of processes.

    Returns
    -------
    Design
        Its `parameters` each have a `standard_error`, a `relative_error` and `events_needed`. With groups, its
        `power` has the chance that each ratio's 95% interval excludes 1.

    Examples
    --------
    >>> print(adhfit.design(parameters={"k0": 5, "gamma": 3}, valency=[1, 2, 3], events=100))
    """
    if events is not None and total_events is not None:
        raise InputError("--events is for each force, and --total-events for the whole study. Give one of them.")
    assumed = Assumptions.stated(model, parameters, fix, options)
    if result is not None:
        assumed = with_pilot(assumed, *_asked_and_answer(result), has_forces=forces is not None)
    request = Request(forces, 300 if events is None else events, total_events, bins, precision, studies)
    return as_design(plan_study(assumed, request, Runner(seed=seed, workers=workers)))


@with_keywords
def predict(
    model: str | None = None,
    *,
    parameters: Pairs = None,
    forces: Several[Amount] = None,
    result: Fit | Answer | str | PathLike | None = None,
    group: str | None = None,
    **options: Unpack[ExperimentKeywords],
) -> Prediction:
    """Work out the lifetimes that given parameters lead to, or those of an answer.

    No data are needed.

    Parameters
    ----------
    model, parameters
        As for `simulate`. Without k0 and F_b, forces and times are dimensionless.
    forces
        In pN; or f = F/F_b, if dimensionless.
    result, group
        In place of `model` and `parameters`: a result, or its folder, whose answer gives the bonds and an interval.
        If its groups have parameters of their own, name one.

    Returns
    -------
    Prediction
        With `mean`, `quantile(share)` and `survival(times)`, at every force on each surface in turn.

    Examples
    --------
    >>> pair = {"n_total": 2, "k0": 10, "F_b": 60, "gamma": 8}
    >>> print(adhfit.predict(parameters=pair, forces=[30, 60, 120]).mean)
    """
    if result is None:
        if group is not None:
            raise InputError("A group is one of a result. Name that result's folder with --from.")
        return as_prediction(predict_from_values(model, parameters, forces, options))
    stated = ["model"] * (model is not None) + ["set"] * bool(parameters)
    if stated := stated + [name for name in options if name not in declared_in(PredictionKeywords)]:
        raise InputError(f"With --from, the result gives the model and its values. Leave out {flag(stated[0])}.")
    answer = _asked_and_answer(result)[1]
    return as_prediction(predict_bonds(answer.fit, 0.0 if forces is None else forces, group, options))


def _asked_and_answer(result: Fit | Answer | str | PathLike) -> tuple[Fit, Answer]:
    """An answer that comes alone stands for the model as asked too."""
    found = read_result(result, None, None) if isinstance(result, str | PathLike) else result
    if isinstance(found, Answer):
        return found.fit, found
    if not isinstance(found, Fit):
        raise InputError("result needs what adhfit.fit returns, or the folder of its report.")
    if found.answer is None:
        raise InputError(
            "This result has no answer, as it was fitted with --no-checks or by a release before 0.4.0. Fit it again, "
            "or give its values with --set."
        )
    return found, found.answer


def solve(lifetime: Amount, **known: Amount | None) -> Solution:
    """Find the cluster size, the force or the rebinding rate from the other two.

    Parameters
    ----------
    lifetime
        The mean lifetime, with or without an error: 60, "100 ± 20 ms". Without `k0` it is dimensionless.
    **known
        Two of: `n_total`; `f`, or `force` with `F_b`; `gamma`, or `k_on` with `k0`. A zero needs no `F_b` or `k0`.
        All bonds start closed, unless `n_closed` is given too.

    Returns
    -------
    Solution
        Its `status` is "one", "none" or "many", and `parameters` has the value with its range.

    Examples
    --------
    >>> print(adhfit.solve("100 +- 20 ms", n_total=2, k0=250, f=0))
    """
    return as_solution(solve_for_third(lifetime, known))
