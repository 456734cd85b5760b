"""Time one year of the built-in market, hour by hour and on 5 x 4 states.

python experiments/benchmarks/market.py

Exits with 1 unless the hourly year takes under 30 s and 2 GB, and states solve ten times faster.
"""

import resource
import sys
import time

from mesrobust import load_system, market, read_series


def main() -> bool:
    system, series = load_system("market"), read_series("amsterdam", years=[2010])
    print("aggregation  variables  study s  CPU s  solver s  peak GB")
    measured = {}
    # The first run also pays for the imports.
    for label, name in (("states, cold", "states"), ("states", "states"), ("full", "full")):
        started, cpu = time.perf_counter(), time.process_time()
        data = market(system, series, aggregation=name).data
        seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        memory = peak / 1e9 * (1 if sys.platform == "darwin" else 1024)
        solver = data["solve_seconds"].item()
        measured[name] = seconds, solver, memory
        print(
            f"{label:12} {data['variables'].item():9} {seconds:8.1f} {cpu:6.1f} {solver:9.2f} "
            f"{memory:8.2f}"
        )
    (seconds, solver, memory), (on_states, states_solver, _) = measured["full"], measured["states"]
    faster = solver / states_solver
    print(f"States are {faster:.0f} times faster to solve, and {seconds / on_states:.1f} in all.")
    return seconds < 30 and memory < 2 and faster >= 10


if __name__ == "__main__":
    sys.exit(not main())
