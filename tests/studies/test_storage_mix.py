from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest

from mesrobust import InputError, evaluate, load_system, read_series, storage_mix
from mesrobust.execution.cache import Cache
from mesrobust.execution.runner import Runner
from mesrobust.results.summary import summarise
from mesrobust.solve.lp.one_piece import solve_one_piece
from mesrobust.solve.options import SolverOptions
from tests.builders import priced, series_of
from tests.markets import market_of, store, two_stores, unit, weather

SERIES = weather(5, years=2)
CAPS = {"max_unserved": 70, "max_curtailment": 30, "tariff": 0.3}


@cache
def studied():
    return storage_mix(two_stores(**CAPS), SERIES)


def costs(result):
    return result.tables["cases"].pivot(index="year", columns="case", values="penalised_cost")


def assert_ordered(result):
    cost = costs(result)
    for case in ("no_marginal_cost", "long_only", "short_only"):
        assert (cost["hybrid"] <= cost[case] * (1 + 1e-6)).all()
    assert (cost["unsplit"] <= cost["hybrid"] * (1 + 1e-6)).all()
    assert (cost["unsplit"] < cost["hybrid"] * 0.999).all()


def test_hybrid_beats_the_restricted_cases_and_unsplit_beats_hybrid():
    assert_ordered(studied())


def test_the_table_of_cases():
    table = studied().tables["cases"]
    first = ["year", "case", "penalised_cost", "battery", "hydrogen"]
    assert list(table)[:7] == [*first, "trend_strength", "seasonal_strength"]
    by_case = table.set_index("case")
    assert (by_case.loc["long_only", "battery"] == 0).all()
    assert (by_case.loc["short_only", "hydrogen"] == 0).all()
    assert not (by_case.loc["no_marginal_cost", ["battery", "hydrogen"]] % [40, 300]).any(axis=None)
    demand = SERIES["demand"].sum("hour").values.repeat(5)
    revenue = 0.3 * (demand - table["unserved"])
    assert table["profit"].tolist() == pytest.approx((revenue - table["penalised_cost"]).tolist())


def as_published(system, data, series, marginal=True):
    """The paper's model, with a variable for each flow in each band. Returns its full cost."""
    m, hours, bands = pyo.ConcreteModel(), range(data.sizes["hour"]), ("long", "short")
    stores, positive = system.storages, pyo.NonNegativeReals
    load = {"long": data["trend"].values, "short": (data["seasonal"] + data["remainder"]).values}
    available = (100 * series["wind"] + 80 * series["sun"]).values
    m.size, m.units = pyo.Var(stores, within=positive), pyo.Var(stores, within=pyo.Integers)
    m.charge, m.discharge = (pyo.Var(stores, bands, hours, within=positive) for _ in range(2))
    m.shed, m.spill = (pyo.Var(bands, hours, within=positive) for _ in range(2))
    m.level, m.bought = pyo.Var(stores, hours, within=positive), pyo.Var(hours, within=positive)
    m.rows, cost = pyo.ConstraintList(), 0
    for t in hours:
        for band in bands:
            stored = sum(m.discharge[s, band, t] - m.charge[s, band, t] for s in stores)
            m.rows.add(stored + m.shed[band, t] - m.spill[band, t] == load[band][t])
        shed, spill = sum(m.shed[:, t]), sum(m.spill[:, t])
        m.rows.add(shed <= min(70, series["demand"].values[t]))
        m.rows.add(spill <= min(30, available[t]))
        cost += 2 * shed + 0.01 * spill + 0.2 * m.bought[t]
        for s, own in stores.items():
            charge, discharge = sum(m.charge[s, :, t]), sum(m.discharge[s, :, t])
            gain = own.charge_efficiency * charge - discharge / own.discharge_efficiency
            gain += m.bought[t] if s == "hydrogen" else 0
            m.rows.add(m.level[s, t] == m.level[s, hours[t - 1]] + gain)
            for amount in (own.hours * charge, own.hours * discharge, m.level[s, t]):
                m.rows.add(amount <= m.size[s])
            cost += own.variable_cost * discharge
    for t in hours[23:-1:24]:
        m.rows.add(m.level["battery", t] == m.level["battery", hours[-1]])
    for s, own in stores.items():
        spare = own.capacity.unit_size * m.units[s] - m.size[s]
        m.rows.add(spare >= 0 if marginal else spare == 0)
        cost += own.capacity.unit_cost * m.units[s]
    by_size = sum(own.capacity.cost * m.size[s] for s, own in stores.items())
    m.cost = pyo.Objective(expr=cost + by_size if marginal else cost)
    solve_one_piece(m, SolverOptions(), 1e-9)
    return pyo.value(cost + by_size)


