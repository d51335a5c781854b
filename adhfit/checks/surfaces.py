"""Do lifetimes depend on the density or valency that a model leaves out? Do pairs of cells adhere alike?"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from adhfit.checks.goodness import event_hazards, goodness_of_fit, residuals
from adhfit.digits import p_clause
from adhfit.errors import FitError, InputError
from adhfit.fitting.estimates import Dependence, Estimate, FitWarning
from adhfit.fitting.fitting import fit_plan
from adhfit.fitting.plan import Plan
from adhfit.fitting.result import Fit
from adhfit.fitting.search import HEIGHT_ONLY, Maximum, finish
from adhfit.likelihood.likelihood import Likelihood
from adhfit.likelihood.predictor import Predictor
from adhfit.models.binding import set_by_user
from adhfit.models.effects import BATCH_EFFECT, SURFACES, effects_of, has_batch_effect, naming
from adhfit.models.modifiers.surface_rates import SurfaceTrend, free_trend
from adhfit.models.space import BATCH_SPREADS, Space
from adhfit.observations.shapes.adhesions import Adhesions
from adhfit.observations.surface import VARIABLES, distinct, varying, with_unit
from adhfit.options import FitOptions, with_counts, without_parameters

LEVEL = 0.01
# If ln of the effect is less sure than this, the groups or the batches have taken it up.
_CONFOUNDED = 3.0


def dependences(result: Fit) -> list[Dependence]:
    """The test for each of density and valency that varies, and that the model does not use."""
    unused = set(varying(result.data.surfaces)) - set(result.space.model.uses())
    variables = [variable for variable in ("density", "valency") if variable in unused]
    if not variables or (tested := _as_tested(result)) is None:
        return []
    return [each for each in (_dependence(tested, variable) for variable in variables) if each]


def _as_tested(result: Fit) -> Fit | None:
    """Named batches that differ would pass for a dependence, and a rate for each surface would hide one."""
    asked = effects_of(result.options)
    effects = [each for each in asked if each is not SURFACES]
    if result.data.names_batches and not has_batch_effect(result.options):
        effects.append(BATCH_EFFECT)
    if effects == asked:
        return result
    options = with_counts(result.options, n_total=result.space.size) if result.sizes else vars(result.options)
    factors = [name for name in result.space.names if name.startswith(("surface_", "trend"))]
    options = without_parameters(FitOptions(options), factors) | naming(effects, result.options)
    try:
        return fit_plan(Plan.of(result.data, options), intervals=False)
    except (InputError, FitError):
        return None if SURFACES in asked else result


def about_surfaces(result: Fit) -> list[FitWarning]:
    """`depends_on_density`; and `bonds_overridden`, where the user's number of bonds has replaced the data's."""
    warnings = [FitWarning("depends_on_density", each.message) for each in result.dependence if each.finding == "clear"]
    family, named = result.space.model.family, set_by_user(result.options)
    surfaces = [dataset.surface for dataset in result.data.datasets]
    for name, variable, has_it in (
        ("n_total", "valency", family.has_set_size),
        ("n_mean", "density", "n_mean" in result.space.names),
    ):
        if has_it and name in named and distinct(surfaces, variable):
            message = (
                f"The options set {name}, so the {variable} in the data was not used. "
                f"To count the bonds by it, leave {name} out."
            )
            warnings.append(FitWarning("bonds_overridden", message))
    return warnings + _about_pairs(result)


def _dependence(result: Fit, variable: str) -> Dependence | None:
    """A likelihood-ratio test of one more factor on all lifetimes, made more cautious by any excess of scatter."""
    space, surfaces = result.space, result.data.surfaces
    model = SurfaceTrend.over(space.model, surfaces, variable)
    wider: Space = replace(space, model=model, parameters=(*space.parameters, free_trend()))
    likelihood = Likelihood(result.data, wider, result.maximum.likelihood.resolution)
    top = finish(likelihood, np.append(result.point, 0.0), HEIGHT_ONLY)
    curvature, axes = np.linalg.eigh(top.information)
    excess = _excess_scatter(top)
    error = float(np.sqrt(excess * np.sum(axes[-1] ** 2 / np.maximum(np.abs(curvature), 1e-3))))
    if not error < _CONFOUNDED:
        return None
    ratio = Estimate(*np.exp(top.point[-1] + np.array([0, -1.96, 1.96]) * error).tolist())
    p_value = float(chdtrc(1, max(2 * (top.value - result.log_likelihood), 0.0) / excess))

    lowest, *_, highest = distinct(surfaces, variable)
    unit = max(surface.unit_of(variable) for surface in surfaces)
    effect = (
        f"at {with_unit(highest, unit)} they are {ratio.value:.3g} times as long as at {with_unit(lowest, unit)} "
        f"(95%: {ratio.low:.3g} to {ratio.high:.3g}; {p_clause(p_value)})"
    )
    dependence = Dependence(variable, ratio, p_value, "")
    message = _sentence(dependence, effect)
    if variable in space.model.depends_on():
        message = f"Apart from the background, {message[0].lower()}{message[1:]}"
    return replace(dependence, message=message)


def _sentence(dependence: Dependence, effect: str) -> str:
    name = VARIABLES[dependence.variable][0]
    if dependence.finding == "absent":
        return f"Lifetimes show no dependence on the {name}, as is expected of single bonds: {effect}."
    if dependence.finding == "possible":
        return f"Lifetimes may depend on the {name}: {effect}."
    if dependence.ratio.value < 1:
        return (
            f"Lifetimes fall as the {name} rises, which no number of bonds explains, so the surfaces differ: {effect}."
        )
    model = "poisson" if dependence.variable == "density" else "cluster"
    return f"Lifetimes rise with the {name}, so these are not all single bonds: {effect}. --model {model} can use it."


def _excess_scatter(maximum: Maximum) -> float:
    """How much more the data scatter than the model allows. A wrong shape would else pass for a dependence."""
    events = event_hazards(residuals(maximum))
    if events is None:
        test = goodness_of_fit(maximum)
        return max(test.statistic / test.dof, 1.0) if test.dof else 1.0
    return max(float(np.sum((events.ended - events.spread_evenly()) ** 2) / max(events.ended.sum(), 1)), 1.0)


def _about_pairs(result: Fit) -> list[FitWarning]:
    """`batches_differ`, if repeats of one condition, or named pairs throughout, scatter more than binomially."""
    counted = [each for each in result.data.counted if not each.control]
    if not counted or BATCH_SPREADS[bool(result.data.timed)] in result.space.names:
        return []
    tests = [each for each in (_between_repeats(counted), _between_pairs(counted, result)) if each[1] > 0]
    if not tests:
        return []
    p_value, excess = min((len(tests) * chdtrc(dof, statistic), statistic / dof) for statistic, dof in tests)
    if not p_value < LEVEL:
        return []
    finding = (
        f"Pairs of cells scatter more than binomially: the variance of their adhesions is {excess:.2g} times what "
        f"chance allows ({p_clause(p_value)})."
    )
    advice = "So the intervals are too narrow. With three or more named pairs, give --effect batch-effect."
    return [FitWarning.advising("batches_differ", finding, advice)]


def _between_repeats(counted: list[Adhesions]) -> tuple[float, int]:
    """Chi-square and its degrees of freedom, around each condition's own frequency."""
    repeats: dict[object, list[Adhesions]] = {}
    for dataset in counted:
        repeats.setdefault(dataset.conditions.preparation, []).append(dataset)
    statistic, dof = 0.0, 0
    for alike in repeats.values():
        contacts, adhesions = np.concatenate([(each.contacts, each.adhesions) for each in alike], axis=1)
        share = adhesions.sum() / contacts.sum()
        variance = contacts * share * (1 - share)
        if variance.min() >= 1:
            statistic, dof = statistic + np.sum((adhesions - contacts * share) ** 2 / variance), dof + len(contacts) - 1
    return statistic, dof


def _between_pairs(counted: list[Adhesions], result: Fit) -> tuple[float, int]:
    """χ² of each named pair's total adhesions around the fit, and its degrees of freedom."""
    sums: dict[object, np.ndarray] = {}
    for dataset in (each for each in counted if each.conditions.batch is not None):
        chance = dataset.chance(Predictor.for_dataset(result.space, result.point, dataset))[0]
        for pair, pair_rows in dataset.by_batch():
            due = pair_rows.n_events * chance
            sums[pair] = sums.get(pair, 0) + np.array([pair_rows.adhesions.sum() - due, due * (1 - chance)])
    scores = [excess**2 / variance for excess, variance in sums.values() if variance >= 1]
    return float(sum(scores)), len(scores) - 1
