"""Many effects on one table of the survival, against the route that nests their integrals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from adhfit.fitting.plan import Plan
from adhfit.likelihood.likelihood import Likelihood
from adhfit.likelihood.routes import takes_table
from adhfit.models.curves import Grid, tabulated
from adhfit.models.outcomes import COARSE, DIRECT, SCORING
from adhfit.observations.surface import Surface
from adhfit.theory.outcomes import DENSITY
from benchmarks import drawing

NESTED = replace(DIRECT, nodes=36, forces=16, depth=20, speeds=4, eigenvalues=False)
FRAME, EDGES = 0.02, np.array([0, 0.02, 0.05, 0.2, 1, np.inf])
FAMILIES = {
    "single": {},
    "cluster": {"gamma": 2, "n_total": 3, "n_closed": 1},
    "poisson": {"gamma": 2, "affinity": 0.02},
}
VALUES = {
    "populations": {"k0_2": 25, "F_b_2": 40, "share_2": 0.3},
    "force-scatter": {"force_cv": 0.2},
    "disorder": {"spread": 0.6},
    "disorder=gamma": {"spread": 0.5},
    "surfaces": {"surface_2": 1.4},
    "batch-effect": {"batch_spread": 0.3},
    "background": {"background_rate": 40, "background_share": 0.1},
    "soft-dead-time": {"dead_time": 0.02, "dead_time_width": 0.004},
}


def recorded(shape):
    random = np.random.default_rng(1)
    density, force = drawing.grid(np.array([10.0, 60.0]), 30, np.array([5.0, 30.0]))
    times = drawing.cluster_lifetimes(drawing.poisson_sizes(0.02 * density, random), force, 2.0, random)
    table = pd.DataFrame({"density": density, "force (pN)": force, "batch": np.arange(len(times)) % 3})
    if shape == "events":
        return drawing.loaded(table.assign(duration=times), cutoff=2)
    if shape == "window":
        seen = table.assign(duration=times)[(times > 0.01) & (times < 1)]
        return drawing.loaded(seen, dead_time=0.01, max_duration=1)
    if shape == "video":
        frames = np.floor(times / FRAME + random.random(len(times)))
        seen = table.assign(duration=frames * FRAME)[frames >= 2]
        return drawing.loaded(seen, frame_interval=FRAME, dead_time=2 * FRAME, cutoff=2)
    bins = {"bin start (s)": EDGES[:-1], "bin end (s)": EDGES[1:]}
    histograms = [
        pd.DataFrame({**dict(zip(table, key, strict=True)), **bins, "count": np.histogram(times[rows], EDGES)[0]})
        for key, rows in table.groupby(list(table)).indices.items()
    ]
    return drawing.loaded(pd.concat(histograms))


@pytest.mark.parametrize(
    ("family", "shape", "effects"),
    [
        ("poisson", "events", ["populations", "disorder", "batch-effect", "background"]),
        ("poisson", "video", ["disorder", "surfaces", "soft-dead-time"]),
        ("poisson", "histogram", ["force-scatter", "batch-effect", "background"]),
        ("cluster", "window", ["force-scatter", "disorder", "surfaces"]),
        ("cluster", "video", ["populations", "disorder=gamma", "batch-effect"]),
        ("single", "events", ["disorder", "batch-effect", "soft-dead-time"]),
    ],
    ids=str,
)
def test_the_table_gives_the_likelihood_of_the_nested_integrals(family, shape, effects):
    fix = {"k0": 5, "F_b": 20} | FAMILIES[family]
    for effect in effects:
        fix |= VALUES[effect]
    data, point = recorded(shape), np.zeros((1, 0))
    space = Plan.of(data, {"model": family, "effect": effects, "fix": fix}).spaces[0]
    on_table, nested = Likelihood(data, space, COARSE).refined(point), Likelihood(data, space, NESTED)

    assert any(takes_table(space.model, part.outcomes) for part in on_table.sum._parts)
    assert not any(takes_table(space.model, part.outcomes) for part in nested.sum._parts)
    assert on_table(point)[0] == pytest.approx(nested(point)[0], abs=2e-4)


@pytest.mark.parametrize("effects", [{}, {"inactive": {"active": 0.999}}, {"patchiness": {"patchiness": 0.6}}], ids=str)
@pytest.mark.parametrize("valencies", [(2, 2), (3, 1)])
def test_the_variants_likelihood_sums_all_sizes_of_ligands_with_several_sites(valencies, effects):
    table = recorded("events").to_dataframe()
    data = drawing.loaded(table.assign(valency=np.where(table.filter(like="density").iloc[:, 0] > 10, *valencies)))
    fix = {"k0": 5, "F_b": 20, "gamma": 2, "affinity": 0.02}
    for values in effects.values():
        fix |= values
    space, point = Plan.of(data, {"model": "poisson", "effect": list(effects), "fix": fix}).spaces[0], np.zeros((1, 0))
    by_eigenvalues = Likelihood(data, space, replace(DIRECT, depth=20))(point)
    assert Likelihood(data, space, SCORING)(point) == pytest.approx(by_eigenvalues, abs=0.01)


def test_coarse_nodes_for_the_days_are_not_blamed_on_the_table():
    """The table was once given up for that, which made each likelihood of such a study 500 times slower."""
    random, (density, force) = np.random.default_rng(1), drawing.grid(drawing.DENSITIES, 150)
    day, is_fast = random.integers(5, size=len(force)), random.random(len(force)) < 0.3
    k0 = np.where(is_fast, 50.0, 2.0) * np.exp(0.25 * np.array([-1, -0.5, 0, 0.3, 2.3]))[day]
    times = drawing.cluster_lifetimes(drawing.poisson_sizes(0.02 * density, random), force * ~is_fast, 0, random, k0=k0)
    frames = np.floor(times / 0.02 + random.random(len(times)))
    table = drawing.table_of(0.02 * frames, force, density=density, day=day)[frames >= 2]
    data = drawing.loaded(table, frame_interval=0.02, dead_time=0.04, batch_column="day")
    space = Plan.of(data, {"model": "poisson", "effect": ["populations", "batch-effect"]}).spaces[0]
    truth = {"k0": 2, "x_b": 0.206, "gamma": 0, "affinity": 0.02, "k0_2": 50, "x_b_2": 0, "share_2": 0.3}
    point = space.point(truth | {"batch_spread": 0.25})[None]
    refined = Likelihood(data, space, COARSE).refined(point)
    assert refined.resolution.table < 20
    assert refined(point) == pytest.approx(refined.at(replace(refined.resolution, table=np.inf))(point), abs=1e-4)


def test_a_density_that_is_not_resolved_adds_no_events_to_a_curve():
    """One contact in 10⁷ never ends. Beside a soft dead time, a made-up density of those would win any fit."""

    def with_lasting_contacts(values, outcomes):
        density = np.where(outcomes.start < 20, -outcomes.start, -np.inf)
        return np.where(outcomes.kind == DENSITY, density, np.logaddexp(-outcomes.start, -16.0))[None]

    grid = Grid(((0.0, Surface()),), range(-50, 60), True, COARSE, 1)
    survival, density = np.exp(tabulated(with_lasting_contacts, {}, grid, deepest=-17.0)[0, :, 0, :, 0].T)
    is_late = grid.times >= 20
    assert density[is_late].sum() / COARSE.table < 0.02 * survival[is_late][0]
