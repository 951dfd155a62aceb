"""Sampled against unsampled miss ratios, for every policy. Nothing here is timed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from compare import Bench, at_least, at_most

RATE = 0.05
SIZES = "5%,15%,50%"
REAL_TRACES = {
    "arc/OLTP.lis.zst": "arc",
    "cache2k/orm-busy.trace.xz": "u32be",
    "scarab/scarab-recs.trace.xz": "u64be",
}
SHAPE = "--requests 1e6 --objects 2e5 --mean-size 4KiB --size-spread 1.5 --seed 2"
GENERATORS = {
    **{kind: f"{kind} {SHAPE}" for kind in ("zipf", "loop", "scan", "recency", "shift")},
    "multi-tenant": "multi-tenant --seed 2",
}


@dataclass(frozen=True)
class Estimate:
    deviation: float
    error: float


def cases(bench: Bench) -> Iterator[tuple[str, Path, str, str]]:
    """Name, file, format and unit."""
    for name, trace_format in REAL_TRACES.items():
        yield name, bench.real_traces() / name, trace_format, "objects"
    for name, recipe in GENERATORS.items():
        trace = bench.workload(f"sampling-{name}.cst", recipe)
        for unit in ("objects", "bytes"):
            yield name, trace, "native", unit


def summary(name: str, estimates: list[Estimate]) -> list[object]:
    deviations = [each.deviation for each in estimates]
    return [
        name,
        len(estimates),
        f"{mean(deviations):.4f}",
        f"{max(deviations):.4f}",
        f"{mean(each.error for each in estimates):.4f}",
        f"{coverage(estimates):.0%}",
    ]


def coverage(estimates: list[Estimate]) -> float:
    return mean(each.deviation <= each.error for each in estimates)


def measure_accuracy(bench: Bench) -> None:
    by_case: dict[str, list[Estimate]] = defaultdict(list)
    by_policy: dict[str, list[Estimate]] = defaultdict(list)
    highest_rate = 0.0
    for name, trace, trace_format, unit in cases(bench):
        sweep = ("sweep", trace, "--format", trace_format, "--unit", unit, "--size", SIZES)
        exact = bench.cachescope(*sweep, threads=2).rows
        sampled = bench.cachescope(*sweep, "--sample", RATE, threads=2).rows
        for truth, row in zip(exact, sampled, strict=True):
            if row["policy"] == "lfu":  # never sampled, so it would flatter the figures
                continue
            deviation = abs(float(row["miss_ratio"]) - float(truth["miss_ratio"]))
            estimate = Estimate(deviation, float(row["error"]))
            by_case[f"{name}, {unit}"].append(estimate)
            by_policy[row["policy"]].append(estimate)
            highest_rate = max(highest_rate, float(row["sample_rate"]))

    columns = ["rows", "mean deviation", "worst", "mean reported error", "inside"]
    for title, groups in (("workload", by_case), ("policy", by_policy)):
        rows = [summary(*group) for group in groups.items()]
        bench.table(f"Sampled at {RATE:.0%}, by {title}", [title, *columns], rows)
    estimates = [each for group in by_case.values() for each in group]
    bench.figure("highest rate used", highest_rate, at_most(RATE))
    bench.figure("mean deviation", mean(each.deviation for each in estimates), at_most(0.005))
    bench.figure("share of true values inside the interval", coverage(estimates), at_least(0.9))
