"""Sweeps of the standard workload: many windows, every policy, and hundreds of miniatures."""

from collections.abc import Sequence
from pathlib import Path

from compare import STANDARD_REQUESTS, STANDARD_SIZE, STANDARD_WORKLOAD, Bench, at_least, at_most

WINDOWS = "wtinylfu:window=1%,2%,3%,5%,7%,10%,15%,20%,25%,30%,35%,40%,50%,60%,70%,80%"
GRID = "wtinylfu:window=1%,5%,10%,20%,30%,40%,50%,60%,80%:increment=1..15:duel=caffeine"
EIGHT_SIZES = "25000..1000000/8"
CHANGES = "--mean-size 1000B --rate 5000 --ttl 30s,5m,1h --write-share 5% --delete-share 1%"
# How far libCacheSim's package may be from our miss ratio. It has other variants of some policies
# than the reference rows do, and others are randomised.
TOLERANCE = 0.02
POINTS_ALLOWED = {
    "s3fifo:warmup=main": 0,
    **dict.fromkeys(["clock2qplus", "lfuda", "mq", "lruk"], 0.5),
    "random": 1,
    **dict.fromkeys(["lecar", "cacheus"], 1.5),
    **dict.fromkeys(["qdlp", "car", "clockpro"], None),
}
LEARNING_WORKLOADS = {
    "zipf": "zipf --objects 1e6 --seed 1",
    "phases": "phases --phase loop:objects=100000 --phase recency:objects=200000 --seed 1",
}


def measure_windows(bench: Bench) -> None:
    trace = bench.standard()
    peer = bench.peer("wtinylfu", trace, STANDARD_SIZE)
    sweep = ("sweep", trace, "--policy", WINDOWS, "--size", STANDARD_SIZE)
    one, two = (bench.cachescope(*sweep, threads=threads) for threads in (1, 2))
    bench.expect_agreement(one.rows[0], peer, TOLERANCE)
    rate = len(one.rows) * STANDARD_REQUESTS / one.seconds
    bench.figure(
        "16 W-TinyLFU windows / libCacheSim, requests per second on one thread",
        rate / peer.rate,
        at_least(25),
        f"{rate / 1e6:.1f} M/s and {peer.rate / 1e6:.2f} M/s",
    )
    bench.figure(
        "the same sweep, speed on two threads / on one",
        one.seconds / two.seconds,
        at_least(1.7),
        f"{two.seconds:.2f} s and {one.seconds:.2f} s",
    )


def measure_miniatures(bench: Bench) -> None:
    trace = bench.standard()
    peer = bench.peer("wtinylfu", trace, STANDARD_SIZE)
    sweep = ("sweep", trace, "--policy", GRID, "--size", "50000..1000000/4", "--sample", "auto")
    ours = bench.cachescope(*sweep, threads=2)
    bench.figure(
        f"{len(ours.rows)} sampled configurations on two threads / libCacheSim's one, time",
        ours.seconds / peer.seconds,
        at_most(0.25),
        f"{ours.seconds:.2f} s and {peer.seconds:.1f} s",
    )


def compare_policies(
    bench: Bench, policies: Sequence[str], least_ratio: float, tolerance: float = TOLERANCE
) -> None:
    trace = bench.standard()
    for policy in policies:
        ours = bench.cachescope("sweep", trace, "--policy", policy, "--size", EIGHT_SIZES)
        peer_seconds = 0.0
        for row in ours.rows:
            peer = bench.peer(policy, trace, int(row["size"]))
            bench.expect_agreement(row, peer, tolerance)
            peer_seconds += peer.seconds
        bench.figure(
            f"{policy} at eight sizes / libCacheSim, requests per second on one thread",
            peer_seconds / ours.seconds,
            at_least(least_ratio),
            f"{ours.seconds:.1f} s and {peer_seconds:.0f} s",
        )


def measure_changes(bench: Bench) -> None:
    """The peer has no such rules, so it runs the standard workload, which is as long."""
    trace = bench.workload("changing.cst", f"{STANDARD_WORKLOAD} {CHANGES}")
    for policy in ("lru", "s3fifo"):
        peer = bench.peer(policy, bench.standard(), STANDARD_SIZE)
        for unit, sizes in (("objects", EIGHT_SIZES), ("bytes", "25MB..1GB/8")):
            ours = bench.cachescope("sweep", trace, "--policy", policy, "--size", sizes)
            rate = len(ours.rows) * STANDARD_REQUESTS / ours.seconds
            bench.figure(
                f"{policy} with TTLs, writes and deletes, eight sizes in {unit} / libCacheSim",
                rate / peer.rate,
                at_least(8),
                f"{rate / 1e6:.1f} M/s and {peer.rate / 1e6:.2f} M/s",
            )


def measure_common_policies(bench: Bench) -> None:
    compare_policies(bench, ["clock", "sieve"], 25)
    compare_policies(bench, ["arc"], 20)
    compare_policies(bench, ["fifo", "lirs", "s3fifo"], 8)


def measure_other_policies(bench: Bench) -> None:
    compare_policies(bench, ["lru", "slru", "lfu", "2q", "gdsf", "wtinylfu"], 3)


def measure_randomised_policies(bench: Bench) -> None:
    compare_policies(bench, ["hyperbolic", "lhd"], 3)


def measure_more_clocks(bench: Bench) -> None:
    compare_policies(bench, ["s3fifo:warmup=main", "clock2qplus", "qdlp"], 10)


def measure_adaptive_clocks(bench: Bench) -> None:
    """The peer's are not the papers', so the miss ratios are not held together."""
    compare_policies(bench, ["car", "clockpro"], 10, tolerance=1)


def measure_random_and_counting(bench: Bench) -> None:
    compare_policies(bench, ["random", "lruk", "mq", "lfuda"], 10)


def measure_learning_policies(bench: Bench) -> None:
    compare_policies(bench, ["lecar", "cacheus"], 10)


def points_from_peer(bench: Bench, policy: str, trace: Path, sizes: str) -> list[float]:
    """Our hit ratio less the peer's at each size, in percentage points."""
    rows = bench.cachescope("sweep", trace, "--policy", policy, "--size", sizes).rows
    return [
        100 * (int(row["hits"]) - peer.hits) / peer.requests
        for row in rows
        for peer in [bench.peer(policy, trace, int(row["size"]))]
    ]


def measure_agreement(bench: Bench) -> None:
    """On four public block traces, at three sizes each."""
    traces = bench.block_traces()
    for policy, limit in POINTS_ALLOWED.items():
        gaps = [
            abs(gap)
            for trace in traces
            for gap in points_from_peer(bench, policy, trace, "1000,5000,15000")
        ]
        bench.figure(
            f"{policy}, most points of hit ratio from libCacheSim's",
            max(gaps),
            None if limit is None else at_most(limit),
            f"{gaps.count(0)} of {len(gaps)} hit for hit",
        )


def measure_lhd_learning(bench: Bench) -> None:
    """LHD learns anew after each 2^20 requests, which is seven times in these workloads."""
    for name, recipe in LEARNING_WORKLOADS.items():
        trace = bench.workload(f"lhd-{name}.oracleGeneral", f"{recipe} --requests 8e6 --to oracle")
        for size in ("20000", "80000"):
            (gap,) = points_from_peer(bench, "lhd", trace, size)
            peer = bench.peer("lhd", trace, int(size))
            bench.figure(
                f"lhd on {name} at {size} objects, points of hit ratio above libCacheSim's",
                gap,
                detail=f"libCacheSim hits {1 - peer.miss_ratio:.2%}",
            )
