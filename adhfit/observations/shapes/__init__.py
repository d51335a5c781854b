"""One file for each shape of data."""

from adhfit.observations.shapes.adhesions import Adhesions
from adhfit.observations.shapes.bounded import BoundedEvents
from adhfit.observations.shapes.dataset import Dataset
from adhfit.observations.shapes.events import Events
from adhfit.observations.shapes.histogram import Histogram
from adhfit.observations.shapes.late import LateEvents
from adhfit.observations.shapes.means import MeanLifetimes
from adhfit.observations.shapes.rates import OffRates
from adhfit.observations.shapes.ruptures import RAMP_SHAPES

_KINDS: list[type[Dataset]] = [
    Events,
    Histogram,
    MeanLifetimes,
    OffRates,
    BoundedEvents,
    LateEvents,
    Adhesions,
    *RAMP_SHAPES.values(),
]
SHAPES = {kind.shape: kind for kind in _KINDS}
