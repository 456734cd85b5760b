import numpy as np
import pytest
import xarray as xr

from mesrobust.results.indices import indices


def ranked(cost, unserved):
    """The designs for 2001 and 2002, then any others, on years with a demand of 1000."""
    cell, names = ("design", "year"), ["2001", "2002", "a", "b"][: len(cost)]
    unserved = xr.DataArray(np.array(unserved, dtype=float), dims=cell).expand_dims("carrier")
    cells = xr.Dataset(
        {
            **dict.fromkeys(("cost", "penalised_cost"), (cell, cost)),
            "unserved": unserved,
            "shortage_hours": unserved > 0,
            "kind": ("design", ["yearly" if name.isdigit() else "custom" for name in names]),
            "weight": ("year", [0.25, 0.75]),
            "demand": 1000,
            "excess_charge": 0,
            "counted": True,
        },
        coords={"design": names, "year": [2001, 2002]},
    )
    return indices(cells)[0]


def test_another_design_changes_no_index_but_the_front():
    cost, unserved = [[10, 10], [20, 20], [30, 30], [10, 10]], [[0, 4], [0, 0], [8, 8], [0, 2]]
    few, all_four = ranked(cost[:2], unserved[:2]), ranked(cost, unserved)
    assert few["robustness"].values == pytest.approx([0.25, 1])
    assert all_four["robustness"].values == pytest.approx([0.25, 1, -1, 0.625])
    assert all_four["optimality"].values[:2] == pytest.approx([1.75, 0.875])
    assert list(few["pareto"]) == [1, 1]
    assert list(all_four["pareto"]) == [0, 1, 0, 1]


def test_equal_designs_are_both_on_the_front():
    assert list(ranked([[10, 10], [10, 10 + 1e-9]], [[0, 0], [0, 0]])["pareto"]) == [1, 1]


def test_noise_is_no_shortage():
    found = ranked([[10, 10]] * 3, [[0, 1e-4], [0, 0], [0, 5]])
    assert found["robustness"].values == pytest.approx([1, 1, np.nan], nan_ok=True)
