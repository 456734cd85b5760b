"""Each family of equations on a year of a few hours, with an optimum worked out on paper."""

import numpy as np
import pytest

from mesrobust import InputError
from tests.builders import priced, solved, year_of

pytestmark = pytest.mark.parametrize("method", ["cutting_planes", "one_piece"])

LOAD = {"power": {"demand": "load"}}


def grid(price, **more):
    return {"grid": {"carrier": "power", "buy_price": price, **more}}


def plant(capacity, **more):
    return {"plant": {"carrier": "power", "capacity": capacity, **more}}


def store(capacity, **more):
    return {"store": {"carrier": "power", "capacity": capacity, **more}}


def check(method, year, system, cost, capacities=None, strict=False):
    design, accounts, dispatch = solved(system, year, method=method, strict=strict)
    assert design.objective == pytest.approx(cost, rel=1e-7, abs=1e-7)
    assert accounts.penalised_cost == pytest.approx(cost, rel=1e-7, abs=1e-7)
    for name, size in (capacities or {}).items():
        assert design.capacities[name] == pytest.approx(size, rel=1e-6, abs=1e-6)
    return accounts, dispatch


def test_a_plant_is_built_for_the_load_that_lasts_long_enough(method):
    # A kW costs 5 and saves 3 - 1 in each hour: it pays from 3 hours on, so up to the load of 4.
    system = {"carriers": LOAD, "markets": grid(3), "generators": plant(priced(5), variable_cost=1)}
    check(method, year_of(load=[2, 4, 6, 8]), system, 5 * 4 + 14 + 3 * 6, {"plant": 4})


def test_investment_is_annualised_and_bears_maintenance(method):
    capacity = {"cost": 210, "lifetime": 2, "fixed_om": 0.05, "fixed": 2}
    system = {"interest_rate": 0.1, "carriers": LOAD, "generators": plant(capacity)}
    # 121 a year for two years is worth 110 + 100 today.
    accounts, _ = check(method, year_of(load=[1]), system, 2 * (121 + 10.5))
    assert accounts.costs["investment"] == pytest.approx(242)


@pytest.mark.parametrize(("bounds", "size"), [({"max": 3}, 3), ({"min": 7}, 7), ({}, 5)])
def test_sizes_keep_their_bounds(method, bounds, size):
    system = {"carriers": LOAD, "generators": plant(priced(1, **bounds))}
    check(method, year_of(load=[5]), system, size + 10 * max(5 - size, 0), {"plant": size})


def test_availability_limits_output_and_the_rest_is_curtailed_at_a_cost(method):
    generators = plant(priced(1), availability="sun", curtailment_cost=0.5)
    year = year_of(load=[2, 2], sun=[0.5, 1])
    accounts, _ = check(method, year, {"carriers": LOAD, "generators": generators}, 4 + 0.5 * 2)
    assert accounts.curtailment == pytest.approx(2)


def test_surplus_is_sold_up_to_the_limit(method):
    markets = grid(5, sell_price="price", max_sell=3)
    system = {"carriers": LOAD, "markets": markets, "generators": plant({"fixed": 6})}
    check(method, year_of(load=[1, 5], price=[2, 4]), system, -(3 * 2 + 1 * 4))


def test_purchases_keep_their_limit_and_the_rest_is_unserved(method):
    system = {"carriers": LOAD, "markets": grid(1, max_buy=3)}
    accounts, _ = check(method, year_of(load=[5, 4, 1, 9]), system, 10 + 10 * 9)
    shortage = accounts.shortages["power"]
    assert (shortage.hours, shortage.longest) == (3, 2)
    assert (shortage.energy, shortage.deepest, shortage.demand) == pytest.approx((9, 6, 19))
    assert accounts.cost == pytest.approx(10)


def test_unserved_power_cannot_be_sold(method):
    # Without its bound, unserved power at 1 would be sold at 3 up to the limit: a cost of -198.
    carriers = {"power": {"demand": 2, "unserved_cost": 1}}
    system = {"carriers": carriers, "markets": grid(4, sell_price=3, max_sell=100)}
    check(method, year_of(load=[0]), system, 2)


def test_a_yearly_share_is_spent_in_the_cheapest_hour(method):
    system = {"carriers": LOAD, "markets": grid("price", max_share=0.25)}
    check(method, year_of(load=[4, 4], price=[2, 1]), system, 2 * 1 + 6 * 10)


def test_a_store_shaves_the_charged_peak(method):
    system = {"carriers": LOAD, "markets": grid(1, peak_charge=4), "storages": store(priced(1))}
    accounts, _ = check(method, year_of(load=[0, 6]), system, 6 + 4 * 3 + 3, {"store": 3})
    assert accounts.costs["peak_charges"] == pytest.approx(12)


