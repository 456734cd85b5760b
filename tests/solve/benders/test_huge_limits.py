"""Lumpy investment behind a `max`, a last point of a curve or a unit that stands for no limit."""

import pytest

from mesrobust import InputError, SolveError
from tests.builders import optimiser_of, priced, year_of
from tests.solve.benders.enumerated import enumerated_optimum, random_site


@pytest.mark.parametrize("seed", [0, 4, 9, 10, 12, 15, 36, 40, 47, 51, 57, 93, 101, 119, 192])
def test_both_methods_prove_the_enumerated_optimum(seed):
    system, year = random_site(seed)
    best = enumerated_optimum(system, year)
    for method in ("cutting_planes", "one_piece"):
        (design,) = optimiser_of(system, method=method).design_each([year])
        assert best * (1 - 1e-5) <= design.lower_bound <= best * (1 + 1e-9)
        assert design.objective == pytest.approx(best, rel=1e-6)
        assert design.notes == ()


@pytest.mark.parametrize("method", ["cutting_planes", "one_piece"])
@pytest.mark.parametrize(
    ("lump", "size", "cost"),
    [
        ({"min_if_built": 4.1, "max": 1e14}, 5.7, 4.1),
        ({"install_cost": 2, "max": 1e14}, 5, 5.4),
        ({"unit_cost": 2, "unit_size": 1e14}, 5, 5.4),
        ({"unit_cost": 4, "unit_size": 1e14}, 1.6, 6.8),
    ],
)
def test_a_lump_beside_an_existing_plant(lump, size, cost, method):
    """3.4 kW are lacking. They cost 6.8 from the grid, or 3.4 and the lump from a plant."""
    capacity = priced(1, existing=1.6, **lump)
    system = {
        "carriers": {"power": {"demand": 5}},
        "markets": {"grid": {"carrier": "power", "buy_price": 2}},
        "generators": {"pv": {"carrier": "power", "availability": "sun", "capacity": capacity}},
    }
    (design,) = optimiser_of(system, method=method).design_each([year_of(sun=[1])])
    assert design.capacities == {"pv": pytest.approx(size, rel=1e-9)}
    assert (design.lower_bound, design.objective) == pytest.approx((cost, cost))
    assert design.notes == ()


@pytest.mark.parametrize("method", ["cutting_planes", "one_piece"])
@pytest.mark.parametrize("most", [100, 1e14])
@pytest.mark.parametrize("spare", [1, 240, 900, 5000])
def test_a_budget_for_one_plant_never_builds_two(spare, most, method):
    """One plant costs 20,001. The other carrier goes without, at 4 x 200,000."""
    capacity = priced(1, install_cost=2e4, max=most)
    system = {
        "carriers": {name: {"demand": 1, "unserved_cost": 2e5} for name in "ab"},
        "generators": {
            f"plant_{name}": {"carrier": name, "availability": "sun", "capacity": capacity}
            for name in "ab"
        },
        "max_investment": 2e4 + spare,
    }
    (design,) = optimiser_of(system, method=method).design_each([year_of(sun=[1] * 4)])
    assert sorted(design.capacities.values()) == pytest.approx([0, 1])
    assert design.objective == pytest.approx(820_001)
    assert design.lower_bound <= 820_001
    assert design.gap <= 1e-6 or (most > 100 and "Lower it" in design.notes[0])


def test_flows_beyond_the_solvers_reach_are_not_called_infeasible():
    """HiGHS finds no point here, though to build nothing is one."""
    grid = {"carrier": "power", "buy_price": 0.7, "sell_price": 0.099, "max_sell": 1e9}
    pv = {"carrier": "power", "availability": "sun", "capacity": priced(0.116, existing=1.148)}
    pump = {"input": "power", "outputs": {"heat": 3}, "rated_on": "heat"}
    system = {
        "carriers": {"power": {"demand": "power"}, "heat": {"demand": "heat"}},
        "markets": {"grid": grid},
        "generators": {"pv": pv},
        "converters": {"pump": {**pump, "capacity": priced(0, install_cost=4.309, max=100)}},
    }
    year = year_of(
        heat=[7.721, 6.384, 7.165, 0.681, 4.48],
        power=[2.802, 3.053, 5.22, 2.972, 4.438],
        sun=[0.789, 0.701, 0.857, 0.202, 0.37],
    )
    with pytest.raises(SolveError, match="over a million times the usual flows"):
        optimiser_of(system, method="one_piece").design_each([year])


@pytest.mark.parametrize("method", ["cutting_planes", "one_piece"])
def test_a_true_conflict_is_named_despite_a_huge_max(method):
    capacity = priced(1, install_cost=10, max=1e14)
    system = {
        "carriers": {"power": {"demand": 1}},
        "generators": {"pv": {"carrier": "power", "availability": "sun", "capacity": capacity}},
        "constraints": {"firm": {"sizes": {"pv": 1}, "min": 2}},
        "max_investment": 11,
    }
    with pytest.raises(InputError, match=r"constraints\.firm and max_investment together"):
        optimiser_of(system, method=method).design_each([year_of(sun=[1])])
