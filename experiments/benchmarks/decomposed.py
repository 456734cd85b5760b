"""A 10-day decomposed plan against the full year in one piece.

    python experiments/benchmarks/decomposed.py [--system FILE] [--data FILE] [--year 2010]

Each runs in a fresh process, so the figures include imports, reading, MSTL, and operating the
design hour by hour. The defaults are the built-in campus and Amsterdam.
"""

import argparse
import json
import subprocess
import sys
import time

RUNS = {
    "decomposed": {"aggregation": {"name": "decomposed", "days": 10}},
    "refined": {"aggregation": {"name": "decomposed", "days": 10, "gap": 0.01}},
    "cutting_planes": {"solver": {"gap": 0.01}},
    "one_piece": {"solver": {"method": "one_piece"}},
}
PLAN = """
import json, resource, sys
from mesrobust import load_system, plan, read_series
system, data, year, settings = json.loads(sys.argv[1])
result = plan(load_system(system), read_series(data, years=[year]), **settings)
used = resource.getrusage(resource.RUSAGE_SELF)
print(result.data["penalised_cost"].item(), used.ru_utime + used.ru_stime, used.ru_maxrss / 1e6)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--system", default="campus")
    parser.add_argument("--data", default="amsterdam")
    parser.add_argument("--year", type=int, default=2010)
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=["decomposed", "one_piece"])
    parser.add_argument("--patience", type=float, help="seconds after which a run is stopped")
    options = parser.parse_args()
    print("run              true cost  seconds  CPU seconds  peak GB")
    seconds = {}
    for run in options.runs:
        task = json.dumps([options.system, options.data, options.year, RUNS[run]])
        start = time.perf_counter()
        try:
            command = [sys.executable, "-c", PLAN, task]
            output = subprocess.check_output(command, text=True, timeout=options.patience)
        except subprocess.TimeoutExpired:
            print(f"{run:14} stopped after {options.patience:g} s")
            continue
        seconds[run] = time.perf_counter() - start
        cost, cpu, memory = map(float, output.split()[-3:])
        print(f"{run:14} {cost:11,.0f} {seconds[run]:8.1f} {cpu:12.1f} {memory:8.2f}", flush=True)
    if {"decomposed", "one_piece"} <= set(seconds):
        print(f"decomposed is {seconds['one_piece'] / seconds['decomposed']:.1f} times faster")


if __name__ == "__main__":
    main()
