"""The studies against results that were computed with PyPSA."""

import pandas as pd
import pytest

from mesrobust import evaluate, load_system, read_series, robustness

PROFILES = {"ref_heat": "cambridge", "ref_island": "amsterdam", "ref_campus": "amsterdam"}
slow = pytest.mark.slow


def case(shared, name, expected=None):
    folder = shared / "cases" / "expected" / (expected or name)
    matrix = pd.read_csv(folder / "matrix.csv", dtype={"design": str})
    series = read_series(shared / "cases" / "profiles" / f"{PROFILES[name]}.csv")
    system = load_system(shared / "cases" / "system" / f"{name}.yaml")
    return system, series.sel(year=matrix["year"].unique()), folder / "designs.csv", matrix


def assert_same_capacities(result, designs):
    """Optima are flat, so sizes are compared by their yearly cost, to 0.5 % of the whole."""
    system, expected = result.system, pd.read_csv(designs, index_col="design")
    money = [system.yearly_share(d) * system.devices[d].capacity.cost for d in expected]
    found = result.data["capacity"].sel(device=list(expected), design=expected.index.astype(str))
    error = abs(found.values - expected.to_numpy()) * money
    assert error.max() < 0.005 * result.data["cost"].min()


@pytest.mark.parametrize(
    "name",
    ["ref_heat", pytest.param("ref_island", marks=slow), pytest.param("ref_campus", marks=slow)],
)
def test_the_expected_designs_give_the_expected_matrix(shared, name):
    system, series, designs, expected = case(shared, name)
    matrix = evaluate(system, series, designs_file=designs).tables["matrix"]
    assert (
        matrix[["design", "year"]].values.tolist() == expected[["design", "year"]].values.tolist()
    )
    assert list(matrix["penalised_cost"]) == pytest.approx(
        list(expected["penalised_cost"]), rel=1e-6
    )


def test_the_custom_year_matches_the_worked_result(shared):
    data = robustness(*case(shared, "ref_heat")[:2], designs="custom").data
    assert data["custom.base"] == 2016
    assert (data["custom.start"].item(), data["custom.end"].item()) == ("2012-01-31", "2012-02-04")
    assert data["custom.driver_sum"].item() == pytest.approx(537_254, abs=1)
    assert data["objective"].item() == pytest.approx(3_693_997, rel=1e-5)
    assert data["robustness"].isnull().all()
    assert data["unserved"].max() < 1


@slow
@pytest.mark.parametrize("name", PROFILES)
def test_the_yearly_designs_are_the_expected_ones(shared, name):
    system, series, designs, expected = case(shared, name)
    result = robustness(system, series, designs="yearly")
    own = expected[expected["design"] == expected["year"].astype(str)]
    assert result.data["penalised_cost"].values.diagonal() == pytest.approx(
        own["penalised_cost"], rel=1e-5
    )
    assert_same_capacities(result, designs)


@slow
def test_all_years_matches_the_two_stage_model(shared):
    system, series, designs, expected = case(shared, "ref_heat", "ref_heat_all_years")
    result = robustness(system, series, designs="all_years")
    assert result.data["risk"].item() == pytest.approx(expected["penalised_cost"].mean(), rel=1e-5)
    assert_same_capacities(result, designs)


@slow
def test_all_years_on_the_island(shared):
    result = robustness(*case(shared, "ref_island")[:2], designs="all_years")
    assert result.data["risk"].item() == pytest.approx(329_304, rel=1e-5)
