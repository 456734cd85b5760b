"""The `mesrobust` command."""

import atexit
import gc
import logging
import os
import sys
from collections.abc import Sequence

from mesrobust.app.interruption import Interrupted, raise_on_signals
from mesrobust.app.status import Status, diagnose

log = logging.getLogger(__name__)

_SUBCOMMANDS = ("init", "cache", "log")
# Inherited by the workers: one thread each, and no library's noise.
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    # Each solve frees large arrays that the next one needs again, so glibc should keep the memory.
    "MALLOC_TOP_PAD_": str(64 * 2**20),
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "PYTHONSAFEPATH": "1",
    "PYTHONWARNINGS": "ignore",
    "DASK_LOGGING__DISTRIBUTED": "60",
    "DASK_LOGGING__TORNADO": "60",
}


def main() -> int:
    """Set up this process, run the command line, and return the exit status."""
    os.environ.update(_ENVIRONMENT | dict(os.environ))
    # Most objects come from imports and live to the end; searching them for garbage is wasted.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    raise_on_signals()
    try:
        from mesrobust.app.terminal import start_logging

        start_logging()
        return run_command(sys.argv[1:])
    except Interrupted as interruption:
        log.error("Interrupted. The same command goes on from what the cache holds.")
        return interruption.heed()


def run_command(arguments: Sequence[str]) -> Status:
    try:
        if arguments and arguments[0] in _SUBCOMMANDS:
            from mesrobust.app.subcommands import run_subcommand

            return run_subcommand(arguments)
        if "--version" in arguments:
            from importlib.metadata import version

            print("mesrobust", version("mesrobust"))
            return Status.DONE
        from mesrobust.app.compose import NeedsPlugins, compose_jobs

        try:
            jobs = compose_jobs(arguments)
        except NeedsPlugins as sweep:
            from mesrobust.app.plugins import run_with_plugins

            return run_with_plugins(arguments, sweep.config)
        if not jobs:
            return Status.DONE
        from mesrobust.app.run import run_jobs

        return run_jobs(jobs)
    except Exception as error:
        status, message = diagnose(error)
        log.error("%s", message)
        return status
