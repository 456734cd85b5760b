"""Time a whole Python process, with all that it starts."""

import math
import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_SAMPLE_SECONDS = 2


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    """The most that was seen."""


def megabytes(process: psutil.Process) -> float:
    """The memory of a process and its descendants, with shared pages counted once."""
    total = 0
    with suppress(psutil.Error):
        for each in (process, *process.children(recursive=True)):
            memory = each.memory_full_info()
            total += getattr(memory, "pss", memory.uss)
    return total / 1e6


def measure(
    folder: Path | str, *arguments: object, status: int = 0, patience: float | None = None
) -> Measured:
    """Run Python in `folder`. One that outlasts its `patience` is stopped, and takes forever."""
    began, peak, log = time.perf_counter(), 0.0, Path(folder, "log.txt")
    with log.open("w") as file:
        process = psutil.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=folder,
            stdout=file,
            stderr=file,
            env={**os.environ, "OMP_NUM_THREADS": "1"},
        )
    while True:
        with suppress(psutil.TimeoutExpired):
            ended = process.wait(_SAMPLE_SECONDS)
            break
        peak = max(peak, megabytes(process))
        if patience and time.perf_counter() - began > patience:
            for each in (*process.children(recursive=True), process):
                each.kill()
            process.wait()
            return Measured(math.inf, peak)
    if ended != status:
        raise SystemExit(log.read_text())
    return Measured(time.perf_counter() - began, peak)