@pytest.mark.parametrize(("rated_on", "size", "work"), [(None, 3, 5), ("heat", 8, 14)])
def test_a_converter_follows_its_hourly_efficiency(method, rated_on, size, work):
    pump = {"input": "power", "outputs": {"heat": "cop"}, "rated_on": rated_on}
    system = {
        "carriers": {"power": {}, "heat": {"demand": "load"}},
        "markets": grid(1),
        "converters": {"pump": {**pump, "variable_cost": 0.1, "capacity": priced(1)}},
    }
    year = year_of(load=[6, 8], cop=[2, 4])
    check(method, year, system, 5 + size + 0.1 * work, {"pump": size})


def test_a_converter_without_efficiency_takes_nothing(method):
    pump = {"input": "power", "outputs": {"heat": "cop"}, "rated_on": "heat"}
    system = {
        "carriers": {"power": {}, "heat": {"demand": 2}},
        "markets": grid(-1),
        "converters": {"pump": {**pump, "capacity": {"fixed": 5}}},
    }
    check(method, year_of(cop=[0, 2]), system, 2 * 10 - 1)


@pytest.mark.parametrize(("dump_cost", "cost"), [(0.5, 10 + 0.5 * 4), (None, 2 + 10 * 3.2)])
def test_a_second_output_must_be_used_or_dumped(method, dump_cost, cost):
    engine = {"input": "gas", "outputs": {"power": 0.4, "heat": 0.5}, "capacity": {"fixed": 99}}
    system = {
        "carriers": {**LOAD, "heat": {"demand": 1, "dump_cost": dump_cost}, "gas": {}},
        "markets": {"supplier": {"carrier": "gas", "buy_price": 1}},
        "converters": {"engine": engine},
    }
    check(method, year_of(load=[4]), system, cost)


def test_a_store_loses_on_the_way_in_while_waiting_and_on_the_way_out(method):
    # 4 kWh out need 8 in store, 10 an hour earlier, and 12.5 charged. The year wraps around.
    losses = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5, "self_discharge": 0.2}
    storages = store(priced(0.1), hours=0.1, variable_cost=0.25, **losses)
    system = {"carriers": LOAD, "markets": grid("price"), "storages": storages}
    year = year_of(load=[4, 0], price=[9, 1])
    _, dispatch = check(method, year, system, 12.5 + 1 + 1, {"store": 10})
    assert dispatch.level["store"] == pytest.approx([0, 10], abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "size"),
    [
        ({}, 4),
        ({"hours": 3}, 12),
        ({"hours": 3, "discharge_hours": 1}, 6),
        ({"charge_hours": 1, "discharge_hours": 2}, 8),
        ({"min_level": 0.2}, 5),
    ],
)
def test_power_limits_and_the_floor_size_a_store(method, keys, size):
    # 4 kWh are charged over two hours and discharged in one.
    system = {"carriers": LOAD, "markets": grid("price"), "storages": store(priced(0.1), **keys)}
    year = year_of(load=[0, 0, 4], price=[1, 1, 9])
    check(method, year, system, 4 + 0.1 * size, {"store": size})


def test_inflow_is_used_or_spilled_and_a_refill_is_paid(method):
    keys = {"inflow": "rain", "refill_price": 2, "charge_hours": np.inf}
    system = {"carriers": LOAD, "storages": store({"fixed": 3}, **keys)}
    # The store gives at most 3 kW, and carries 3 kWh of the rain to the three dry hours.
    check(method, year_of(load=[4, 2, 2, 2], rain=[50, 0, 0, 0]), system, 10 + 2 * 3)


@pytest.mark.parametrize(("cycle", "cost"), [("year", 24), ("day", 24 * 5)])
def test_a_daily_store_carries_nothing_to_the_next_day(method, cycle, cost):
    storages = store({"fixed": 100}, cycle=cycle)
    system = {"carriers": LOAD, "markets": grid("price"), "storages": storages}
    check(method, year_of(load=np.repeat([0, 1], 24), price=np.repeat([1, 5], 24)), system, cost)


@pytest.mark.parametrize(
    ("co2", "strict", "clean", "cost"),
    [
        ({"price": 1}, False, 0, 10 + 5),
        ({"price": 5}, False, 10, 30),
        ({"cap": 2, "excess_cost": 9}, False, 6, 4 + 18),
        ({"cap": 2, "excess_cost": 1}, False, 0, 10 + 3),
        ({"cap": 2, "excess_cost": 1}, True, 6, 4 + 18),
    ],
)
def test_emissions_are_priced_or_capped(method, co2, strict, clean, cost):
    system = {"carriers": LOAD, "markets": grid(1, co2=0.5), "generators": plant(priced(3))}
    year = year_of(load=[10])
    accounts, _ = check(method, year, {**system, "co2": co2}, cost, {"plant": clean}, strict)
    assert accounts.co2 == pytest.approx(0.5 * (10 - clean), abs=1e-6)


