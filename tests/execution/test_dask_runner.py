import datetime
import ipaddress
import time
from collections import Counter
from contextlib import ExitStack, closing

import psutil
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Client, LocalCluster, Status

from mesrobust.errors import InputError, SolveError
from mesrobust.execution import dask_runner, workforce
from mesrobust.execution.cache import Cache, fingerprint
from mesrobust.execution.dask_runner import DaskRunner
from mesrobust.execution.options import Local, Remote
from tests.builders import year_of
from tests.execution import tasks
from tests.processes import dask_cluster, free_port, wait_until


@pytest.fixture(scope="class")
def local():
    with closing(DaskRunner(Local(name="local", workers=2))) as runner:
        yield runner


class TestLocalCluster:
    def test_results_are_in_order(self, local):
        assert local.map(pow, [(n, 2) for n in range(7)], label="") == [0, 1, 4, 9, 16, 25, 36]

    def test_everything_listens_on_loopback(self, local):
        workers = local.map(tasks.process_id, [(0,), (1,)], label="")
        hosts = [
            connection.laddr.ip
            for process in (psutil.Process(), *map(psutil.Process, workers))
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        ]
        assert len(hosts) >= 5
        assert all(ipaddress.ip_address(host).is_loopback for host in hosts)

    def test_a_year_returns_to_the_worker_that_has_solved_it(self, local):
        years = [(year_of(label, load=[1]),) for label in "ab"]
        first = local.map(tasks.process_id, years, label="")
        assert len(set(first)) == 2
        assert local.map(tasks.process_id, years[::-1], label="") == first[::-1]

    @pytest.mark.parametrize("kind", [InputError, SolveError])
    def test_errors_arrive_as_themselves(self, local, kind):
        with pytest.raises(kind, match=r"^the very words$"):
            local.map(tasks.fail, [(kind("the very words"),)], label="")

    def test_a_killed_worker_costs_only_its_task(self, local, tmp_path):
        work = [(number, tmp_path, year_of(f"cold {number}", load=[1])) for number in range(4)]
        squares = local.map(
            tasks.square_but_die_once,
            work,
            label="One at a time",
            done=lambda index, _: (tmp_path / f"got{index}").touch(),
        )
        assert squares == [0, 1, 4, 9]
        calls = Counter((tmp_path / "calls").read_text().split())
        assert calls == Counter("01233")

    def test_short_tasks_that_travel_together_outlive_their_worker(self, local, tmp_path):
        wait_until(lambda: len(local.client.nthreads()) == 2)
        years = [year_of(f"short {number}", load=[1]) for number in range(8)]
        for deadly in (None, 5):  # The first round shows that they are short.
            work = [(n, n == deadly and tmp_path / "died", year) for n, year in enumerate(years)]
            squares = local.map(tasks.square_unless_first, work, label="Short")
            assert squares == [0, 1, 4, 9, 16, 25, 36, 49]
        assert (tmp_path / "died").exists()

    def test_a_task_that_kills_every_worker_fails_the_study(self, local, monkeypatch):
        monkeypatch.setattr(dask_runner, "_ATTEMPTS", 2)
        with pytest.raises(SolveError, match="Sizing: one task ended every worker"):
            local.map(tasks.die, [()], label="Sizing")
        wait_until(lambda: len(local.client.nthreads()) == 2)


def test_no_cluster_is_reached_when_the_cache_has_everything(tmp_path):
    Cache(tmp_path).put(fingerprint(2), 4)
    nowhere = Remote(name="remote", address=f"tcp://127.0.0.1:{free_port()}", wait=0.2)
    with closing(DaskRunner(nowhere, Cache(tmp_path))) as runner:
        assert runner.map(pow, [(2, 2)], label="", keys=[fingerprint(2)]) == [4]
        with pytest.raises(SolveError, match="Cannot reach the Dask scheduler"):
            runner.map(pow, [(3, 2)], label="", keys=[fingerprint(3)])


def self_signed(path):
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, path.stem)])
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    pem, pkcs8 = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    path.write_bytes(
        builder.sign(key, hashes.SHA256()).public_bytes(pem)
        + key.private_bytes(pem, pkcs8, serialization.NoEncryption())
    )
    return path


def test_a_remote_cluster_with_tls(tmp_path, monkeypatch):
    ours, other = self_signed(tmp_path / "ours.pem"), self_signed(tmp_path / "other.pem")

    def square(address, wait, **tls):
        options = Remote(name="remote", address=address, tls=tls or None, wait=wait)
        with closing(DaskRunner(options)) as runner:
            return runner.map(pow, [(3, 2)], label="")

    flags = ["--tls-ca-file", ours, "--tls-cert", ours, "--tls-key", ours]
    with dask_cluster(tmp_path, *flags, protocol="tls") as address:
        assert square(address, 120, ca_file=ours, cert=ours) == [9]
        with pytest.raises(SolveError, match="Cannot reach"):
            square(address, 1, ca_file=other, cert=other)
        with pytest.raises(InputError, match=r"Set cluster\.tls"):
            square(address, 1)
        monkeypatch.setattr(dask_runner, "formulation_version", lambda: "older")
        with pytest.raises(InputError, match="other versions of mesrobust"):
            square(address, 120, ca_file=ours, cert=ours)


def test_a_lost_scheduler_fails_the_study(tmp_path):
    with ExitStack() as cluster:
        address = cluster.enter_context(dask_cluster(tmp_path))
        with (
            closing(DaskRunner(Remote(name="remote", address=address, wait=120))) as runner,
            pytest.raises(SolveError, match="connection to the Dask scheduler was lost"),
        ):
            runner.map(time.sleep, [(0,), (60,)], label="", done=lambda *_: cluster.close())


@pytest.fixture
def client():
    """A user's own cluster, whose workers are threads of this process."""
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    quiet = {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "memory_limit": 0}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local, **quiet) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def pause(client, count):
    """What Dask does to a worker that is short of memory."""
    for worker in list(client.cluster.workers.values())[:count]:
        worker.loop.add_callback(setattr, worker, "status", Status.paused)
        wait_until(lambda worker=worker: worker.status == Status.paused)


def test_the_tasks_of_a_paused_worker_go_to_a_healthy_one(client):
    runner, work = DaskRunner(client), [(0.1, n) for n in range(6)]
    runner.map(tasks.nap, work, label="")  # Short tasks are now sent ahead to their warm workers.
    seen = runner.map(tasks.nap, work, label="", done=lambda *_: pause(client, 1))
    assert seen == list(range(6))
    assert runner.workers == 1


def test_a_cluster_whose_workers_all_stay_paused_fails_the_study(client, monkeypatch):
    monkeypatch.setattr(workforce, "_CLIENT_WAIT_SECONDS", 0.2)
    pause(client, 2)
    with pytest.raises(SolveError, match="paused every worker for lack of memory"):
        DaskRunner(client).map(pow, [(3, 2)], label="")


def test_an_adaptive_cluster_grows_from_nothing_to_more_than_one_worker(client, tmp_path):
    client.cluster.scale(0)
    wait_until(lambda: not client.nthreads())
    client.cluster.adapt(minimum=0, maximum=2, interval="100ms", target_duration="1s")
    runner, grown = DaskRunner(client), tmp_path / "grown"
    work = [(grown, n) for n in range(100)]
    seen = runner.map(
        tasks.nap_unless, work, label="", done=lambda *_: runner.workers == 2 and grown.touch()
    )
    assert (seen, grown.exists()) == (list(range(100)), True)
    wait_until(lambda: not client.nthreads())
