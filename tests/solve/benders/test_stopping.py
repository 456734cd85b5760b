"""A search that runs out of time keeps what it has found, and none goes beyond its gap."""

import pytest

from mesrobust import load_system
from mesrobust.execution.cache import Cache
from mesrobust.model.design import Goal
from mesrobust.progress import listening
from mesrobust.solve.benders.oracles import YearOracle
from mesrobust.solve.benders.search import size_coarse_to_fine
from mesrobust.solve.lp.highs import Deadline
from mesrobust.solve.options import SolverOptions
from tests.builders import optimiser_of
from tests.solve.benders.scaled_systems import HOURS
from tests.solve.random_systems import random_case


def sized(folder, count):
    system, years = random_case(3, count, 48)
    optimiser = optimiser_of(system)
    optimiser.runner.cache = Cache(folder)
    design = (
        optimiser.design_for_all(years, Goal()) if count > 1 else optimiser.design_each(years)[0]
    )
    return design, Goal().measure(
        [c.accounts.penalised_cost for c in optimiser.operate([design], years)[0]]
    )


@pytest.mark.parametrize("count", [1, 2])
def test_a_stopped_search_has_a_true_gap_and_a_rerun_goes_on(monkeypatch, tmp_path, count):
    best, _ = sized(None, count)
    with monkeypatch.context() as patch:
        looks = iter(range(10**6))
        patch.setattr(Deadline, "has_passed", lambda _: next(looks) > best.rounds * 2 // 3)
        stopped, cost = sized(tmp_path, count)
    assert stopped.stopped
    assert stopped.lower_bound <= best.objective < stopped.objective == pytest.approx(cost)
    assert 1e-6 < stopped.gap < 1

    resumed, _ = sized(tmp_path, count)
    assert not resumed.stopped
    assert resumed.objective == pytest.approx(best.objective, rel=1e-6)
    assert resumed.rounds < best.rounds


def test_a_search_tells_its_best_cost_and_gap(monkeypatch):
    monkeypatch.setattr("mesrobust.progress._PAUSE_SECONDS", 0)
    heard = []
    monkeypatch.setattr(
        "mesrobust.progress.Progress.report", lambda _, label, text: heard.append(text)
    )
    with listening(heard.append):
        sized(None, 2)
    assert any(text.startswith("best cost") and "gap" in text for text in heard)


def test_a_wide_gap_spares_operations_on_coarse_steps_too():
    written, years = random_case(3, 1, HOURS)
    system = load_system({"interest_rate": 0, **written})

    def coarse_operations(gap):
        operate, steps = YearOracle(system, years[0], Goal().limits, SolverOptions()), []

        def oracle(point, hours):
            steps.append(hours)
            return operate(point, hours)

        size_coarse_to_fine(system, years, Goal(), oracle, gap, Deadline())
        return sum(hours > 1 for hours in steps)

    assert coarse_operations(0.05) < coarse_operations(1e-4)
