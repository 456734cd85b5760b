"""A search that runs out of time keeps what it has found, and none goes beyond its gap."""

import pytest

from mesrobust import load_system
from mesrobust.execution.cache import Cache
from mesrobust.model.design import Goal
from mesrobust.progress import listening
from mesrobust.solve.benders.design import Design
from mesrobust.solve.benders.oracles import YearOracle
from mesrobust.solve.benders.resuming import resumed
from mesrobust.solve.benders.search import size_coarse_to_fine
from mesrobust.solve.dispatch.operator import Operator
from mesrobust.solve.lp.highs import Deadline, NumericalError, TimeLimitError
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

    rerun, _ = sized(tmp_path, count)
    assert not rerun.stopped
    assert rerun.objective == pytest.approx(best.objective, rel=1e-6)
    assert rerun.rounds < best.rounds


def slow_operations(patch, after):
    """Each operation of a year but the first `after` outlasts its limit."""
    probe, calls = Operator.probe, iter(range(10**6))

    def late(self, capacities, budgets, deadline, *more):
        is_late = more and next(calls) >= after  # Only searches give an accuracy.
        return probe(self, capacities, budgets, Deadline(0) if is_late else deadline, *more)

    patch.setattr(Operator, "probe", late)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("rounds_left", [1, 5])
def test_a_slow_operation_loses_no_design_of_this_run_or_the_last(
    monkeypatch, tmp_path, count, rounds_left
):
    best, _ = sized(None, count)
    with monkeypatch.context() as patch:
        slow_operations(patch, count * (best.rounds - rounds_left))
        stopped, cost = sized(tmp_path, count)
        again, _ = sized(tmp_path, count)
        with pytest.raises(TimeLimitError):
            sized(None, count)
    assert stopped.stopped
    assert stopped.lower_bound <= best.objective <= stopped.objective == pytest.approx(cost)
    assert again == stopped


def test_a_slow_operation_leaves_the_ranges_wide_and_true(monkeypatch):
    system, years = random_case(3, 1, 48)
    best = (optimiser := optimiser_of(system)).design_for_all(years, Goal())
    whole = optimiser_of(system).extremes(years, Goal(), best, 0.05)
    slow_operations(monkeypatch, 3)
    found = optimiser.extremes(years, Goal(), best, 0.05)
    assert any(end.design.stopped for end in found)
    for end, true in zip(found, whole, strict=True):
        sign = 1 if end.side == "most" else -1
        assert sign * true.design.capacities[end.name] <= sign * end.limit + 1e-6
        assert end.design.objective <= best.objective + 0.05001 * abs(best.objective)


@pytest.mark.parametrize(("cost", "size"), [(12, 1), (9, 2)])
def test_a_rerun_keeps_the_cheaper_design_and_the_higher_bound(cost, size):
    earlier = Design({"pv": 1}, objective=10, lower_bound=8, stopped=True)
    design = resumed(earlier, lambda: Design({"pv": 2}, cost, lower_bound=7), 1e-6)
    assert design == Design({"pv": size}, min(cost, 10), lower_bound=8)


def test_a_rerun_whose_bound_is_above_the_earlier_cost_is_refused():
    with pytest.raises(NumericalError, match="above a known cost"):
        resumed(Design({}, 10, 8, stopped=True), lambda: Design({}, 12, 11), 1e-6)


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
