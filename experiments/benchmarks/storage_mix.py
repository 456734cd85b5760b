"""Time the five storage cases of the built-in system on one year, in one process.

python experiments/benchmarks/storage_mix.py

Exits with 1 unless they take under 2 minutes.
"""

import sys
import time

from mesrobust import load_system, read_series, storage_mix


def main() -> bool:
    started, cpu = time.perf_counter(), time.process_time()
    result = storage_mix(load_system("storage_mix"), read_series("amsterdam", years=[2010]))
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    table = result.tables["cases"][["case", "penalised_cost", "battery", "hydrogen"]]
    print(table.round().to_string(index=False))
    print(f"Five cases in {seconds:.1f} s ({cpu:.1f} s of CPU).")
    return seconds < 120


if __name__ == "__main__":
    sys.exit(not main())
