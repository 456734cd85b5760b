"""Every kind of goal, on years that are too long for the exact step."""

from dataclasses import replace

import numpy as np
import pytest

from mesrobust import InputError
from mesrobust.model.design import Goal
from mesrobust.model.limits import Limits
from mesrobust.solve.commitment import scheduler
from mesrobust.solve.commitment.dynamic import choose_modes
from mesrobust.solve.lp.highs import Deadline
from tests.builders import optimiser_of, priced, solved, year_of
from tests.solve.commitment.plants import meter, plant
from tests.solve.random_systems import random_site

COARSE = {"mip_gap": 3e-3}


def island(money=1.0, unserved_cost=20.0, **capacity):
    """An engine whose least load is above the night's demand, and a battery."""
    engine = {"input": "fuel", "outputs": {"power": 0.3}, "rated_on": "power", "min_load": 0.5}
    battery = {"carrier": "power", "charge_efficiency": 0.8, "capacity": priced(0.5 * money)}
    return {
        "carriers": {
            "power": {"demand": "load", "unserved_cost": unserved_cost * money},
            "fuel": {},
        },
        "markets": {"depot": {"carrier": "fuel", "buy_price": 0.1 * money}},
        "converters": {"engine": {**engine, "capacity": priced(0.3 * money, **capacity)}},
        "storages": {"battery": battery},
    }


def days(seed, kw=1.0):
    shape = np.tile([1, 1, 2, 6, 9, 4], 18)
    return year_of(
        str(2001 + seed), load=kw * shape * np.random.default_rng(seed).uniform(0.8, 1.2, 108)
    )


@pytest.mark.parametrize(
    "goal",
    [
        Goal(risk="cvar", level=0.5),
        Goal(risk="regret", best_costs=(140, 150)),
        Goal(limits=Limits({"power": 0.0}), weights=(1, 0)),
        Goal(mean_unserved={"power": 3.0}),
    ],
    ids=["cvar", "regret", "strict", "mean limit"],
)
def test_a_joint_design_costs_what_its_cells_do_and_keeps_its_limits(goal):
    optimiser, years = optimiser_of(island(unserved_cost=0.45), **COARSE), [days(0), days(1)]
    design = optimiser.design_for_all(years, goal)
    (row,) = optimiser.operate([design], years)
    short = [cell.accounts.shortages["power"].energy for cell in row]
    assert goal.measure([c.accounts.penalised_cost for c in row]) == pytest.approx(design.objective)
    assert design.lower_bound < design.objective
    assert max(short) <= goal.limits.unserved.get("power", np.inf) + 1e-6
    assert np.mean(short) <= goal.mean_unserved.get("power", np.inf) + 1e-6


def test_a_shortage_that_the_relaxation_does_not_see_is_designed_away():
    """Relaxed, an engine for the peak is cheapest, and with the rule it would fail every night."""
    design, accounts, _ = solved(island(), days(0), **COARSE)
    assert accounts.shortages["power"].energy == pytest.approx(0, abs=1e-6)
    assert design.capacities["battery"] > 1


@pytest.mark.parametrize("mip_gap", [0.02, 0.1])
def test_a_wide_mip_gap_does_not_end_the_search_far_from_the_bound(mip_gap):
    """Without a battery, the nights go unserved at 20 a kWh: over twenty times the bound."""
    system = island()
    system["storages"]["battery"]["exclusive"] = True
    design, _, _ = solved(system, days(0), mip_gap=mip_gap)
    assert design.objective < 1.15 * design.lower_bound


@pytest.mark.parametrize(("kw", "money", "price"), [(1e-3, 1e4, 20), (1e7, 1e-3, 20), (1, 1, 1e9)])
def test_units_and_penalties_do_not_change_the_answer(kw, money, price):
    usual = solved(island(), days(0), mip_gap=1e-3)[0]
    design, accounts, _ = solved(island(money, price), days(0, kw), mip_gap=1e-3)
    assert design.lower_bound / (kw * money) == pytest.approx(usual.lower_bound, rel=1e-3)
    assert accounts.penalised_cost / (kw * money) == pytest.approx(usual.objective, rel=0.02)


def test_an_on_off_unit_comes_in_whole_units():
    design, _, _ = solved(island(unit_size=4, install_cost=1, max=20), days(0), **COARSE)
    assert design.capacities["engine"] in (4, 8, 12)


def test_a_limit_that_no_schedule_keeps_is_refused():
    year = year_of(demand=np.tile([1, 10], 60))
    with pytest.raises(InputError, match="no design was found that keeps the limits in 2001"):
        solved(plant(priced(1), min_load=0.5), year, strict=True, **COARSE)


