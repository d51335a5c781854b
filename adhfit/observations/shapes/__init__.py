"""One file for each shape of data."""

from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.events import Events
from adhfit.observations.shapes.histogram import Histogram
from adhfit.observations.shapes.means import MeanLifetimes

SHAPES: dict[str, type[Dataset]] = {kind.shape: kind for kind in (Events, Histogram, MeanLifetimes)}
