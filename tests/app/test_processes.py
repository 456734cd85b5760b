"""The command as a real process, with real Dask and MLflow, and with things going wrong."""

import os
import re
import resource
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

from mesrobust import open_result
from mesrobust.app.main import run_command
from tests.app.runs import children, mlflow_server, of_kind, runs_in
from tests.app.site import PROJECT, QUIET, SYSTEM, assert_right, run_process, tasks_computed
from tests.processes import dask_cluster, free_port, running, wait_until

LOG_LINE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d (INFO|WARNING|ERROR) [^\x1b\r]+")
ONE_YEAR = "data.years=[2001]"


@contextmanager
def study_under_way(site, *arguments):
    """A study that has cached its first result, and the processes that it has started."""
    piped = {"stderr": subprocess.PIPE, "text": True}
    with running(
        "mesrobust", *PROJECT, "output_dir=out", *arguments, folder=site, **piped
    ) as study:
        wait_until(lambda: any(site.glob(".mesrobust_cache/*.entry")) or study.poll() is not None)
        yield study, psutil.Process(study.pid).children(recursive=True)


def have_ended(processes):
    def has_ended(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(has_ended, processes))


def test_a_sweep_on_a_local_cluster_is_logged_and_quiet(site):
    name = "plant [1]"
    (site / "conf/system/site.yaml").write_text(
        SYSTEM + f"  {name}: {{carrier: power, capacity: {{fixed: 0}}}}\n"
    )
    cost = "system.generators.plant.capacity.cost"
    done = run_process(site, "-m", *PROJECT, f"{cost}=100,-1,200", "output_dir=out")
    assert done.returncode == 2
    assert all(map(LOG_LINE.fullmatch, done.stderr.splitlines())), done.stderr
    assert_right(site / "out/0")

    runs = runs_in(site / "mlflow.db")
    (sweep,) = of_kind(runs, "sweep")
    jobs = {job["params"][cost]: job for job in children(runs, sweep)}
    statuses = {value: job["status"] for value, job in jobs.items()}
    assert statuses == {"100": "FINISHED", "-1": "FAILED", "200": "FINISHED"}
    job, stored = jobs["100"], open_result(site / "out/0")
    assert {run["name"] for run in children(runs, job)} == {"2001", "2002", "2003", "all_years"}
    assert job["metrics"]["capacity.plant"] == pytest.approx(30, rel=1e-4)
    assert any(key.startswith("capacity.plant _1_") for key in job["metrics"])
    assert job["tags"]["data_hash"] == stored.config["run"]["data_hash"]
    assert job["tags"]["version.highspy"] == stored.versions["highspy"]
    assert len(list(site.glob(f"mlartifacts/{job['id']}/*/report.html"))) == 1


def test_a_killed_study_goes_on_from_what_was_finished(site, command):
    with study_under_way(site) as (study, others):
        study.kill()
        wait_until(lambda: have_ended(others))
    assert [run["status"] for run in runs_in(site / "mlflow.db")] == ["KILLED"]
    assert not (site / "out").exists()

    assert command("output_dir=out") == 0
    assert_right("out")
    command("output_dir=undisturbed", "cache_dir=null")
    assert tasks_computed("out") < tasks_computed("undisturbed")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_study_leaves_the_earlier_results(site, command, number):
    command(ONE_YEAR, "output_dir=out", "cache_dir=null")
    tracked = number == signal.SIGINT
    with study_under_way(site, "tracking=mlflow" if tracked else "tracking=none") as (
        study,
        others,
    ):
        os.killpg(study.pid, number)
        _, errors = study.communicate(timeout=300)
        wait_until(lambda: have_ended(others))
    assert study.returncode == 128 + number
    assert all(map(LOG_LINE.fullmatch, errors.splitlines())), errors
    assert_right("out", [2001])
    if tracked:
        assert [run["status"] for run in runs_in(site / "mlflow.db")] == ["KILLED"]


LOSING_A_SIGNAL = """
import signal, sys, time
from mesrobust.app import main

class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

def in_a_finaliser():
    Finalised()

def in_a_bare_except():
    try:
        signal.raise_signal(signal.SIGTERM)
    except:
        pass

def study(_):
    globals()[sys.argv[1]]()
    time.sleep(30)
    return 0

main.run_command = study
sys.exit(main.main())
"""


