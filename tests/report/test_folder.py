import errno
import os
import signal
from pathlib import Path

import pandas as pd
import pytest

from mesrobust.report.files import to_csv
from mesrobust.report.folder import write_folder

OLD = {"results.nc": b"old", "a.csv": b"old a", "b.csv": b"old b"}
NEW = {"results.nc": b"new", "a.csv": b"new a", "c.csv": b"new c"}


def content(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.fixture
def folder(tmp_path):
    write_folder(tmp_path, OLD)
    return tmp_path


def fail_at(monkeypatch, owner, name, call, failure):
    """Let the `call`th call of a function meet `failure()` first."""
    original, calls = getattr(owner, name), iter(range(99))

    def function(*arguments):
        if next(calls) == call:
            failure()
        return original(*arguments)

    monkeypatch.setattr(owner, name, function)


def full_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


def test_stale_files_go_and_the_users_stay(folder):
    (folder / "notes.csv").write_bytes(b"mine")
    write_folder(folder, NEW)
    assert content(folder) == {**NEW, "notes.csv": b"mine"}


def test_files_that_the_user_made_or_edited_are_never_lost(folder):
    for name in ("a.csv", "b.csv", "c.csv", "c.kept1.csv"):
        (folder / name).write_bytes(name.encode())
    write_folder(folder, NEW)
    kept = {"a.kept1.csv": b"a.csv", "b.csv": b"b.csv", "c.kept2.csv": b"c.csv"}
    assert content(folder) == {**NEW, **kept, "c.kept1.csv": b"c.kept1.csv"}


@pytest.mark.parametrize(
    ("owner", "name", "call"),
    [*((os, "fsync", n) for n in range(4)), *((Path, "replace", n) for n in range(7))],
)
def test_a_failure_at_any_step_leaves_the_old_results(folder, monkeypatch, owner, name, call):
    fail_at(monkeypatch, owner, name, call, full_disk)
    with pytest.raises(OSError, match="No space"):
        write_folder(folder, NEW)
    assert content(folder) == OLD
    write_folder(folder, NEW)
    assert content(folder) == NEW


@pytest.mark.parametrize("call", range(7))
def test_ctrl_c_leaves_one_whole_result(folder, monkeypatch, call):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    fail_at(monkeypatch, Path, "replace", call, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        write_folder(folder, NEW)
    signal.signal(signal.SIGINT, handler)
    assert content(folder) == (NEW if call else OLD)


def test_formulas_become_text_and_numbers_stay_numbers():
    names = ["=1+1", "@a", " +b", "-1+2", "-5", "a=b"]
    lines = to_csv(pd.DataFrame({"=head": names, "cost": -1.5})).decode().splitlines()
    cells = ["'=1+1", "'@a", "' +b", "'-1+2", "-5", "a=b"]
    assert lines == ["'=head,cost", *(f"{cell},-1.5" for cell in cells)]
