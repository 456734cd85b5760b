"""The pages, files and summaries of the market and storage mix studies."""

import pandas as pd
import pytest

from mesrobust import load_system, market, open_result, render_report, save_result, storage_mix
from mesrobust.results.summary import summarise
from tests.browser import open_page
from tests.builders import series_of
from tests.markets import market_of, oligopoly, two_stores, weather

ODD = "<b>x</b> & y"


def saved(result, folder):
    save_result(result, folder)
    opened = open_result(folder)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(opened.tables[name], table, check_dtype=False)
    return opened


def test_the_market_page(tmp_path):
    system = oligopoly().model_dump(exclude_unset=True)
    system["agents"][ODD] = system["agents"].pop("c")
    system["generators"]["oil"]["owner"] = ODD
    result = market(load_system(system), weather(3, years=2), aggregation="states")
    opened = saved(result, tmp_path / "out")
    assert [child.name for child in summarise(opened).children] == ["2001", "2002"]
    with open_page(render_report(opened), tmp_path) as page:
        text = page.inner_text("body")
    for expected in ("The mean price of power", "5 day types of 4 states", ODD, "level of lake"):
        assert expected in text


def test_the_storage_mix_page(tmp_path):
    system = two_stores(max_unserved=0, tariff=0.3).model_dump(exclude_unset=True)
    system["storages"][ODD] = system["storages"].pop("battery")
    opened = saved(storage_mix(load_system(system), weather(3, years=2)), tmp_path / "out")
    assert len(summarise(opened).children) == 5
    with open_page(render_report(opened), tmp_path) as page:
        text = page.inner_text("body")
    for expected in ("Risk of imbalance", "Decomposition", f"flows of {ODD}", "One day's balance"):
        assert expected in text


def test_a_market_without_agents_or_devices_has_a_page(tmp_path):
    opened = saved(market(market_of(), series_of(demand=[0, 1])), tmp_path)
    assert "least-cost dispatch" in render_report(opened)


@pytest.mark.parametrize("case", ["short_only", "unsplit"])
def test_a_storage_mix_without_banded_flows_has_a_page(case, tmp_path):
    opened = saved(storage_mix(two_stores(max_unserved=0), weather(4), cases=[case]), tmp_path)
    assert ("no feasible design" in summarise(opened).headline) == (case == "short_only")
    assert "Long and short flows" not in render_report(opened)


def test_a_store_may_be_named_like_a_column():
    system = two_stores().model_dump(exclude_unset=True)
    system["storages"]["profit"] = system["storages"].pop("battery")
    table = storage_mix(load_system(system), weather(2), cases=["long_only"]).tables["cases"]
    assert table["capacity:profit"].item() == 0
    assert table["profit"].item() < 0
