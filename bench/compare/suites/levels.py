"""Admission rules, two levels, and any policy inside the ways to share a cache."""

from collections import defaultdict

from compare import STANDARD_REQUESTS, STANDARD_SIZE, Bench, at_most
from compare.bench import repeated
from compare.peer import CLASSES
from compare.suites import sampling

SECOND = [spec for spec in CLASSES if spec.endswith(":admit=second")]
SAMPLED_RULES = {
    "admit=second": "second",
    "admit=second, with a history": "second:admit-history=100%",
    "admit=chance": "chance:admit-chance=10%",
}
ALIKE = "zipf --requests 1000000 --objects 400000 --mean-size 20KB --seed 4 --tenants 8"
WITH_PARTS = (
    "slru 2q arc lirs frd s3fifo s4fifo clock2qplus qdlp mq car clockpro lecar cacheus lhd "
    "wtinylfu:window=1%,20%"
)
SHOPS = "zipf --requests 10000000 --objects 3000000 --seed 1 --tenants 5000 --tenant-skew 1"


def measure_second(bench: Bench) -> None:
    """Against the package's BloomFilterAdmissioner, on public traces."""
    policies = repeated("--policy", SECOND)
    differences = []
    for trace in bench.block_traces():
        sweep = ("sweep", trace, *policies, "--unit", "objects", "--size", "1%,10%,30%")
        for row in bench.cachescope(*sweep).rows:
            peer = bench.peer(row["policy"], trace, int(row["size"]))
            differences.append(abs(int(row["hits"]) - peer.hits))
    name = f"admit=second against libCacheSim in {len(differences)} rows, most hits apart"
    bench.figure(name, max(differences), at_most(0))


def measure_speed(bench: Bench) -> None:
    trace = bench.standard()
    peer = bench.peer("lru:admit=second", trace, STANDARD_SIZE)
    sizes = "125000..500000/5"
    levels = f"--policy lru --size 25000 --below s3fifo --below-size {sizes}"
    for options in (f"--policy lru:admit=second --size {sizes}", levels, f"{levels} --exclusive"):
        run = bench.cachescope("sweep", trace, *options.split())
        if "--below" not in options:
            bench.expect_agreement(run.rows[2], peer)
        rate = len(run.rows) * STANDARD_REQUESTS / run.seconds
        bench.figure(
            f"{options} / libCacheSim's LRU with admission, requests per second",
            rate / peer.rate,
            detail=f"{rate / 1e6:.1f} M/s and {peer.rate / 1e6:.2f} M/s",
        )


def measure_tenants(bench: Bench) -> None:
    trace = bench.workload("small-shops.cst", SHOPS)
    memshare = ("tenants", trace, "--policy", "memshare", "--size", "10%")
    plain = bench.cachescope(*memshare)
    for policy in ("lru", "s3fifo", "wtinylfu"):
        run = bench.cachescope(*memshare, "--evict", policy)
        bench.figure(
            f"Memshare for 5,000 tenants with --evict {policy} / without, time",
            run.seconds / plain.seconds,
            detail=f"{run.seconds:.2f} s and {plain.seconds:.2f} s; "
            f"{run.peak_mib:.0f} MiB and {plain.peak_mib:.0f} MiB",
        )


def measure_parts(bench: Bench) -> None:
    """Tenants that are alike gain nothing from Memshare, so any gap comes from the moving room."""
    trace = bench.workload("alike.cst", ALIKE)
    evictions = repeated("--evict", WITH_PARTS.split())
    gaps: dict[str, list[float]] = defaultdict(list)
    for unit in ("objects", "bytes"):
        schemes = ("--policy", "equal", "--policy", "memshare", "--unit", unit, "--size", "5%")
        rows = bench.cachescope("tenants", trace, *schemes, *evictions).rows
        for equal, memshare in zip(rows[: len(rows) // 2], rows[len(rows) // 2 :], strict=True):
            gap = float(memshare["miss_ratio"]) - float(equal["miss_ratio"])
            gaps[equal["evict"]].append(100 * gap)
    table = [[spec, *(f"{gap:+.2f}" for gap in own)] for spec, own in gaps.items()]
    bench.table("Misses under Memshare less equal, points", ["evict", "objects", "bytes"], table)


def measure_sampling(bench: Bench) -> None:
    groups: sampling.Estimates = defaultdict(list)
    for trace, trace_format, unit in sampling.cases(bench):
        for name, rule in SAMPLED_RULES.items():
            policies = ("--policy", f"lru:admit={rule}", "--policy", f"s3fifo:admit={rule}")
            sweep = ("sweep", trace, "--format", trace_format, "--unit", unit, *policies)
            for row, truth in sampling.sampled_pairs(bench, *sweep):
                groups[name] += sampling.estimate(row, truth, "miss_ratio", "error")
    trace = bench.workload("sampling-multi-tenant.cst", sampling.GENERATORS["multi-tenant"])
    evictions = ("--evict", "s3fifo", "--evict", "wtinylfu:window=10%,40%:duel=caffeine")
    for unit in ("objects", "bytes"):
        tenants = ("tenants", trace, "--unit", unit, "--policy", "memshare", *evictions)
        for row, truth in sampling.sampled_pairs(bench, *tenants, "--confirm", 1):
            groups["--evict"] += sampling.estimate(row, truth, "miss_ratio", "error")
    sampling.show(bench, "Miss ratios", groups)
    sampling.judge(bench, "the worst of them", list(groups.values()))
