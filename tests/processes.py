"""Real servers for tests, on the loopback address."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

BIN = Path(sys.executable).parent


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, seconds=180):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


@contextmanager
def running(command, *arguments, folder, **options):
    """A process in a group of its own, which ends with the block."""
    folder.mkdir(parents=True, exist_ok=True)
    quiet = {
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
        "stdin": subprocess.DEVNULL,
    }
    environment = os.environ | {"MLFLOW_DISABLE_TELEMETRY": "true"} | options.pop("env", {})
    with subprocess.Popen(
        [BIN / command, *map(str, arguments)],
        cwd=folder,
        env=environment,
        start_new_session=True,
        **quiet | options,
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def dask_cluster(folder, *flags, protocol="tcp"):
    """`dask scheduler` and one `dask worker`, in folders of their own. Yields the address."""
    port = free_port()
    address = f"{protocol}://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", *flags]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", *local]
    with (
        running("dask", "scheduler", "--port", port, *local, folder=folder / "scheduler"),
        running("dask", *worker, folder=folder / "worker"),
    ):
        wait_until(lambda: is_listening(port))
        yield address
