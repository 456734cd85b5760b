"""Start or reach a Dask cluster, and leave it quickly."""

import logging
import multiprocessing
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from shutil import which
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from mesrobust.errors import InputError, SolveError
from mesrobust.execution.options import Local, Remote, Slurm, Tls

if TYPE_CHECKING:
    from distributed import Client, Security

LOOPBACK = "127.0.0.1"

# The fork server is a fresh process that has solved nothing, so its children are as clean as
# spawned ones, but the imports are paid once, and while the driver reads its data.
_START_METHOD = "forkserver" if sys.platform == "linux" else "spawn"

_DASK_CONFIG = {
    "distributed.worker.multiprocessing-method": _START_METHOD,
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.work-stealing": False,  # The runner knows which worker is warm.
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.admin.low-level-log-length": 100,
    "distributed.admin.large-graph-warning-threshold": "1 TB",
}


def warm_up() -> None:
    """Import what local workers need in another process, without starting a cluster."""
    if _START_METHOD == "forkserver":
        from multiprocessing import forkserver

        multiprocessing.set_forkserver_preload(["mesrobust.execution.preload"])
        # Workers inherit this: Ctrl-C is for the driver, which then stops them.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            forkserver.ensure_running()
        finally:
            signal.signal(signal.SIGINT, handler)


@contextmanager
def connect(options: Local | Remote | Slurm) -> Iterator["Client"]:
    """A client of the cluster. A cluster that is started here also ends here."""
    import dask
    from distributed import Client

    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_DASK_CONFIG))
        if isinstance(options, Remote):
            yield stack.enter_context(_remote_client(options))
            return
        start = _local_cluster(options) if isinstance(options, Local) else _slurm_cluster(options)
        cluster = stack.enter_context(start)
        yield stack.enter_context(Client(cluster, set_as_default=False))


@contextmanager
def _local_cluster(options: Local) -> Iterator[Any]:
    from distributed import LocalCluster

    with (
        TemporaryDirectory(prefix="mesrobust-", ignore_cleanup_errors=True) as scratch,
        LocalCluster(
            n_workers=options.count,
            threads_per_worker=1,
            host=LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL + 1,
            local_directory=scratch,
        ) as cluster,
    ):
        try:
            yield cluster
        finally:
            cluster.sync(_stop_at_once, list(cluster.workers.values()))


async def _stop_at_once(nannies: list[Any]) -> None:
    """Workers hold nothing worth saving, and a polite stop would wait for the running solve."""
    import asyncio

    closing = [asyncio.ensure_future(nanny.close()) for nanny in nannies]
    processes = [nanny.process.process for nanny in nannies if nanny.process]
    await asyncio.sleep(0.02)
    for process in filter(None, processes):
        with suppress(ValueError, AssertionError):  # It has ended by itself.
            await process.kill()
    await asyncio.gather(*closing, return_exceptions=True)


def _remote_client(options: Remote) -> "Client":
    from distributed import Client

    if options.address.startswith("tls://") and not options.tls:
        raise InputError("cluster.address is a TLS address. Set cluster.tls.ca_file and .cert.")
    if options.address.startswith("tcp://") and options.tls:
        raise InputError("cluster.tls is set, so cluster.address must start with tls://.")
    security = _security(options.tls) if options.tls else None
    try:
        return Client(
            options.address, security=security, timeout=options.wait, set_as_default=False
        )
    except ValueError as error:
        raise InputError(f"cluster.address: {error}. Write it as tcp://host:port.") from None
    except (OSError, TimeoutError) as error:
        raise SolveError(
            f"Cannot reach the Dask scheduler at {options.address} ({error}). "
            "Check that it runs, and cluster.address and cluster.tls."
        ) from None


@contextmanager
def _slurm_cluster(options: Slurm) -> Iterator[Any]:
    with slurm_cluster(options) as cluster:
        if not which(cluster.job_cls.submit_command):
            raise InputError("cluster=slurm: sbatch is not on the PATH. Run on a login node.")
        cluster.scale(jobs=options.workers)
        yield cluster


@contextmanager
def slurm_cluster(options: Slurm) -> Iterator[Any]:
    """A Slurm cluster that has submitted no job yet."""
    try:
        from dask_jobqueue import SLURMCluster
    except ImportError:
        raise InputError(
            "cluster=slurm needs an extra. In mesrobust's folder, run: pip install '.[slurm]'"
        ) from None

    scheduler = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    worker = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    if not options.interface:
        scheduler["host"] = LOOPBACK
        worker += ["--host", LOOPBACK]
    with nullcontext(options.tls) if options.tls else _temporary_tls() as tls:
        try:
            cluster = SLURMCluster(
                job_name="mesrobust",
                cores=1,
                processes=1,
                memory=options.memory,
                walltime=options.walltime,
                queue=options.queue,
                account=options.account,
                interface=options.interface,
                security=_security(tls),
                job_script_prologue=["export OMP_NUM_THREADS=1"],
                worker_extra_args=worker,
                scheduler_options=scheduler,
                silence_logs=logging.CRITICAL + 1,
            )
        except (ValueError, RuntimeError) as error:
            raise InputError(f"cluster=slurm: {error}") from None
        with cluster:
            yield cluster


@contextmanager
def _temporary_tls() -> Iterator[Tls]:
    """A new certificate, in a private folder under the working folder, which the nodes share."""
    from distributed import Security

    made = Security.temporary()
    with TemporaryDirectory(prefix=".mesrobust-", dir=Path.cwd()) as folder:
        pem = Path(folder, "tls.pem")
        pem.write_text(made.tls_worker_cert + made.tls_worker_key)
        yield Tls(ca_file=pem, cert=pem)


def _security(tls: Tls) -> "Security":
    from distributed import Security

    files = {"tls_ca_file": tls.ca_file}
    for role in ("client", "scheduler", "worker"):
        files |= {f"tls_{role}_cert": tls.cert, f"tls_{role}_key": tls.key or tls.cert}
    paths = {name: str(path.absolute()) for name, path in files.items()}
    return Security(require_encryption=True, **paths)
