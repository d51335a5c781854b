"""A planned study in words: one sentence, short tables, and what to watch out for."""

import math

import numpy as np

from adhfit.digits import number, short
from adhfit.grammar import in_quotes, listed
from adhfit.models.space import base_name, groups_in, is_ratio
from adhfit.observations.surface import VARIABLES, varying
from adhfit.planning.design import StudyPrecision
from adhfit.planning.groups import group_of, stem_of
from adhfit.planning.outlook import Outlook
from adhfit.planning.power import REACH, WANTED_POWER, Power
from adhfit.planning.studies import chance_interval
from adhfit.reporting.text.layout import dictionary_rows, table, wrapped

Rows = list[list[str]]
# A larger relative error only shows that a parameter will be poorly fixed.
_ROUGH = 0.5
_MOST_NAMED = 3


def design_text(plan: StudyPrecision) -> str:
    """For the terminal."""
    heading = "\n".join(wrapped(f"{label + ':':6} {text}") for label, text in headings(plan).items())
    remarks = "\n".join(map(wrapped, plan_remarks(plan)))
    return "\n\n".join(filter(None, [wrapped(lead(plan)), heading, *map(table, plan_tables(plan)), remarks]))


def lead(plan: StudyPrecision) -> str:
    """On the ratio that is hardest to show; without any, on the parameter that such a study is for."""
    experiment = plan.layout.experiment
    study = f"{plan.n_events} {'contacts' if experiment.counts_contacts else 'events'}"
    study += f" over {plan.days} days" if plan.days else ""
    if name := _hardest_ratio(plan):
        stem, (group, reference) = groups_in(name, experiment.groups)
        fold = f"{short(plan.parameters[name].value, 3)} times the {stem} of {in_quotes(reference)}"
        return f"With {study}, the chance is {_percent(plan.power[name])} to show that {in_quotes(group)} has {fold}."
    name = _main_parameter(plan)
    if (error := plan.parameters[name].relative_error) is None:
        return f"{study} cannot fix {name}."
    if error > _ROUGH:
        return f"{study} leave {name} poorly fixed."
    return f"{study} fix {name} to within about ±{_percent(REACH * error)}, as a 95% interval."


def headings(plan: StudyPrecision) -> dict[str, str]:
    """How the arguments were understood."""
    layout, experiment = plan.layout, plan.layout.experiment
    shared = "all groups and conditions" if experiment.groups[1:] else "all conditions"
    said = [f"{plan.n_events} {'contacts' if experiment.counts_contacts else 'events'} in all"]
    said += [f"each of the {plan.days} days has {shared}"] * bool(plan.days)
    said += [f"the {listed(layout.proposed)} are a proposal"] * bool(layout.proposed)
    artefacts = [
        f"{name} = {number(plan.parameters[name].value)}" for name in layout.of_artefacts if name in plan.parameters
    ]
    lines = {"Model": plan.description, "With": ", ".join(artefacts), "Plan": "; ".join(said)}
    if _is_alike_on_surfaces(plan):
        lines["On"] = "; ".join(each.describe(VARIABLES) for each in experiment.surfaces)
    lines |= {"Seen": experiment.window.describe(), "Bins": layout.bins}
    return {label: text for label, text in lines.items() if text}


def plan_tables(plan: StudyPrecision) -> list[Rows]:
    """The ratios, the parameters and the conditions, as far as there are any."""
    return [rows for rows in (_ratio_rows(plan), _parameter_rows(plan), _condition_rows(plan)) if rows[1:]]


def plan_remarks(plan: StudyPrecision) -> list[str]:
    """What could go wrong, and what the plan takes."""
    shown = {name: plan.parameters[name] for name in _shown(plan)}
    said = _about_the_window(plan)
    if lost := [name for name, each in shown.items() if each.standard_error is None]:
        said.append(
            f"No number of events can fix {', '.join(lost)}. Add conditions, or fix a parameter from other data."
        )
    if rough := [name for name, each in shown.items() if (each.relative_error or 0) > _ROUGH]:
        said.append(f"Expect wide or open intervals for {', '.join(rough)}; errors above 50% are only indicative.")
    said += _about_days(plan) + [_about_an_end(side, plan, each) for side, each in plan.at_ends.items()]
    if plan.hours:
        said.append(f"The events last about {_duration(plan.hours)} in all; the waiting between them comes on top.")
    return said + _about_studies(plan) + plan.notes