def test_a_generator_emits_and_selling_earns_no_credit(method):
    system = {
        "carriers": LOAD,
        "markets": grid(9, sell_price=3, co2=7),
        "generators": plant({"fixed": 5}, co2=2),
        "co2": {"price": 1},
    }
    check(method, year_of(load=[1]), system, 5 * 2 - 4 * 3)


@pytest.mark.parametrize(
    ("carrier", "strict", "size"), [({}, False, 2), ({}, True, 9), ({"max_unserved": 3}, False, 6)]
)
def test_a_rare_peak_is_served_only_as_far_as_it_must_be(method, carrier, strict, size):
    system = {"carriers": {"power": {"demand": "load", **carrier}}, "generators": plant(priced(15))}
    cost = 15 * size + 10 * (9 - size)
    check(method, year_of(load=[2, 9]), system, cost, {"plant": size}, strict)


def test_capped_curtailment_limits_a_plant(method):
    system = {
        "carriers": {"power": {"demand": "load", "max_curtailment": 1}},
        "generators": plant(priced(1)),
    }
    check(method, year_of(load=[2, 9]), system, 3 + 10 * 6, {"plant": 3})


@pytest.mark.parametrize(
    ("lumps", "size", "cost"),
    [
        ({"install_cost": 40, "max": 50}, 5, 45),
        ({"install_cost": 46, "max": 50}, 0, 50),
        ({"unit_size": 2}, 6, 6),
        ({"unit_size": 2, "unit_cost": 3}, 5, 5 + 9),
        ({"unit_size": 2, "unit_cost": 12}, 4, 4 + 24 + 10),
    ],
)
def test_lumpy_investment(method, lumps, size, cost):
    system = {"carriers": LOAD, "generators": plant(priced(1, **lumps))}
    check(method, year_of(load=[5]), system, cost, {"plant": size})


def test_a_tariff_is_reported_and_changes_nothing(method):
    system = {"carriers": {"power": {"demand": 5, "tariff": 3}}, "markets": grid(1, max_buy=4)}
    accounts, _ = check(method, year_of(load=[0]), system, 4 + 10)
    assert accounts.revenue == pytest.approx(12)


def test_burning_surplus_in_a_store_is_reported(method):
    # Charging 4 and discharging 2 at once gets rid of 2 kW.
    system = {
        "carriers": LOAD,
        "generators": plant({"fixed": 3}, curtailment_cost=1),
        "storages": store({"fixed": 4}, charge_efficiency=0.5),
    }
    accounts, _ = check(method, year_of(load=[0]), system, 1)
    assert accounts.simultaneous == {"store": pytest.approx(2)}


def test_a_system_that_earns_with_every_kw_is_named_unbounded(method):
    system = {"carriers": LOAD, "markets": grid(5, sell_price=2), "generators": plant(priced(1))}
    with pytest.raises(InputError, match="unbounded"):
        solved(system, year_of(load=[1]), method=method)


def test_a_very_large_optimum_is_still_found(method):
    markets = grid(5, sell_price=2, max_sell=1e8)
    system = {"carriers": LOAD, "markets": markets, "generators": plant(priced(1))}
    check(method, year_of(load=[0]), system, -1e8, {"plant": 1e8})


def test_a_strict_design_that_cannot_exist_names_the_least_shortage(method):
    system = {"carriers": LOAD, "generators": plant(priced(1, max=4))}
    with pytest.raises(InputError, match=r"unserved power .* in 2001.* shortage is 7 kWh"):
        solved(system, year_of(load=[5, 10, 1]), method=method, strict=True)


def test_a_floor_that_nothing_can_hold_is_refused(method):
    system = {"carriers": LOAD, "storages": store({"fixed": 10}, min_level=0.5, self_discharge=0.1)}
    with pytest.raises(InputError, match=r"storages.store.min_level.* 1 kWh"):
        solved(system, year_of(load=[0, 0]), method=method)


def test_an_optimum_of_exactly_nothing_is_proven(method):
    storages = store(priced(3.3, unit_size=7.7, unit_cost=1.1), charge_efficiency=0.9)
    system = {"carriers": LOAD, "generators": plant({"fixed": 9e4}), "storages": storages}
    check(method, year_of(load=[1e4, 7e4]), system, 0, {"store": 0})
