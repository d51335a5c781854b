"""`simulate`: a synthetic experiment."""

from typing import Any

import numpy as np

from adhfit.inference.experiment import Experiment, bin_edges
from adhfit.inference.resampling import draw_durations
from adhfit.observations.data import Data, Source
from adhfit.observations.parts import Events, Histogram, Part
from adhfit.theory.rates import check_count


def simulate(
    model: str | None = None,
    *,
    parameters: Any,
    forces: Any = None,
    events: Any = 300,
    bins: Any = None,
    seed: int = 0,
    **options: Any,
) -> Data:
    """Draw an experiment from the exact lifetime distribution, as an instrument would record it.

    Parameters
    ----------
    model
        "single", "cluster" or "poisson"; by default, the one that has the given parameters.
    parameters
        The true values, such as {"k0": 10, "F_b": 60, "gamma": 8, "n_total": 2}.
    forces
        Forces in pN, or strings with a unit of force or flow.
    events
        Events seen at each force: one number, or one for each.
    bins
        Edges in s, for a histogram in place of single events. Events outside them are not counted.
    **options
        Those of the model, the window and the chamber; see `adhfit simulate --help`.
    """
    experiment = Experiment.of(model, parameters, forces, options)
    force = np.repeat(experiment.forces, experiment.event_counts(events))
    random = np.random.default_rng(check_count("seed", seed, 0, 2**63))
    duration = draw_durations(experiment.predictor, force, float(np.median(experiment.medians())), random)
    shared: dict[str, Any] = {"window": experiment.window, "has_force": experiment.has_force, "source": "simulated"}
    seen = Events(force=force, duration=duration, censored=np.zeros(len(force), dtype=bool), **shared)
    part: Part = seen
    if bins is not None:
        edges, distinct = bin_edges(bins), np.unique(force)
        nudged = seen.duration * (1 + 1e-9)  # a whole number of frames belongs to the bin that starts there
        counts = [np.histogram(nudged[force == each], edges)[0] for each in distinct]
        start, end = (np.tile(side, len(distinct)) for side in (edges[:-1], edges[1:]))
        part = Histogram(
            force=np.repeat(distinct, len(edges) - 1), start=start, end=end, count=np.ravel(counts), **shared
        )
    note = f"Simulated data, from the model: {experiment.space.model.describe()}; seed {seed}."
    return Data((part,), (Source("simulated", layout=part.shape, notes=[note]),))
