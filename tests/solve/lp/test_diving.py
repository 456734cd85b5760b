from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from mesrobust.solve.lp import guarded
from mesrobust.solve.lp.diving import dive
from mesrobust.solve.lp.guarded import optimise
from mesrobust.solve.lp.highs import Deadline, load, run
from mesrobust.solve.lp.program import Program
from mesrobust.solve.lp.row_generation import Optimum, solve_by_rows

HOURS, BIG_M = 14, 100


def burning_store(seed):
    """A lossy store of 6 kWh and 2 kW, which would rather burn a surplus than have it dumped.

    The columns are each hour's charge, discharge, level, purchase, dump and direction.
    """
    surplus = np.random.default_rng(seed).uniform(-1, 3, HOURS)
    one, o, zero = np.eye(HOURS), np.zeros((HOURS, HOURS)), np.zeros(HOURS)
    blocks = [
        ([one, -one, o, -one, one, o], surplus, surplus),
        ([-0.8 * one, one, one - np.roll(one, 1, axis=0), o, o, o], zero, zero),
        ([one, o, o, o, o, -BIG_M * one], zero - np.inf, zero),
        ([o, one, o, o, o, BIG_M * one], zero - np.inf, zero + BIG_M),
        ([o, o, one, o, o, o], zero - np.inf, zero + 6),
    ]
    rows, lower, upper = zip(*blocks, strict=True)
    cost, most, integer = np.repeat(
        [[0, 0, 0, 2, 1, 0], [2, 2, np.inf, np.inf, np.inf, 1], [0, 0, 0, 0, 0, 1]], HOURS, axis=1
    )
    matrix = sparse.csc_array(np.block(list(rows)))
    return Program(
        cost, 0.0, 0 * cost, most, integer > 0, matrix, np.hstack(lower), np.hstack(upper)
    )


def optimum(program):
    rows = LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    bounds, exactly = Bounds(program.lower, program.upper), {"mip_rel_gap": 0}
    return milp(
        program.cost, integrality=program.integer, bounds=bounds, constraints=rows, options=exactly
    ).fun


def dived(program):
    highs = load(replace(program, integer=np.zeros_like(program.integer)))
    return dive(highs, program, run(highs, Deadline()), lambda: run(highs, Deadline()))


def assert_feasible(program, x):
    sums = program.matrix @ x
    assert (program.row_lower - 1e-6 <= sums).all()
    assert (sums <= program.row_upper + 1e-6).all()
    assert x[program.integer] == pytest.approx(x[program.integer].round(), abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_ends_at_a_feasible_point(seed):
    assert_feasible(program := burning_store(seed), dived(program))


@pytest.mark.parametrize("gap", [1e-9, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_the_gap_holds_whether_or_not_the_dive_closes_it(seed, gap):
    program, waiting = burning_store(seed), np.arange(5 * HOURS) >= 4 * HOURS
    found, best = optimise(program, waiting, gap, Deadline()), optimum(program)
    cost = program.cost @ found.x
    assert_feasible(program, found.x)
    assert (1 - gap) * cost - 1e-6 <= found.bound <= best + 1e-6
    assert waiting.sum() == HOURS


def test_a_dive_into_a_dead_end_leaves_the_answer_to_the_tree():
    """3 a + 2 b + 2 c = 4 in binaries needs b and c. The relaxation takes a, which is free, and
    half of b. Rounding b down moves that half to c, and then no value of c fits."""
    count = 5  # copies, so that there are many integers
    matrix = sparse.csc_array(np.r_[np.kron(np.eye(count), [3, 2, 2]), np.ones((1, 3 * count))])
    cost, sums = np.tile([0.0, 1, 2], count), np.full(count, 4.0)
    program = Program(
        cost, 0.0, 0 * cost, 0 * cost + 1, cost >= 0, matrix, np.r_[sums, 0], np.r_[sums, 99]
    )
    assert dived(program) is None
    found = optimise(program, np.arange(count + 1) == count, 0.0, Deadline())
    assert found.x == pytest.approx(np.tile([0, 1, 1], count))


@pytest.mark.parametrize("stopped_at_once", [False, True])
@pytest.mark.parametrize(
    ("known", "best"),
    [(None, [0, 1, 0]), (np.array([1, 0, 1]), [1, 0, 1]), (np.array([1, 0, 1e-7]), [0, 1, 0])],
)
def test_a_search_for_leaks_that_runs_out_of_time_keeps_its_best_whole_point(
    monkeypatch, known, best, stopped_at_once
):
    """1 kW from a plant that costs 30 to install, or from a grid at 50. A binary of 1e-7 lets the
    plant's kW through its big M. Rounded, that leaves the grid. A dive may do better, or leak."""
    free = np.full(2, np.inf)
    rows = np.array([1.0, -np.inf]), np.array([np.inf, 0.0])
    matrix = sparse.csc_array(np.array([[1.0, 1, 0], [1, 0, -1e7]]))
    program = Program(
        np.array([0.0, 50, 30]), 0.0, np.zeros(3), np.r_[free, 1], np.arange(3) == 2, matrix, *rows
    )
    leaking = Optimum(np.array([1, 0, 1e-7]), 3e-6, stopped_at_once)
    answers = [(leaking, known)]

    def leaking_then_late(each, waiting, gap, deadline):
        if not each.integer.any():
            return solve_by_rows(each, waiting, gap, deadline)
        if answers:
            return answers.pop()
        raise deadline.missed()

    monkeypatch.setattr(guarded, "solve_by_rows", leaking_then_late)
    x, bound, stopped, _ = guarded._sealed(program, np.zeros(2, dtype=bool), 1e-6, Deadline())
    assert (x, bound, stopped) == (pytest.approx(best), 3e-6, True)
