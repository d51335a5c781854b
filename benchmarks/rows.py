"""A row of the benchmark's table, and the check that two answers agree."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Row:
    """`ours` and `theirs` are seconds. A target is a speed-up, or with `at_most` a multiple of their time."""

    work: str
    ours: float
    theirs: float
    target: float | None
    at_most: bool = False

    def __str__(self) -> str:
        ratio = self.ours / self.theirs if self.at_most else self.theirs / self.ours
        goal = ""
        if self.target:
            met = ratio <= self.target if self.at_most else ratio >= self.target
            goal = f"{'≤' if self.at_most else '≥'} {self.target:g}×: {'met' if met else 'MISSED'}"
        sense = "the time" if self.at_most else "faster"
        return f"| {self.work} | {1e3 * self.ours:.4g} | {1e3 * self.theirs:.4g} | {ratio:.4g}× {sense} | {goal} |"


def agree(what: str, ours: object, theirs: object, **tolerance: float) -> None:
    np.testing.assert_allclose(ours, theirs, **{"rtol": 0.0} | tolerance, err_msg=f"{what} disagree")
