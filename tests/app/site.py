"""A project whose answers can be worked out on paper.

The load is flat within a year: 10 kW in 2001, 20 kW in 2002, 30 kW in 2003. A plant costs 100 a
year per kW and 0.01 per kWh, or 187.6 per kW in all, far below the 10 per kWh of unserved load.
So each year's design is its load, and the all-years design is the largest load.
"""

import subprocess
import sys

import pandas as pd
import pytest

from mesrobust import open_result

LOADS = {2001: 10, 2002: 20, 2003: 30}
SYSTEM = """\
interest_rate: 0
carriers:
  power: {demand: load}
generators:
  plant:
    carrier: power
    variable_cost: 0.01
    co2: 0.5
    capacity: {cost: 100, lifetime: 1}
"""
PROJECT = ["--config-dir", "conf", "system=site", "data=site", "study.designs=[yearly,all_years]"]
QUIET = [*PROJECT, "cluster=serial", "tracking=none"]
TWO_YEARS = "data.years=[2001,2002]"


def write_site(folder):
    for group, text in {"system": SYSTEM, "data": "path: load.csv\n"}.items():
        (folder / "conf" / group).mkdir(parents=True)
        (folder / "conf" / group / "site.yaml").write_text(text)
    time = pd.date_range("2001-01-01", "2003-12-31 23:00", freq="h", name="time")
    pd.DataFrame({"load": time.year.map(LOADS)}, index=time).to_csv(folder / "conf/data/load.csv")
    return folder


def run_process(folder, *arguments, **options):
    """The command as a process of its own, with no terminal."""
    return subprocess.run(
        [sys.executable, "-m", "mesrobust", *map(str, arguments)],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
        **options,
    )


def assert_right(folder, years=tuple(LOADS)):
    """The designs and every cell in an output folder are those on paper."""
    tables = open_result(folder).tables
    sizes = {str(year): LOADS[year] for year in years} | {"all_years": LOADS[max(years)]}
    built = tables["designs"].set_index("design")["plant"].to_dict()
    assert built == pytest.approx(sizes, rel=1e-4)
    assert len(tables["matrix"]) == len(sizes) * len(years)
    for cell in tables["matrix"].itertuples():
        size, load = built[cell.design], LOADS[int(cell.year)]
        cost = 100 * size + 8760 * (0.01 * min(size, load) + 10 * max(load - size, 0))
        assert cell.penalised_cost == pytest.approx(cost, rel=1e-6)
        if cell.design == str(cell.year):
            assert cell.penalised_cost == pytest.approx(187.6 * load, rel=2e-6)


def tasks_computed(folder):
    return open_result(folder).config["run"]["tasks_computed"]