@pytest.mark.parametrize("case", ["hybrid", "no_marginal_cost"])
def test_one_row_an_hour_is_the_published_model(case):
    data, series = studied().data.isel(year=0), SERIES.isel(year=0)
    expected = as_published(two_stores(), data, series, marginal=case == "hybrid")
    assert costs(studied())[case].iloc[0] == pytest.approx(expected, rel=2e-6)


def test_one_piece_agrees_with_cutting_planes():
    whole = storage_mix(two_stores(**CAPS), SERIES.isel(year=[0]), solver={"method": "one_piece"})
    assert costs(whole).iloc[0].tolist() == pytest.approx(costs(studied()).iloc[0].tolist(), 2e-6)


def test_each_band_balances_and_hydrogen_takes_the_long_one_first():
    data, table = studied().data, studied().tables["bands"]
    assert data["net_load"].values == pytest.approx(
        (SERIES["demand"] - 100 * SERIES["wind"] - 80 * SERIES["sun"]).values
    )
    assert min(data[key].min() for key in ("given", "taken", "shed", "spilled")) >= 0
    for band, load in (("long", table["trend"]), ("short", table["seasonal"] + table["remainder"])):
        met = table[[f"{band}:battery", f"{band}:hydrogen", f"{band}_unserved"]].sum(axis=1)
        assert (met - table[f"{band}_spilled"]).tolist() == pytest.approx(load.tolist(), abs=1e-5)
    assert not ((table["long:battery"] > 1e-6) & (table["short:hydrogen"] > 1e-6)).any()
    assert data["spilled"].sum("band").max() == pytest.approx(30)


def test_other_years_are_operated_at_least_cost_without_bands_or_caps():
    cases, trials = studied().tables["cases"], studied().tables["other_years"]
    assert len(trials) == 10
    own = cases[cases["year"] == 2001]
    designs = own.set_index("case")[["battery", "hydrogen"]].to_dict("index")
    expected = evaluate(two_stores(), SERIES.sel(year=[2002]), capacities=designs).data
    found = trials[trials["design_year"] == 2001]
    assert found["penalised_cost"].values == pytest.approx(
        expected["penalised_cost"].values.ravel()
    )
    shares = found["unserved"].values / SERIES["demand"].sel(year=2002).sum().item()
    assert own["other_unserved_share"].values == pytest.approx(shares)
    assert shares.max() > 0


def test_only_the_excess_that_least_cost_operation_cannot_avoid_is_reported():
    """In 2002, 4 kW are short for 6 hours, and the store holds 9 kWh. Spread evenly, 2.5 kW stay
    unserved, 0.5 above the cap. Emptying the store first would exceed the cap by 7 kWh."""
    system = market_of(
        carriers={"power": {"demand": "demand", "max_unserved": 2}},
        generators={"gas": unit(1, 5)},
        storages={"tank": store(9)},
    )
    series = series_of(demand=[np.ones(48), np.repeat([1, 9, 1], [20, 6, 22])])
    result = storage_mix(system, series, cases=["unsplit"])
    (trial,) = result.tables["other_years"].to_dict("records")
    assert (trial["year"], trial["unserved"], trial["excess_unserved"]) == pytest.approx(
        (2002, 15, 3)
    )
    assert result.tables["cases"]["feasible"].tolist() == [True, False]


