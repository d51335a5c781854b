"""What a walk along a profile may leave out, and what it must still find."""

import numpy as np
import pandas as pd
import pytest

import adhfit
from adhfit.fitting.climbing import Race, climb

BOX = np.array([[-10.0, -10.0], [10.0, 10.0]])


class Bowl:
    """Its top is at zero, and has the height zero."""

    calls = 0

    def __call__(self, points):
        self.calls += 1
        return -np.sum(np.cosh(points) - 1, axis=1)


def test_a_climb_is_given_up_at_once_if_its_goal_is_out_of_reach():
    bowl = Bowl()
    climb(bowl, np.array([[0.5, -0.5]]), BOX, 1e-6, Race(best=1.5, surprise=0.5))
    assert bowl.calls == 1


def test_but_not_if_it_can_get_there():
    ascent = climb(Bowl(), np.array([[2.5, -1.5]]), BOX, 1e-6, Race(best=-0.01, surprise=0.5))[0]
    assert ascent.converged and ascent.value == pytest.approx(0, abs=1e-5)


def test_a_short_last_step_is_taken_without_a_check():
    bowl = Bowl()
    ascent = climb(bowl, np.array([[0.01, -0.01]]), BOX, 1e-5)[0]
    assert bowl.calls == 1 and ascent.converged
    assert [*ascent.point, ascent.value] == pytest.approx([0, 0, 0], abs=1e-6)


def test_a_walk_along_a_ridge_ends_where_another_parameter_meets_its_limit():
    """A pair that rebinds ever faster is a single bond, so k0 can grow for as long as γ can follow."""
    force = np.repeat([5.0, 20.0, 40.0], 300)
    shares = np.tile((np.arange(300) + 0.5) / 300, 3)
    table = pd.DataFrame({"force (pN)": force, "lifetime (s)": -np.log(shares) / (5 * np.exp(force / 20))})
    result = adhfit.fit(adhfit.load(table), "cluster", fix={"n_total": 2}, checks=False)
    assert result.parameters["k0"].high is None
    assert min(stop.value for stop in result.sides["k0"][1].stops) > result.log_likelihood - 50
