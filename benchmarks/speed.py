"""Times adhfit beside its peers on the same work, checks that the answers agree, and prints the ratios."""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from timeit import timeit

import emcee
import lmfit
import numpy as np
import pandas as pd
from long_waits import integrals, many_batches, poisson_ramp
from ramps import ramp
from rows import Row, agree
from scipy.linalg import expm
from studies import answered_studies, five_effects, many_groups, plan_waits, smaller_work, whole_studies
from timing import best_time
from waiting import answers, cold_start, comparisons, counting, poisson_waits, reading

import adhfit
from adhfit.fitting.intervals import profile_intervals
from adhfit.models.outcomes import DIRECT

HERE = Path(__file__).resolve().parent
TETHERS = HERE.parent / "tests" / "reference" / "tethers.csv"
TWO_BONDS = {"model": "cluster", "fix": {"n_total": 2}, "progress": False, "checks": False}


def ask_peer(options: argparse.Namespace, name: str, **task: object) -> dict:
    command = [options.peers, HERE / "peers.py", name]
    return json.loads(
        subprocess.run(command, input=json.dumps(task), stdout=subprocess.PIPE, text=True, check=True).stdout
    )


def tether_events(count: int) -> pd.DataFrame:
    forces = (31.25, 62.5, 93.75, 125.0, 187.5)
    times = [adhfit.Cluster(2, force / 60, 8.0).rvs(count // 5, seed=index) / 10 for index, force in enumerate(forces)]
    return pd.DataFrame({"force (pN)": np.repeat(forces, count // 5), "duration (s)": np.concatenate(times)})


def fit_tethers() -> object:
    return adhfit.fit(adhfit.load(TETHERS, force_per_stress=125, dead_time="4 ms"), **TWO_BONDS)


def density(options: argparse.Namespace) -> Iterator[Row]:
    for size, target in ((10, 500), (100, 5000)):
        times, closed = adhfit.Cluster(size, size / 4, 1.0).rvs(1000, seed=1), np.arange(1, size + 1)
        rupture, closing = closed * np.exp(size / 4 / closed), 1.0 * (size - closed)
        generator = np.diag(-rupture - closing) + np.diag(closing[:-1], 1) + np.diag(rupture[1:], -1)
        adhfit.Cluster(size, size / 4, 1.0).logpdf(times)  # may compile, which would use up the time for repeats
        ours, answer = best_time(lambda n=size, t=times: adhfit.Cluster(n, n / 4, 1.0).logpdf(t))
        theirs, reference = best_time(
            lambda q=generator, r=rupture[0], t=times: np.log([r * expm(q * time)[-1, 0] for time in t]), repeats=2
        )
        agree("densities", answer, reference, atol=1e-3)  # expm is this far off at N = 100
        yield Row(f"ln D at 1,000 lifetimes, N = {size}, beside expm", ours, theirs, target)


def pylake(options: argparse.Namespace) -> Iterator[Row]:
    path = options.measured / "flow-car-t" / "Car_T_E_Selectin_Dynamics_Data.csv"
    data = adhfit.load(path, frame_interval=1.2, all_complete=True)
    peer = ask_peer(options, "pylake", durations=data.datasets[0].measured.tolist(), interval=1.2)
    seconds, result = best_time(lambda: adhfit.fit(data, populations=2, intervals=False))
    agree("likelihoods", result.log_likelihood, peer["log_likelihood"], atol=1e-3)
    yield Row(f"Two exponentials on CAR-T: the fit, beside Pylake {peer['version']}", seconds, peer["fit"], 10)
    seconds, bootstrap = best_time(lambda: result.bootstrap(200, resample="events", seed=1))
    agree("bootstrap spreads", np.std(1 / bootstrap.samples["k0_2"]), peer["slow_lifetime_spread"], rtol=0.25)
    yield Row("The same: 200 bootstraps", seconds, peer["bootstrap"], 50)
    seconds, intervals = best_time(lambda: profile_intervals([result.maximum]))
    slow = intervals.estimates["k0_2"]
    agree("profile intervals", [1 / slow.high, 1 / slow.low], peer["slow_lifetime_interval"], rtol=2e-3)
    yield Row("The same: all profiles", seconds, peer["profiles"], 10)


def poisson(options: argparse.Namespace) -> Iterator[Row]:
    data = adhfit.load(options.measured / "bfp-tcr-cd4" / "CD4_LT_bead_KL.csv")
    maximum = adhfit.fit(data, "poisson", intervals=False, progress=False).maximum
    direct = maximum.likelihood.at(DIRECT)
    ours, value = best_time(lambda: maximum.likelihood(maximum.point[None]))
    theirs, reference = best_time(lambda: direct(maximum.point[None]))
    agree("likelihoods", value, reference, atol=1e-4)
    yield Row("One Poisson likelihood on CD4, beside an eigen-solve per event and size", ours, theirs, 20)


def many_events(options: argparse.Namespace) -> Iterator[Row]:
    seconds = []
    for count in (10**6, 10**4):
        maximum = adhfit.fit(adhfit.load(tether_events(count)), intervals=False, **TWO_BONDS).maximum
        time, value = best_time(lambda maximum=maximum: maximum.likelihood(maximum.point[None]))
        agree("likelihoods", value, maximum.likelihood.at(DIRECT)(maximum.point[None]), atol=1e-4)
        seconds.append(time)
    yield Row("One likelihood on 10⁶ events, beside 10⁴", *seconds, 3, at_most=True)


def modifiers(options: argparse.Namespace) -> Iterator[Row]:
    truth = {"k0": 10, "F_b": 60}
    for name, values, model in (
        ("disorder", {"spread": 0.7}, {"disorder": "lognormal"}),
        ("scatter in force", {"force_cv": 0.2}, {"force_scatter": True}),
        ("maturation", {"k_mature": 3}, {"maturation": True}),
        ("a soft dead time", {"dead_time": 0.008, "dead_time_width": 0.002}, {"soft_dead_time": True}),
        ("a batch effect", {"batch_spread": 0.3}, {"batch_effect": True}),
    ):
        seconds = []
        for count in (10**6, 10**4):
            data = adhfit.simulate(parameters=truth | values, forces=[15, 30, 60, 90, 120], events=count // 5, **model)
            maximum = adhfit.fit(data, intervals=False, progress=False, **model).maximum
            seconds.append(best_time(lambda maximum=maximum: maximum.likelihood(maximum.point[None]))[0])
        yield Row(f"The same with {name}", *seconds, 100 if "batch" in name else 3, at_most=True)


def posterior(options: argparse.Namespace) -> Iterator[Row]:
    result = fit_tethers()
    ours, sampled = best_time(lambda: result.sample(seed=1, progress=False), repeats=3)
    parameters = lmfit.Parameters()
    for index, value in enumerate(result.point):
        parameters.add(f"u{index}", value, min=result.space.box[0, index], max=result.space.box[1, index])
    minimizer = lmfit.Minimizer(
        lambda p: result.maximum.likelihood(np.array([[x.value for x in p.values()]]))[0], parameters
    )
    theirs, chain = best_time(
        lambda: minimizer.emcee(steps=3000, nwalkers=32, burn=600, seed=1, progress=False).chain, repeats=1
    )
    effective = chain[..., 0].size / emcee.autocorr.integrated_time(chain, tol=0).max()
    agree("posterior medians", sampled.parameters["k0"].value, np.exp(np.median(chain[..., 0])), rtol=0.03)
    yield Row(
        "One effective posterior sample, beside Minimizer.emcee",
        ours / sampled.effective_samples,
        theirs / effective,
        3,
    )


def gillespie(options: argparse.Namespace) -> Iterator[Row]:
    # At γ = 1 every bond jumps at rate 1 in either state, so both runs make 100·τ jumps on average.
    cluster, tau = adhfit.Cluster(100, 0.0, 1.0), 2e5
    times = np.linspace(0, tau, 2001)[1:]
    peer = ask_peer(options, "rebop", n_total=100, tau=tau)
    ours, run = best_time(lambda: adhfit.theory.simulate_ensemble(cluster, times, 1, seed=1, threads=1))
    agree("mean numbers of closed bonds", run.mean_closed.mean(), peer["mean_closed"], atol=0.7)
    yield Row(f"2e7 Gillespie jumps on one thread, beside rebop {peer['version']}", ours, peer["seconds"], 2)


def cores(options: argparse.Namespace) -> Iterator[Row]:
    cluster, result = adhfit.Cluster(10, 0.0, 1.0), fit_tethers()
    simulations = [partial(adhfit.theory.simulate_lifetimes, cluster, 50_000, seed=1, threads=n) for n in (2, 1)]
    agree("lifetimes", *(simulate() for simulate in simulations))
    # In turns, so that a busy spell of the host slows both alike.
    seconds = [[timeit(simulate, number=1) for simulate in simulations] for _ in range(40)]
    yield Row("Simulation on two cores, beside one", *np.min(seconds, axis=0), 1.7)
    yield Row("The same, by the median of its runs", *np.median(seconds, axis=0), 1.7)

    def replicates(workers: int) -> tuple[float, object]:
        return best_time(lambda: result.bootstrap(1000, seed=1, workers=workers, progress=False), repeats=1)

    (one, same), (cold, bootstrap), (warm, _) = replicates(1), replicates(2), replicates(2)
    agree("replicates", bootstrap.samples["gamma"], same.samples["gamma"])
    yield Row("1,000 bootstraps on two cores, with the worker's start-up, beside one", cold, one, 1.7)
    yield Row("The same again, with the worker running", warm, one, 1.7)


def commands(options: argparse.Namespace) -> Iterator[Row]:
    def seconds(*arguments: object) -> float:
        return best_time(lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True))[0]

    imports = seconds("-c", "import lmfit, numba, pandas")
    flags = ["--model", "cluster", "--fix", "n_total=2", "--force-per-stress", "125", "--dead-time", "4ms"]
    fit = seconds("-m", "adhfit", "fit", TETHERS, *flags)
    yield Row("A warm `adhfit fit`, beside importing lmfit, numba and pandas", fit, imports, 2, at_most=True)
    yield Row("`adhfit --help`, beside the same", seconds("-m", "adhfit", "--help"), imports, 0.3, at_most=True)


def scaling(options: argparse.Namespace) -> Iterator[str]:
    """Reading and fitting, each in a fresh process. Maximum memory comes from Linux's /proc."""
    script = (
        "import re, sys, time; from adhfit import fit, load\n"
        "def peak(): return int(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]) / 1024\n"
        "base, t0 = peak(), time.perf_counter(); data = load(sys.argv[1]); t1, read = time.perf_counter(), peak()\n"
        "fit(data, 'cluster', fix={'n_total': 2}, checks=False, progress=False)\n"
        "print(f'{t1 - t0:.2f} | {read - base:.0f} | {time.perf_counter() - t1:.2f} | {peak():.0f}')"
    )
    yield "\n| Rows | Reading (s) | Reading (MB) | Fit with intervals (s) | Maximum of the process (MB) |"
    yield "|---|---|---|---|---|"
    with tempfile.TemporaryDirectory() as folder:
        for count in (10**5, 10**6, 10**7):
            tether_events(count).assign(censored=0).to_csv(path := Path(folder, "events.csv"), index=False)
            measured = subprocess.run(
                [sys.executable, "-c", script, path], stdout=subprocess.PIPE, text=True, check=True
            )
            yield f"| {count:,} | {measured.stdout.strip()} |"


def main() -> None:
    suites = {
        each.__name__: each
        for each in (
            density,
            ramp,
            pylake,
            poisson,
            many_events,
            modifiers,
            posterior,
            gillespie,
            cores,
            commands,
            whole_studies,
            answered_studies,
            many_groups,
            plan_waits,
            five_effects,
            smaller_work,
            poisson_waits,
            poisson_ramp,
            many_batches,
            integrals,
            comparisons,
            cold_start,
            answers,
            counting,
            reading,
            scaling,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help=f"any of: {', '.join(suites)}")
    parser.add_argument("--peers", default=".venv-peers/bin/python", help="the Python that has the peers")
    parser.add_argument(
        "--measured", type=Path, default=HERE.parents[1] / "shared" / "measured", help="the measured sets"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", adhfit.ReadingWarning)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | adhfit (ms) | Beside (ms) | Ratio | Target |\n|---|---|---|---|---|")
    for name in options.only or suites:
        if name in ("pylake", "poisson", "poisson_waits", "comparisons") and not options.measured.is_dir():
            print(f"| {name}: skipped, as --measured names no folder; see docs/validation.md | | | | |")
        elif name == "scaling" and sys.platform != "linux":
            print("\nscaling: skipped, as it reads memory use from Linux's /proc")
        else:
            for row in suites[name](options):
                print(row, flush=True)


if __name__ == "__main__":
    main()