@pytest.mark.parametrize("method", ["cutting_planes", "one_piece"])
def test_an_infeasible_case_has_empty_cells_and_the_others_stand(method):
    result = storage_mix(two_stores(max_unserved=0), weather(4), solver={"method": method})
    table = result.tables["cases"].set_index("case")
    assert table.loc["short_only", ["penalised_cost", "battery", "hydrogen"]].isna().all()
    assert table.drop("short_only")["penalised_cost"].notna().all()
    assert any(note.startswith("short_only is infeasible in 2001") for note in result.notes)
    assert "short_only" not in summarise(result).headline


def test_a_store_of_no_size_cannot_pass_power_between_the_bands():
    lossless = {"charge_efficiency": 1, "discharge_efficiency": 1, "hours": 1, "variable_cost": 0}
    result = storage_mix(
        two_stores(battery=lossless, **CAPS), SERIES.isel(year=[0]), cases=["long_only"]
    )
    assert costs(result)["long_only"].item() == pytest.approx(costs(studied())["long_only"].iloc[0])


def test_hydrogen_may_be_a_carrier_with_its_own_converters():
    """With free converters and a tank that limits no power, it is the store that it stands for."""
    system = two_stores(hydrogen={"hours": 0.01, "capacity": priced(0.05)})
    apart = system.model_dump(exclude_unset=True)
    apart["carriers"]["gas"] = {}
    apart["storages"]["hydrogen"] |= {"carrier": "gas", "variable_cost": 0}
    apart["storages"]["hydrogen"] |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    large = {"capacity": {"fixed": 1e4}}
    apart["converters"] = {
        "electrolyser": {"input": "power", "outputs": {"gas": 0.6}, **large},
        "cell": {"input": "gas", "outputs": {"power": 0.5}, "variable_cost": 0.015, **large},
    }
    one, two = (storage_mix(s, weather(4), cases=["hybrid"]) for s in (system, load_system(apart)))
    assert costs(two)["hybrid"].item() == pytest.approx(costs(one)["hybrid"].item(), rel=2e-6)


@pytest.mark.parametrize("wind", [0.5, 0.8])
def test_net_load_may_be_zero_or_negative_throughout(wind):
    series = series_of(demand=np.full(72, 50), wind=np.full(72, wind), sun=np.zeros(72))
    table = storage_mix(two_stores(), series, solver={"time_limit": 300}).tables["cases"]
    assert table["penalised_cost"].values == pytest.approx(0.01 * 72 * (100 * wind - 50), abs=1e-6)
    assert not table[["battery", "hydrogen", "trend_strength"]].any(axis=None)


def test_a_repeated_study_solves_nothing(tmp_path):
    runner, series = Runner(Cache(tmp_path)), weather(2, years=2)
    system, cases = two_stores(max_unserved=0), ["hybrid", "short_only"]
    first = storage_mix(system, series, runner=runner, cases=cases)
    computed = runner.computed
    assert storage_mix(system, series, runner=runner, cases=cases).data.identical(first.data)
    assert runner.computed == computed > 0


@pytest.mark.parametrize(
    ("system", "options", "message"),
    [
        (two_stores(), {"carrier": "powr"}, "Did you mean 'power'"),
        (two_stores(), {"cases": ["best"]}, "cases"),
        (two_stores(), {"trend_hours": 48}, "should be odd"),
        (two_stores(battery={"exclusive": True, "capacity": {"max": 9}}), {}, "on and off"),
        (market_of(), {}, "needs a store"),
        (market_of(carriers={"a": {"demand": 1}, "b": {"demand": 1}}), {}, "a and b each have"),
        (
            market_of(
                generators={"pv": unit(0, 1, availability="sun", capacity={"max": 1})},
                storages={"tank": store(1)},
            ),
            {},
            r"pv\.capacity: is free",
        ),
    ],
)
def test_bad_input_is_refused(system, options, message):
    with pytest.raises(InputError, match=message):
        storage_mix(system, weather(2), **options)


def test_one_day_is_too_short():
    with pytest.raises(InputError, match="at least two days"):
        storage_mix(two_stores(), weather(1))


@pytest.mark.slow
def test_the_built_in_cases_are_ordered():
    assert_ordered(storage_mix(load_system("storage_mix"), read_series("amsterdam", years=[2010])))
