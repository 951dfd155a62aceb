"""Sharing one cache, at the scale of Nery and Pereira's evaluation of Memshare."""

from pathlib import Path

from compare import Bench, Run, at_least, at_most

REQUESTS = 56_000_000
TENANTS = 5000
MEMSHARES = ("--policy", "memshare:reserved=0%,50%,100%")
EXPERIMENT = ("--policy", "shared", *MEMSHARES, "--size", "10%,20%,25%,30%,35%,50%,100%")


def shops(bench: Bench, tenants: int = TENANTS, form: str = "native") -> Path:
    recipe = (
        f"zipf --requests {REQUESTS} --objects 20000000 --alpha 0.9 --seed 1 "
        f"--tenants {tenants} --tenant-skew 1 --mean-size 817 --to {form}"
    )
    suffix = "cst" if form == "native" else "oracleGeneral"
    return bench.workload(f"shops-{tenants}.{suffix}", recipe)


def seconds_each(run: Run) -> float:
    """Per configuration, with its share of loading and of the curve that it is compared with."""
    return run.seconds / len(run.rows)


def measure_speed(bench: Bench) -> None:
    """At the experiment's smallest size, which has the most evictions."""
    many = bench.cachescope("tenants", shops(bench), *MEMSHARES, "--size", "10%")
    few = bench.cachescope("tenants", shops(bench, 50), *MEMSHARES, "--size", "10%")
    size = int(many.rows[0]["size"])
    peer = bench.peer("lru", shops(bench, form="oracle"), size, in_bytes=True)
    shared = bench.cachescope("tenants", shops(bench), "--policy", "shared", "--size", f"{size}B")
    bench.expect_agreement(shared.rows[0], peer)
    bench.figure(
        "Memshare with interference, speed-up over libCacheSim's LRU on one thread",
        peer.seconds / seconds_each(many),
        at_least(3),
        f"{REQUESTS / seconds_each(many) / 1e6:.1f} and {peer.rate / 1e6:.1f} M requests/s",
    )
    bench.figure(
        "Memshare with 5,000 tenants / with 50, time",
        seconds_each(many) / seconds_each(few),
        at_most(2),
        f"{seconds_each(many):.2f} s and {seconds_each(few):.2f} s",
    )


def show_results(bench: Bench, title: str, run: Run) -> None:
    """The paper's measures, each against `shared` at the same size."""
    shared = {row["size"]: row for row in run.rows if row["policy"] == "shared"}
    footprint = max(map(int, shared))
    rows = [
        [
            f"{int(size) / footprint:.0%}",
            row["policy"],
            f"{1 - float(row['miss_ratio']):.1%}",
            f"{100 * (float(base['miss_ratio']) - float(row['miss_ratio'])):+.2f}",
            *(f"{float(row[name]):.1%}" for name in ("improved", "worse", "interference")),
        ]
        for size, base in shared.items()
        for row in run.rows
        if row["size"] == size
    ]
    header = ["size", "policy", "hit ratio", "points", "improved", "worse", "interference"]
    bench.table(title, header, rows)


def measure_experiment(bench: Bench) -> None:
    run = bench.cachescope("tenants", shops(bench), *EXPERIMENT, threads=2)
    show_results(bench, "The paper's experiment on a generated workload", run)
    bench.figure("the experiment on two threads, seconds", run.seconds)
    bench.figure(
        "the experiment, memory in MiB with the mapped trace",
        run.peak_mib + shops(bench).stat().st_size / 2**20,
        at_most(4096),
    )


def measure_tencent(bench: Bench) -> None:
    folder = bench.real_traces() / "tencent"
    volumes = sorted(folder.glob("tencentBlock.*"))
    three = bench.cachescope("tenants", *volumes, "--tenant-per-file", "--interleave", *EXPERIMENT)
    show_results(bench, "Three Tencent volumes, interleaved", three)
    sample = bench.cachescope("tenants", folder / "cbs-raw-sample.csv", *EXPERIMENT)
    show_results(bench, "A sample of all Tencent volumes", sample)
