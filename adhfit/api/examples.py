"""The simulated study that `adhfit init` and the page offer."""

from typing import Any

from adhfit.reporting.files.synthetic import synthetic_csv

EXAMPLE_NAME = "flow_chamber.csv"
EXAMPLE_OPTIONS: dict[str, Any] = {"force_per_stress": 125, "dead_time": "4 ms"}


def titration_example() -> str:
    """The simulated study of the demo too: tethers that start from one bond, in a flow chamber with three coatings."""
    return synthetic_csv(
        parameters={"n_closed": 1, "k0": 5, "F_b": 60, "gamma": 4, "affinity": 0.02},
        forces=[f"{stress} dyn/cm2" for stress in (0.1, 0.3, 0.6, 1.0)],
        density=[10, 30, 90],
        events=100,
        cutoff="10 s",
        seed=1,
        **EXAMPLE_OPTIONS,
    )
