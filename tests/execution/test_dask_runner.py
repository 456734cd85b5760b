import datetime
import ipaddress
import os
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress

import psutil
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from mesrobust.errors import InputError, SolveError
from mesrobust.execution import dask_runner
from mesrobust.execution.cache import Cache, fingerprint
from mesrobust.execution.clusters import slurm_cluster
from mesrobust.execution.dask_runner import DaskRunner
from mesrobust.execution.options import Local, Remote, Slurm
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


def test_the_slurm_job_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = Slurm(name="slurm", queue="short", account="heat", walltime="00:20:00", memory="2GiB")
    with slurm_cluster(options) as cluster:
        lines = cluster.job_script().splitlines()
    for flag in ("-p short", "-A heat", "-t 00:20:00", "--mem=2G", "--cpus-per-task=1"):
        assert f"#SBATCH {flag}" in lines
    (worker,) = [line for line in lines if "dask_worker" in line]
    for words in ("tls://127.0.0.1:", "--nthreads 1", "--host 127.0.0.1", "--tls-key"):
        assert words in worker


def test_the_slurm_job_script_starts_a_worker(tmp_path, monkeypatch):
    stand_ins = {
        "sbatch": 'cp "$1" job.sh\nbash job.sh >/dev/null 2>&1 &\necho Submitted batch job 1',
        "scancel": "touch cancelled",
    }
    for name, script in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    with closing(DaskRunner(Slurm(name="slurm", workers=1, wait=120))) as runner:
        (process_id,) = runner.map(os.getpid, [()], label="")
        worker = psutil.Process(process_id)
        started = [worker, worker.parent()]
    for process in started:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    assert process_id != os.getpid()
    assert (tmp_path / "cancelled").exists()
    assert list(tmp_path.rglob("*.pem")) == []


def test_a_lost_scheduler_fails_the_study(tmp_path):
    with ExitStack() as cluster:
        address = cluster.enter_context(dask_cluster(tmp_path))
        with (
            closing(DaskRunner(Remote(name="remote", address=address, wait=120))) as runner,
            pytest.raises(SolveError, match="connection to the Dask scheduler was lost"),
        ):
            runner.map(time.sleep, [(0,), (60,)], label="", done=lambda *_: cluster.close())


def test_slurm_without_sbatch_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="sbatch is not on the PATH"):
        DaskRunner(Slurm(name="slurm")).map(pow, [(3, 2)], label="")
