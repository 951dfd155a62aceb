"""Sampled against unsampled figures: how far off they are, and whether their errors say so."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from compare import Bench, at_least, at_most
from compare.bench import repeated
from compare.suites.sweep import GRID

SIZES = "5%,10%,20%,40%"
REAL_TRACES = {
    "arc/P6.lis.zst": "arc",
    "arc/OLTP.lis.zst": "arc",
    "cache2k/orm-busy.trace.xz": "u32be",
    "scarab/scarab-recs.trace.xz": "u64be",
}
NEVER_SAMPLED = {"opt", "lfu", "sieve", "wtinylfu", "redis", "memcached"}
NEVER_SAMPLED |= {"lruk", "lfuda", "clockpro", "cacheus"}
WINDOWS = "wtinylfu:window=1%,10%,40%:increment=1,4,15:duel=caffeine,rotate"
MEMSHARE = "memshare:reserved=0%,20%,50%:credit=4KB,16KB,64KB,256KB,1MB,2MB"
SHAPE = "--requests 1e6 --objects 2e5 --mean-size 4KiB --size-spread 1.5 --seed 2"
GENERATORS = {
    **{kind: f"{kind} {SHAPE}" for kind in ("zipf", "loop", "scan", "recency", "shift")},
    "multi-tenant": "multi-tenant --seed 2",
}


@dataclass(frozen=True)
class Estimate:
    """In points."""

    deviation: float
    error: float


Estimates = dict[str, list[Estimate]]
Row = dict[str, str]


def cases(bench: Bench) -> Iterator[tuple[Path, str, str]]:
    """File, format and unit."""
    for name, trace_format in REAL_TRACES.items():
        yield bench.real_traces() / name, trace_format, "objects"
    for name, recipe in GENERATORS.items():
        trace = bench.workload(f"sampling-{name}.cst", recipe)
        for unit in ("objects", "bytes"):
            yield trace, "native", unit


def sampled_pairs(bench: Bench, *command: object) -> Iterator[tuple[Row, Row]]:
    """Each row that `--sample auto` did sample, and its truth. Exact rows would flatter."""
    exact = bench.cachescope(*command, "--size", SIZES, threads=2).rows
    sampled = bench.cachescope(*command, "--size", SIZES, "--sample", "auto", threads=2).rows
    for row, truth in zip(sampled, exact, strict=True):
        if float(row.get("sample_rate", 1)) < 1:
            yield row, truth


def estimate(row: Row, truth: Row, figure: str, error: str) -> list[Estimate]:
    if not row.get(error):
        return []
    return [Estimate(100 * abs(float(row[figure]) - float(truth[figure])), 100 * float(row[error]))]


def figures_of(estimates: Sequence[Estimate]) -> tuple[float, float, float, float]:
    return (
        mean(each.deviation for each in estimates),
        mean(each.error for each in estimates),
        mean(each.deviation <= each.error for each in estimates),
        max(0, *(each.deviation - each.error for each in estimates)),
    )


def show(bench: Bench, title: str, groups: Estimates) -> None:
    rows = []
    for name, estimates in groups.items():
        deviation, error, inside, outside = figures_of(estimates)
        shown = (f"{deviation:.2f}", f"{error:.2f}", f"{inside:.0%}", f"{outside:.2f}")
        rows.append([name, len(estimates), *shown])
    columns = ["", "sampled rows", "mean deviation", "mean error", "inside", "farthest outside"]
    bench.table(f"{title}, in points", columns, rows)


def judge(bench: Bench, name: str, groups: Sequence[Sequence[Estimate]]) -> None:
    deviations, errors, inside, outside = zip(*map(figures_of, groups), strict=True)
    bench.figure(f"{name}: mean deviation, points", max(deviations), at_most(0.4))
    bench.figure(f"{name}: mean error, points", max(errors), at_most(1.2))
    bench.figure(f"{name}: true values inside the interval", min(inside), at_least(0.93))
    bench.figure(f"{name}: farthest outside, points", max(outside), at_most(1.5))


def compare_specs(bench: Bench, specs: Sequence[str]) -> None:
    by_policy: Estimates = defaultdict(list)
    in_bytes: list[Estimate] = []
    policies = repeated("--policy", specs)
    for trace, trace_format, unit in cases(bench):
        sweep = ("sweep", trace, "--format", trace_format, "--unit", unit, *policies)
        for row, truth in sampled_pairs(bench, *sweep):
            name, *settings = row["policy"].split(":")
            name = ":".join(
                [name, *(each for each in settings if each.startswith(("duel=", "tune=")))]
            )
            by_policy[name] += estimate(row, truth, "miss_ratio", "error")
            in_bytes += estimate(row, truth, "byte_miss_ratio", "byte_error")
    show(bench, "Miss ratios", {**by_policy, "all byte miss ratios": in_bytes})
    judge(bench, "the worst policy", list(by_policy.values()))


def measure_accuracy(bench: Bench) -> None:
    listed = bench.listing("policies")
    names = dict.fromkeys(row["policy"] for row in listed if row["command"] == "sweep")
    compare_specs(bench, [name for name in names if name not in NEVER_SAMPLED and ":" not in name])


def measure_tuners(bench: Bench) -> None:
    compare_specs(bench, ["frd:tune=climber,indicator", "wtinylfu:tune=caffeine,auto"])


def measure_windows(bench: Bench) -> None:
    compare_specs(bench, [WINDOWS])


def measure_memshare(bench: Bench) -> None:
    groups: Estimates = defaultdict(list)
    workloads = {
        "multi-tenant": GENERATORS["multi-tenant"],
        "tenants": "zipf --requests 3e6 --objects 6e5 --mean-size 4KiB --tenants 20 --seed 2",
    }
    for name, recipe in workloads.items():
        trace = bench.workload(f"sampling-{name}.cst", recipe)
        for unit in ("objects", "bytes"):
            tenants = ("tenants", trace, "--unit", unit, "--policy", MEMSHARE, "--by-tenant")
            for row, truth in sampled_pairs(bench, *tenants, "--confirm", 1):
                whose = "all tenants" if row["tenant"] == "*" else "each tenant"
                groups[f"miss ratio, {whose}"] += estimate(row, truth, "miss_ratio", "error")
                groups[f"interference, {whose}"] += estimate(
                    row, truth, "interference", "interference_error"
                )
    show(bench, "Memshare", groups)
    judge(bench, "Memshare", [groups["miss ratio, all tenants"]])


def measure_speed(bench: Bench) -> None:
    trace = bench.real_traces() / "arc/P6.lis.zst"
    sweep = ("sweep", trace, "--unit", "objects", "--policy", GRID, "--size", SIZES)
    exact, sampled = bench.cachescope(*sweep), bench.cachescope(*sweep, "--sample", "auto")
    bench.figure(
        f"{len(exact.rows)} W-TinyLFU rows on P6, sampled / unsampled, speed",
        exact.seconds / sampled.seconds,
        at_least(10),
        f"{sampled.seconds:.1f} s and {exact.seconds:.0f} s",
    )
    pairs = zip(sampled.rows, exact.rows, strict=True)
    estimates = [each for pair in pairs for each in estimate(*pair, "miss_ratio", "error")]
    judge(bench, "those rows", [estimates])
