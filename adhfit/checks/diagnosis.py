"""Says in plain words what a fit cannot be trusted for."""

import math
from collections.abc import Iterator

import numpy as np

from adhfit.arrays import Floats
from adhfit.checks.goodness import POOR_FIT_LEVEL
from adhfit.digits import p_clause
from adhfit.fitting.estimates import End, Estimate, FitWarning, Misfit, Test
from adhfit.fitting.result import Fit
from adhfit.fitting.search import undefined_near
from adhfit.likelihood.kinds import even_shares
from adhfit.models.quantities import quantities
from adhfit.models.space import Space, base_name, groups_in
from adhfit.observations.data import Data
from adhfit.options import as_pairs

AGAINST_MISFIT = "Check the residual plot, and which events the instrument misses. Try adhfit compare."
# The codes of `about_parameters` and `about_goodness`. The answer has its own of these.
OF_ONE_MODEL = (
    "poor_fit",
    "not_converged",
    "method_fell_short",
    "not_identifiable",
    "at_bound",
    "many_bonds",
    "force_strengthens",
    "kinds_swapped",
    "fixed_value_rejected",
)
_FEW_EVENTS = 20
# Numbers of bonds that differ by less than this factor are no titration.
_LEAST_RANGE = 1.3


def about_parameters(result: Fit) -> list[FitWarning]:
    """What the values and intervals cannot be trusted for, the gravest first."""
    space, maximum, warnings = result.space, result.maximum, []
    failed = [name for name, ends in result.ends.items() if any(end.ending == "failed" for end in ends)]
    edges = [end.point for ends in result.ends.values() for end in ends if end.point is not None]
    undefined = next(filter(None, (undefined_near(maximum.likelihood, point) for point in [result.point, *edges])), "")
    if undefined:
        warnings.append(
            FitWarning("not_converged", f"{undefined} The numbers may be wrong. Mend the law, or bound it.")
        )
    elif not maximum.converged or failed:
        what = "The search for the maximum" if not maximum.converged else f"The profile of {', '.join(failed)}"
        message = (
            f"{what} did not converge, so the numbers may be wrong. Fix or bound a parameter, or simplify the model."
        )
        warnings.append(FitWarning("not_converged", message))
    if maximum.lmfit_shortfall:
        message = (
            f"lmfit's method '{result.options.method}' ended {maximum.lmfit_shortfall:.3g} below the highest ln L. "
            "The numbers are those of the higher maximum, which adhfit's own search found."
        )
        warnings.append(FitWarning("method_fell_short", message))
    for index, parameter in enumerate(space.free):
        if parameter.name in result.ends:
            at_limit = [maximum.point[index] == space.box[side, index] for side in (0, 1)]
            warnings += _about_ends(parameter.name, result, at_limit)
    return [*warnings, *_about_sizes(result.sizes, result.parameters), *_about_plausibility(result)]


def about_data(result: Fit) -> list[FitWarning]:
    """The warnings that hold for any variant of the model."""
    space, data = result.space, result.data
    warnings = [FitWarning("suspect_data", sign) for sign in data.artefacts()]
    warnings += [FitWarning("labels_alike", message) for message in data.labels_alike()]
    ended = sum(dataset.n_events for dataset in data.timed) - data.n_censored
    if data.timed and ended < _FEW_EVENTS and not any(dataset.is_summary for dataset in data.datasets):
        message = f"Only {ended} event(s) were seen to end, so the intervals are rough. Check them with --bootstrap."
        warnings.append(FitWarning("few_events", message))
    if len(data.groups) > 1 and not space.per_group:
        names = ", ".join(f"'{group}'" if group else "(unnamed)" for group in data.groups[:6])
        if len(data.groups) > 6:
            names += ", …"
        message = f"The groups {names} share every parameter. If they may differ, give --per-group NAME."
        warnings.append(FitWarning("groups_pooled", message))
    return warnings


def about_goodness(test: Test, misfit: Misfit | None, subject: str = "The model as asked") -> list[FitWarning]:
    """The warning `poor_fit`, if it is due."""
    if test.p_value is None or test.p_value >= POOR_FIT_LEVEL:
        return []
    misses, meaning = "does not describe these data", "Its parameters and intervals should not be quoted."
    if misfit and misfit.is_small:
        misses, meaning = "misses these data slightly", "Its intervals may be too narrow; quote them with the misfit."
    finding = f"{subject} {misses} ({p_clause(test.p_value)})."
    if misfit:
        finding += f" {misfit.describe()}"
    return [FitWarning.advising("poor_fit", finding, f"{meaning} {AGAINST_MISFIT}")]


