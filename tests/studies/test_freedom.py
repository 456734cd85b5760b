"""Near-optimal ranges and the CO2 front, on paper and against one-piece solves."""

from dataclasses import replace

import numpy as np
import pytest

from mesrobust import InputError, load_system, open_result, render_report, robustness, save_result
from mesrobust.results.advice import reasons
from mesrobust.results.summary import summarise
from mesrobust.solve.lp.highs import TimeLimitError
from mesrobust.studies.optimiser import Optimiser
from tests.boiler import YEARS, boiler
from tests.builders import priced, series_of

ONLY = {"designs": "all_years"}


def ends(result):
    table = result.tables["alternatives"]
    return {
        (row["device"], row["extreme"]): row[f"capacity_{row['device']}"]
        for _, row in table.iterrows()
    }


@pytest.mark.parametrize(
    ("options", "least", "most", "level"),
    [
        # The mean cost is 106 / 3 at 4 kW. It rises by 1 for each kW less, and 2 for each more.
        ({}, 4 - 0.02 * 106 / 3, 4 + 0.01 * 106 / 3, 1.02 * 106 / 3),
        # The worst year costs 45 at 7 kW, 4 more for each kW less, and 5 for each more.
        ({"risk": "worst"}, 7 - 0.9 / 4, 7 + 0.9 / 5, 45.9),
        ({"unserved_limit": {"heat": 1}}, 6, 6 + 0.01 * 118 / 3, 1.02 * 118 / 3),
    ],
)
def test_the_range_follows_the_rule_and_the_limits(options, least, most, level):
    result = robustness(boiler(), YEARS, near_optimal=0.02, **ONLY, **options)
    assert list(ends(result).values()) == pytest.approx([least, most], abs=0.01 * (most - least))
    assert result.tables["alternatives"]["risk"].max() <= level * (1 + 1e-5)


def test_devices_are_needed_optional_or_replace_one_another(tmp_path):
    def plant(carrier, cost, **more):
        return {"carrier": carrier, "capacity": priced(cost, **more)}

    generators = {
        "gas": plant("heat", 5),
        "oil": plant("heat", 5.01),
        "chiller": plant("cold", 5),
        "gold": plant("cold", 5, install_cost=99, max=9),
    }
    carriers = {"heat": {"demand": 10}, "cold": {"demand": 1}}
    system = boiler(more={"carriers": carriers, "generators": generators})
    result = robustness(system, YEARS, near_optimal=0.01, **ONLY)
    result = open_result(save_result(result, tmp_path))
    assert reasons(result)[-1] == (
        "Among the designs within 1 % of the best: gas and oil are optional; chiller is needed; "
        "gold is not worth building. These replace one another: gas and oil."
    )
    assert summarise(result).metrics["least.gas"] == pytest.approx(0, abs=1e-6)
    assert "near_optimal" in result.figures


def test_each_end_is_where_a_one_piece_solve_leaves_the_share():
    random = np.random.default_rng(0)
    sun = np.sin(np.arange(-6, 42) * np.pi / 12).clip(min=0) * random.uniform(0.3, 0.7, (2, 48))
    series = series_of(sun=sun, demand=random.uniform(5, 15, (2, 48)))
    spec = {
        "interest_rate": 0,
        "carriers": {"power": {"demand": "demand"}},
        "markets": {"grid": {"carrier": "power", "buy_price": 1}},
        "generators": {"pv": {"carrier": "power", "availability": "sun", "capacity": priced(2)}},
        "storages": {"battery": {"carrier": "power", "hours": 2, "capacity": priced(0.5)}},
    }

    def best(system):
        result = robustness(load_system(system), series, solver={"method": "one_piece"}, **ONLY)
        return result.data["risk"].item()

    found = ends(robustness(load_system(spec), series, near_optimal=0.05, **ONLY))
    level = 1.05 * best(spec)
    for section, name in (("generators", "pv"), ("storages", "battery")):
        span = found[name, "most"] - found[name, "least"]
        for side, outwards in (("least", -0.0101 * span), ("most", 0.0101 * span)):
            costs = []
            for size in (found[name, side], found[name, side] + outwards):
                device = spec[section][name]
                fixed = {**device, "capacity": {**device["capacity"], "fixed": size}}
                costs.append(best({**spec, section: {name: fixed}}))
            assert costs[0] <= level * (1 + 1e-5) < costs[1]


def test_the_co2_front_prices_each_tonne_and_sheds_no_load(tmp_path):
    # Of 20 kWh of coal at 1 and 1 kg, wind can replace 8 for 1 more a kWh, and wood 10 for 3 more.
    generators = {
        "coal": {"carrier": "heat", "variable_cost": 1, "co2": 1, "capacity": {"fixed": 10}},
        "wind": {"carrier": "heat", "capacity": priced(4, max=4)},
        "wood": {"carrier": "heat", "capacity": priced(8, max=5)},
    }
    system = boiler(more={"carriers": {"heat": {"demand": 10}}, "generators": generators})
    result = open_result(save_result(robustness(system, YEARS, co2_curve=True, **ONLY), tmp_path))
    table = result.tables["co2_curve"]
    assert list(table["co2"].iloc[[0, -1]]) == pytest.approx([20, 2], abs=1e-3)
    expected = np.interp(table["co2"], [2, 12, 20], [58, 28, 20])
    assert list(table["cost"]) == pytest.approx(expected, abs=1e-3)
    assert list(table["cost_per_tonne"].iloc[[1, -1]]) == pytest.approx([1000, 3000], rel=1e-3)
    assert "a further tonne costs from 1,000 to 3,000" in reasons(result)[-1]
    assert "co2_curve" in result.figures


