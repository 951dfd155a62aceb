"""What this machine allows one thread, from bench/machine_benchmark.cpp."""

import json
from dataclasses import dataclass
from pathlib import Path

from compare.process import measure


@dataclass(frozen=True)
class Machine:
    bytes_per_second: float
    updates_per_second: dict[int, float]
    """Prefetched random updates, by the table's size in MiB."""


def probe_machine(micro_benchmarks: Path) -> Machine:
    """Each rate is the best of three."""
    options = ["filter=machine", "format=json", "repetitions=3"]
    run = measure([str(micro_benchmarks), *(f"--benchmark_{option}" for option in options)])
    bandwidth = 0.0
    updates: dict[int, float] = {}
    for result in json.loads(run.stdout)["benchmarks"]:
        if result["run_type"] != "iteration":
            continue
        if "bytes_per_second" in result:
            bandwidth = max(bandwidth, result["bytes_per_second"])
        else:
            mib = int(result["run_name"].rpartition("/")[2])
            updates[mib] = max(updates.get(mib, 0), result["items_per_second"])
    return Machine(bandwidth, updates)
