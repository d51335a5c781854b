"""What the families of several bonds share: they divide the force, break one by one, and rebind."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from adhfit.arrays import Flags, Floats, Integers, Values, distinct_rows
from adhfit.errors import InputError
from adhfit.models.laws import Constant
from adhfit.models.loads import Sharing
from adhfit.models.model import Bond, Family
from adhfit.models.outcomes import Outcomes
from adhfit.models.parameters import GAMMA, ByName, Parameter, Quantity, Typical
from adhfit.models.sizes import Sites
from adhfit.options import FitOptions
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION, check_count
from adhfit.threads import cores, in_threads
from adhfit.units import quantity
from adhfit.work import spend

# Rates are kept within what the kernels can hold; a trial that far out is hopeless anyway.
_LOG_RATE_RANGE, _LOG_SPEED_RANGE = (-600.0, 1e6), (-600.0, 600.0)
# Above this much work, in about 3 ns, threads pay for themselves.
_THREADED_WORK = 2e5
# The same unit, in exponential lifetimes.
_OUTCOMES_PER_WORK = 0.06
# From ln r[trial, load, i − 1], k_on[trial] and which trials these are, to ln P[trial, outcome].
Kernel = Callable[[Floats, Floats, Integers], Floats]
# The same for any outcomes, which come as their offsets and their rows.
ExactKernel = Callable[[Floats, Floats, Integers, Integers, Floats], Floats]


@dataclass(frozen=True)
class SeveralBonds(Family):
    """All bonds are closed at the start, unless `n_closed` is set."""

    shared_load: bool = True
    n_closed: int | None = None
    is_uneven: bool = field(default=False, kw_only=True)
    is_cooperative: bool = field(default=False, kw_only=True)
    own_sites: Sites = field(default=Sites(), kw_only=True)

    forms_populations = False
    load_cost, takes_ramps, grid_axes = 20, True, frozenset({"steps", "load"})

    @classmethod
    def variants(cls, bond: Bond, options: FitOptions, typical: Typical, fix: dict, bounds: dict) -> Sequence[Self]:
        n_closed = read_count("n_closed", fix.pop("n_closed")) if "n_closed" in fix else None
        return [cls(bond, not options.unshared_load, n_closed)]

    @property
    def counts(self) -> dict[str, int]:
        return {"n_closed": self.n_closed} if self.n_closed else {}

    @property
    def sites(self) -> Sites:
        return self.own_sites

    @property
    def sharing(self) -> Sharing:
        """How the closed bonds divide the force."""
        return Sharing(self.shared_load, self.is_uneven, self.is_cooperative)

    def with_inactive_sites(self, typical: Typical) -> Family:
        if not any(self.sites.of(surface) > 1 for surface in typical.surfaces):
            return super().with_inactive_sites(typical)
        return replace(self, own_sites=replace(self.sites, has_inactive=True))

    def with_uneven_load(self, typical: Typical) -> Family:
        if isinstance(self.bond.law, Constant):
            raise InputError("An uneven load needs forces, and there are none. Give --force, or leave it out.")
        if not self.shared_load:
            raise InputError("With --unshared-load, each bond bears the whole force, so it cannot be uneven. Keep one.")
        return replace(self, is_uneven=True)

    def with_cooperativity(self) -> Family:
        return replace(self, is_cooperative=True)

    def ideal(self) -> Self:
        return replace(self, is_uneven=False, own_sites=replace(self.sites, has_inactive=False))

    def has_many_maxima(self, n_free: int) -> bool:
        return self.n_closed is not None or n_free > 3

    def parameters(self, typical: Typical) -> list[Parameter]:
        of_law = [self._widened(parameter, typical) for parameter in super().parameters(typical)]
        gamma = GAMMA
        if isinstance(self.bond.law, Constant):
            gamma = replace(GAMMA, remedy="compare ligands of several valencies, with a shorter dead time")
        return [*of_law, gamma, *self.sites.parameters(), *self.sharing.parameters()]

    def phrases(self, with_size: bool = True) -> list[str]:
        start = f"{self.n_closed} closed at the start" if self.n_closed else ""
        return [
            *super().phrases(),
            start,
            self.sharing.phrase(),
            "with inactive sites" if self.sites.has_inactive else "",
        ]

    def methods(self) -> list[str]:
        start = {None: "All bonds were", 1: "One bond was"}.get(self.n_closed, f"Up to {self.n_closed} bonds were")
        load = self.sharing.verb()
        bonds = "Open bonds" if isinstance(self.bond.law, Constant) else f"Closed bonds {load}, and open ones"
        return [
            self.bond.law.method(),
            f"{start} closed at the start.",
            f"{bonds} closed at the rate k_on = γ·k0 until the last had broken (Erdmann and Schwarz, 2004a). "
            "The lifetime distribution was computed from the master equation, without simulation.",
            *self.sharing.methods(),
            *self.sites.methods(),
        ]

    def derived(self, names: list[str]) -> list[Quantity]:
        unloaded = ["k0"] if "k0" in names else names[: names.index("gamma")]
        return [Quantity("k_on", "1/s", ("gamma", *unloaded), self.closing_rate)]

    def closing_rate(self, values: ByName) -> Values:
        """k_on in 1/s."""
        return values["gamma"] * self.bond.unloaded_rate(values)

    def log_rupture(self, values: ByName, outcomes: Outcomes, size: int) -> Floats:
        """ln r_i in 1/s, as [trial, load, i − 1]."""
        rates = np.empty((outcomes.trials, outcomes.loads.shape[-1], size))
        rates[:] = self.sharing.log_mean_rates(self.bond, values, outcomes.loads, size)
        rates += np.asarray(outcomes.log_speed)[..., None]
        np.minimum(np.maximum(rates, _LOG_RATE_RANGE[0], out=rates), _LOG_RATE_RANGE[1], out=rates)
        return rates + np.log(np.arange(1.0, size + 1))

    def solve(
        self, kernel: Kernel, size: int, work: float, values: ByName, outcomes: Outcomes, sizes: Floats | None = None
    ) -> Floats:
        """What the kernel gives; NaN for trials without valid rates. Trials with the same bonds are solved once.

        For a mixture, `sizes` has a row for each trial that tells its weights from others.
        """
        log_rupture, closing, invalid = self._rates(values, outcomes, size)
        has_own_times = outcomes.start.ndim == 2
        trials = copies = np.arange(outcomes.trials)
        if not has_own_times and outcomes.trials > 1:
            trials, copies = _with_same_bonds(log_rupture, closing, sizes)
        work *= len(trials) * log_rupture.shape[1]
        spend(work * _OUTCOMES_PER_WORK)
        is_long = work > _THREADED_WORK
        pieces = np.array_split(trials, len(trials) if has_own_times else min(cores() if is_long else 1, len(trials)))

        def solved(some: Integers) -> Floats:
            return kernel(log_rupture[some], closing[some], some)

        result = np.concatenate(in_threads(solved, pieces, None if is_long else 1))[copies]
        result[invalid] = np.nan
        return result

    def solve_exactly(
        self,
        kernel: ExactKernel,
        size: int,
        work: float,
        values: ByName,
        outcomes: Outcomes,
        sizes: Floats | None = None,
    ) -> Floats:
        """`solve` for any outcomes. A factor on all rates only scales a mean, so trials can share its solution."""

        def as_asked(log_rupture: Floats, closing: Floats, trials: Integers) -> Floats:
            return kernel(log_rupture, closing, trials, outcomes.offsets, outcomes.rows(trials[0]))

        if outcomes.start.any() or outcomes.is_bounded:
            return self.solve(as_asked, size, work, values, outcomes, sizes)
        change_of_unit = np.clip(outcomes.log_speed, *_LOG_SPEED_RANGE) * outcomes.rate_power
        return self.solve(as_asked, size, work, values, outcomes.but(log_speed=0.0), sizes) + change_of_unit

    def _rates(self, values: ByName, outcomes: Outcomes, size: int) -> tuple[Floats, Floats, Flags]:
        """`log_rupture` and k_on for each trial; and which have no valid ones, and got harmless ones instead."""
        log_rupture = self.log_rupture(values, outcomes, size)
        closing = np.zeros(outcomes.trials) + np.ravel(self.closing_rate(values) * np.exp(outcomes.log_speed))
        invalid = np.isnan(log_rupture).any(axis=(1, 2)) | ~np.isfinite(closing)
        log_rupture[invalid], closing[invalid] = 0.0, 0.0
        return log_rupture, closing, invalid

    def _widened(self, parameter: Parameter, typical: Typical) -> Parameter:
        """Bonds in a cluster can be much weaker than the cluster looks."""
        low, high = parameter.starts
        if parameter.unit == "1/s":
            # From one closed bond, the few events that end before any rebinding are what shows the rate.
            return replace(parameter, starts=(low, max(10 * high, 1 / typical.shortest if self.n_closed else 0.0)))
        if parameter.name == "x_b" and self.shared_load:
            reach = max(1.0, self.largest / 3)
            return replace(
                parameter, starts=(low, high * reach), limits=(parameter.limits[0], parameter.limits[1] * reach)
            )
        return parameter


def _with_same_bonds(log_rupture: Floats, closing: Floats, sizes: Floats | None) -> tuple[Integers, Integers]:
    """`distinct_rows` of the trials."""
    columns = [log_rupture.reshape(len(closing), -1), closing, *([] if sizes is None else [sizes])]
    return distinct_rows(np.column_stack(columns))


def read_count(name: str, given: Any, lowest: int = 1) -> int:
    """A number of bonds."""
    return check_count(name, quantity(given, "number", name), lowest, MAX_BONDS_DISTRIBUTION)