def test_an_on_off_range_holds_designs_that_keep_the_rules():
    # 4 kW cost 30 with the fuel. Above 4 kW, half of it is too much for the second hour's 2 kW.
    plant = {"input": "gas", "outputs": {"heat": 1}, "min_load": 0.5, "capacity": priced(6, max=9)}
    more = {
        "carriers": {"heat": {"demand": "demand"}, "gas": {}},
        "markets": {"grid": {"carrier": "gas", "buy_price": 1}},
        "generators": {},
        "converters": {"boiler": plant},
    }
    result = robustness(boiler(more=more), series_of(demand=[[4, 2]]), near_optimal=0.1, **ONLY)
    assert list(ends(result).values()) == pytest.approx([3, 4], abs=0.05)
    assert result.tables["alternatives"]["limit"].max() >= 4
    assert "were found, but are not proven" in render_report(result)


def test_an_end_is_the_furthest_of_all_designs_found(monkeypatch):
    """The least gas is drawn back to the best design, as on/off rules may do. The design with the
    most oil, which has no gas, must then stand for it."""
    search = Optimiser.extremes

    def drawn_back(self, years, goal, best, share):
        first, *others = search(self, years, goal, best, share)
        return [replace(first, design=best), *others]

    monkeypatch.setattr(Optimiser, "extremes", drawn_back)
    generators = {
        name: {"carrier": "heat", "capacity": priced(cost, max=10)}
        for name, cost in (("gas", 5), ("oil", 5.01))
    }
    system = boiler(more={"carriers": {"heat": {"demand": 10}}, "generators": generators})
    assert ends(robustness(system, YEARS, near_optimal=0.01, **ONLY))["gas", "least"] < 0.2


def test_a_system_with_nothing_to_choose_or_to_emit_says_so():
    result = robustness(boiler(fixed=7), YEARS, near_optimal=0.01, co2_curve=True, **ONLY)
    assert not {"alternatives", "co2_curve"} & set(result.tables)
    assert sum("so there" in note for note in result.notes) == 2


@pytest.mark.parametrize("share", [0, -0.1, 5, True])
def test_the_share_is_a_share(share):
    with pytest.raises(InputError, match="near_optimal"):
        robustness(boiler(), YEARS, near_optimal=share)


def coal_or_wind():
    """Each kW of wind saves 2 kg of the 20, and costs 2 more than the coal that it replaces."""
    generators = {
        "coal": {"carrier": "heat", "variable_cost": 1, "co2": 1, "capacity": {"fixed": 10}},
        "wind": {"carrier": "heat", "capacity": priced(4, max=5)},
        "idle": {"carrier": "heat", "availability": 0, "capacity": priced(1)},
    }
    return boiler(more={"carriers": {"heat": {"demand": 10}}, "generators": generators})


def change_designs(monkeypatch, change):
    search = Optimiser.design_for_all

    def changed(self, years, goal, **keys):
        return change(search(self, years, goal, **keys), goal)

    monkeypatch.setattr(Optimiser, "design_for_all", changed)


@pytest.mark.parametrize(
    ("bound", "caveat"),
    [(0.9, "have gaps of up to 10.0 %."), (-np.inf, "Not every design behind these figures has")],
)
def test_at_an_open_gap_no_design_is_called_the_cheapest(monkeypatch, bound, caveat):
    change_designs(monkeypatch, lambda d, _: replace(d, lower_bound=bound * d.objective))
    text = " ".join(reasons(robustness(coal_or_wind(), YEARS, co2_curve=True, **ONLY)))
    assert "The cheapest design found emits 20 kg of CO2 a year. The cleanest found emits" in text
    assert caveat in text
    result = robustness(boiler(), YEARS, reliability_curve=True, near_optimal=0.01, **ONLY)
    text = " ".join(reasons(result))
    assert "The cheapest design found that serves every year" in text
    assert "within 1 % of the best found:" in text


@pytest.mark.parametrize("error", [InputError, TimeLimitError])
def test_a_point_without_a_design_ends_the_co2_curve_and_loses_no_other(monkeypatch, error):
    def fails_below_13(design, goal):
        if (goal.mean_co2 or np.inf) < 13:
            raise error("none.")
        return design

    change_designs(monkeypatch, fails_below_13)
    result = robustness(coal_or_wind(), YEARS, co2_curve=True, **ONLY)
    assert list(result.tables["co2_curve"]["co2"]) == pytest.approx([20, 18, 16, 14], abs=1e-3)
    assert "The CO2 curve does not reach 12 kg: none." in result.notes
    assert "The cleanest found emits 30.0 % less" in reasons(result)[-1]
    assert result.data["co2_curve.stopped"] == (error is TimeLimitError)


def test_ranges_around_a_stopped_design_say_so_though_it_is_not_in_the_matrix(monkeypatch):
    change_designs(monkeypatch, lambda design, _: replace(design, stopped=True))
    result = robustness(coal_or_wind(), YEARS, designs="yearly", near_optimal=0.1)
    assert result.data["alternatives.stopped"]
    assert any("search for all_years was stopped" in note for note in result.notes)


def test_a_point_that_a_cleaner_one_beats_in_cost_is_left_out(monkeypatch):
    def wasteful_at_18(design, goal):
        sizes = {**design.capacities, "idle": 3}
        return replace(design, capacities=sizes) if round(goal.mean_co2 or 0) == 18 else design

    change_designs(monkeypatch, wasteful_at_18)
    table = robustness(coal_or_wind(), YEARS, co2_curve=True, **ONLY).tables["co2_curve"]
    assert list(table["cost"]) == pytest.approx([20, 24, 26, 28, 29, 30], abs=1e-3)
