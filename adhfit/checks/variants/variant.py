"""A variant is a kind of contact with a set of artefacts, and of further differences between the groups."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from adhfit.models.effects import EFFECTS, Effect


@dataclass(frozen=True)
class Variant:
    """`size` is 1 for a single bond, and None for as many bonds as the model has. `closed` is None if all start so.

    It `rebinds` if its γ is fitted. Another force law is among its `artefacts`. Each group has its own copy of the
    `differing` parameters, beside those that the user has named.
    """

    size: int | None
    closed: int | None = None
    artefacts: frozenset[Effect] = frozenset()
    rebinds: bool = True
    differing: frozenset[str] = frozenset()

    def having(self, artefacts: Iterable[Effect]) -> "Variant":
        """The same contact, with these artefacts in place of its own."""
        return replace(self, artefacts=frozenset(artefacts))

    def plus(self, artefact: Effect) -> "Variant":
        """With one more artefact, in place of any that is another form of the same thing."""
        kept = [each for each in self.artefacts if not each.slot or each.slot != artefact.slot]
        return self.having([*kept, artefact])

    def with_differing(self, names: Iterable[str]) -> "Variant":
        """The same, with these differences in place of its own."""
        return replace(self, differing=frozenset(names))

    def is_part_of(self, other: "Variant") -> bool:
        """Whether it is the other one without some of its artefacts or differences, and under the same force law."""
        has_less = self != other and self.artefacts <= other.artefacts and self.differing <= other.differing
        return has_less and self.plain == other.plain and not any(e.is_law for e in other.artefacts - self.artefacts)

    @property
    def plain(self) -> "Variant":
        """Without its artefacts and differences."""
        return Variant(self.size, self.closed, rebinds=self.rebinds)

    @property
    def listed(self) -> list[Effect]:
        """The artefacts, always in the same order."""
        return [each for each in EFFECTS if each in self.artefacts]

    @property
    def n_flaws(self) -> int:
        """The number of its artefacts, but for the force law."""
        return sum(not each.is_law for each in self.artefacts)

    @property
    def n_steps(self) -> int:
        """The number of those and of its differences."""
        return self.n_flaws + len(self.differing)


ONE_BOND = Variant(1, rebinds=False)