def _fitted_ratios(plan: StudyPrecision) -> list[str]:
    """Not those that only follow from others."""
    space = plan.layout.experiment.space
    own = [name for name in plan.ratios if stem_of(name) in space.per_group]
    return [name for name in own if stem_of(name) not in map(stem_of, plan.layout.of_artefacts)]


def _hardest_ratio(plan: StudyPrecision) -> str | None:
    """Among those that the user has set, if any. A pilot's others may differ from 1 by chance alone."""
    real = [name for name in _fitted_ratios(plan) if not math.isclose(plan.parameters[name].value, 1)]
    wanted = [name for name in real if stem_of(name) in plan.layout.compared]
    return min(wanted or real, key=plan.power.__getitem__, default=None)


def _shown(plan: StudyPrecision) -> list[str]:
    """Without ratios, artefacts, and the numbers of bonds that follow from an affinity."""
    left_out = set(map(stem_of, plan.layout.of_artefacts))
    left_out |= {"n_mean", "single_bonds"} if "affinity" in plan.layout.experiment.space.names else set()
    shown = [name for name in plan.parameters if not is_ratio(name) and stem_of(name) not in left_out]
    return shown or list(plan.parameters)


def _main_parameter(plan: StudyPrecision) -> str:
    shown = _shown(plan)
    return next((name for stem in ("gamma", "F_b") for name in shown if name.partition("[")[0] == stem), shown[0])


def _ratio_rows(plan: StudyPrecision) -> Rows:
    aim = f"for {WANTED_POWER:.0%}"
    records = [
        {
            "ratio": name,
            "assumed": number(plan.parameters[name].value),
            "error": _relative(plan.ratios[name].relative_error) or "cannot be fixed",
            "power": _percent(plan.power[name]),
            f"events {aim}": _events(plan.ratios[name].events_needed),
            f"days {aim}": plan.ratios[name].days_needed,
        }
        for name in _fitted_ratios(plan)
    ]
    return dictionary_rows(records)


def _parameter_rows(plan: StudyPrecision) -> Rows:
    rows = [["parameter", "assumed", "standard error", "relative", f"events for {plan.precision:.0%}", "unit"]]
    for name in _shown(plan):
        each = plan.parameters[name]
        error = "cannot be fixed" if each.standard_error is None else number(each.standard_error, 2)
        needed = number(each.events_needed, 2) if each.events_needed else ""
        rows.append([name, number(each.value), error, _relative(each.relative_error), needed, each.unit])
    if not plan.studies:
        return rows
    widths = ["width of the answer's interval", *(_width(plan, name) for name in _shown(plan))]
    return [[*row[:-1], width, row[-1]] for row, width in zip(rows, widths, strict=True)]


def _is_alike_on_surfaces(plan: StudyPrecision) -> bool:
    """Whether the rows of one surface can stand for all."""
    counts = plan.layout.counts
    return min(counts.shape) > 1 and bool(np.ptp(counts, axis=0).max() <= 1)


def _condition_rows(plan: StudyPrecision) -> Rows:
    experiment, factor, is_alike = plan.layout.experiment, plan.layout.force_per_stress, _is_alike_on_surfaces(plan)
    counted = "contacts" if experiment.counts_contacts else "events"
    counted += " in each group" * bool(experiment.groups[1:]) + " on each surface" * is_alike
    records = []
    for surface, counts in zip(experiment.surfaces, plan.layout.counts.tolist(), strict=True):
        for load, count in zip(plan.forces, counts, strict=True):
            loads = {"loading rate (pN/s)" if experiment.ramp else "force (pN)": load}
            loads = {"shear stress (dyn/cm²)": load / factor} | loads if factor and any(plan.forces) else loads
            records.append(({} if is_alike else surface.columns()) | loads | {counted: count})
    return dictionary_rows(records[: len(plan.forces)] if is_alike else records)


def _about_the_window(plan: StudyPrecision) -> list[str]:
    poor = [each for each in plan.layout.outlooks if each.is_poor]
    lost = {
        "missed": [(each, each.missed) for each in poor if each.missed >= each.censored],
        "censored": [(each, each.censored) for each in poor if each.missed < each.censored],
    }
    said = []
    for how, found in lost.items():
        named = [
            f"{_place(plan, each)} ({_percent(share)})" for each, share in sorted(found, key=lambda pair: -pair[1])
        ]
        if named[_MOST_NAMED:]:
            named[_MOST_NAMED:] = [f"{len(named) - _MOST_NAMED} more"]
        if named:
            said.append(f"Warning: most events would not be measured, as they are {how} at {listed(named)}.")
    return said


