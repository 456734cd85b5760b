from types import SimpleNamespace

import numpy as np
import pytest

from mesrobust.solve.lp.certified import Certified
from tests.solve.lp.programs import dense


class Inexact:
    """A solver whose duals are off by a factor."""

    def __init__(self, highs, factor):
        self.highs, self.factor = highs, factor

    def __getattr__(self, name):
        return getattr(self.highs, name)

    def getSolution(self):
        found = self.highs.getSolution()
        duals = self.factor * np.array(found.row_dual)
        return SimpleNamespace(col_value=found.col_value, row_dual=duals)


@pytest.mark.parametrize("factor", [1 + 1e-8, 1 - 1e-8, 2**-10])
def test_inexact_duals_on_free_columns_still_give_the_bound(factor):
    """y >= 4 - x and y >= 2x - 2 meet at x = 2, y = 2."""
    free = np.full(2, -np.inf), np.full(2, np.inf)
    rows = np.array([4.0, -2.0]), np.full(2, np.inf)
    program = dense(np.array([0.0, 1.0]), np.array([[1.0, 1.0], [-2.0, 1.0]]), free, rows)
    certified = Certified(program, np.ones(2), np.zeros(2))
    certified._highs = Inexact(certified._highs, factor)
    assert certified.lowest(*free).bound == pytest.approx(2, abs=1e-9)


def test_a_solvers_word_alone_does_not_make_a_program_infeasible():
    """x + 1e-13 y >= 2 holds at x = 1, y = 1e13, but HiGHS drops so small an entry."""
    bounds, rows = (np.zeros(2), np.array([1, 1e14])), (np.array([2.0]), np.array([np.inf]))
    program = dense(np.array([1.0, 0.0]), np.array([[1, 1e-13]]), bounds, rows)
    certified = Certified(program, np.ones(2), np.zeros(2))
    assert certified.lowest(*bounds).bound <= 0
    assert certified.lowest(bounds[0], np.ones(2)) is None
