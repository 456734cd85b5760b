import json
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesrobust.execution import cache as cache_module
from mesrobust.execution.cache import Cache, fingerprint
from mesrobust.execution.codec import decode, encode
from mesrobust.system.load import load_system
from tests.builders import year_of

KEY = "a" * 64
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary()
VALUES = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner),
    max_leaves=10,
)


@given(VALUES)
def test_builtins_come_back_as_they_were(value):
    assert repr(decode(encode(value))) == repr(value)


def test_records_and_arrays_come_back_as_they_were():
    system = load_system("neighbourhood")
    basis = np.arange(6, dtype=np.int8).reshape(2, 3).T
    back, year, array = decode(encode((system, year_of(heat=[1.5, np.inf]), basis)))
    assert back == system
    assert (year.label, year.series["heat"].tolist()) == ("2001", [1.5, np.inf])
    assert (array.dtype, array.tolist()) == (np.int8, [[0, 3], [1, 4], [2, 5]])


def test_a_key_follows_content_and_nothing_else(monkeypatch):
    system, year = load_system("neighbourhood"), year_of(heat=[1, 2])
    key = fingerprint(system, year, 1e-6)
    assert key == fingerprint(load_system("neighbourhood"), year_of(heat=[1, 2]), 1e-6)
    others = [
        fingerprint(system.with_capacities({"tank": 1}), year, 1e-6),
        fingerprint(system, year_of(heat=[1, 2 + 1e-15]), 1e-6),
        fingerprint(system, year_of(cold=[1, 2]), 1e-6),
        fingerprint(system, replace(year, hours=3), 1e-6),
        fingerprint(system, year, 1e-5),
    ]
    monkeypatch.setattr(cache_module, "formulation_version", lambda: "another")
    assert len({key, *others, fingerprint(system, year, 1e-6)}) == 7


def test_what_has_no_content_cannot_be_a_key():
    with pytest.raises(TypeError, match="object"):
        fingerprint(object())


@pytest.mark.parametrize(
    "tree",
    [
        ["record", "subprocess:Popen", {"args": "true"}],
        ["record", "mesrobust.execution.cache:Path", {}],
        ["record", "mesrobust.execution.cache:Cache", {"folder": "."}],
        ["enum", "mesrobust.execution.cache:Cache", "folder"],
        ["array", 0, "|O", [1]],
    ],
)
def test_an_entry_can_name_only_records_of_mesrobust(tree):
    with pytest.raises(ValueError, match=r"not a|OBJECT"):
        decode(json.dumps([tree, [8]]).encode() + b"\n12345678")


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda b: b[:-3], lambda b: b[:-1] + b"\x01", lambda _: pickle.dumps([1.0])],
)
def test_a_damaged_entry_is_absent(tmp_path, damage):
    cache = Cache(tmp_path)
    cache.put(KEY, np.ones(3))
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert cache.get(KEY) is None


def test_an_entry_under_another_name_is_absent(tmp_path):
    Cache(tmp_path).put(KEY, 1)
    (tmp_path / f"{KEY}.entry").rename(tmp_path / f"{'b' * 64}.entry")
    assert Cache(tmp_path).get("b" * 64) is None


def test_a_reader_never_meets_half_an_entry(tmp_path):
    Cache(tmp_path).put(KEY, np.zeros(100_000))

    def write_and_read(number):
        Cache(tmp_path).put(KEY, np.full(100_000, float(number)))
        return np.ptp(Cache(tmp_path).get(KEY))

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(40))) == {0}
    assert len(list(tmp_path.iterdir())) == 1


def test_trimming_keeps_what_was_used_last_and_every_other_file(tmp_path):
    cache, keys = Cache(tmp_path), [letter * 64 for letter in "abc"]
    for age, key in enumerate(keys):
        cache.put(key, b"x" * 1000)
        os.utime(tmp_path / f"{key}.entry", (age, age))
    (tmp_path / "diary.entry").write_text("mine")
    cache.get(keys[0])
    cache.trim(2500)
    assert [cache.get(key) is not None for key in keys] == [True, False, True]
    cache.trim(0)
    assert [file.name for file in tmp_path.iterdir()] == ["diary.entry"]


def test_a_cache_that_cannot_be_written_warns_once(tmp_path, caplog):
    (tmp_path / "file").touch()
    cache = Cache(tmp_path / "file" / "cache")
    cache.put(KEY, 1)
    cache.put(KEY, 1)
    assert cache.get(KEY) is None
    assert caplog.text.count("Cannot write to the cache") == 1
