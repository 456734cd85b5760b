import pytest

from mesrobust.execution.cache import Cache, fingerprint
from mesrobust.execution.placement import Placement
from mesrobust.execution.runner import Runner


def divide_all(runner, divisors, **more):
    tasks = [(12, divisor) for divisor in divisors]
    keys = [fingerprint(task) for task in tasks]
    return runner.map(divmod, tasks, label="Dividing", keys=keys, **more)


def test_only_what_the_cache_lacks_is_computed(tmp_path):
    divide_all(Runner(Cache(tmp_path)), [5, 7])
    runner, seen = Runner(Cache(tmp_path)), {}
    assert divide_all(runner, [7, 4, 5], done=seen.__setitem__) == [(1, 5), (3, 0), (2, 2)]
    assert runner.computed == 1
    assert seen == {0: (1, 5), 1: (3, 0), 2: (2, 2)}


def test_results_before_a_failure_are_kept(tmp_path):
    with pytest.raises(ZeroDivisionError):
        divide_all(Runner(Cache(tmp_path)), [5, 0])
    assert Cache(tmp_path).get(fingerprint((12, 5))) == (2, 2)


def test_cold_tasks_go_one_at_a_time_to_whoever_is_free():
    placement = Placement({0: (), 1: (), 2: ()}, ["a", "b"])
    assert placement.assign(["a", "b"], [], short=True) == [(0, "a"), (1, "b")]
    assert placement.assign(["a", "b"], ["a"], short=True) == [(2, "b")]


def test_short_tasks_return_to_their_warm_workers_at_once():
    placement = Placement({0: {"b"}, 1: {"a"}, 2: {"b"}, 3: {"a", "b"}}, ["a", "b"])
    assigned = dict(placement.assign(["a", "b"], [], short=True))
    assert assigned == {0: "b", 1: "a", 2: "b", 3: "a"}


def test_an_idle_worker_takes_over_a_long_task():
    placement = Placement({0: {"a"}, 1: {"a"}, 2: {"b"}}, ["a", "b"])
    assert placement.assign(["a", "b"], [], short=False) == [(0, "a"), (2, "b")]
    assert placement.assign(["a", "b"], ["a"], short=False) == [(1, "b")]


def test_the_tasks_of_a_lost_worker_go_to_a_new_one():
    placement = Placement({0: {"a"}, 1: {"a"}}, ["a"])
    assert placement.assign(["a"], [], short=False) == [(0, "a")]
    assert placement.assign(["c"], [], short=False) == [(1, "c")]
