"""A worker's compiled years save time, and change no answer."""

from uuid import uuid4

import numpy as np

from mesrobust import evaluate, load_system
from mesrobust.model.limits import NO_LIMITS
from mesrobust.model.stencil import Stencil
from mesrobust.solve import tasks
from mesrobust.solve.dispatch import kept
from mesrobust.solve.dispatch.operator import Operator
from mesrobust.solve.options import SolverOptions
from tests.builders import priced, series_of, year_of

SYSTEM = load_system(
    {
        "interest_rate": 0,
        "carriers": {"power": {"demand": 5}},
        "markets": {"grid": {"carrier": "power", "buy_price": "price"}},
        "storages": {"battery": {"carrier": "power", "hours": 1, "capacity": priced(1)}},
    }
)
YEAR = year_of(price=np.tile([1, 1, 3, 3], 6))


def test_a_dispatch_among_ties_does_not_depend_on_earlier_tasks():
    def bought(size, study):
        setup = tasks.Setup({"battery": size}, NO_LIMITS)
        task = (SYSTEM, YEAR, setup, None, SolverOptions(), kept.Name(study, "a year"))
        return tasks.dispatch_year(*task)[1].buy["grid"]

    bought(100.0, used := uuid4().hex)
    assert (bought(3.0, used) == bought(3.0, uuid4().hex)).all()


def test_rounds_over_more_years_than_fit_compile_only_the_rest_again(monkeypatch):
    compiled, study = [], uuid4().hex

    def make():
        compiled.append(Operator(SYSTEM, Stencil(YEAR)))
        return compiled[-1]

    monkeypatch.setattr(kept, "_MOST_COLUMNS", 4 * len(make().compiled.program.cost))
    for _ in range(2):
        compiled.clear()
        for year in range(5):
            with kept.kept(kept.Name(study, str(year)), "hourly", make, None):
                pass
    assert len(compiled) <= 2


def test_two_studies_take_turns_and_a_sweep_leaves_its_earlier_ones_behind():
    compiled, sweep = [], uuid4().hex
    for study in "ababcba":

        def make(study=study):
            compiled.append(study)
            return Operator(SYSTEM, Stencil(YEAR))

        with kept.kept(kept.Name(sweep + study, "a year"), "hourly", make, None):
            pass
    assert "".join(compiled) == "abca"


def test_a_change_to_the_users_data_does_not_reach_a_kept_year():
    system = load_system(
        {
            "carriers": {"power": {"demand": 10}},
            "markets": {"grid": {"carrier": "power", "buy_price": 1, "co2": "factor"}},
        }
    )
    series = series_of(factor=[0.5, 0.5])
    assert evaluate(system, series).data["co2"].item() == 10
    series["factor"] *= 2
    assert evaluate(system, series_of(factor=[0.5, 0.5])).data["co2"].item() == 10
