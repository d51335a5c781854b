"""The chance of each number of bonds in a contact: its ligands, and those of their sites that can bind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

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
# Patches, and pairs that differ, give the ligands a long tail, in which large clusters of nearly one size are nearly
# alike. So only some sizes are solved. They lie this share of their size apart, over the depth; up to some depth.
_SPACING, _DEEPEST_SPACING = 1.5, 36.0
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
        valencies = np.array([self.of(each) for each in surfaces])
        if valencies.max() == 1 and not self.has_inactive:
            return log_ligands
        ligands = np.flatnonzero((log_ligands != -np.inf).any(axis=(0, 1))) + 1
        sites = (valencies[:, None] * ligands)[..., None]
        bonds = np.arange(1, min(sites.max(), MAX_BONDS_DISTRIBUTION) + 1)
        active = np.reshape(values[ACTIVE.name] if self.has_inactive else 1.0, (-1, 1, 1, 1))
        unbound = np.maximum(sites - bonds, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = gammaln(sites + 1) - gammaln(bonds + 1) - gammaln(unbound + 1)
            logs = np.where(bonds <= sites, logs + xlogy(bonds, active) + xlog1py(unbound, -active), -np.inf)
            logs = log_sum(log_ligands[..., ligands - 1, None] + logs, axis=2)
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

    def log_weights(self, values: ByName, n_mean: Floats, depth: float, most: int) -> Floats:
        """ln P(ligands | ligands > 0) as [trial, surface, ligands − 1], from n_mean as [trial, surface].

        They go as far as they are likelier than exp(−depth), and at most to `most`.
        """
        count = int(np.fmin(self._reach(values, n_mean, depth), most))
        if self.is_poisson:
            logs = self.log_chances(values, n_mean, count) - np.log(-np.expm1(-n_mean))[..., None]
        else:
            means, log_shares = self.over_pairs(values, n_mean)
            logs = log_sum(self.log_chances(values, means, count) + log_shares[:, None], axis=-2)
            logs -= log_sum(logs)[..., None]
        fade = np.where(np.arange(count) + 1 > n_mean[..., None], np.clip((logs + depth) / _FADING, 0.0, 1.0), 1.0)
        count = np.flatnonzero(fade.reshape(-1, count).any(axis=0)).max(initial=0) + 2
        with np.errstate(divide="ignore"):
            logs = (logs + np.log(fade**2 * (3 - 2 * fade)))[..., :count]
        return np.ascontiguousarray(logs) if self.is_poisson else _thinned(logs, depth, most)

    def _reach(self, values: ByName, n_mean: Floats, depth: float) -> float:
        """A number of ligands that is rarer than exp(−depth) in every trial."""
        largest = np.max(n_mean)
        if self.scatter:
            largest *= np.exp(np.max(values[self.scatter]) * np.sqrt(2 * depth))
        # Over so many ligands, the tail of a negative binomial number falls by a factor of e.
        decay = 1 + largest * np.max(_variance(values, n_mean)) if self.is_patchy else 1.0
        return float(largest + np.sqrt(2 * depth * largest * decay) + depth * decay)


def _thinned(log_weights: Floats, depth: float, most: int) -> Floats:
    """Return the weights with each size shared between the two solved ones around it, so that the mean is kept."""
    solved, spacing = [1], _SPACING / min(depth, _DEEPEST_SPACING)
    while solved[-1] < log_weights.shape[-1]:
        solved.append(min(solved[-1] + max(int(solved[-1] * spacing), 1), most))
    position = np.interp(np.arange(log_weights.shape[-1]) + 1, solved, np.arange(len(solved)))
    shares = np.maximum(1 - np.abs(position[:, None] - np.arange(len(solved))), 0.0)
    thinned = np.full((*log_weights.shape[:-1], solved[-1]), -np.inf)
    with np.errstate(divide="ignore"):
        thinned[..., np.array(solved) - 1] = np.log(np.exp(log_weights) @ shares)
    return thinned


def _variance(values: ByName, n_mean: Values) -> Floats:
    """The square of the patchiness, ready to be combined with means that have further axes."""
    variance = np.asarray(values[PATCHINESS.name] ** 2 + _LEAST_VARIANCE)
    return variance.reshape(variance.shape + (1,) * (np.ndim(n_mean) - variance.ndim))
