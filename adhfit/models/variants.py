"""Models as the verdict fits them: with effects that no option asks for, and arranged for speed."""

from collections.abc import Collection

from adhfit.models.model import Model
from adhfit.models.modifiers.background import Background, DilutedBackground
from adhfit.models.modifiers.batch_effect import BatchEffect
from adhfit.models.modifiers.disorder import LognormalDisorder
from adhfit.models.modifiers.force_scatter import ForceScatter
from adhfit.models.modifiers.maturation import Maturation
from adhfit.models.modifiers.second_kind import SecondKind
from adhfit.models.modifiers.soft_dead_time import SoftDeadTime
from adhfit.models.modifiers.surface_rates import SurfaceRates
from adhfit.models.modifiers.tabulated import Tabulated
from adhfit.models.parameters import Typical
from adhfit.observations.surface import distinct
from adhfit.options import ModelOptions

SECOND_KIND, SURFACE_RATES, DILUTION = "second kind", "surface rates", "dilution"


def variant_of(family: Model, options: ModelOptions, typical: Typical, extras: Collection[str]) -> Model:
    """The family within its modifiers. Those that only change the speed or the times come outside the table."""
    model = ForceScatter.wrap(Maturation.wrap(family, options), options)
    asks_often = options.disorder or options.batch_effect or options.soft_dead_time
    is_costly = family.family.load_cost > 1 or options.force_scatter
    # Maturation has a clock of its own, so a factor on the rate is no shift in time.
    if asks_often and is_costly and not options.maturation:
        model = Tabulated.around(model, typical)
    if SECOND_KIND in extras:
        model = SecondKind.around(model, typical)
    model = LognormalDisorder.wrap(model, options)
    # On video, each outcome is an integral over a frame. That is cheaper outside the integral over the disorder.
    if typical.is_filmed and options.disorder and is_costly and not options.maturation:
        model = Tabulated.around(model, typical)
    model = BatchEffect.wrap(model, options)
    if SURFACE_RATES in extras:
        model = SurfaceRates.around(model, typical)
    if DILUTION in extras:
        model = DilutedBackground(model, distinct(typical.surfaces, "density")[0])
    else:
        model = Background.wrap(model, options)
    return SoftDeadTime.wrap(model, options)
