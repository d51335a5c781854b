"""The claim that force makes a bond last longer, somewhere within the measured forces."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from adhfit.arrays import Floats
from adhfit.checks.variants.claims import Claim, Denial, Doubt, doubt_about_fits, lead, threshold
from adhfit.checks.variants.envelope import Envelope
from adhfit.checks.variants.fitted import Fitted
from adhfit.fitting.search import Maximum
from adhfit.models.space import Space, base_name
from adhfit.observations.data import Data

# Two forces fix a line, and cannot tell a catch from anything else that differs between them.
_FEWEST_FORCES = 3
# A user's law is looked at in so many steps. The step for any other is this share of the range.
_STEPS, _SMALL_STEP = 40, 1e-3


@dataclass(frozen=True)
class CatchClaim:
    """For the `forces` of one group. The answer's lifetime `rises` so many times, up to the force `longest_at`."""

    claim: Claim
    forces: tuple[float, float]
    rises: float
    longest_at: float


# By group; or under "" alone, if all have the same force law.
Catches = dict[str, CatchClaim]


def catch_claims(envelope: Envelope) -> Catches:
    """For each group that was measured at enough forces."""
    space, data = envelope.chosen.space, envelope.search.variants.data
    if not space.has_one_law or space.mid_force is None:
        return {}
    groups = space.groups if space.per_group.intersection(space.model.bond.names) else [""]
    ranges = {group: _range_of_forces(data, group) for group in groups}
    return {group: _claim(envelope, group, forces) for group, forces in ranges.items() if forces}


def _range_of_forces(data: Data, group: str) -> tuple[float, float] | None:
    own = [each for each in data.timed if not each.control and group in ("", each.group)]
    forces = np.unique(np.concatenate([[], *(each.forces()[each.representative_values()[1] > 0] for each in own)]))
    return (float(forces[0]), float(forces[-1])) if len(forces) >= _FEWEST_FORCES else None


def _claim(envelope: Envelope, group: str, forces: tuple[float, float]) -> CatchClaim:
    chosen, fits = envelope.chosen, envelope.search.candidates()
    best = min(each.claim_score for each in fits)
    lags = {each: each.claim_score - best for each in fits}

    def denial_in(fitted: Fitted) -> Denial | None:
        fall = partial(_fall, fitted.space, group, forces)
        point = fitted.space.point(fitted.values)
        return Denial(fall, partial(_without_catch, fitted.space)) if fall(point[None])[0] > 0 else None

    def maxima_of(fitted: Fitted) -> list[Maximum]:
        return [each.maximum for each in envelope.all_members.of_variant(fitted, lags[fitted] / 2, "k_off")]

    statistic, about_fits = lead(lags, denial_in, maxima_of), doubt_about_fits([envelope.choice])
    doubt = about_fits or (None if denial_in(chosen) else Doubt("a bond without one describes them well enough"))
    grid = np.linspace(*forces, 10 * _STEPS)
    log_rates = _log_rates(chosen.space, group, grid, chosen.maximum.point[None])[0]
    falls = np.maximum.accumulate(log_rates) - log_rates
    claim = Claim("a catch bond", statistic, threshold(), doubt, is_undecidable=about_fits is not None)
    return CatchClaim(claim, forces, float(np.exp(falls.max())), float(grid[falls.argmax()]))


def _log_rates(space: Space, group: str, forces: Floats, points: Floats) -> Floats:
    with np.errstate(all="ignore"):
        log_rates = space.model.bond.log_rate(forces, space.in_group(space.values(points), group))
    return np.zeros((len(points), len(forces))) + log_rates


def _fall(space: Space, group: str, forces: tuple[float, float], points: Floats) -> Floats:
    """The steepest fall of ln(rate), over the whole range; 0 if it never falls. With no `group`, that of any."""
    low, high = forces
    # Our own laws fall fastest at the lowest force, if at all.
    shares = np.array([0, _SMALL_STEP]) if space.model.bond.law.has_force_scale else np.linspace(0, 1, _STEPS)
    groups = space.groups if space.per_group and not group else [group]
    slopes = [np.diff(_log_rates(space, each, low + shares * (high - low), points)) / shares[1] for each in groups]
    return np.maximum(-np.hstack(slopes).min(axis=1), 0.0)


def _without_catch(space: Space, point: Floats) -> Floats:
    """A start for a refit: x_b is no less than zero, and a catch pathway is level."""
    values = space.values(point)
    for each in space.free:
        if base_name(each.name) in ("x_b", "F_catch"):
            values[each.name] = max(values[each.name], 0.0) if base_name(each.name) == "x_b" else each.limits[1]
    return space.point(values)
