"""A model of the lifetime at a force. It answers the questions of `theory.questions`, in seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from adhfit.arrays import Floats, Integers, Values
from adhfit.errors import InputError, unknown_name
from adhfit.models.laws import Bell, Constant, Law, find_law
from adhfit.models.parameters import GAMMA, N_MEAN, Parameter, Typical, rate, share
from adhfit.options import ModelOptions
from adhfit.theory.compiled import in_threads
from adhfit.theory.distribution import answer_clusters
from adhfit.theory.poisson_sum import answer_poisson_clusters, sizes_within
from adhfit.theory.questions import answer_single_bonds
from adhfit.theory.rates import MAX_BONDS_DISTRIBUTION
from adhfit.units import BOLTZMANN, ROOM_TEMPERATURE, quantity

KINDS = ("single", "cluster", "poisson")
# Rates are kept within what the kernels can hold; a trial that far out is hopeless anyway.
_LOG_RATE_RANGE = (-600.0, 1e6)
# Above this much work (forces × sizes³), threads pay for themselves.
_THREADED_WORK = 1e5


@dataclass(frozen=True)
class Model:
    """The form of a model, without the values of its continuous parameters."""

    kind: str
    law: Law
    populations: int = 1
    background: bool = False
    shared_load: bool = True
    temperature: float = ROOM_TEMPERATURE
    n_total: int = 1
    n_closed: int | None = None

    @classmethod
    def from_options(cls, options: ModelOptions, has_force: bool) -> "Model":
        """The model that the options name. Without forces, the force law is a constant."""
        if options.model not in KINDS:
            raise unknown_name("model", str(options.model), KINDS)
        if options.populations not in (1, 2, 3):
            raise InputError(f"populations = {options.populations}: give 1, 2 or 3.")
        if options.populations > 1 and options.model != "single":
            raise InputError(f"Populations are made of single bonds, so they need --model single, not {options.model}.")
        law = find_law(options.law)
        if not has_force and law.name != Bell.name:
            raise InputError(f"The force law '{law.name}' needs forces, and there are none. Leave out --law.")
        temperature = ROOM_TEMPERATURE
        if options.temperature is not None:
            temperature = quantity(options.temperature, "temperature", "temperature")
            if temperature < 150:
                raise InputError(f"temperature = {options.temperature} is read as kelvin. Write 310K or 37C.")
        law = law if has_force else Constant()
        return cls(
            options.model, law, options.populations, bool(options.background), not options.unshared_load, temperature
        )

    @property
    def thermal(self) -> float:
        """kT in pN nm."""
        return BOLTZMANN * self.temperature

    @property
    def suffixes(self) -> list[str]:
        """What each population adds to the names of its parameters."""
        return [f"_{index + 1}" for index in range(self.populations)] if self.populations > 1 else [""]

    def describe(self, with_size: bool = True) -> str:
        """The model in words."""
        words = {
            "single": "single bond" if self.populations == 1 else f"{self.populations} populations of single bonds",
            "cluster": f"cluster of {self.n_total} bond{'s' * (self.n_total > 1)}" if with_size else "cluster",
            "poisson": "Poisson-sized cluster",
        }[self.kind]
        law = {"bell": "Bell's law", "constant": ""}.get(self.law.name, f"{self.law.name} law")
        start = f"{self.n_closed} closed at the start" if self.n_closed else ""
        extras = [law, start, "" if self.shared_load else "unshared load", "with background" if self.background else ""]
        return ", ".join([words, *filter(None, extras)])

    def parameters(self, typical: Typical) -> list[Parameter]:
        """Every continuous parameter."""
        bond = self.law.parameters(typical, self.thermal)
        if self.kind != "single":
            bond = [self._widened(parameter, typical) for parameter in bond]
        parameters = [
            replace(parameter, name=parameter.name + suffix) for suffix in self.suffixes for parameter in bond
        ]
        # With three populations, split_2 is the second one's share of what the first leaves.
        parameters += [share(name) for name in ("share_1", "split_2")[: self.populations - 1]]
        parameters += {"single": [], "cluster": [GAMMA], "poisson": [GAMMA, N_MEAN]}[self.kind]
        if self.background:
            parameters += [rate("background_rate", typical), replace(share("background_share"), starts=(0.02, 0.7))]
        return parameters

    def shares(self, values: Mapping[str, Values]) -> list[Values]:
        """Each population's share of the specific events, before detection."""
        if self.populations == 1:
            return [1.0]
        first = values["share_1"]
        if self.populations == 2:
            return [first, 1 - first]
        return [first, (1 - first) * values["split_2"], (1 - first) * (1 - values["split_2"])]

    def log_bond_rate(self, force: Floats, values: Mapping[str, Values], suffix: str = "") -> Values:
        """ln of the rate at which one bond of a population breaks under a force."""
        if suffix:
            values = {name.removesuffix(suffix): value for name, value in values.items() if name.endswith(suffix)}
        return self.law.log_rate(force, values, self.thermal)

    def unloaded_rate(self, values: Mapping[str, Values]) -> Values:
        """The rate that γ is relative to: k0, or the rate at zero force if the law has no k0."""
        return values["k0"] if "k0" in values else np.exp(self.log_bond_rate(np.zeros(1), values))

    def answer(
        self,
        values: Mapping[str, Values],
        trials: int,
        forces: Floats,
        offsets: Integers,
        questions: Floats,
        *,
        control: bool = False,
        depth: float = np.inf,
    ) -> Floats:
        """Log-answers [trial, question]. Each value is a number, or a column with one row per trial.

        Questions offsets[j] to offsets[j + 1] are asked at forces[j]. A `control` shows the background alone.
        """

        def exponential(log_rate: Values) -> Floats:
            rates = np.empty((trials, len(forces)))
            rates[:] = log_rate
            return answer_single_bonds(rates, offsets, questions)

        if control:
            return exponential(np.log(values["background_rate"]))
        if self.kind != "single":
            parts = [self._answer_clusters(values, trials, forces, offsets, questions, depth)]
        else:
            parts = [exponential(self.log_bond_rate(forces, values, suffix)) for suffix in self.suffixes]
        shares = self.shares(values)
        if self.background:
            parts.append(exponential(np.log(values["background_rate"])))
            shares = [*(each * (1 - values["background_share"]) for each in shares), values["background_share"]]
        return _mix(parts, shares)

    def _widened(self, parameter: Parameter, typical: Typical) -> Parameter:
        """Bonds in a cluster can be much weaker than the cluster looks."""
        low, high = parameter.starts
        if parameter.unit == "1/s":
            # From one closed bond, the few events that end before any rebinding are what shows the rate.
            return replace(parameter, starts=(low, max(10 * high, 1 / typical.shortest if self.n_closed else 0.0)))
        if parameter.name == "x_b" and self.shared_load:
            reach = max(1.0, self.n_total / 3)
            return replace(
                parameter, starts=(low, high * reach), limits=(parameter.limits[0], parameter.limits[1] * reach)
            )
        return parameter

    def _answer_clusters(
        self,
        values: Mapping[str, Values],
        trials: int,
        forces: Floats,
        offsets: Integers,
        questions: Floats,
        depth: float,
    ) -> Floats:
        columns = np.empty((2, trials, 1))
        columns[0], columns[1] = values["gamma"] * self.unloaded_rate(values), values.get("n_mean", 0.0)
        rebinding, n_mean = columns[:, :, 0]
        if self.kind == "cluster":
            sizes = [self.n_total]
        elif depth < np.inf:
            sizes = [min(sizes_within(n_mean.max(), depth), MAX_BONDS_DISTRIBUTION)]
        else:
            sizes = [min(sizes_within(n_mean.max(), 150.0), MAX_BONDS_DISTRIBUTION), MAX_BONDS_DISTRIBUTION]

        for size in sizes:
            log_rupture = self._log_rupture(values, trials, forces, size)
            invalid = np.isnan(log_rupture).any(axis=(1, 2)) | ~np.isfinite(rebinding)
            if invalid.any():
                log_rupture[invalid], rebinding[invalid] = 0.0, 0.0

            def solve(rows: slice, log_rupture: Floats = log_rupture, size: int = size) -> tuple[Floats, bool]:
                start = self.n_closed or size
                if self.kind == "cluster":
                    return answer_clusters(log_rupture[rows], rebinding[rows], start, offsets, questions), True
                return answer_poisson_clusters(
                    log_rupture[rows], rebinding[rows], n_mean[rows], start, float(depth), offsets, questions
                )

            work = len(forces) * size ** (3 if self.kind == "poisson" else 2)
            if trials > 1 and work > _THREADED_WORK:
                solved = in_threads(solve, [slice(trial, trial + 1) for trial in range(trials)])
                answers, complete = np.concatenate([rows for rows, _ in solved]), all(done for _, done in solved)
            else:
                answers, complete = solve(slice(None))
            if complete:
                break
        answers[invalid | (not complete)] = np.nan
        return answers

    def _log_rupture(self, values: Mapping[str, Values], trials: int, forces: Floats, size: int) -> Floats:
        """ln r_i in 1/s, as [trial, force, i − 1]."""
        closed = np.arange(1.0, size + 1)
        loads = forces[:, None] / closed if self.shared_load else np.repeat(forces, size)
        rates = np.empty((trials, len(forces) * size))
        rates[:] = self.log_bond_rate(loads.ravel(), values)
        np.minimum(np.maximum(rates, _LOG_RATE_RANGE[0], out=rates), _LOG_RATE_RANGE[1], out=rates)
        return rates.reshape(trials, len(forces), size) + np.log(closed)


def _mix(parts: list[Floats], shares: list[Values]) -> Floats:
    """ln Σ share·exp(part)."""
    if len(parts) == 1:
        return parts[0]
    total = parts[0] + np.log(shares[0])
    for part, weight in zip(parts[1:], shares[1:], strict=True):
        np.logaddexp(total, part + np.log(weight), out=total)
    return total
