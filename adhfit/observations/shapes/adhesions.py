"""The adhesion-frequency assay: how many of so many contacts adhered."""

from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np
from scipy.special import xlogy

from adhfit.arrays import Floats
from adhfit.observations.shapes.dataset import MIN_EXPECTED, Dataset, Predictions, Residuals, require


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
        """That of a contact to adhere, at each point."""
        return -np.expm1(-model.bonds_formed())

    def remainder(self, model: Predictions) -> Floats:
        bonds, adhered = model.bonds_formed(), self.adhesions.sum()
        return xlogy(adhered, -np.expm1(-bonds)) - (self.n_events - adhered) * bonds

    def residuals(self, model: Predictions, random: np.random.Generator, max_forces: int) -> Residuals:
        chance = np.full(len(self.contacts), self.chance(model)[0])
        expected = self.contacts * chance
        scores = (self.adhesions - expected) / np.sqrt(np.maximum(expected * (1 - chance), 1e-300))
        return Residuals(self, scores, measured=chance, expected=expected)

    @classmethod
    def cells(cls, residuals: list[Residuals]) -> list[tuple[float, int]]:
        """Rows are pooled, from the rarest adhesion up, until their count has the variance of a few events."""
        counts = [cast(Self, each.dataset).adhesions for each in residuals]
        seen, due = np.concatenate(counts), np.concatenate([np.asarray(each.expected) for each in residuals])
        chance = np.concatenate([np.asarray(each.measured) for each in residuals])
        cells, excess, variance = [], 0.0, 0.0
        for row in np.argsort(chance, kind="stable"):
            excess, variance = excess + seen[row] - due[row], variance + due[row] * (1 - chance[row])
            if variance >= MIN_EXPECTED / 2:
                cells.append((excess**2 / variance, 1))
                excess, variance = 0.0, 0.0
        # What is left over still shows a gross misfit, such as failures where all should adhere.
        return cells + [(excess**2 / (MIN_EXPECTED / 2), 1)] * bool(excess**2 > 4 * MIN_EXPECTED)

    def simulated(self, model: Predictions, random: np.random.Generator) -> Self:
        return replace(self, adhesions=random.binomial(self.contacts.astype(int), self.chance(model)[0]))

    def resampled(self, random: np.random.Generator) -> Self:
        return replace(self, adhesions=random.binomial(self.contacts.astype(int), self.adhesions / self.contacts))
