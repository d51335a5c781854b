"""A fit that is known to be valid, and not yet carried out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from adhfit.arrays import Floats
from adhfit.errors import InputError
from adhfit.fitting.lmfit_search import check_method
from adhfit.models.constraints import build_spaces
from adhfit.models.effects import BACKGROUND, BATCH_EFFECT, BY_CONDITION, effects_of, has_batch_effect, naming
from adhfit.models.families import FAMILIES
from adhfit.models.parameters import Typical
from adhfit.models.space import BATCH_SPREADS, Space
from adhfit.observations.concentrations import settled
from adhfit.observations.data import Data, count_batches
from adhfit.options import FitOptions, as_list, as_pairs, split_list, without_parameters
from adhfit.units import as_share

# The parameters on which a control of lifetimes, a control of counts, and other counts of adhesions depend.
_OF_TIMED_CONTROL = ("background_rate", "dead_time", "dead_time_width", "min_force", "min_force_width")
_OF_COUNTED_CONTROL = ("n_nonspecific",)
_OF_COUNTS = ("affinity", "k_contact", "n_mean", "n_nonspecific", "affinity_spread")

# Of any kind of contact, at least exp(−5) outlast the shortest event.
_MOST_HIDDEN = 5.0


@dataclass(frozen=True, eq=False)
class Plan:
    """Data and options with their parameter spaces: one, or one for each size of a scan."""

    data: Data
    options: FitOptions
    spaces: list[Space]

    @classmethod
    def of(cls, data: Data, given: Mapping[str, Any]) -> "Plan":
        """The fit that these options describe, with limits and starting ranges scaled to the data."""
        options = FitOptions(given)
        check_method(options.method)
        if relative_force_error(options) and not data.has_force:
            raise InputError("force_error is that of the forces, and these data have none. Leave it out.")
        if _takes_titles_for_groups(data, options):
            data = data.by_title()
        data = settled(data, has_density(options.model))
        # At zero force alone there is no force scale to fit, but the user may still state one.
        states_scale = any(name.startswith(("F_b", "x_b")) for name in as_pairs(options.fix, "fix"))
        has_force = data.has_force or (states_scale and any(each.has_force for each in data.timed[:1]))
        if data.has_control:
            if not data.surfaces:
                raise InputError("The control holds lifetimes, and the data hold none. Leave it out.")
            if BACKGROUND not in effects_of(options):
                options = options.but(background=True)
        if BY_CONDITION in effects_of(options):
            data = data.by_condition
        if has_batch_effect(options) and not any(typical_of(data).has_batches):
            raise InputError(
                f"A batch effect needs at least three cells, beads or days, and the data have {data.n_batches}. "
                "Name their column with --batch-column, or give one file for each."
            )
        _check_order(len(split_list(options.adhesion_frequency)), data)
        spaces = build_spaces(options, typical_of(data), has_force, data.groups)
        _check_data_without_group(data, spaces[0])
        if any(dataset.needs_decay_rate for dataset in data.datasets) and not spaces[0].model.has_decay_rate():
            raise InputError(
                f"Off-rates stand for the slowest decay rate, and this model has none: {spaces[0].model.describe()}. "
                "Fit the lifetimes themselves, or a model without a spread of rates or sizes."
            )
        if any(dataset.needs_mean for dataset in data.datasets) and spaces[0].model.mean_is_infinite():
            raise InputError(
                f"The data are means, and this model's mean lifetime is infinite: {spaces[0].model.describe()}. "
                "Fit the lifetimes themselves, or leave out one of its effects."
            )
        return cls(data, options, spaces)

    def spaces_without_batches(self) -> list[Space | None]:
        """For each space, the same without its batch effect; None if it has none."""
        if not self.spaces[0].has_batches:
            return [None] * len(self.spaces)
        others = [effect for effect in effects_of(self.options) if effect.key != BATCH_EFFECT.key]
        options = without_parameters(self.options, BATCH_SPREADS) | naming(others, self.options)
        return [*Plan.of(self.data, options).spaces]


def has_density(model: object) -> bool:
    """Whether the density of ligands sets the number of bonds in this family."""
    return isinstance(model, str) and model in FAMILIES and FAMILIES[model].has_poisson_sizes


def relative_force_error(options: FitOptions) -> float:
    """The standard error of the logarithm of the forces' common calibration; 0 if none is given."""
    if options.force_error is None:
        return 0.0
    error = as_share(options.force_error, "force_error")
    if not 0 <= error < 1:
        raise InputError(f"force_error = {options.force_error}: give a share between 0 and 1, such as 0.15 or 15%.")
    return error


