"""How many ligands a contact reaches on average, from the density of ligands and the time of contact."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from adhfit.arrays import Floats, Values
from adhfit.errors import InputError
from adhfit.models.parameters import N_MEAN, ByName, Parameter, Quantity, Scale, Typical, spread
from adhfit.models.sizes import PATCHINESS, Ligands
from adhfit.models.space import BATCH_SPREADS
from adhfit.observations.surface import PER_AREA, VARIABLES, Surface, distinct, varying
from adhfit.options import FitOptions, as_list, as_pairs

# Of more surfaces than this, only those with the fewest and the most ligands are reported.
_MOST_REPORTED = 8


def set_by_user(options: FitOptions) -> set[str]:
    """The parameters that the options fix, bound, or let differ by group."""
    names = [*as_pairs(options.fix, "fix"), *as_pairs(options.bounds, "bounds"), *as_list(options.per_group)]
    return {str(name).partition("[")[0] for name in names} | (
        {"n_mean"} if as_list(options.adhesion_frequency) else set()
    )


@dataclass(frozen=True)
class Binding:
    """n_mean = affinity × density × receptor density × (1 − exp(−k_contact·t)), as far as it `uses` those variables.

    If it uses none, n_mean itself is the parameter. `surfaces` are all that were measured, and `timed` those with
    lifetimes. `ligands` says how their number scatters around n_mean.
    """

    uses: tuple[str, ...] = ()
    surfaces: tuple[Surface, ...] = ()
    timed: tuple[Surface, ...] = ()
    ligands: Ligands = field(default_factory=Ligands)

    @classmethod
    def of(cls, typical: Typical, options: FitOptions) -> "Binding":
        """For these data. A user who has named n_mean has taken it in hand, and one who has k_contact wants it."""
        named = set_by_user(options)
        ligands = Ligands(typical.is_patchy, BATCH_SPREADS[bool(typical.surfaces)] if typical.has_batches[1] else "")
        counted = [surface for surface in typical.counted if surface and surface.can_bind]
        surfaces = tuple(dict.fromkeys([*typical.surfaces, *counted]))
        if "n_mean" in named:
            return cls(ligands=ligands)
        uses = [name for name in ("density", "receptor_density") if distinct(surfaces, name)]
        if len(distinct(surfaces, "contact_time")) > (0 if "k_contact" in named else 1):
            uses.append("contact_time")
        for name in uses:
            if any(getattr(surface, name) is None for surface in surfaces):
                raise InputError(
                    f"Only some of the data state their {VARIABLES[name][0]}, so the number of bonds in the others is "
                    f"unknown. Give theirs with --{name.replace('_', '-')}."
                )
        return cls(tuple(uses), surfaces, typical.surfaces, ligands) if uses else cls(ligands=ligands)

    @property
    def scatter(self) -> str:
        """If pairs of cells differ in their affinity, the name of the SD of its logarithm."""
        return self.ligands.scatter

    def parameters(self, typical: Typical) -> list[Parameter]:
        """n_mean; or affinity, with k_contact if contacts differ in length. Then the patches, and the pairs."""
        parameters = self._of_mean(typical)
        if self.ligands.is_patchy:
            parameters.append(PATCHINESS)
        if self.scatter:
            between = spread(self.scatter, 4.0, "differences between pairs of cells")
            parameters.append(replace(between, starts=(0.1, 0.8), remedy="measure more pairs of cells"))
        return parameters

    def _of_mean(self, typical: Typical) -> list[Parameter]:
        n_mean = N_MEAN
        if not typical.surfaces:  # without lifetimes, no size is too large to compute
            n_mean = replace(N_MEAN, limits=(1e-6, 1e4), starts=(0.1, 10.0), remedy="count more contacts")
        if not self.uses:
            return [n_mean]
        most = max(map(self._exposure, self.timed or self.surfaces))
        remedy = "count adhesions among contacts, and give that file too"
        if typical.counted:
            remedy = "count adhesions where about half of the contacts adhere, and at longer contact times"
        limits, starts = ((low / most, high / most) for low, high in (n_mean.limits, n_mean.starts))
        parameters = [Parameter("affinity", self._unit, Scale(), limits, starts, remedy=remedy)]
        if "contact_time" in self.uses:
            times, remedy = distinct(self.surfaces, "contact_time"), "measure at shorter and longer contact times"
            limits, starts = (1e-4 / times[-1], 1e3 / times[0]), (0.5 / times[-1], 2 / times[0])
            parameters.append(Parameter("k_contact", "1/s", Scale(), limits, starts, remedy=remedy))
        return parameters

    def n_mean(self, values: ByName, surface: Surface) -> Values:
        """On one surface, for the median pair of cells."""
        if not self.uses:
            return values["n_mean"]
        n_mean = values["affinity"] * self._exposure(surface)
        if "contact_time" in self.uses:
            return n_mean * -np.expm1(-values["k_contact"] * surface.contact_time)
        return n_mean

    def on_each(self, values: ByName, surfaces: Sequence[Surface], trials: int) -> Floats:
        """n_mean as [trial, surface]."""
        return np.column_stack([np.zeros(trials) + np.ravel(self.n_mean(values, each)) for each in surfaces])

    def adhering(self, values: ByName, surface: Surface) -> Values:
        """The share of all contacts that have a ligand."""
        means, log_shares = self.ligands.over_pairs(values, self.n_mean(values, surface))
        return -np.expm1(self.ligands.log_chance_of_none(values, means)) @ np.exp(log_shares)

    def with_one_ligand(self, values: ByName, surface: Surface) -> Values:
        """The share of those that have just one."""
        means, log_shares = self.ligands.over_pairs(values, self.n_mean(values, surface))
        with_one = np.exp(self.ligands.log_chances(values, means, 1)[..., 0]) @ np.exp(log_shares)
        return with_one / self.adhering(values, surface)

    def derived(self) -> list[Quantity]:
        """n_mean, and the share of the adhesions that have a single ligand, on each surface with lifetimes."""
        scatter = tuple(filter(None, [self.scatter, PATCHINESS.name if self.ligands.is_patchy else ""]))
        if not self.uses:
            return [Quantity("adhesion_frequency", "", ("n_mean", *scatter), partial(self.adhering, surface=Surface()))]
        inputs = ("affinity", "k_contact") if "contact_time" in self.uses else ("affinity",)
        variables = [name for name in varying(self.timed) if name in self.uses] or self.uses[:1]
        ordered = sorted(self.timed, key=lambda each: (self._exposure(each), each.contact_time or 0))
        named = {", ".join(f"{getattr(each, name):g}" for name in variables): each for each in ordered}
        if len(named) > _MOST_REPORTED:
            named = {label: named[label] for label in (next(iter(named)), next(reversed(named)))}

        def on(label: str, surface: Surface) -> tuple[Quantity, Quantity]:
            single_share = partial(self.with_one_ligand, surface=surface)
            return (
                Quantity(f"n_mean[{label}]", "", inputs, lambda values: self.n_mean(values, surface)),
                Quantity(f"single_bonds[{label}]", "", inputs + scatter, single_share, Scale("logit")),
            )

        pairs = [on(label, surface) for label, surface in named.items()]
        return [each[0] for each in pairs] + [each[1] for each in pairs]

    def methods(self, counted: str = "bonds") -> list[str]:
        """Sentences for a paper. What is `counted` are bonds, unless a ligand can form several."""
        said = []
        if self.uses:
            factors = {"density": "ligand density", "receptor_density": "receptor density"}
            product = " × ".join(["affinity", *(words for name, words in factors.items() if name in self.uses)])
            if "contact_time" in self.uses:
                product += " × (1 − exp(−k_contact·t)) after a contact of length t (Chesla, Selvaraj and Zhu, 1998)"
            said.append(f"The mean number of {counted} in a contact was {product}.")
        if self.ligands.is_patchy:
            said.append(
                "The local density of ligands was gamma distributed, with a fitted relative SD (the patchiness)."
            )
        if self.scatter:
            said.append("The affinity varied lognormally between pairs of cells.")
        return said

    def _exposure(self, surface: Surface) -> float:
        densities = [getattr(surface, name) for name in ("density", "receptor_density") if name in self.uses]
        return float(np.prod(densities))

    @property
    def _unit(self) -> str:
        units = [self.surfaces[0].unit_of(name) for name in ("density", "receptor_density") if name in self.uses]
        area = {0: "", 1: "µm²", 2: "µm⁴"}[units.count(PER_AREA)]
        other = [f"{area or 1}/({unit})" for unit in units if unit != PER_AREA]
        return other[0] if other else area