@pytest.mark.parametrize("place", ["in_a_finaliser", "in_a_bare_except"])
def test_a_signal_stops_the_command_wherever_it_arrives(place):
    done = subprocess.run(
        [sys.executable, "-c", LOSING_A_SIGNAL, place], capture_output=True, check=False
    )
    assert done.returncode == 128 + signal.SIGTERM
    assert done.stderr.count(b"Interrupted. The same command") == 1


def test_a_disk_that_takes_no_more_leaves_the_earlier_results(site, command):
    def limit_file_size():  # Below the size of a report.
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    command(ONE_YEAR, "output_dir=out")
    other = [*QUIET, "data.years=[2002]", "output_dir=out"]
    done = run_process(site, *other, preexec_fn=limit_file_size)
    assert done.returncode == 1
    assert "out: cannot be written, and is left as it was" in done.stderr
    assert_right("out", [2001])


def test_a_study_survives_the_loss_of_its_only_worker(site):
    with study_under_way(site, "tracking=none", "cluster.workers=1") as (study, others):
        (worker,) = [process for process in others if process.ppid() != study.pid]
        worker.kill()
        _, errors = study.communicate(timeout=300)
    assert study.returncode == 0, errors
    assert "a worker was lost" in errors
    assert_right(site / "out")


def test_remote_workers_need_none_of_the_drivers_files(site, command, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("cluster")
    with dask_cluster(elsewhere) as address:
        remote = ["cluster=remote", f"cluster.address={address}", "cluster.wait=120"]
        assert command(*remote, "output_dir=out") == 0
    assert_right("out")
    assert [file for file in elsewhere.rglob("*") if file.is_file()] == []


def test_two_studies_start_at_once_on_a_new_database_and_one_cache(site):
    arguments = [*PROJECT, ONE_YEAR, "cluster=serial"]
    with (
        running("mesrobust", *arguments, folder=site) as first,
        running("mesrobust", *arguments, folder=site) as second,
    ):
        assert (first.wait(600), second.wait(600)) == (0, 0)
    studies = of_kind(runs_in(site / "mlflow.db"), "study")
    assert [run["status"] for run in studies] == ["FINISHED"] * 2
    assert len(list(site.glob("outputs/*/*/results.nc"))) == 2


def test_a_stopped_server_costs_no_result_and_its_password_stays_secret(site, tmp_path_factory):
    port = free_port()
    uri = f"http://me:s3cret@127.0.0.1:{port}"
    tracked = [*QUIET, ONE_YEAR, "tracking=mlflow", f"tracking.uri={uri}"]
    with mlflow_server(tmp_path_factory.mktemp("server"), port) as database:
        assert run_command([*tracked, "output_dir=out"]) == 0
        assert [run["status"] for run in runs_in(database)] == ["FINISHED"] * 3
        assert run_command(["log", "out", "--uri", uri]) == 0
        assert len(runs_in(database)) == 3
        assert b"s3cret" not in database.read_bytes()

    done = run_process(site, "-m", *tracked, "solver.gap=1e-6,1e-5", "hydra.sweep.dir=late")
    assert done.returncode == 0
    assert "the server does not answer" in done.stderr
    assert "mesrobust log late" in done.stderr
    assert "s3cret" not in done.stderr + done.stdout
    assert not [
        file for file in site.rglob("*") if file.is_file() and b"s3cret" in file.read_bytes()
    ]
    assert open_result("late/0").config["tracking"]["uri"] == uri.replace("s3cret", "***")
    assert_right("late/0", [2001])

    assert run_command(["log", "late"]) == 2
    assert run_command(["log", "late", "--uri", "sqlite:///later.db"]) == 0
    runs = runs_in(site / "later.db")
    (sweep,) = of_kind(runs, "sweep")
    assert [len(children(runs, job)) for job in children(runs, sweep)] == [2, 2]
    assert {run["status"] for run in runs} == {"FINISHED"}


def test_a_server_that_never_answers_is_given_up(command, monkeypatch, caplog):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        uri = f"http://127.0.0.1:{mute.getsockname()[1]}"
        assert command(ONE_YEAR, "tracking=mlflow", f"tracking.uri={uri}") == 0
    assert "Could not log to MLflow" in caplog.text