def _check_data_without_group(data: Data, space: Space) -> None:
    """A control belongs to no group, and counts need not. What they measure must then be shared."""
    for dataset in (each for each in data.datasets if each.control):
        for name in _OF_COUNTED_CONTROL if dataset.counts_contacts else _OF_TIMED_CONTROL:
            if name in space.per_group:
                other = "Give --per-group background_share" if name == "background_rate" else "Let the groups share it"
                raise InputError(
                    f"A control measures one {name}, so that cannot differ by group. "
                    f"{other}, or fit each group with its own control."
                )
    has_unnamed_counts = any(each.group not in space.groups and not each.control for each in data.counted)
    if has_unnamed_counts and space.per_group.intersection(_OF_COUNTS):
        raise InputError(
            "The groups differ in how they bind, but the counts of adhesions name no group. Give them one, "
            "with --group or a column."
        )


def _takes_titles_for_groups(data: Data, options: FitOptions) -> bool:
    """Sheets that are named for their surface are one group, unless the options make sense only if each is its own."""
    separate = list(as_list(options.per_group))
    if len(split_list(options.adhesion_frequency)) > 1:
        separate.append("n_mean")
    has_titles = any(dataset.conditions.title not in ("", dataset.group) for dataset in data.datasets)
    return has_titles and bool(separate) and (len(data.groups) < 2 or "n_mean" in separate)


def _check_order(count: int, data: Data) -> None:
    """A list of adhesion frequencies follows the groups. It must not be one that could follow the files otherwise."""
    pairs = dict.fromkeys((each.source, each.group) for each in data.datasets if not each.control)
    if 1 < count == len({source for source, _ in pairs}) == len(data.groups) != len(pairs):
        raise InputError(
            f"adhesion_frequency has {count} values, which could belong to the files or to the groups. "
            f"Give --per-group n_mean, and --fix 'n_mean[{data.groups[0]}]=VALUE' for each group."
        )


@lru_cache(maxsize=3)  # rival models are planned one after another
def typical_of(data: Data) -> Typical:
    """The scales of these data."""
    specific = [[each.conditions for each in kind if not each.control] for kind in (data.timed, data.counted)]
    surfaces = Typical(
        surfaces=data.surfaces,
        counted=tuple(
            dict.fromkeys(None if each.control else each.surface for each in data.pooled if each.counts_contacts)
        ),
        has_batches=(count_batches(specific[0]) >= 3, count_batches(specific[1]) >= 3),
    )
    if not data.surfaces:
        return surfaces
    shortest, short, long = _quantiles([dataset.lifetimes() for dataset in data.timed], [0.0, 0.2, 0.95])
    force = max(float(np.abs(dataset.forces()).max()) for dataset in data.timed)
    ramps = sum(bool(dataset.ramp) for dataset in data.timed) / len(data.timed)
    if ramps:  # a ramp breaks bonds at many times F_b, and so far sooner than they would last unloaded
        long, force = 100 * long, force / 3
        weakest, weak = _quantiles([each.representative_values() for each in data.timed if each.ramp], [0.0, 0.2])
        surfaces = replace(surfaces, weakest=weakest, weak=weak)
    # A first bin can hold any kind of contact, however fast.
    resolves_shortest = all(each.has_exact_times or each.window.frame_interval for each in data.timed)
    return replace(
        surfaces,
        short=short,
        long=long,
        force=force or 1.0,
        shortest=shortest,
        fastest=_MOST_HIDDEN / shortest if resolves_shortest and shortest > 0 else math.inf,
        thresholds=tuple(data.unstated_thresholds.items()),
        has_control=data.has_control,
        only_force=data.only_force,
        mid_force=data.mean_force if data.has_force and not data.only_force else None,
        ramps=ramps,
    )


def _quantiles(weighted: list[tuple[Floats, Floats]], shares: list[float]) -> list[float]:
    """Of several sets of values, each with its weights."""
    values, weights = (np.concatenate(each) for each in zip(*weighted, strict=True))
    order = np.argsort(values)
    reached = np.cumsum(weights[order]) / weights.sum()
    return [float(each) for each in values[order][np.searchsorted(reached, shares)]]


def with_control(data: Data, control: Data | str | None) -> Data:
    """All that is fitted, once it is known to hold a measured lifetime."""
    if not isinstance(data, Data) or not isinstance(control, Data | str | None):
        raise InputError("fit needs what adhfit.load returns. Load the file or DataFrame first.")
    if isinstance(control, str):
        data, control = data.with_control_group(control), None
    if sum(each.n_events for each in data.timed or data.datasets) == data.n_censored:
        names = ", ".join(source.name for source in data.sources) or "The data"
        problem = f"all {data.n_censored} events are censored" if data.n_events else "no event is left"
        raise InputError(
            f"{names}: {problem}, so no lifetime was measured. Check --cutoff and the censoring flag: "
            "for a column in which 1 marks an event that ended, use --observed-column."
        )
    return data if control is None else data + control.as_control()
