"""One file for each effect that can be added to any model."""

from adhfit.models.model import Modifier
from adhfit.models.modifiers.background import Background
from adhfit.models.modifiers.batch_effect import BatchEffect
from adhfit.models.modifiers.disorder import LognormalDisorder
from adhfit.models.modifiers.force_scatter import ForceScatter
from adhfit.models.modifiers.maturation import Maturation
from adhfit.models.modifiers.populations import Populations
from adhfit.models.modifiers.soft_dead_time import SoftDeadTime

# From the innermost to the outermost.
MODIFIERS: tuple[type[Modifier], ...] = (
    Maturation,
    Populations,
    LognormalDisorder,
    ForceScatter,
    BatchEffect,
    Background,
    SoftDeadTime,
)
