"""MILP searches limited by nodes, which unlike seconds give one answer on every machine."""

from collections.abc import Mapping

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from mesrobust.series.year import Array
from mesrobust.solve.lp.big_m import TRUSTED, BigM
from mesrobust.solve.lp.highs import Deadline, load
from mesrobust.solve.lp.program import Program
from mesrobust.solve.lp.scaling import Scaling

THOROUGH = {"mip_max_nodes": 5000}
QUICK = {
    "mip_max_nodes": 1,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
"""On a few days, the root node nearly always finds the best point. Only the proof is slow."""


def best_found(
    program: Program,
    start: Array | None,
    effort: Mapping[str, int],
    deadline: Deadline,
    *,
    gap: float = 0.0,
    tolerance: float = 0.0,
    ceiling: float = np.inf,
) -> tuple[Array | None, float]:
    """The best point that the search finds, if any, and its lower bound.

    It ends early within the share `gap` of that bound, or within the money `tolerance`.
    Points that cost more than `ceiling` may be passed over, also by the bound.
    """
    scaling = Scaling.of(program)
    scaled, is_trusted = scaling.applied(program), True
    if (big_m := BigM(scaled)).largest:
        reach = big_m.reach(ceiling / scaling.money)
        scaled, is_trusted = big_m.narrowed(reach), reach <= TRUSTED
    options = {"mip_rel_gap": gap, "mip_abs_gap": tolerance / scaling.money, **effort}
    # 0 threads are as many as an earlier solve has fixed for this process.
    highs = load(scaled, time_limit=deadline.left(), threads=0, **options)
    if start is not None:
        highs.setSolution(
            len(start), np.arange(len(start), dtype=np.int32), start / scaling.columns
        )
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == Status.kTimeLimit:
        raise deadline.missed()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return None, -np.inf
    has_bound = status in (Status.kOptimal, Status.kSolutionLimit) and program.integer.any()
    x = scaling.columns * highs.getSolution().col_value
    return x, scaling.money * info.mip_dual_bound if has_bound and is_trusted else -np.inf
