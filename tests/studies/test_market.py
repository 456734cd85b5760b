import numpy as np
import pytest
from scipy.optimize import linprog

from mesrobust import InputError, SolveError, evaluate, load_system, market, read_series
from mesrobust.execution.cache import Cache
from mesrobust.execution.runner import Runner
from mesrobust.results.summary import summarise
from tests.builders import priced, series_of
from tests.markets import market_of, oligopoly, store, unit, weather

STATES = {"name": "states", "day_types": 2, "states": 3}


def prices(result):
    return result.tables["prices"]["price"].to_numpy()


def supply(result, device):
    return result.data["supply"].isel(year=0, flow=result.data["flow_part"] == device).values[0]


@pytest.mark.parametrize("aggregation", [None, STATES])
def test_two_agents_clear_at_the_known_price(aggregation):
    """(c1 + c2 + k D) / 2. At least cost the price would be 2, and without the half 7 or more."""
    generators = {"one": unit(2, 100, "a"), "two": unit(3, 100, "b")}
    demand = np.repeat([30.0, 50, 30], [5, 9, 10])
    system = market_of({"a": 0.1, "b": 0.1}, generators=generators)
    result = market(system, series_of(demand=demand), aggregation=aggregation)
    assert list(result.tables["prices"]) == ["time", "price"]
    assert prices(result) == pytest.approx((2 + 3 + 0.1 * demand) / 2, rel=1e-7)
    assert supply(result, "one") == pytest.approx(demand / 2 + 5, rel=1e-7)
    profits = [15 * 20 * 2 + 9 * 30 * 3, 15 * 10 * 1 + 9 * 20 * 2]
    assert result.tables["profits"]["profit"].tolist() == pytest.approx(profits, rel=1e-7)


def test_an_agent_withholds_over_all_its_units():
    """With its base unit full, a sets  p = 2 + 0.1 (10 + q);  b sets  p = 3 + 0.1 (30 - q)."""
    generators = {"base": unit(1, 10, "a"), "peak": unit(2, 99, "a"), "other": unit(3, 99, "b")}
    result = market(market_of({"a": 0.1, "b": 0.1}, generators=generators), series_of(demand=[40]))
    assert prices(result) == pytest.approx([4.5])


def test_charging_counts_against_an_agent_s_output():
    """Between prices 1 and 5, a store moves x where  5 - 0.2 x = 1 + 0.2 x."""
    system = market_of(
        {"a": 0.2},
        markets={"grid": {"carrier": "power", "buy_price": "price"}},
        storages={"tank": store(50, "a")},
    )
    result = market(system, series_of(demand=[30, 30], price=[1, 5]))
    assert result.data["charge"].values.ravel() == pytest.approx([10, 0], abs=1e-6)
    assert result.data["profit"].item() == pytest.approx(40)


def test_fuel_is_bought_at_its_price_and_fixed_costs_count():
    plant = {"input": "gas", "outputs": {"power": 0.5}, "rated_on": "power", "variable_cost": 0.5}
    system = market_of(
        {"a": 0.1},
        interest_rate=0,
        carriers={"power": {"demand": "demand"}, "gas": {}},
        markets={"pipe": {"carrier": "gas", "buy_price": 1, "co2": 0.2}},
        converters={"plant": {**plant, "owner": "a", "capacity": priced(0.25, fixed=40)}},
        co2={"price": 1},
    )
    result = market(system, series_of(demand=[20]))
    assert prices(result) == pytest.approx([2 * 1.2 + 0.5 + 0.1 * 20])
    assert result.data["profit"].item() == pytest.approx(20 * 2 - 10)


def two_areas(link_efficiency=0.8):
    link = {"input": "north", "outputs": {"south": link_efficiency}, "capacity": {"fixed": 10}}
    back = {"input": "south", "outputs": {"north": link_efficiency}, "capacity": {"fixed": 10}}
    return market_of(
        {"a": 0.01},
        carriers={"north": {"demand": "north"}, "south": {"demand": "south"}},
        generators={"hydro": unit(1, 99, "a", "north"), "gas": unit(4, 99, "a", "south")},
        converters={"link": link, "back": back},
    )


