"""The likelihood of rupture forces, beside a general solver."""

import argparse
from collections.abc import Iterator

import numpy as np
import pandas as pd
from rows import Row, agree
from scipy.integrate import solve_ivp
from timing import best_time

import adhfit
from adhfit.models.outcomes import DIRECT

SIZE, GAMMA = 5, 10.0


def pulls(count: int) -> pd.DataFrame:
    """With k0 = 1/s and F_b = 1 pN. Each loading rate lies within 5% of the one that its force was drawn at."""
    random, rates = np.random.default_rng(1), np.geomspace(1, 1000, 100)
    forces = np.concatenate([adhfit.RampCluster(SIZE, rate, GAMMA).rvs(count // 100, random) for rate in rates])
    own = np.repeat(rates, count // 100) * random.uniform(0.95, 1.05, count)
    return pd.DataFrame({"loading rate (pN/s)": own, "rupture force (pN)": forces})


def log_density(rate: float, force: float, gamma: float) -> float:
    closed = np.arange(1, SIZE + 1)

    def generator(f: float, _: object = None) -> np.ndarray:
        rupture, closing = closed * np.exp(f / closed), gamma * (SIZE - closed)
        return (np.diag(-rupture - closing) + np.diag(closing[:-1], -1) + np.diag(rupture[1:], 1)) / rate

    solution = solve_ivp(
        lambda f, p: generator(f) @ p, (0, force), 1.0 * (closed == SIZE), "LSODA", jac=generator, rtol=1e-8, atol=1e-24
    )
    return float(force + np.log(solution.y[0, -1] / rate))


def ramp(options: argparse.Namespace) -> Iterator[Row]:
    def timed(count: int) -> tuple[float, float, pd.DataFrame]:
        table, fix = pulls(count), {"n_total": SIZE, "k0": 1, "F_b": 1}
        result = adhfit.fit(adhfit.load(table), "cluster", fix=fix, intervals=False, progress=False)
        maximum, point = result.maximum, result.point[None]
        seconds, value = best_time(lambda: maximum.likelihood(point))
        if count == 10**4:
            agree("likelihoods", value, maximum.likelihood.at(DIRECT)(point), atol=1e-4)
        return seconds, value[0], table.assign(gamma=result.parameters["gamma"].value)

    ours, value, table = timed(1000)
    theirs, reference = best_time(lambda: sum(log_density(*row) for row in table.to_numpy()), repeats=1)
    agree("likelihoods", value, reference, atol=1e-4)
    yield Row("One likelihood of 1,000 rupture forces, five bonds, beside solve_ivp for each", ours, theirs, 300)
    yield Row("The same on 10⁶ rupture forces, beside 10⁴", timed(10**6)[0], timed(10**4)[0], 3, at_most=True)
