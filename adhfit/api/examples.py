"""The simulated studies that `adhfit init` and the page offer."""

from typing import Any

from adhfit.reporting.files.synthetic import synthetic_csv

EXAMPLE_NAME = "flow_chamber.csv"
EXAMPLE_OPTIONS: dict[str, Any] = {"force_per_stress": 125, "dead_time": "4 ms"}


def rebinding_example() -> str:
    """The simulated study of the demo: pairs of bonds that start from one."""
    truth = {"n_total": 2, "n_closed": 1, "k0": 5, "F_b": 20, "gamma": 8}
    return synthetic_csv(parameters=truth, forces=[5, 15, 30, 45, 60], events=300, dead_time="2 ms", seed=1)


def example_data() -> str:
    """A simulated flow-chamber study: tethers of two bonds at five shear stresses."""
    return synthetic_csv(
        parameters={"n_total": 2, "k0": 10, "F_b": 60, "gamma": 8},
        forces=[f"{stress} dyn/cm2" for stress in (0.25, 0.5, 0.75, 1.0, 1.5)],
        events=300,
        cutoff="1 s",
        seed=1,
        **EXAMPLE_OPTIONS,
    )