def test_areas_have_their_own_prices_and_an_agent_one_output_in_each():
    table = market(two_areas(), series_of(north=[15, 10], south=[4, 28])).tables["prices"]
    assert list(table) == ["time", "price_north", "price_south"]
    assert table["price_north"].tolist() == pytest.approx([1.2, 1.2])
    assert table["price_south"].tolist() == pytest.approx([1.2 / 0.8, 4.2])


def test_a_price_that_is_not_unique_is_that_of_one_more_kwh():
    system = market_of(generators={"cheap": unit(1, 10), "dear": unit(3, 10)})
    result = market(system, series_of(demand=[0, 5, 10, 20, 25]))
    assert prices(result) == pytest.approx([1, 1, 3, 10, 10], rel=1e-6)
    assert any("unserved in 2001" in note for note in result.notes)
    assert prices(market(market_of(), series_of(demand=[0, 5]))) == pytest.approx([10, 10])
    idle = market(two_areas(1), series_of(north=[0, 1], south=[0, 1])).data["price"]
    assert idle.isel(hour=0).values.ravel() == pytest.approx([1, 1], abs=1e-4)


def test_zero_conjectures_give_least_cost_dispatch():
    system, series = oligopoly(conjectures=(0, 0, 0)), weather(4, years=2)
    result, least = market(system, series), evaluate(system, series).data["penalised_cost"]
    assert result.data["penalised_cost"].values == pytest.approx(least.values.ravel(), rel=1e-7)
    assert (market(oligopoly(), series).data["penalised_cost"] > 1.01 * least.values.ravel()).all()


def best_reply(system, series, generator, name, worth):
    """The most that a unit and a store can earn at the prices `worth`, by a model of its own."""
    hours, unit, lake = len(worth), system.generators[generator], system.storages[name]
    one, size = np.eye(hours), lake.capacity.fixed
    chain = one - (1 - lake.self_discharge) * np.roll(one, 1, axis=0)
    rows = np.hstack([0 * one, -0.9 * one, one / 0.9, -one, chain])
    if lake.cycle == "day":
        rows = np.vstack([rows, np.hstack([np.zeros((hours, 4 * hours)), one - one[-1]])[23::24]])
    rain = series["rain"].values[0] * (lake.inflow is not None)
    bounds = [(0, unit.capacity.fixed)] * hours + [(0, size / lake.hours)] * 2 * hours
    bounds += [(0, each) for each in rain] + [(lake.min_level * size, size)] * hours
    margin = worth - unit.variable_cost - 0.02 * unit.co2
    gains = np.r_[margin, -worth, worth - lake.variable_cost, np.zeros(2 * hours)]
    return -linprog(-gains, A_eq=rows, b_eq=np.zeros(len(rows)), bounds=bounds).fun


@pytest.mark.parametrize(("agent", "devices"), [("a", ("coal", "lake")), ("b", ("gas", "battery"))])
def test_no_agent_gains_by_deviating_under_its_conjecture(agent, devices):
    """Expected profit is concave, with the slope  price - conjecture Q  in an hour's output. So no
    deviation gains if none does at that slope."""
    system, series = oligopoly(), weather(3)
    result = market(system, series)
    output = sum(supply(result, device) for device in devices)
    expected_fall = system.agents[agent].conjecture * output
    earned = result.data["profit"].sel(agent=agent).item() - expected_fall @ output
    best = best_reply(system, series, *devices, prices(result) - expected_fall)
    assert earned == pytest.approx(best, abs=1e-5)
    assert (
        best_reply(system, series, *devices, prices(result)) > earned + expected_fall @ output + 1
    )


