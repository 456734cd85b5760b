import numpy as np
import pytest

from mesrobust.solve.lp.propagation import Propagator
from tests.solve.lp.programs import dense


def implied(matrix, rows, lower, upper):
    bounds = np.array(lower, dtype=float), np.array(upper, dtype=float)
    program = dense(np.zeros(len(lower)), np.array(matrix), bounds, np.array(rows).T)
    return Propagator(program).implied(*bounds)


@pytest.mark.parametrize("huge", [1e7, 1e16, np.inf])
def test_a_columns_own_huge_bound_does_not_blur_what_a_row_implies(huge):
    """x - 10.4 y >= 1.64 with y = 1"""
    lower, upper = implied([[1, -10.4]], [(1.64, np.inf)], [0, 1], [huge, 1])
    assert 12.04 - 1e-12 < lower[0] <= 12.04
    assert (lower[1], upper[0], upper[1]) == (1, huge, 1)


def test_terms_that_cancel_cut_off_no_point():
    """x + y - z = 0.3 holds for x = 0.3 and y = z."""
    lower, upper = implied([[1, 1, -1]], [(0.3, 0.3)], [0, 1e15, 1e15], [1, 1e15, 1e15])
    assert lower[0] <= 0.3 <= upper[0]


def test_a_contradiction_crosses_the_bounds():
    lower, upper = implied([[1, 1]], [(3, np.inf)], [0, 0], [1, 1.999999])
    assert (lower > upper).any()
