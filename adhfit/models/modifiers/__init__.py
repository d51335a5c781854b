"""One file for each effect that can be added to any model."""

from adhfit.models.model import Modifier
from adhfit.models.modifiers.background import Background
from adhfit.models.modifiers.populations import Populations

# From the innermost to the outermost.
MODIFIERS: tuple[type[Modifier], ...] = (Populations, Background)