def leave_no_time(monkeypatch, kind):
    """Let each "quick" or each "thorough" schedule outlast the limit of a year's operation."""
    run = scheduler.Scheduler.run

    def late(self, known=None, *, thorough=True):
        is_quick = not (thorough or known)
        if {"quick": is_quick, "thorough": thorough}[kind]:
            self.deadline = Deadline(0)
        return run(self, known, thorough=thorough)

    monkeypatch.setattr(scheduler.Scheduler, "run", late)


def test_a_stopped_search_gives_a_design_that_keeps_the_rules(monkeypatch):
    monkeypatch.setattr(Deadline, "has_passed", lambda _: True)
    design, accounts, _ = solved(island(), days(0))
    assert design.stopped
    assert design.lower_bound < accounts.penalised_cost == pytest.approx(design.objective)


@pytest.mark.parametrize("count", [1, 2])
def test_a_design_is_kept_when_its_thorough_schedule_runs_out_of_time(monkeypatch, count):
    leave_no_time(monkeypatch, "thorough")
    optimiser, years = optimiser_of(island(), mip_gap=0.05), [days(j) for j in range(count)]
    design = (
        optimiser.design_for_all(years, Goal()) if count > 1 else optimiser.design_each(years)[0]
    )
    (row,) = optimiser.operate([design], years)
    assert design.stopped
    cost = np.mean([cell.accounts.penalised_cost for cell in row])
    assert design.lower_bound < cost == pytest.approx(design.objective)


@pytest.mark.parametrize("kind", ["quick", "thorough"])
def test_near_optimal_designs_are_kept_when_a_schedule_runs_out_of_time(monkeypatch, kind):
    optimiser, years = optimiser_of(island(), mip_gap=0.05), [days(0)]
    best = optimiser.design_for_all(years, Goal())
    leave_no_time(monkeypatch, kind)
    designs = [each.design for each in optimiser.extremes(years, Goal(), best, 0.05)]
    assert any(design.stopped for design in designs)
    assert any(design.capacities != best.capacities for design in designs) == (kind == "thorough")
    for design, (cell,) in zip(designs, optimiser.operate(designs, years), strict=True):
        assert cell.accounts.penalised_cost == pytest.approx(design.objective)
        assert design.objective <= 1.05 * best.objective


def test_near_optimal_designs_keep_the_rules_and_the_level():
    optimiser, years = optimiser_of(island(), **COARSE), [days(0)]
    best = optimiser.design_for_all(years, Goal())
    found = optimiser.extremes(years, Goal(), best, 0.05)
    rows = optimiser.operate([each.design for each in found], years)
    for extreme, (cell,) in zip(found, rows, strict=True):
        assert cell.accounts.penalised_cost <= 1.05 * best.objective * (1 + 1e-9)
        sign, size = 1 if extreme.side == "most" else -1, extreme.design.capacities[extreme.name]
        assert sign * size <= sign * extreme.limit + 1e-6
    assert (
        max(each.design.capacities["battery"] for each in found) > 1.5 * best.capacities["battery"]
    )


def test_a_shortage_that_a_poor_schedule_causes_is_solved_away(monkeypatch):
    def poor(*arguments):
        schedule = choose_modes(*arguments)
        schedule["engine"][[*range(20, 30), *range(104, 108)]] = 0
        return schedule

    monkeypatch.setattr(scheduler, "choose_modes", poor)
    ((cell,),) = optimiser_of(island()).operate([{"engine": 8, "battery": 12}], [days(0)])
    assert cell.accounts.shortages["power"].energy == pytest.approx(0, abs=1e-6)


def test_only_some_years_may_need_a_meter_to_decide():
    system = meter() | {"generators": {"pv": {"carrier": "power", "capacity": priced(30, max=3)}}}
    years = [year_of("2001", price=[0.3] * 120), year_of("2002", price=[0.3, -0.1] * 60)]
    optimiser = optimiser_of(system, **COARSE)
    design = optimiser.design_for_all(years, Goal())
    (row,) = optimiser.operate([design], years)
    # 1 kW saves 36 in the first year and 18 in the second, which is less than it costs.
    assert [cell.accounts.penalised_cost for cell in row] == pytest.approx([36, 12])
    assert [cell.relaxed_cost is None for cell in row] == [True, False]


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 10))]
)
def test_the_rules_combine_with_tariffs_constraints_and_outages(seed):
    """The cell passes the checks of its flows, its rules and its cost, or it would raise."""
    system, (year,) = random_site(seed, years=1, hours=120)
    year = replace(year, outages={"pump": np.arange(120) % 50 < 4})
    system["converters"]["pump"] |= {"min_load": 0.4, "min_up": 3, "start_cost": 0.05}
    for store in system["storages"].values():
        store["exclusive"] = True
    design, accounts, run = solved(system, year, mip_gap=1e-2)
    assert design.lower_bound <= accounts.penalised_cost == pytest.approx(design.objective)
    assert not run.load["pump"][year.outages["pump"]].any()