def _about_ends(name: str, result: Fit, at_limit: list[bool]) -> Iterator[FitWarning]:
    ends, space = result.ends[name], result.space
    effect = next(parameter.effect for parameter in space.free if parameter.name == name)
    force_scale = space.model.bond.force_scale_of(name)
    shown = f"{name} (and so {force_scale})" if force_scale else name
    unit = f" {result.parameters[name].unit}".rstrip() if name in result.parameters else ""
    open_sides = [word for word, end in zip(("lower", "upper"), ends, strict=True) if end.ending == "open"]
    if open_sides:
        sides = (
            "both sides of its interval are" if len(open_sides) == 2 else f"the {open_sides[0]} side of its interval is"
        )
        limit = next(
            (f" Only the limit {end.value:.3g}{unit} can be quoted." for end in ends if end.ending == "closed"), ""
        )
        yield FitWarning(
            "not_identifiable", f"The data do not fix {shown}: {sides} open.{limit}{_advice(name, ends, result)}"
        )
    for side, end in enumerate(ends):
        if end.ending != "bound":
            continue
        if effect and end.value == 0:
            finding = "sits at its bound, 0" if at_limit[0] else "has an interval that reaches down to 0"
            limit = "" if open_sides else ", and give at most an upper limit"
            message = f"{name} {finding}: the data show no evidence of {effect}{limit}."
            yield FitWarning("at_bound" if at_limit[0] else "not_identifiable", message)
        else:
            finding = "sits at" if at_limit[side] else "has an interval that is cut off by"
            message = (
                f"{shown} {finding} its {('lower', 'upper')[side]} bound, {end.value:.4g}{unit}. "
                "The bound, not the data, sets that side."
            )
            if base_name(name) in map(base_name, as_pairs(result.options.bounds, "bounds")):
                message += " Widen it if you can."
            yield FitWarning("at_bound", message)
    low, high = (end.value for end in ends)
    if force_scale and low is not None and high is not None and low < 0 < high:
        thermal = space.model.bond.thermal
        message = (
            f"{force_scale} is unbounded: the interval of {name} includes zero, "
            "so the data show no dependence on force. "
            f"They only require {force_scale} above {thermal / high:.3g} pN, or below {thermal / low:.3g} pN. "
            f"Quote {name}, or measure over a wider range of forces."
        )
        yield FitWarning("not_identifiable", message)


def _advice(name: str, ends: tuple[End, End], result: Fit) -> str:
    space, groups = result.space, groups_in(name, result.space.groups)[1]
    if groups and all(each.n_censored == each.n_events for each in result.data.timed if each.group == groups[0]):
        return f" No event of '{groups[0]}' was seen to end. Watch longer{', or pull harder' * result.data.has_force}."
    partners = list(dict.fromkeys(partner for end in ends if end.ending == "open" for partner in end.partners))
    remedy = next(parameter.remedy for parameter in space.free if parameter.name == name)
    if space.only_force and space.model.rates_at(space.only_force, space.names) and name.startswith(("k0", "x_b")):
        return f" One force fixes only the rate there, k_off. To get more, {remedy}."
    if not partners:
        return f" To pin it down, {remedy}."
    return f" It trades off against {', '.join(partners)}. Fix one of them, or {remedy}."


def _about_sizes(sizes: list[dict], estimates: dict[str, Estimate]) -> Iterator[FitWarning]:
    supported = [size["n_total"] for size in sizes if size["supported"]]
    is_open = bool(sizes) and None in (estimates["n_total"].low, estimates["n_total"].high)
    if len(supported) > 1 or is_open:
        edge = " Sizes beyond those scanned may fit too." if is_open else ""
        message = (
            f"The data do not fix n_total: they allow {', '.join(map(str, supported))}.{edge} The intervals cover all "
            "allowed sizes that were scanned. Fix n_total if it is known, or scan more with --bounds n_total=LOW:HIGH."
        )
        yield FitWarning("not_identifiable", message)


def counts_bonds(data: Data, space: Space, point: Floats) -> bool:
    """Whether the model's number of bonds changes, by enough to matter, within a group.

    Between groups that have parameters of their own, these could take up the change.
    """
    values, sizes = space.values(point), dict[str, list[float]]()
    for dataset in (each for each in data.timed if not each.control):
        group = dataset.group if space.per_group else ""
        sizes.setdefault(group, []).append(space.model.mean_bonds(space.in_group(values, group), dataset.surface))
    return any(max(in_group) >= _LEAST_RANGE * min(in_group) for in_group in sizes.values())


def with_many_bonds(space: Space, point: Floats, data: Data) -> dict[str, float]:
    """Each fitted n_mean that is too large for a single-bond assay, unless a titration or a count bears it out."""
    if data.counted or counts_bonds(data, space, point):
        return {}
    means = [each for each in quantities(space) if base_name(each.name) == "n_mean" and not each.parts]
    fitted = {each.name: float(each(space.values(point))) for each in means if set(each.inputs) - space.fixed.keys()}
    return {name: value for name, value in fitted.items() if value > 3}


def _second_kind_is_commoner(result: Fit) -> bool:
    """It can be only if the user's options tell the kinds apart."""
    space, share = result.space, result.space.model.ordering_share()
    if share not in (values := space.values(result.point)) or space.interchangeable:
        return False
    return bool(values[share] > even_shares(result.maximum.likelihood, result.point[None])[0])


def _about_plausibility(result: Fit) -> Iterator[FitWarning]:
    space = result.space
    for name, value in with_many_bonds(space, result.point, result.data).items():
        message = (
            f"{name} = {value:.3g} bonds per contact means that "
            f"only {100 * np.exp(-value):.2g}% of contacts would fail to adhere. A single-bond assay, "
            "with an adhesion frequency below about 30%, rules that out however well the curve fits. "
            "Give --adhesion-frequency, and compare with --populations 2."
        )
        yield FitWarning("many_bonds", message)
    if _second_kind_is_commoner(result):
        message = (
            "The second kind of contact is the commoner among the events that were seen, so k0 and F_b are those of "
            "the rarer. To number them the usual way, fix or bound both kinds alike."
        )
        yield FitWarning("kinds_swapped", message)
    for name, estimate in result.parameters.items():
        high = math.inf if estimate.high is None else estimate.high
        if space.model.bond.force_scale_of(name) and "k_12" not in space.names and high < 0 and not estimate.fixed:
            finding = f"{name} is negative: force makes these bonds last longer."
            yield FitWarning.advising("force_strengthens", finding, "For a catch bond, try --law catch-slip.")
