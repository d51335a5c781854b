"""What a reading did with its options and units, so that nothing that was given goes unused without a word."""

from dataclasses import dataclass, field

from adhfit.errors import Question
from adhfit.observations.ranges import FORCE, LOADING_RATE, TIME, Range, impossible
from adhfit.observations.shapes.dataset import Dataset
from adhfit.options import LoadOptions, as_list, flag
from adhfit.readers.names import Header

UNIT_OPTIONS = {TIME: "time_unit", FORCE: "force_unit", LOADING_RATE: "loading_rate_unit"}
# Why each of these options can be without effect.
_REASONS = {
    "no load is given as shear or flow": ("force_per_stress",),
    "no load is given as shear or flow, or --force-per-stress is used": ("radius", "bond_length", "lever_arm"),
    "no load is given as a shear rate or a pump rate": ("viscosity",),
    "no load is given as a pump rate": ("chamber_width", "chamber_height"),
    "it holds only off-rates or counts of adhesions": ("dead_time", "cutoff", "max_duration", "frame_interval"),
    "the file gives the loading rates": ("loading_rate", "pulling_speed", "spring_constant"),
    "no column holds times or off-rates": ("time_unit",),
    "no column holds times": ("log_times",),
    "no column holds forces": ("force_unit",),
    "no column holds loading rates or speeds": ("loading_rate_unit",),
    "it holds no lifetimes at a constant force": ("force",),
    "no force is negative": ("absolute_force",),
    "no row is incomplete": ("skip_incomplete",),
    "no single rupture lies outside the window of force": ("skip_outside",),
    "it is no histogram with one time beside each count": ("bins",),
    "it is no histogram": ("gaps",),
    "it is no life table": ("censored_at",),
    "it holds no shares or frequencies": ("total",),
    "it does not say when each event began and ended": ("recording_start", "recording_end", "all_complete"),
    "it holds no trajectories": ("arrest_distance", "min_arrest"),
    "it is no text file": ("encoding",),
    "its numbers are not stored as text": ("decimal",),
}


@dataclass
class Ledger:
    """`used` are the options that had an effect. `assumed` names a column or sheet whose unit nobody stated."""

    used: set[str] = field(default_factory=set)
    assumed: dict[Range, str] = field(default_factory=dict)
    # For each option that replaced a unit, the first column whose unit it replaced.
    replaced: dict[str, tuple[str, Header]] = field(default_factory=dict)
    changed: dict[str, int] = field(default_factory=dict)

    def count(self, what: str, number: int) -> None:
        """Add to the number of events that were changed so."""
        if number:
            self.changed[what] = self.changed.get(what, 0) + int(number)

    def check_ranges(self, datasets: list[Dataset], is_flow: bool) -> None:
        """Stop if values are impossible in a unit that was only assumed."""
        timed = [each for each in datasets if not each.counts_contacts]
        doubtful = {limits: values for limits, values in impossible(timed).items() if limits in self.assumed}
        problems, fixes, advice = [], [], {}
        for limits, values in doubtful.items():
            from_flow = is_flow and limits is FORCE
            units = [] if from_flow else limits.fitting_units(values)
            likely = "; or else the chamber's values are wrong" if from_flow else ""
            if units:
                likely = f", and is more likely {units[0]}"
            problems.append(f"{limits.objection(values)} The unit of {self.assumed[limits]} was only assumed{likely}.")
            fixes.append(f"{flag(UNIT_OPTIONS[limits])} UNIT")
            if len(units) == 1:
                advice[UNIT_OPTIONS[limits]] = units[0]
        if doubtful:
            fix = f"State it in the header, or with {' and '.join(fixes)}."
            raise Question(" ".join(problems), fix, advice if len(advice) == len(doubtful) else None)


def without_effect(given: LoadOptions, used: set[str]) -> list[str]:
    """A sentence for each reason why options that were given changed nothing."""
    sentences = []
    for reason, names in _REASONS.items():
        unused = [flag(name) for name in names if name not in used and any(map(_is_set, as_list(getattr(given, name))))]
        if unused:
            sentences.append(f"{' and '.join(unused)} had no effect, as {reason}.")
    return sentences


def _is_set(value: object) -> bool:
    return value is not None and value is not False and str(value).lower() != "none"
