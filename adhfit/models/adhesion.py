"""How often contacts adhere: by itself, or beside any model of lifetimes."""

from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.models.binding import Binding, set_by_user
from adhfit.models.model import Family, Model, Modifier
from adhfit.models.modifiers.batch_effect import BATCH_SCORE
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import ByName, Parameter, Quantity, Scale, Typical, spread
from adhfit.models.quadrature import log_sum, normal_nodes
from adhfit.models.space import BATCH_SPREADS
from adhfit.observations.surface import Surface
from adhfit.options import FitOptions

_PAIR_NODES = 121
_NON_SPECIFIC = Parameter(
    "n_nonspecific",
    "",
    Scale("log", 1e-3),
    (0.0, 10.0),
    (0.003, 0.1),
    (True, False),
    "count more contacts without the ligand",
    "non-specific adhesion",
)


class ContactsAlone(Family):
    """Stands in for the lifetimes where there are none."""

    name, noun = "poisson", "Poisson number of bonds in each contact"
    has_lifetimes = False

    def parameters(self, typical: Typical) -> list[Parameter]:
        return []

    def phrases(self, with_size: bool = True) -> list[str]:
        return [self.noun]

    def methods(self) -> list[str]:
        return []

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        raise InputError("These data hold only adhesion frequencies, which say nothing of lifetimes under force.")


@dataclass(frozen=True)
class Adhering(Modifier):
    """A contact adheres unless it has no bond. Pairs of cells differ in affinity if `scatter` names a parameter."""

    binding: Binding
    has_blanks: bool
    scatter: str

    @classmethod
    def around(cls, model: Model, options: FitOptions, typical: Typical) -> Model:
        """The model with the counts of adhesions, if the data have any."""
        if not typical.counted:
            return model
        is_blank = [surface is None or not surface.can_bind for surface in typical.counted]
        if all(is_blank) and not typical.surfaces:
            raise InputError("All contacts were made without ligand or time, so there is no affinity to fit.")
        scatter = BATCH_SPREADS[bool(typical.surfaces)] if options.batch_effect and typical.has_batches[1] else ""
        return cls(model, Binding.of(typical, set_by_user(options)), any(is_blank), scatter)

    def parameters(self, typical: Typical) -> list[Parameter]:
        own = [] if self._is_shared else self.binding.parameters(typical)
        own += [_NON_SPECIFIC] * self.has_blanks
        if self.scatter:
            between = spread(self.scatter, 4.0, "differences between pairs of cells")
            own.append(replace(between, starts=(0.1, 0.8), remedy="measure more pairs of cells"))
        return [*self.inner.parameters(typical), *own]

    def derived(self, names: list[str]) -> list[Quantity]:
        own = [] if self._is_shared or self.binding.uses else self.binding.derived()
        return self.inner.derived(names) + own

    def phrases(self, with_size: bool = True) -> list[str]:
        return [*self.inner.phrases(with_size), "with differing pairs of cells" if self.scatter else ""]

    def methods(self) -> list[str]:
        said = [*self.inner.methods(), *([] if self._is_shared else self.binding.methods())]
        said.append("A contact adhered if it had at least one bond.")
        if self.has_blanks:
            said.append("Non-specific adhesion added n_nonspecific to the mean number of bonds.")
        if self.scatter:
            said.append(
                f"The affinity of each pair of cells was lognormal, with an SD of {self.scatter} in its logarithm."
            )
        return said

    def uses(self) -> tuple[str, ...]:
        return self.inner.uses() if self.family.has_lifetimes else self.binding.uses

    def bonds_formed(self, values: ByName, surface: Surface | None) -> Values:
        specific = self.binding.n_mean(values, surface) if surface and surface.can_bind else 0.0
        if self.scatter and BATCH_SCORE in values:
            specific = specific * np.exp(values[self.scatter] * values[BATCH_SCORE])
        elif self.scatter:  # the chance of no bond, averaged over all pairs
            scores, log_weights = normal_nodes(_PAIR_NODES)
            factors = np.exp(np.multiply.outer(values[self.scatter], scores))
            specific = np.maximum(-log_sum(log_weights - np.asarray(specific)[..., None] * factors), 0.0)
        return specific + (values[_NON_SPECIFIC.name] if self.has_blanks else 0.0)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        return self.inner.log_probability(values, outcomes)

    @property
    def _is_shared(self) -> bool:
        """Whether the lifetimes come from the same numbers of bonds."""
        return self.family.has_poisson_sizes
