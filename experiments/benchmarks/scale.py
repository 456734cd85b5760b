"""Start-up, the cache, two workers against one, and memory over a long sweep.

    python experiments/benchmarks/scale.py [start] [repeat] [workers] [sweep] [KEY=VALUE ...]

Each figure is of whole processes, in a new folder. Any KEY=VALUE is passed on to every study.
"""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil
from processes import measure, megabytes

COMMAND = ["-m", "mesrobust"]
SWEEP_JOBS = 50


def seconds(folder: str, *arguments: str, status: int = 0) -> float:
    return measure(folder, *COMMAND, *arguments, status=status).seconds


def start(folder: str, _: list[str]) -> None:
    for arguments, status in (("--help", 0), ("system.interest_rate=-1", 2)):
        took = median(seconds(folder, arguments, status=status) for _ in range(5))
        print(f"mesrobust {arguments}: {took:.2f} s")


def repeat(folder: str, overrides: list[str]) -> None:
    first, memory = measure(folder, *COMMAND, *overrides)
    print(f"Study with an empty cache: {first:.1f} s, at most {memory:.0f} MB")
    print(f"The same study again: {seconds(folder, *overrides):.1f} s")


def workers(folder: str, overrides: list[str]) -> None:
    common = ["cache_dir=null", "tracking=none", *overrides]
    one, two = (seconds(folder, f"cluster.workers={count}", *common) for count in (1, 2))
    print(f"One worker: {one:.1f} s. Two: {two:.1f} s, {one / two:.2f} times as fast")


def sweep(folder: str, overrides: list[str]) -> None:
    jobs = [f"system.storages.tank.capacity.cost=range(10,{10 + SWEEP_JOBS})"]
    small = ["data.years=[2021,2022]", "study.designs=[yearly]"]
    began, memory = time.perf_counter(), []
    with (
        Path(folder, "table.txt").open("w") as table,
        subprocess.Popen(
            [sys.executable, *COMMAND, "-m", *jobs, *small, *overrides],
            cwd=folder,
            stdout=table,
            stderr=subprocess.PIPE,
            text=True,
        ) as process,
    ):
        for line in process.stderr or ():
            if " INFO Job " in line:
                memory.append(megabytes(psutil.Process(process.pid)))
    if process.returncode:
        raise SystemExit(f"The sweep ended with status {process.returncode}.")
    print(f"Sweep of {len(memory)} jobs: {time.perf_counter() - began:.0f} s")
    for job in range(10, len(memory) + 1, 10):
        print(f"  jobs {job - 9}-{job}: {median(memory[job - 10 : job]):.0f} MB")


if __name__ == "__main__":
    benchmarks = {function.__name__: function for function in (start, repeat, workers, sweep)}
    chosen = [word for word in sys.argv[1:] if "=" not in word] or list(benchmarks)
    for name in chosen:
        with TemporaryDirectory() as scratch:
            benchmarks[name](scratch, [word for word in sys.argv[1:] if "=" in word])