def _place(plan: StudyPrecision, outlook: Outlook) -> str:
    experiment, factor = plan.layout.experiment, plan.layout.force_per_stress
    load = f"{short(outlook.load / factor, 3)} dyn/cm²" if factor else f"{short(outlook.load, 3)} pN"
    load = f"{load}/s" if experiment.ramp else load if experiment.has_force else ""
    place = ", ".join(filter(None, [load, outlook.surface.describe(varying(experiment.surfaces))])) or "this condition"
    return f"{place} in {in_quotes(outlook.group)}" if outlook.group else place


def _about_days(plan: StudyPrecision) -> list[str]:
    if not (name := _hardest_ratio(plan)):
        return []
    if not plan.days:
        return ["This takes all days to be alike. --days N shows what their differences cost."] * bool(plan.hours)
    apart: Power = plan.on_different_days[name]
    needs = f", and {WANTED_POWER:.0%} would take {apart.days_needed} days for each" if apart.days_needed else ""
    return [f"If each group had {plan.days} days of its own, the power would be {_percent(apart.power)}{needs}."]


def _about_an_end(side: str, plan: StudyPrecision, there: StudyPrecision) -> str:
    """The values of the first group stand for all."""
    groups, main, ratio = plan.layout.experiment.groups, _main_parameter(plan), _hardest_ratio(plan)
    stems = set(map(base_name, plan.layout.at_ends))
    moved = {name: name for name in _shown(plan) if base_name(name) in stems and group_of(name) in ("", groups[0])}
    if ratio and not math.isclose(there.parameters[ratio].value, plan.parameters[ratio].value):
        moved[ratio] = "the ratio"
    values = ", ".join(f"{base_name(words)} = {number(there.parameters[name].value)}" for name, words in moved.items())
    error = there.parameters[main].relative_error if main in there.parameters else None
    found = [f"{main} has an error of {_relative(error)}" if error else f"{main} cannot be fixed"]
    found += [f"the power is {_percent(there.power[ratio])}"] if ratio in there.power and ratio else []
    if poor := sum(each.is_poor for each in there.layout.outlooks):
        found.append(f"most events are missed or censored at {poor} of {len(there.layout.outlooks)} conditions")
    return f"At the {side} ends of the pilot's intervals ({values}), {listed(found)}."


def _about_studies(plan: StudyPrecision) -> list[str]:
    findings = {"rebinding is supported": plan.chance_supported, "a catch bond is supported": plan.chance_catch}
    if plan.chance_catch == 0 and "k_catch" not in plan.layout.experiment.space.names:
        del findings["a catch bond is supported"]
    stems = {"k_off", *map(stem_of, _fitted_ratios(plan))}
    for name in (name for name in plan.chance_shown if stem_of(name) in stems):
        findings[f"the answer shows {name}, with an interval {_width(plan, name)} wide"] = plan.chance_shown[name]
    said = []
    for finding, chance in findings.items():
        if chance is not None:
            low, high = chance_interval(chance, plan.studies)
            shares = f"{chance:.0%} (95% interval {low:.0%} to {high:.0%})"
            said.append(f"Chance that {finding}: {shares}, from {plan.studies} simulated studies.")
    return said


def _width(plan: StudyPrecision, name: str) -> str:
    width = plan.median_widths.get(name)
    return "" if width is None else "open" if math.isinf(width) else number(width, 2)


def _percent(share: float) -> str:
    if 0.995 < share <= 1:
        return "over 99%"
    return f"{share:.0%}" if share >= 0.01 else f"{short(100 * share, 1)}%"


def _relative(error: float | None) -> str:
    return f"{number(100 * error, 2)}%" if error else ""


def _events(count: int | None) -> str:
    return number(count, 2) if count else ""


def _duration(hours: float) -> str:
    if hours >= 1:
        return f"{short(hours, 2)} hours"
    return f"{short(60 * hours, 2)} minutes" if hours >= 1 / 30 else f"{short(3600 * hours, 2)} s"