def test_31_by_24_is_the_hourly_model():
    system, series = oligopoly(), weather(33)
    hourly = market(system, series)
    states = market(system, series, aggregation={"name": "states", "day_types": 31, "states": 24})
    assert states.data["objective"].item() == pytest.approx(hourly.data["objective"].item(), 1e-8)
    assert prices(states) == pytest.approx(prices(hourly), abs=1e-4)


def test_on_states_a_reservoir_is_bounded_on_every_day():
    """Two wet days, then two dry ones. Bounds at the month's end alone would carry all 96 kWh."""
    system = market_of(
        generators={"gas": unit(1, 9)}, storages={"lake": store(30, inflow="rain", hours=1)}
    )
    series = series_of(demand=np.repeat([0, 2], 48), rain=np.repeat([2, 0], 48))
    result = market(system, series, aggregation=STATES)
    assert result.data["cost"].item() == pytest.approx(96 - 30)
    assert result.data["level"].values.ravel()[[47, 95]] == pytest.approx([30, 0], abs=1e-6)


@pytest.mark.parametrize(("seasonal", "cost"), [(False, 120), (True, 120 - 4 * 20)])
def test_on_states_only_seasonal_stores_pass_midnight(seasonal, cost):
    system = market_of(
        markets={"grid": {"carrier": "power", "buy_price": "price"}},
        storages={"tank": store(20, seasonal=seasonal)},
    )
    series = series_of(demand=np.repeat([0, 1], 24), price=np.repeat([1, 5], 24))
    result = market(system, series, aggregation=STATES)
    assert result.data["cost"].item() == pytest.approx(cost)
    assert any("every midnight" in note for note in result.notes) != seasonal


@pytest.mark.parametrize("aggregation", [None, STATES])
@pytest.mark.parametrize(("demand", "price"), [(0, 0), (5, 0), (10, 2)])
def test_net_demand_may_be_zero_or_negative_throughout(aggregation, demand, price):
    generators = {"wind": unit(0, 10, availability="wind"), "gas": unit(2, 10, "a")}
    series = series_of(demand=np.full(72, demand), wind=np.ones(72))
    result = market(market_of({"a": 0.1}, generators=generators), series, aggregation=aggregation)
    assert prices(result) == pytest.approx(np.full(72, price), abs=1e-4)
    assert np.isfinite(list(summarise(result).metrics.values())).all()


@pytest.mark.parametrize("aggregation", [None, STATES])
@pytest.mark.parametrize(("scale", "unserved_cost"), [(1e-3, 10), (1e6, 10), (1e6, 1e4)])
def test_prices_do_not_depend_on_the_size_of_the_market(scale, unserved_cost, aggregation):
    series = weather(2)
    scaled = series.assign(demand=series["demand"] * scale, rain=series["rain"] * scale)
    carriers = {"power": {"demand": "demand", "unserved_cost": unserved_cost}}
    found = market(oligopoly(scale, carriers=carriers), scaled, aggregation=aggregation)
    usual = market(oligopoly(), series, aggregation=aggregation)
    assert prices(found) == pytest.approx(prices(usual), abs=1e-4)


@pytest.mark.parametrize("aggregation", [None, STATES])
def test_idle_parts_of_a_huge_market_are_no_fault(aggregation):
    system = market_of(
        {"a": 1e-9},
        carriers={"power": {"demand": "demand"}, "idle": {}},
        generators={"gas": unit(0.1, 1e8, "a"), "spare": unit(0.1, 1e8, "a", "idle")},
        storages={"none": store(0, self_discharge=0.01, refill_price=1, seasonal=True)},
    )
    result = market(system, series_of(demand=np.full(48, 5e7)), aggregation=aggregation)
    assert prices(result) == pytest.approx(np.full(48, 0.15))


