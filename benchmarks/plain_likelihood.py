"""The likelihood of every model and shape, written out with numpy and scipy. It shares no code with adhfit.

A model is a dictionary of values, and its effects follow from the names in it.
"""

import numpy as np
from scipy import linalg, special, stats
from scipy.interpolate import CubicSpline

THERMAL = 1.380649e-2 * 298.15
LOG_TIMES, FORCES = np.arange(-16, 11, 0.04), np.linspace(0, 1, 701) ** 1.5 * 260
NORMAL = np.linspace(-6.5, 6.5, 27)
WEIGHTS = stats.norm.pdf(NORMAL) / stats.norm.pdf(NORMAL).sum()


def bond_rate(values: dict, force: np.ndarray) -> np.ndarray:
    rate = values["k0"] * np.exp(force / values["F_b"])
    return rate + values["k_catch"] * np.exp(-force / values["F_catch"]) if "k_catch" in values else rate


def chains(values: dict, force: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each kind of contact as a Markov chain: the chance to start in each state, and its rates [force, from, to]."""
    if "share_1" in values:
        kinds = [{name[:-2]: value for name, value in values.items() if name[-2:] == end} for end in ("_1", "_2")]
        shares = (values["share_1"], 1 - values["share_1"])
        return [
            (share * start, rates)
            for own, share in zip(kinds, shares, strict=True)
            for start, rates in chains(values_of_bonds(values) | own, force)
        ]
    if "k_12" in values:
        steps = (("k0_1", "x_b_1"), ("k0_2", "x_b_2"), ("k_12", "x_12"), ("k_21", "x_21"))
        first, second, forth, back = (values[k] * np.exp(values[x] * force / THERMAL) for k, x in steps)
        start = np.array([values["k_21"], values["k_12"]]) / (values["k_12"] + values["k_21"])
        return [(start, np.array([[-first - forth, forth], [back, -second - back]]).transpose(2, 0, 1))]
    sizes = {int(values.get("n_total", 1)): 1.0}
    if "n_mean" in values:
        chances = stats.poisson.pmf(np.arange(1, 40), values["n_mean"]) / -np.expm1(-values["n_mean"])
        sizes = {size: chance for size, chance in enumerate(chances, 1) if chance > 1e-9}
    found = []
    for size, chance in sizes.items():
        rates = np.zeros((len(force), size, size))
        for closed in range(1, size + 1):
            breaking, closing = closed * bond_rate(values, force / closed), values.get("gamma", 0) * values["k0"]
            rates[:, closed - 1, closed - 1] = -breaking - closing * (size - closed)
            if closed > 1:
                rates[:, closed - 1, closed - 2] = breaking
            if closed < size:
                rates[:, closed - 1, closed] = closing * (size - closed)
        found.append((chance * np.eye(size)[int(min(values.get("n_closed", size), size)) - 1], rates))
    return found


def values_of_bonds(values: dict) -> dict:
    return {name: values[name] for name in ("gamma", "n_total", "n_closed", "n_mean") if name in values}


def speeds(values: dict) -> list[tuple[float, float]]:
    """The factors on all rates that disorder gives, with their chances."""
    if "spread" not in values:
        return [(1.0, 1.0)]
    spread = values["spread"]
    if values["disorder"] == "lognormal":
        return list(zip(np.exp(spread * NORMAL), WEIGHTS, strict=True))
    return list(zip(stats.gamma(spread**-2, scale=spread**2).isf(stats.norm.sf(NORMAL)), WEIGHTS, strict=True))


def lifetime_density(values: dict, force: float, speed: float) -> np.ndarray:
    """Of the specific events, at LOG_TIMES."""
    times, density = np.exp(LOG_TIMES), 0.0
    slowing = 1 + values.get("k_mature", 0) * times
    clock = np.log(slowing) / values["k_mature"] if "k_mature" in values else times
    scattered = "force_cv" in values
    forces, chances = (force * (1 + values["force_cv"] * NORMAL), WEIGHTS) if scattered else (np.array([force]), [1.0])
    for start, rates in chains(values, forces):
        decay, modes = np.linalg.eig(-rates)
        shares = (start @ modes) * np.linalg.solve(modes, np.ones((*decay.shape, 1)))[..., 0] * np.c_[chances]
        for factor, chance in speeds(values):
            own = (factor * speed * decay.real).ravel()
            density += chance * (shares.real.ravel() * own) @ np.exp(-np.outer(own, clock)) / slowing
    return density


def rupture_density(values: dict, loading_rate: float, speed: float) -> np.ndarray:
    """Of the specific events, at FORCES. Each step takes the mean of the rates within it, to fourth order."""
    step, density = np.diff(FORCES), 0.0
    early, late = (chains(values, FORCES[:-1] + step * (0.5 + side * 3**0.5 / 6)) for side in (-1, 1))
    factors, chances = np.transpose(speeds(values))
    pace = factors * speed / loading_rate
    for (start, first), (_, second), (_, at_ends) in zip(early, late, chains(values, FORCES), strict=True):
        duration = (step[:, None] * pace)[..., None, None]
        share = 0.25 + 3**0.5 / 6
        halves = [(share * a + (0.5 - share) * b)[:, None] * duration for a, b in ((first, second), (second, first))]
        states = [np.tile(start, (len(pace), 1))]
        for move in linalg.expm(halves[0]) @ linalg.expm(halves[1]):
            states.append((states[-1][:, None] @ move)[:, 0])
        density += np.einsum("fps,fs->fp", np.array(states), -at_ends.sum(axis=2)) @ (chances * pace)
    return density


class Seen:
    """What the instrument sees at one load: a density, and its integrals."""

    def __init__(self, values: dict, load: float, is_ramp: bool, speed: float = 1.0) -> None:
        grid = FORCES if is_ramp else np.exp(LOG_TIMES)
        density = (rupture_density if is_ramp else lifetime_density)(values, load, speed)
        if "background_rate" in values:
            rate, share = values["background_rate"] / (load if is_ramp else 1), values["background_share"]
            density = (1 - share) * density + share * rate * np.exp(-rate * grid)
        self.values, self._grid, self._is_ramp = values, grid, is_ramp
        self._true = CubicSpline(self._axis(grid), density)

    def _axis(self, x: np.ndarray) -> np.ndarray:
        x = np.clip(x, self._grid[0], self._grid[-1])
        return x if self._is_ramp else np.log(x)

    def _detected(self, x: np.ndarray) -> np.ndarray:
        name = "min_force" if self._is_ramp else "dead_time"
        if f"{name}_width" not in self.values:
            return np.ones_like(x)
        return special.expit((x - self.values[name]) / self.values[f"{name}_width"])

    def density(self, x: np.ndarray) -> np.ndarray:
        return self._true(self._axis(x)) * self._detected(x)

    def between(self, low: np.ndarray, high: np.ndarray, power: int = 0) -> np.ndarray:
        """The integral of x**power times the density."""
        heights = self.density(self._grid) * self._grid ** (power + (not self._is_ramp))
        # From the far end, so that a small tail keeps its digits.
        beyond = CubicSpline(-self._axis(self._grid)[::-1], heights[::-1]).antiderivative()
        return beyond(-self._axis(low)) - beyond(-self._axis(high))

    def in_frames(self, frame: float, most: int) -> np.ndarray:
        """The chance of 1 to `most` frames, and then of more. A threshold meets the length as filmed."""
        nodes, weights = np.polynomial.legendre.leggauss(24)
        share, weights = (nodes + 1) / 2, weights / 2
        true = CubicSpline(LOG_TIMES, self._true(LOG_TIMES) * self._grid).antiderivative()
        length = np.append(np.arange(1, most + 1)[:, None] + share, []) * frame
        ended = (true(self._axis(length)) - true(self._axis(length - frame))) / frame
        counts = (ended * self._detected(length - frame / 2)).reshape(most, -1) @ weights * frame
        beyond = (true(LOG_TIMES[-1]) - true(self._axis((most + share) * frame))) @ weights
        return np.append(counts, beyond)

    def slowest_rate(self, force: float, speed: float) -> float:
        rates = [np.linalg.eigvals(-each[0]).real.min() * speed for _, each in chains(self.values, np.array([force]))]
        return min(*rates, self.values.get("background_rate", np.inf))
