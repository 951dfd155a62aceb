"""The three headline figures, each beside libCacheSim and beside the machine's limit for it."""

import csv
import tempfile
from pathlib import Path

from compare import STANDARD_REQUESTS, STANDARD_SIZE, Bench, at_least
from compare.machine import probe_machine
from compare.suites.curves import CURVE_SIZES
from compare.suites.sweep import TOLERANCE, WINDOWS

# The standard workload's table of keys, and one that has four bytes for each of its objects.
KEYS_MIB = 64
OBJECTS_MIB = 12


def passes_of(report: Path) -> float:
    """Passes over the whole trace that a report's tables stand for; a sample is part of one."""
    passes = 1.0  # every size of LRU
    for name in ("mrc", "sweep", "tune"):
        with (report / f"{name}.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if row["policy"] != "lru"]
        passes += sum(float(row.get("sample_rate") or 1) for row in rows)
    return passes


def measure_limits(bench: Bench) -> None:
    trace = bench.standard()
    machine = probe_machine(bench.binary.parent / "bench" / "micro_benchmarks")
    bench.table(
        "One thread of this machine",
        ["GiB/s in order", *(f"M updates/s in {mib} MiB" for mib in machine.updates_per_second)],
        [
            [
                machine.bytes_per_second / 2**30,
                *(r / 1e6 for r in machine.updates_per_second.values()),
            ]
        ],
    )
    reading = (
        trace.stat().st_size / machine.bytes_per_second
        + STANDARD_REQUESTS / machine.updates_per_second[KEYS_MIB]
    )
    one_pass = STANDARD_REQUESTS / machine.updates_per_second[OBJECTS_MIB]

    lru = bench.peer("lru", trace, STANDARD_SIZE)
    curve = bench.cachescope("mrc", trace, "--size", CURVE_SIZES, "--backend", "cpu", threads=2)
    bench.expect_agreement(curve.rows[0], lru)
    wtinylfu = bench.peer("wtinylfu", trace, STANDARD_SIZE)
    sweep = bench.cachescope("sweep", trace, "--policy", WINDOWS, "--size", STANDARD_SIZE)
    bench.expect_agreement(sweep.rows[0], wtinylfu, TOLERANCE)
    with tempfile.TemporaryDirectory() as report:
        analysis = bench.cachescope("analyze", trace, "-o", report, threads=2)
        analysis_passes = passes_of(Path(report))

    windows = len(sweep.rows)
    rows: list[list[object]] = []
    for name, run, threads, passes, peer_seconds, target in (
        ("the exact curve", curve, 2, 1.0, lru.seconds, 8),
        (f"{windows} W-TinyLFU windows", sweep, 1, windows, windows * wtinylfu.seconds, 25),
        ("analyze", analysis, 2, analysis_passes, wtinylfu.seconds, 1),
    ):
        limit = (reading + passes * one_pass) / threads
        rows.append([name, threads, passes, run.seconds, limit, run.seconds / limit, run.peak_mib])
        bench.figure(
            f"{name} on {threads} thread(s), speed-up over libCacheSim",
            peer_seconds / run.seconds,
            at_least(target),
            f"{peer_seconds:.1f} s and {run.seconds:.2f} s",
        )
    header = ["job", "threads", "passes", "seconds", "limit", "seconds / limit", "MiB"]
    bench.table("Beside one random access for each request and pass", header, rows)
