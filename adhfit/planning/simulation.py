"""`simulate`: a synthetic experiment."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adhfit.observations.data import Data, Source
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.events import Events
from adhfit.observations.shapes.histogram import Histogram
from adhfit.planning.experiment import Experiment, bin_edges
from adhfit.theory.rates import check_count


def simulate_study(
    model: str | None, parameters: Any, forces: Any, events: Any, bins: Any, seed: int, options: Mapping[str, Any]
) -> Data:
    """The work of `adhfit.simulate`."""
    experiment = Experiment.of(model, parameters, forces, options)
    force = np.repeat(experiment.forces, experiment.event_counts(events))
    random = np.random.default_rng(check_count("seed", seed, 0, 2**63))
    duration = experiment.predictor.draw(force, float(np.median(experiment.medians())), random)
    shared: dict[str, Any] = {"window": experiment.window, "has_force": experiment.has_force, "source": "simulated"}
    seen = Events(load=force, duration=duration, censored=np.zeros(len(force), dtype=bool), **shared)
    dataset: Dataset = seen
    if bins is not None:
        edges, distinct = bin_edges(bins), np.unique(force)
        nudged = seen.duration * (1 + 1e-9)  # a whole number of frames belongs to the bin that starts there
        counts = [np.histogram(nudged[force == each], edges)[0] for each in distinct]
        start, end = (np.tile(side, len(distinct)) for side in (edges[:-1], edges[1:]))
        dataset = Histogram(
            load=np.repeat(distinct, len(edges) - 1), start=start, end=end, count=np.ravel(counts), **shared
        )
    note = f"Simulated data, from the model: {experiment.space.model.describe()}; seed {seed}."
    return Data((dataset,), (Source("simulated", layout=dataset.shape, notes=[note]),))
