"""Users write a huge `max` to mean no limit. As a big M, it must not spoil an answer or a proof."""

import pytest

from mesrobust import load_system, plan
from mesrobust.solve.lp.guarded import optimise
from tests.builders import optimiser_of, priced, series_of, solved, year_of
from tests.solve.commitment.plants import plant
from tests.solve.commitment.textbook import exact_optimum, random_site

NO_PROOF = "cannot prove"


@pytest.mark.parametrize("method", ["cutting_planes", "one_piece"])
@pytest.mark.parametrize("huge", [1e6, 1e9, 1e12])
@pytest.mark.parametrize("seed", [5, 6, 12, 16])
def test_a_max_that_does_not_bind_leaves_the_optimum_proven(seed, huge, method, monkeypatch):
    monkeypatch.setattr("tests.solve.commitment.textbook.LARGEST", 400.0)
    system, year = random_site(seed, 6)
    best, _ = exact_optimum(system, year)
    for device in (system["converters"] | system["storages"]).values():
        device["capacity"]["max"] = huge
    design, accounts, _ = solved(system, year, method=method, time_limit=300)
    assert design.lower_bound <= best + 1e-6 * abs(best)
    assert (design.gap <= 1e-4, design.notes) == (True, ())
    assert accounts.penalised_cost == pytest.approx(best, rel=2e-4)


@pytest.mark.parametrize("most", [1e5, 1e9])
def test_a_plant_that_pays_only_at_a_huge_size_is_found(most):
    """Each kW costs 1 and earns 3, so the install cost of 10,000 needs over 5,000 kW."""
    capacity = priced(1, install_cost=1e4, max=most)
    system = {
        "carriers": {"power": {"demand": 1}},
        "markets": {"grid": {"carrier": "power", "buy_price": 2, "sell_price": 1}},
        "generators": {"pv": {"carrier": "power", "availability": "sun", "capacity": capacity}},
    }
    optimiser = optimiser_of(system, method="one_piece")
    (design,) = optimiser.design_each([year_of(sun=[1, 1, 1])])
    assert design.capacities == {"pv": pytest.approx(most)}
    assert design.objective == pytest.approx(1e4 + 3 - 2 * most, rel=1e-9)
    assert design.lower_bound <= design.objective


@pytest.mark.parametrize(("kw", "power"), [(1, 1e4), (1e-6, 0)])
def test_neither_a_huge_max_nor_a_tiny_site_blurs_the_rules(kw, power):
    """In units of `kw`, a boiler for 8 costs 8 and burns 16. It cannot serve 1, which costs 10."""
    system = plant(priced(1 / kw, max=1e12 * kw), min_load=0.5)
    system["carriers"]["heat"]["unserved_cost"] = 10 / kw
    system["markets"]["grid"]["buy_price"] = 1 / kw
    system["carriers"]["power"] = {"demand": power, "unserved_cost": 0}
    design, accounts, _ = solved(system, year_of(demand=[kw, 8 * kw]), method="one_piece")
    assert (design.lower_bound, accounts.penalised_cost) == pytest.approx((34, 34))


def test_where_no_cost_limits_the_size_only_the_relaxation_is_proven():
    """A boiler for 8 kW cannot serve 1 kW: 16 for gas and 10 for the rest. Relaxed, it can: 18."""
    system = plant(priced(0, max=1e9), min_load=0.5)
    (design,) = optimiser_of(system, method="one_piece").design_each([year_of(demand=[1, 8])])
    assert (design.lower_bound, design.objective) == pytest.approx((18, 26))
    assert [NO_PROOF in note for note in design.notes] == [True]


def test_a_plan_says_so_too():
    system = load_system({"interest_rate": 0, **plant(priced(0, max=1e9), min_load=0.5)})
    aggregation = {"name": "typical_days", "days": 1}
    result = plan(system, series_of(demand=[1, 8] * 24), aggregation=aggregation)
    assert result.data["estimated_cost"].item() == pytest.approx(24 * 26)
    assert any(NO_PROOF in note for note in result.notes)


def test_a_bound_that_comes_out_loose_gets_a_note(monkeypatch):
    def halved(*arguments):
        found = optimise(*arguments)
        return found._replace(bound=found.bound / 2)

    monkeypatch.setattr("mesrobust.solve.lp.one_piece.optimise", halved)
    system = plant(priced(1, max=10), min_load=0.5)
    (design,) = optimiser_of(system, method="one_piece").design_each([year_of(demand=[1, 8])])
    assert (design.lower_bound, design.objective) == pytest.approx((17, 34))
    assert ["close the gap" in note for note in design.notes] == [True]
