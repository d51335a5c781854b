"""What the instrument will make of each planned condition: how much it misses, and how long it watches."""

from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats, Integers
from adhfit.likelihood.predictor import Predictor
from adhfit.observations.surface import Surface
from adhfit.planning.experiment import Experiment
from adhfit.theory.outcomes import PROBABILITY, outcome_rows

# A condition is flagged, and never proposed, where more than this share is missed or censored.
MOST = 0.5
# The mean over lifetimes is one over their cumulative hazard, which is exponential.
_HAZARDS, _WEIGHTS = np.polynomial.laguerre.laggauss(8)


@dataclass(frozen=True)
class Outlook:
    """`missed` is a share of all events, and `censored` one of those seen. `seconds` is the time that these last."""

    group: str
    surface: Surface
    load: float
    events: int
    missed: float
    censored: float
    seconds: float

    @property
    def is_poor(self) -> bool:
        """Whether most events would be missed or censored."""
        return bool(ended_in_view(self.missed, self.censored) < 1 - MOST)


def outlooks(experiment: Experiment, counts: Integers) -> list[Outlook]:
    """One for each group, surface and load."""
    found: list[Outlook] = []
    for group in () if experiment.counts_contacts else experiment.groups:
        for surface, events in zip(experiment.surfaces, counts, strict=True):
            missed, censored = shares_lost(experiment.predictor_for(group, surface), experiment.loads)
            columns = (experiment.loads, events, missed, censored, events * _time_watched(experiment, group, surface))
            found += [Outlook(group, surface, *row) for row in zip(*(each.tolist() for each in columns), strict=True)]
    return found


def shares_lost(predictor: Predictor, loads: Floats) -> tuple[Floats, Floats]:
    """At each load, the share of all events that is missed, and the share of the others that is censored."""
    window = predictor.window
    seen = outcome_rows(
        PROBABILITY, np.full(len(loads), window.start), window.end - window.start, window.frame_interval
    )
    missed = np.clip(-np.expm1(predictor.log_outcomes(loads, seen)[0]), 0, 1)
    return missed, np.nan_to_num(np.exp(predictor.log_survival(loads, window.cutoff)[0]))


def ended_in_view(missed: Floats | float, censored: Floats | float) -> Floats | float:
    """The share of all events whose lifetime is measured."""
    return (1 - missed) * (1 - censored)


def _time_watched(experiment: Experiment, group: str, surface: Surface) -> Floats:
    """The mean for one seen event, at each load. Under a ramp, it is the time that the force takes to rise."""
    loads, guess = experiment.loads, float(np.median(experiment.medians(group, surface)))
    predictor = experiment.predictor_for(group, surface)
    values = predictor.values_at_hazard(np.repeat(loads, len(_HAZARDS)), np.tile(_HAZARDS, len(loads)), guess)
    mean = np.minimum(values, experiment.window.cutoff).reshape(len(loads), -1) @ _WEIGHTS
    return mean / loads if experiment.ramp else mean
