"""The adhesion-frequency assay: how many of so many contacts adhered."""

from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np
from scipy.special import gammaln, rel_entr, softmax, xlogy

from adhfit.arrays import Floats, Integers, Values, rows_by_value
from adhfit.observations.shapes.dataset import MIN_EXPECTED, Dataset, Predictions, Residuals, require

# The least variance of a cell's count in the test of fit; and a deviance that chance does not explain in any cell.
_LEAST_VARIANCE, _GROSS = 0.5, 10.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Adhesions(Dataset):
    """Each row is a series of contacts with one surface, such as those of one pair of cells."""

    shape, noun = "adhesion frequencies", "contacts"
    method = "Counts of adhesions among contacts were treated as binomial."
    tested = "the counts of adhesions, with sparse ones pooled"
    measure, unit = "expected adhesion frequency", ""
    contacts: Floats
    adhesions: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "conditions", replace(self.conditions, counts_contacts=True, has_force=False))
        self._store(contacts=self.contacts, adhesions=self.adhesions)
        contacts, adhesions = self.contacts, self.adhesions
        require(
            (contacts >= 1) & (contacts < np.inf) & (contacts == np.rint(contacts)),
            lambda i: f"there are {contacts[i]:g} contacts. Give a whole number of one or more.",
        )
        require(
            (adhesions >= 0) & (adhesions == np.rint(adhesions)),
            lambda i: f"there are {adhesions[i]:g} adhesions. Give a whole number, or a frequency with --total.",
        )
        require(
            adhesions <= contacts,
            lambda i: (
                f"there are {adhesions[i]:g} adhesions in {contacts[i]:g} contacts, but a contact adheres at most "
                "once. Correct the row."
            ),
        )

    @property
    def n_events(self) -> int:
        return int(self.contacts.sum())

    def columns(self) -> dict[str, Any]:
        return {"contacts": self.contacts.astype(int), "adhesions": self.adhesions.astype(int)}

    def representative_values(self) -> tuple[Floats, Floats]:
        return np.ones(len(self.contacts)), np.zeros(len(self.contacts))

    def chance(self, model: Predictions) -> Floats:
        """The chance of a contact to adhere, at each point."""
        return -np.expm1(-model.bonds_formed())

    def remainder(self, model: Predictions) -> Floats:
        bonds, adhered = model.bonds_formed(), self.adhesions.sum()
        return xlogy(adhered, -np.expm1(-bonds)) - (self.n_events - adhered) * bonds

    def residuals(self, model: Predictions, max_forces: int) -> Residuals:
        chance = np.full(len(self.contacts), self.chance(model)[0])
        expected = self.contacts * chance
        scores = (self.adhesions - expected) / np.sqrt(np.maximum(expected * (1 - chance), 1e-300))
        return Residuals(self, scores, measured=chance, expected=expected)

    @classmethod
    def cells(cls, residuals: list[Residuals]) -> list[tuple[float, int]]:
        """Each row's deviance. Sparse rows are pooled first, from the rarest adhesion up."""
        datasets = [cast(Self, each.dataset) for each in residuals]
        contacts, seen = np.concatenate([(each.contacts, each.adhesions) for each in datasets], axis=1)
        chance = np.concatenate([np.asarray(each.measured) for each in residuals])
        variance = contacts * chance * (1 - chance)
        enough = np.clip(variance.sum() / 10, _LEAST_VARIANCE, MIN_EXPECTED / 2)  # few counts must do with small cells
        rows = np.column_stack([contacts, seen, contacts * chance, variance])

        is_sparse = variance < enough
        cells, pool = list(rows[~is_sparse]), np.zeros(4)
        for alike in rows_by_value(chance[is_sparse].round(9)):
            pool = pool + rows[is_sparse][alike].sum(axis=0)
            if pool[3] >= enough:
                cells, pool = [*cells, pool], np.zeros(4)
        terms = [(_deviance(*cell[:3]) / _mean_deviance(cell[0], cell[2]), 1) for cell in cells]
        # What is left over still shows a gross misfit, such as failures where all should adhere.
        if (left_over := _deviance(*pool[:3])) > _GROSS:
            terms.append((left_over, 1))
        return terms

    def simulated(self, model: Predictions, random: np.random.Generator) -> Self:
        return replace(self, adhesions=random.binomial(self.contacts.astype(int), self.chance(model)[0]))

    def tally(self) -> Floats:
        return np.array([self.adhesions, self.contacts - self.adhesions])

    def with_tally(self, tally: Integers) -> Self:
        is_drawn = tally.sum(axis=0) > 0
        return replace(self.take(is_drawn), contacts=tally.sum(axis=0)[is_drawn], adhesions=tally[0, is_drawn])


def _deviance(contacts: float, adhesions: Values, expected: float) -> Values:
    """Twice the ln L that is lost by expecting another number of adhesions than there were."""
    return 2 * (rel_entr(adhesions, expected) + rel_entr(contacts - adhesions, max(contacts - expected, 0.0)))


def _mean_deviance(contacts: float, expected: float) -> float:
    """Its mean under the model. That is 1 only for large counts."""
    rarer = min(expected, contacts - expected)
    if rarer > 100:
        return 1.0
    counts = np.arange(min(contacts, 300) + 1)
    log_chances = xlogy(counts, rarer) + xlogy(contacts - counts, contacts - rarer) - gammaln(counts + 1)
    return float(softmax(log_chances - gammaln(contacts - counts + 1)) @ _deviance(contacts, counts, rarer))