def test_rounding_dust_in_a_series_does_not_hide_the_optimum():
    """The sun of `weather` is 1e-16 at dusk. That must not set the scale of its hour."""
    sunny = {"availability": "sun", "curtailment_cost": 20}
    system = market_of(
        carriers={"power": {"demand": "demand", "unserved_cost": 3000}, "south": {"dump_cost": 0}},
        generators={
            "pv": unit(50, 80, **sunny),
            "tiny": unit(0, 1e-3, carrier="south", availability="sun"),
            "wind": unit(-7, 1e5, availability="wind", curtailment_cost=20),
        },
        converters={
            "link": {"input": "power", "outputs": {"south": 0.5}, "capacity": {"fixed": 20}}
        },
    )
    least = evaluate(system, weather(2)).data["penalised_cost"].item()
    assert market(system, weather(2)).data["penalised_cost"].item() == pytest.approx(least, 1e-8)


def test_profits_and_costs_add_up_to_what_demand_pays():
    result = market(oligopoly(), weather(3))
    paid = prices(result) @ result.data["demand"].values.ravel()
    to_wind = prices(result) @ supply(result, "wind")
    total = result.data["profit"].sum().item() + result.data["cost"].item() + to_wind
    assert total == pytest.approx(paid, rel=1e-7)


def test_a_co2_cap_is_priced_in():
    generators = {"dirty": unit(1, 20, co2=1), "clean": unit(2, 20)}
    result = market(market_of(generators=generators, co2={"cap": 15}), series_of(demand=[10, 10]))
    assert (result.data["co2"].item(), *prices(result)) == pytest.approx((15, 2, 2))


def test_a_repeated_study_solves_nothing(tmp_path):
    runner = Runner(Cache(tmp_path))
    first, second = (market(oligopoly(), weather(2, years=2), runner=runner) for _ in range(2))
    assert runner.computed == 2
    assert first.data.identical(second.data)


SWITCHED = {"input": "gas", "outputs": {"power": 1}, "min_load": 0.5, "capacity": {"fixed": 1}}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"generators": {"g": unit(1, 1, "nobody")}}, r"g\.owner: 'nobody' is not under `agents`"),
        ({"agents": {"a": {"conjecture": -1}}}, r"a\.conjecture: should be greater"),
        ({"generators": {"g": unit(1, 1, capacity={"max": 5})}}, r"g\.capacity: is free"),
        ({"storages": {"s": store(1, exclusive=True)}}, r"storages\.s: switches on and off"),
        (
            {"carriers": {"power": {"demand": 1}, "gas": {}}, "converters": {"c": SWITCHED}},
            r"converters\.c: switches on and off",
        ),
        ({"carriers": {"power": {}}}, "none has a demand"),
        ({"storages": {"s": store(9, min_level=0.5, self_discharge=0.1)}}, "cannot hold"),
    ],
)
def test_bad_systems_are_refused(sections, message):
    with pytest.raises(InputError, match=message):
        market(market_of(**sections), series_of(demand=[1, 2]))


def test_bad_settings_are_refused():
    system, series = oligopoly(), weather(2)
    with pytest.raises(InputError, match="`full` or `states`"):
        market(system, series, aggregation="typical_days")
    with pytest.raises(InputError, match="Clarabel"):
        market(system, series, solver={"method": "one_piece", "name": "glpk"})
    with pytest.raises(InputError, match="unknown key"):
        market(system, series, conjecture=1)
    with pytest.raises(SolveError, match="did not end"):
        market(system, series, solver={"time_limit": 1e-9})


def test_the_built_in_market_clears_on_states():
    system = load_system("market")
    assert len(system.agents) >= 3
    assert len(system.devices) >= 20
    result = market(system, read_series("amsterdam", years=[2010]), aggregation="states")
    assert len(np.unique(prices(result))) <= 12 * 5 * 4
    assert (result.data["profit"] > 0).all()
    assert any("invented" in note for note in result.notes)
    assert result.data["unserved"].max() < 1e-5


@pytest.mark.slow
def test_five_by_four_is_close_to_the_hourly_year():
    system, series = load_system("market"), read_series("amsterdam", years=[2010])
    hourly, states = (market(system, series, aggregation=name) for name in ("full", "states"))
    assert prices(states).mean() == pytest.approx(prices(hourly).mean(), rel=0.03)
