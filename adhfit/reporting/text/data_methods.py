"""What Methods says of the data: what was measured and left out, how flow became force, and what could be seen."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from adhfit.digits import short
from adhfit.grammar import counted, in_quotes, listed, was
from adhfit.observations.chamber import channel_factor
from adhfit.observations.conditions import MAX_LOADS
from adhfit.observations.data import Data
from adhfit.observations.shapes.dataset import Dataset
from adhfit.readers.batches import day_in

_UNNAMED = "unnamed"


def about_data(data: Data) -> list[str]:
    """The data, the control apart from them, and every exclusion."""
    specific, control = (Data(tuple(each for each in data.datasets if each.control == kind)) for kind in (False, True))
    sizes = {name: sum(each.n_events for each in specific.datasets if each.group == name) for name in data.groups}
    groups = f", in the groups {listed(f'{in_quotes(name or _UNNAMED)} ({size})' for name, size in sizes.items())}"
    said = [f"The data were {specific.describe()}{groups if len(sizes) > 1 else ''}."]
    said += _about_simulation(specific)
    if control.datasets:
        said.append(
            f"{_capital(control.describe())} {was(len(control.described_parts()))} fitted along with them, as "
            "non-specific events alone."
        )
        said += _about_simulation(control)
    if data.has_batch_column:
        labels = {
            label for each in data.datasets if each.conditions.batch is not None for label in each.conditions.batch
        }
        kind = "days" if all(day_in(str(label))[0] for label in labels) else "cells, beads or days"
        said.append(f"The data came from {data.n_batches} {'batches' if data.n_batches > 1 else 'batch'} ({kind}).")
    return said + _about_exclusions(data)


def _about_simulation(data: Data) -> list[str]:
    count = sum(dataset.n_events for dataset in data.datasets if dataset.conditions.is_simulated)
    if not count:
        return []
    return ["They were simulated." if count == data.n_events else f"Of these, {count} {was(count)} simulated."]


def _about_exclusions(data: Data) -> list[str]:
    """Nothing is said of a file without a record."""
    counts: Counter[str] = Counter()
    for source in data.sources:
        counts.update(source.excluded or {})
    if unread := sum(map(len, {source.name: source.unread for source in data.sources}.values())):
        counts["sheet(s) of a workbook"] = unread
    phrases = [counted(count, reason) for reason, count in sorted(counts.items())]
    if any(source.excluded is None and source.skipped for source in data.sources):
        return []
    if not phrases:
        is_known = bool(data.sources) and all(source.excluded is not None for source in data.sources)
        return ["No row of the data was excluded."] if is_known else []
    return [f"The following {was(counts.total())} excluded: {'; '.join(phrases)}."]


def about_force(data: Data) -> list[str]:
    """Each way in which flow became force."""
    flows = [flow for source in data.sources for flow in source.flows]
    said = list(dict.fromkeys(sentence for flow in flows for sentence in (_stress_from(flow), _force_from(flow))))
    said.append(_stresses(data))
    meanings = [meaning for source in data.sources for meaning in source.columns.values()]
    if not flows and (converted := dict.fromkeys(each for each in meanings if each.startswith(("shear", "flow")))):
        said.append(f"Force was calculated from the {'; '.join(converted)}.")  # all that 0.2.0 stored
    if ramps := list(dict.fromkeys(dataset.ramp for dataset in data.timed if dataset.ramp)):
        said.append("Under a ramp, the force rose from zero at each pull's loading rate.")
    said += [
        f"A worm-like-chain linker (contour length {ramp.contour:g} nm, persistence length {ramp.persistence:g} nm) on "
        f"a spring of {ramp.spring:g} pN/nm slowed that rise (Dudko, Hummer and Szabo, 2008)."
        for ramp in ramps
        if ramp.spring
    ]
    return list(filter(None, said))


def _stresses(data: Data) -> str:
    """If every load was a flow, with one factor for all."""
    if (factor := data.force_per_stress) is None or not all(source.flows for source in data.sources):
        return ""
    loads = np.unique([load for each in data.timed if each.has_force for load in np.unique(each.load)])
    stresses = [short(each) for each in loads / factor]
    words = listed(stresses) if len(stresses) <= MAX_LOADS else f"{stresses[0]} to {stresses[-1]}"
    return f"The wall shear {'stresses' if len(stresses) > 1 else 'stress'} {was(len(stresses))} {words} dyn/cm²."


def _stress_from(flow: dict[str, Any]) -> str:
    if "viscosity" not in flow:
        return ""
    viscosity = f"the viscosity μ = {1e3 * flow['viscosity']:.4g} mPa s"
    if "chamber_width" not in flow:
        return f"The wall shear stress σ was the shear rate times {viscosity}."
    width, height = flow["chamber_width"], flow["chamber_height"]
    return (
        f"The wall shear stress was σ = c·6μQ/(wH²) at the flow rate Q, with {viscosity}, the channel's width "
        f"w = {_length(width)} and height H = {_length(height)}, and c = {channel_factor(width / height):.4g} for its "
        "side walls."
    )


def _force_from(flow: dict[str, Any]) -> str:
    factor = f"{flow['force_per_stress']:.4g} pN per dyn/cm²"
    if "radius" not in flow:
        return f"The force on a contact was taken as {factor} of wall shear stress."
    sphere = (
        f"At the wall shear stress σ, a sphere of radius a = {_length(flow['radius'])} at rest on the wall feels the "
        "drag D = 1.7005·6πσa² and the torque M = 0.94399·4πσa³ (Goldman, Cox and Brenner, 1967)."
    )
    if "lever_arm" in flow:
        link, formula = f"a tether with the lever arm l = {_length(flow['lever_arm'])}", "√(D² + ((M + aD)/l)²)"
    else:
        link, formula = f"a bond of length L = {_length(flow['bond_length'])}", "(D + M/a)·√(a/2L)"
    return f"{sphere} The force on {link} was therefore F = {formula}, or {factor}."


def about_detection(data: Data) -> list[str]:
    """Frames, dead times and cut-offs; or under a ramp, the window of force."""
    steady, ramps = ([each for each in data.timed if bool(each.ramp) == kind] for kind in (False, True))
    steady = [each for each in steady if not each.needs_decay_rate]
    said = []
    if frames := _setting(steady, "frame_interval"):
        said.append(
            f"Lifetimes were counted in video frames {frames} apart, and each event was taken to start at a random "
            "moment within a frame."
        )
    if dead_time := _setting(steady, "lowest"):
        counts = {
            round(each.window.start / each.window.frame_interval) for each in steady if each.window.frame_interval
        }
        in_frames = f" ({counted(min(counts), 'frame(s)')})" if len(counts) == 1 else ""
        said.append(
            f"The dead time was {dead_time}{in_frames}{_how_found(data, steady)}, and the likelihood was conditional "
            "on an event lasting that long."
        )
    elif not frames and not all(each.has_bins for each in steady):
        said.append("No dead time was stated.")
    for datasets, name, sentence in (
        (steady, "cutoff", "Observation stopped after {}."),
        (steady, "highest", "Events longer than {} were not recorded, and the likelihood allowed for that."),
        (ramps, "lowest", "Ruptures below {} could not be seen, and the likelihood allowed for that."),
        (ramps, "highest", "Ruptures above {} were not recorded, and the likelihood allowed for that."),
        (ramps, "cutoff", "Pulls ended at {}."),
    ):
        said += [sentence.format(value)] if (value := _setting(datasets, name)) else []
    if data.n_censored:
        said.append("Censored events, which were not seen to end, entered by their probability of survival.")
    return said + list(dict.fromkeys(dataset.method for dataset in data.datasets if dataset.method))


def _how_found(data: Data, steady: list[Dataset]) -> str:
    dead_times = {source.found_dead_time for source in data.sources} - {None}
    if not dead_times:
        return ""
    if any(dataset.window.lowest and dataset.window.lowest not in dead_times for dataset in steady):
        return ", as stated or found from the shortest event"
    return ", as found from the shortest event" + (" of each file" if len(dead_times) > 1 else "")


def _setting(datasets: list[Dataset], name: str) -> str:
    """One value of the datasets' windows, or their range; "" if none has it."""
    values = {getattr(each.window, name) for each in datasets}
    stated = sorted(value for value in values if 0 < value < math.inf)
    if not stated:
        return ""
    words = " to ".join(dict.fromkeys(_amounts([stated[0], stated[-1]], datasets[0].unit)))
    if len(stated) < len(values):
        return f"{words} (in part of the data)"
    return f"{words} (by file)" if len(values) > 1 else words


def _amounts(values: Iterable[float], unit: str) -> list[str]:
    return [f"{1e3 * each:.4g} ms" if unit == "s" and each < 1 else f"{each:.4g} {unit}" for each in values]


def _length(nanometres: float) -> str:
    scale, unit = (1e6, "mm") if nanometres >= 1e6 else (1e3, "µm") if nanometres >= 1e3 else (1.0, "nm")
    return f"{nanometres / scale:.4g} {unit}"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
