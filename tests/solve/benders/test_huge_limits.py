"""Lumpy investment behind a `max`, a last point of a curve or a unit that stands for no limit."""

import pytest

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
