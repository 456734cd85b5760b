"""HiGHS's answer is settled even where its first method gives up."""

import shutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from mesrobust.solve.lp.highs import Deadline, UnboundedError, load, run
from tests.builders import priced, solved, year_of
from tests.solve.lp.programs import dense

# Early cuts of a search: running cost + slopes x sizes >= floor. Each kW of the second size saves
# at least 100 and costs 92, so the objective falls without limit.
SLOPES = np.array(
    [
        [102.9, 508.3, 16.15],
        [103.3, 124.2, 4.902],
        [102.0, 122.6, 4.349],
        [100.0, 117.1, 4.182],
        [96.56, 100.4, 6.390],
    ]
)
FLOORS = np.array([1_448_128.0, 863_975.0, 855_100.0, 840_596.0, 819_274.0])
COSTS = np.array([1, 71.30, 92.12, 4.615])


def unbounded_cuts(seed):
    slopes = SLOPES * np.random.default_rng(seed).uniform(0.97, 1.03, SLOPES.shape)
    bounds = np.array([-np.inf, 0, 0, 0]), np.array([np.inf, 6000, np.inf, np.inf])
    rows = FLOORS, np.full(len(FLOORS), np.inf)
    return load(dense(COSTS, np.c_[np.ones(5), slopes], bounds, rows), presolve="off")


def test_an_unbounded_program_is_always_recognised():
    """The dual simplex method ends with the status Unknown on several of these."""
    for seed in range(100):
        highs = unbounded_cuts(seed)
        with pytest.raises(UnboundedError):
            run(highs, Deadline())
        options = highs.getOptions()
        assert (options.presolve, options.simplex_strategy) == ("off", 1)


@pytest.mark.parametrize("integer", [False, True])
def test_earlier_runs_count_towards_the_time_limit_of_a_linear_program_only(integer):
    """HiGHS restarts its clock for each run of a MILP, and never for a linear program."""
    bounds, rows = (np.zeros(2), np.full(2, 9.0)), (np.array([2.5]), np.array([np.inf]))
    program = dense(np.ones(2), np.ones((1, 2)), bounds, rows)
    highs = load(replace(program, integer=np.full(2, integer)))
    run(highs, Deadline())
    earlier, deadline = highs.getRunTime(), SimpleNamespace(left=lambda: 7.0)
    run(highs, deadline)
    assert earlier > 0
    assert highs.getOptions().time_limit == 7 + earlier * (not integer)


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
def test_glpk_finds_the_same_optimum_with_any_time_limit():
    """Two hours of 5 kW: three units of 2 kW at 1 each."""
    plant = {"carrier": "power", "capacity": priced(1, unit_size=2)}
    system = {"carriers": {"power": {"demand": "d"}}, "generators": {"plant": plant}}
    design, *_ = solved(system, year_of(d=[5, 5]), method="one_piece", name="glpk", time_limit=12.5)
    assert (design.objective, design.gap) == pytest.approx((6, 0), abs=1e-6)


def test_an_interior_point_cannot_run_for_ever():
    """It stalls on some master problems, which are solved without a time limit."""
    assert unbounded_cuts(0).getOptions().ipm_iteration_limit <= 10_000
