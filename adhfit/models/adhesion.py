"""How often contacts adhere: by itself, or beside any model of lifetimes."""

from dataclasses import dataclass

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.models.binding import Binding
from adhfit.models.curves import Grid
from adhfit.models.model import Family, Model, Modifier
from adhfit.models.outcomes import BATCH_SCORE, Outcomes
from adhfit.models.parameters import ByName, Parameter, Quantity, Scale, Typical
from adhfit.models.quadrature import log_sum
from adhfit.observations.surface import Surface
from adhfit.options import FitOptions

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
    """A contact adheres unless it has no bond."""

    binding: Binding
    has_blanks: bool

    describes_the_bonds = True

    @classmethod
    def beside(cls, model: Model, options: FitOptions, typical: Typical) -> Model:
        """The model with the counts of adhesions, if the data have any."""
        if not typical.counted:
            return model
        is_blank = [surface is None or not surface.can_bind for surface in typical.counted]
        if all(is_blank) and not typical.surfaces:
            raise InputError("All contacts were made without ligand or time, so there is no affinity to fit.")
        return cls(model, Binding.of(typical, options), any(is_blank))

    def parameters(self, typical: Typical) -> list[Parameter]:
        of_binding = [] if self._is_shared else self.binding.parameters(typical)
        return [*self.inner.parameters(typical), *of_binding, *([_NON_SPECIFIC] if self.has_blanks else [])]

    def derived(self, names: list[str]) -> list[Quantity]:
        of_binding = [] if self._is_shared or self.binding.uses else self.binding.derived()
        return self.inner.derived(names) + of_binding

    def phrases(self, with_size: bool = True) -> list[str]:
        patches = "with patches" if self.binding.ligands.is_patchy and not self._is_shared else ""
        return [
            *self.inner.phrases(with_size),
            patches,
            "with differing pairs of cells" if self.binding.scatter else "",
        ]

    def methods(self) -> list[str]:
        said = [*self.inner.methods(), *([] if self._is_shared else self.binding.methods())]
        said.append("A contact adhered if it had at least one bond.")
        if self.has_blanks:
            said.append("Non-specific adhesion added a constant to the mean number of bonds.")
        return said

    def uses(self) -> tuple[str, ...]:
        return self.inner.uses() if self.family.has_lifetimes else self.binding.uses

    def bonds_formed(self, values: ByName, surface: Surface | None) -> Values:
        blank, ligands = values[_NON_SPECIFIC.name] if self.has_blanks else 0.0, self.binding.ligands
        if surface is None or not surface.can_bind:
            return blank
        n_mean = self.binding.n_mean(values, surface)
        if self._is_shared:  # a ligand without an active site is as good as none
            n_mean = n_mean * self.family.sites.can_bind(values, surface)
        if not ligands.scatter:
            return blank - ligands.log_chance_of_none(values, n_mean)
        if BATCH_SCORE in values:
            of_pair = n_mean * np.exp(values[ligands.scatter] * values[BATCH_SCORE])
            return blank - ligands.log_chance_of_none(values, of_pair)
        means, log_shares = ligands.over_pairs(values, n_mean)
        return blank + np.maximum(-log_sum(log_shares + ligands.log_chance_of_none(values, means)), 0.0)

    def log_probability(self, values: ByName, outcomes: Outcomes) -> Floats:
        return self.inner.log_probability(values, outcomes)

    def curves(self, values: ByName, grid: Grid) -> Floats:
        return self.inner_curves(values, grid)

    @property
    def _is_shared(self) -> bool:
        """Whether the lifetimes come from the same numbers of bonds."""
        return self.family.has_poisson_sizes
