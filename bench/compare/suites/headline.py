"""The headline jobs on one thread, each beside libCacheSim and beside this machine's limit."""

import csv
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from compare import STANDARD_SIZE, STANDARD_WORKLOAD, Bench, Run, at_least
from compare.machine import probe_machine
from compare.peer import PeerRun, run_peer
from compare.suites.sweep import EIGHT_SIZES, TOLERANCE, WINDOWS

TURNS = 3
# About the standard workload's table of keys, and one with four bytes for each of its objects.
KEYS_MIB = 64
OBJECTS_MIB = 12
MANY_WINDOWS = ",".join(f"{percent}%" for percent in [*range(1, 21), *range(24, 85, 4)])
MINIATURES = f"wtinylfu:window={MANY_WINDOWS}:increment=1..15:duel=caffeine"


@dataclass(frozen=True)
class Job:
    name: str
    command: Sequence[str]
    peer: str
    """The policy that libCacheSim runs, at the workload's one size unless `at_each_size`."""
    target: float | None = None
    per_row: bool = False
    """Whether the peer's time counts once for each of our rows."""
    at_each_size: bool = False
    tolerance: float | None = None
    """How far our first row may be from the peer's miss ratio, where they answer one question."""


@dataclass(frozen=True)
class Turn:
    ours: Run
    peer_seconds: float
    passes: float


def passes_of(rows: Sequence[dict[str, str]]) -> float:
    """Passes over the whole trace: one for all sizes of a curve, and for a sample part of one."""
    rates = [(row["policy"], float(row.get("sample_rate") or 1)) for row in rows]
    curves = {policy for policy, rate in rates if policy in ("lru", "opt") and rate == 1}
    return len(curves) + sum(rate for policy, rate in rates if policy not in curves)


def run_ours(bench: Bench, job: Job, trace: Path) -> tuple[Run, float]:
    verb, *options = job.command
    if verb != "analyze":
        run = bench.cachescope(verb, trace, *options)
        return run, passes_of(run.rows)
    with tempfile.TemporaryDirectory() as report:
        run = bench.cachescope(verb, trace, *options, "-o", report)
        texts = [(Path(report) / f"{name}.csv").read_text() for name in ("mrc", "sweep", "tune")]
    return run, passes_of([row for text in texts for row in csv.DictReader(text.splitlines())])


def take_turn(
    bench: Bench, jobs: Sequence[Job], trace: Path, size: int, in_bytes: bool
) -> list[Turn]:
    """Each job once, and right after it whatever of the peer this turn has not run yet."""
    peers: dict[tuple[str, int], PeerRun] = {}
    turns = []
    for job in jobs:
        ours, passes = run_ours(bench, job, trace)
        sizes = [int(row["size"]) for row in ours.rows] if job.at_each_size else [size]
        for each in sizes:
            if (job.peer, each) not in peers:
                peers[job.peer, each] = run_peer(job.peer, trace, each, in_bytes)
        runs = [peers[job.peer, each] for each in sizes]
        if job.tolerance is not None:
            for row, peer in zip(ours.rows, runs, strict=False):
                bench.expect_agreement(row, peer, job.tolerance)
        seconds = sum(peer.seconds for peer in runs) * (len(ours.rows) if job.per_row else 1)
        turns.append(Turn(ours, seconds, passes))
    return turns


def compare(bench: Bench, jobs: Sequence[Job], trace: Path, size: int, in_bytes: bool) -> None:
    machine = probe_machine(bench.binary.parent / "bench" / "micro_benchmarks")
    rates = machine.updates_per_second
    bench.table(
        "One thread of this machine",
        ["GiB/s in order", *(f"M updates/s in {mib} MiB" for mib in rates)],
        [[machine.bytes_per_second / 2**30, *(rate / 1e6 for rate in rates.values())]],
    )
    requests = trace.stat().st_size // 24
    reading = trace.stat().st_size / machine.bytes_per_second + requests / rates[KEYS_MIB]
    once = replace(bench, repeat=1)
    rounds = [take_turn(once, jobs, trace, size, in_bytes) for _ in range(TURNS)]
    table: list[list[object]] = []
    for job, turns in zip(jobs, zip(*rounds, strict=True), strict=True):
        ours = min(turn.ours.seconds for turn in turns)
        peer = min(turn.peer_seconds for turn in turns)
        lowest = min(turn.peer_seconds / turn.ours.seconds for turn in turns)
        limit = reading + turns[0].passes * requests / rates[OBJECTS_MIB]
        table.append([job.name, ours, peer, peer / ours, lowest, limit, turns[0].ours.peak_mib])
        bench.figure(
            f"{job.name}, speed-up over libCacheSim",
            lowest if job.per_row else peer / ours,
            at_least(job.target) if job.target else None,
        )
    header = ["job", "seconds", "libCacheSim", "speed-up", "in the worst turn", "limit", "MiB"]
    bench.table(f"{trace.name}: each side's fastest of {TURNS} turns", header, table)


def common_jobs(size: str, sizes: str, tolerance: float | None) -> list[Job]:
    curve = ["mrc", "--size", f"{size},{sizes}", "--backend", "cpu"]
    windows = ["sweep", "--policy", WINDOWS, "--size", size]
    return [
        Job("the exact curve", curve, "lru", tolerance=1e-6),
        Job("the optimum", ["mrc", "--policy", "opt"], "lru"),
        Job("16 W-TinyLFU windows", windows, "wtinylfu", per_row=True, tolerance=tolerance),
        Job("analyze", ["analyze"], "wtinylfu"),
    ]


def measure_standard(bench: Bench) -> None:
    common = common_jobs(str(STANDARD_SIZE), "1..4000000/1000", TOLERANCE)
    targets = (10, 2.5, 80, 1.25)
    jobs = [replace(job, target=target) for job, target in zip(common, targets, strict=True)]
    grid = ["sweep", "--policy", MINIATURES, "--size", "50000..1000000/4", "--sample", "auto"]
    jobs.append(Job("2,160 miniatures", grid, "wtinylfu", 3))
    for policy, target in (("clock", 25), ("sieve", 25), ("arc", 20)):
        sweep = ["sweep", "--policy", policy, "--size", EIGHT_SIZES]
        name = f"{policy} at eight sizes"
        jobs.append(Job(name, sweep, policy, target, at_each_size=True, tolerance=1e-6))
    compare(bench, jobs, bench.standard(), STANDARD_SIZE, in_bytes=False)


def measure_bytes(bench: Bench) -> None:
    """The standard workload with log-normal sizes."""
    recipe = f"{STANDARD_WORKLOAD} --mean-size 4KiB --size-spread 1.5 --to oracle"
    trace = bench.workload("log-normal.oracleGeneral", recipe)
    # The peer's W-TinyLFU takes minutes and gigabytes in bytes, which would flatter us.
    jobs = [replace(job, peer="lru") for job in common_jobs("1GiB", "1MiB..16GiB/1000", None)]
    compare(bench, jobs, trace, 2**30, in_bytes=True)


def measure_p6(bench: Bench) -> None:
    """A real disk trace, at a tenth of its objects."""
    trace = bench.data / "P6.oracleGeneral"
    bench.data.mkdir(parents=True, exist_ok=True)
    source = bench.real_traces() / "arc/P6.lis.zst"
    bench.cachescope("convert", source, "--to", "oracle", "-o", trace)
    jobs = [
        replace(job, command=[*job.command, "--unit", "objects"])
        for job in common_jobs("77000", "1..800000/1000", None)
    ]
    compare(bench, jobs, trace, 77_000, in_bytes=False)
