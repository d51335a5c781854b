"""The chance of each number of bonds in a contact: its ligands, and those of their sites that can bind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, gammaln, xlog1py, xlogy

from adhfit.arrays import Floats, Values
from adhfit.models.parameters import ByName, Parameter, Scale, spread
from adhfit.models.quadrature import log_sum, normal_nodes
from adhfit.observations.surface import Surface
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION

ACTIVE = Parameter(
    "active", "", Scale(), (1e-3, 1.0), (0.5, 0.95), (False, True), "measure the share of active sites, and fix it"
)
PATCHINESS = replace(
    spread("patchiness", 4.0, "patches"), starts=(0.3, 1.5), remedy="count adhesions among contacts at each density"
)

_PAIR_NODES = 121
# Rare sizes fade out over this range of ln(chance), which keeps the weights smooth in the parameters.
_FADING = 3.0
# Patches, and pairs that differ, give the ligands a long tail. Beyond so many for each unit of depth, contacts count
# as the largest. No finer likelihood goes deeper, as such a tail may never end, and large clusters take minutes.
_LIGANDS_PER_DEPTH, _DEEPEST_LONG_TAIL = 2.5, 24.0
# A smaller square of the patchiness changes nothing, and would divide by zero.
_LEAST_VARIANCE = 1e-10


@dataclass(frozen=True)
class Sites:
    """A ligand has as many sites as its valency, if the model `uses_valency`; and else one."""

    uses_valency: bool = False
    has_inactive: bool = False

    def parameters(self) -> list[Parameter]:
        """The share that can bind, if not all can."""
        return [ACTIVE] if self.has_inactive else []

    def methods(self) -> list[str]:
        """Sentences for a paper."""
        return ["Only a share of the ligands' sites, at random, could bind."] if self.has_inactive else []

    def of(self, surface: Surface) -> int:
        """The sites of one ligand."""
        return (surface.valency or 1) if self.uses_valency else 1

    def can_bind(self, values: ByName, surface: Surface) -> Values:
        """The share of the ligands that have an active site."""
        return 1 - (1 - values[ACTIVE.name]) ** self.of(surface) if self.has_inactive else 1.0

    def log_weights(self, values: ByName, surfaces: Sequence[Surface], log_ligands: Floats) -> Floats:
        """ln P(bonds | bonds > 0), from ln P(ligands | ligands > 0); each as [trial, surface, count − 1]."""
        valencies, ligands = np.array([self.of(each) for each in surfaces]), np.arange(1, log_ligands.shape[2] + 1)
        if valencies.max() == 1 and not self.has_inactive:
            return log_ligands
        sites = (valencies[:, None] * ligands)[..., None]
        bonds = np.arange(1, min(sites.max(), MAX_BONDS_DISTRIBUTION) + 1)
        active = np.reshape(values[ACTIVE.name] if self.has_inactive else 1.0, (-1, 1, 1, 1))
        unbound = np.maximum(sites - bonds, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = gammaln(sites + 1) - gammaln(bonds + 1) - gammaln(unbound + 1)
            logs = np.where(bonds <= sites, logs + xlogy(bonds, active) + xlog1py(unbound, -active), -np.inf)
            logs = log_sum(log_ligands[..., None] + logs, axis=2)
            return logs - log_sum(logs)[..., None]


@dataclass(frozen=True)
class Ligands:
    """A Poisson number in each contact. Its mean may differ between patches of the coating, and between pairs of cells.

    `scatter` names the SD of the mean's logarithm between pairs, if they differ.
    """

    is_patchy: bool = False
    scatter: str = ""

    @property
    def is_poisson(self) -> bool:
        """Whether the mean is the same in all contacts."""
        return not self.is_patchy and not self.scatter

    def log_chance_of_none(self, values: ByName, n_mean: Values) -> Values:
        """ln of the chance of no ligand, for one pair of cells."""
        if not self.is_patchy:
            return -n_mean
        variance = _variance(values, n_mean)
        return -np.log1p(n_mean * variance) / variance

    def log_chances(self, values: ByName, n_mean: Values, count: int) -> Floats:
        """ln of the chances of 1 to `count` ligands, along a new last axis; with patches, negative binomial."""
        variance = _variance(values, n_mean)[..., None] if self.is_patchy else 0.0
        mean, before = np.asarray(n_mean)[..., None], np.arange(count)
        with np.errstate(divide="ignore"):
            ratios = np.log(mean * (1 + before * variance) / ((before + 1) * (1 + mean * variance)))
        return np.asarray(self.log_chance_of_none(values, n_mean))[..., None] + np.cumsum(ratios, axis=-1)

    def over_pairs(self, values: ByName, n_mean: Values) -> tuple[Floats, Floats]:
        """The means of all pairs of cells, along a new last axis; and ln of their shares."""
        if not self.scatter:
            return np.asarray(n_mean)[..., None], np.zeros(1)
        scores, log_shares = normal_nodes(_PAIR_NODES)
        return np.asarray(n_mean)[..., None] * np.exp(np.multiply.outer(values[self.scatter], scores)), log_shares

    def log_weights(self, values: ByName, n_mean: Floats, depth: float, count: int = 0) -> Floats:
        """ln P(ligands | ligands > 0) as [trial, surface, ligands − 1], from n_mean as [trial, surface].

        They go up to `count`, or else as far as they are likelier than exp(−depth).
        """
        largest = float(np.fmin(n_mean.max(), MAX_BONDS_DISTRIBUTION))
        tail = depth if self.is_poisson else min(depth, _DEEPEST_LONG_TAIL)
        reach = largest + np.sqrt(2 * tail * largest) + (tail if self.is_poisson else _LIGANDS_PER_DEPTH * tail)
        ligands = np.arange(1.0, (count or min(reach, MAX_BONDS_DISTRIBUTION)) + 1)
        if self.is_poisson:
            logs = self.log_chances(values, n_mean, len(ligands)) - np.log(-np.expm1(-n_mean))[..., None]
        else:
            means, log_shares = self.over_pairs(values, n_mean)
            logs = log_sum(self.log_chances(values, means, len(ligands)) + log_shares[:, None], axis=-2)
            variance = _variance(values, means) if self.is_patchy else _LEAST_VARIANCE
            at_least = betainc(ligands[-1], 1 / variance, means * variance / (1 + means * variance))
            with np.errstate(divide="ignore"):
                logs[..., -1] = np.log(at_least @ np.exp(log_shares))
            logs -= log_sum(logs)[..., None]
        fade = np.where(ligands > n_mean[..., None], np.clip((logs + depth) / _FADING, 0.0, 1.0), 1.0)
        count = count or np.flatnonzero(fade.reshape(-1, len(ligands)).any(axis=0)).max(initial=0) + 2
        with np.errstate(divide="ignore"):
            return np.ascontiguousarray((logs + np.log(fade**2 * (3 - 2 * fade)))[..., :count])


def _variance(values: ByName, n_mean: Values) -> Floats:
    """The square of the patchiness, ready to be combined with means that have further axes."""
    variance = np.asarray(values[PATCHINESS.name] ** 2 + _LEAST_VARIANCE)
    return variance.reshape(variance.shape + (1,) * (np.ndim(n_mean) - variance.ndim))
