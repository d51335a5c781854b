import numpy as np
import pytest

from adhfit.theory.roots import solve_for_time

ROOTS = np.array([1e-200, 1e-9, 0.3, 1.0, 7.0, 1e40])


@pytest.mark.parametrize(
    "shape",
    [lambda x: x, lambda x: 30 * x, lambda x: 1e-3 * x, np.tanh, np.cbrt, lambda x: x**3, lambda x: np.clip(x, -1, 9)],
    ids=["straight", "steep", "shallow", "saturating", "upright at the root", "flat at the root", "plateaus"],
)
def test_any_rising_function_is_solved_from_any_guess(shape):
    found = solve_for_time(lambda time, index: shape(np.log(time) - np.log(ROOTS[index])), np.zeros(len(ROOTS)))
    np.testing.assert_allclose(found, ROOTS, rtol=1e-10)


def test_a_root_beyond_the_range_of_floats():
    found = solve_for_time(lambda time, index: np.log(time) + np.array([800.0, -800.0])[index], np.zeros(2))
    assert found.tolist() == [0, np.inf]
