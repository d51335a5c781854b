"""A variant is a kind of contact with a set of artefacts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from adhfit.models.effects import EFFECTS, Effect


@dataclass(frozen=True)
class Variant:
    """`size` is 1 for a single bond, and None for as many bonds as the model has. `closed` is None if all start so.

    It `rebinds` if its γ is fitted. Another force law is among its `artefacts`.
    """

    size: int | None
    closed: int | None = None
    artefacts: frozenset[Effect] = frozenset()
    rebinds: bool = True

    def having(self, artefacts: Iterable[Effect]) -> "Variant":
        """The same contact, with these artefacts in place of its own."""
        return replace(self, artefacts=frozenset(artefacts))

    def plus(self, artefact: Effect) -> "Variant":
        """With one more artefact, in place of any that is another form of the same thing."""
        kept = [each for each in self.artefacts if not each.slot or each.slot != artefact.slot]
        return self.having([*kept, artefact])

    def flaws_fewer_than(self, other: "Variant") -> int:
        """How many artefacts it leaves out of the other one; 0 if it also differs otherwise, or in its force law."""
        left_out = other.artefacts - self.artefacts
        is_part = self.plain == other.plain and self.artefacts < other.artefacts
        return len(left_out) if is_part and not any(each.is_law for each in left_out) else 0

    @property
    def plain(self) -> "Variant":
        """Without its artefacts."""
        return self.having([])

    @property
    def parents(self) -> list["Variant"]:
        """The same with one artefact less."""
        return [self.having(self.artefacts - {each}) for each in self.listed]

    @property
    def listed(self) -> list[Effect]:
        """The artefacts, always in the same order."""
        return [each for each in EFFECTS if each in self.artefacts]

    @property
    def n_flaws(self) -> int:
        """The number of its artefacts, but for the force law."""
        return sum(not each.is_law for each in self.artefacts)


ONE_BOND = Variant(1, rebinds=False)
