"""One file for each shape of data."""

from adhfit.observations.shapes.bounded import BoundedEvents
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.events import Events
from adhfit.observations.shapes.histogram import Histogram
from adhfit.observations.shapes.means import MeanLifetimes
from adhfit.observations.shapes.rates import OffRates

SHAPES: dict[str, type[Dataset]] = {
    kind.shape: kind for kind in (Events, Histogram, MeanLifetimes, OffRates, BoundedEvents)
}
