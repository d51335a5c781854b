"""The peers' side of speed.py. It runs in their environment, reads a task as JSON and prints the outcome."""

import json
import sys
import warnings

import numpy as np
from timing import best_time


def pylake(durations: list[float], interval: float) -> dict:
    import lumicks.pylake as lk

    def fit() -> object:
        return lk.DwelltimeModel(
            np.array(durations), 2, min_observation_time=interval, discretization_timestep=interval
        )

    fit_time, model = best_time(fit)
    np.random.seed(1)  # noqa: NPY002 (Pylake has no seed argument)
    bootstrap_time, bootstrap = best_time(lambda: model.calculate_bootstrap(200), repeats=2)
    profile_time, profiles = best_time(model.profile_likelihood, repeats=2)
    slow = int(np.argmax(model.lifetimes))
    return {
        "version": lk.__version__,
        "fit": fit_time,
        "bootstrap": bootstrap_time,
        "profiles": profile_time,
        "log_likelihood": model.log_likelihood,
        "slow_lifetime_spread": float(np.std(bootstrap.lifetime_distributions.max(axis=0))),
        "slow_lifetime_interval": list(profiles.get_interval("lifetime", slow)),
    }


def rebop(n_total: int, tau: float) -> dict:
    import rebop

    system = rebop.Gillespie()
    system.add_reaction(1.0, ["closed"], ["open"])
    system.add_reaction(1.0, ["open"], ["closed"])
    seconds, run = best_time(lambda: system.run({"closed": n_total, "open": 0}, tmax=tau, nb_steps=2000, rng=1))
    return {"version": rebop.__version__, "seconds": seconds, "mean_closed": float(run["closed"][1:].mean())}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps({"pylake": pylake, "rebop": rebop}[sys.argv[1]](**json.load(sys.stdin))))
