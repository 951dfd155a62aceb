"""The tuners' regrets on public traces, and what `auto` costs."""

import csv
import gzip
import json
import struct
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from compare import STANDARD_SIZE, Bench, at_least, at_most
from compare.bench import repeated
from compare.suites.sampling import GENERATORS

AUTO = "wtinylfu:tune=auto"
WINDOWS = "wtinylfu:window=1%,20%,50%,80%"
YARDSTICKS = ("--static", WINDOWS, "--static", "frd")
STATIC_ENTRANTS = ("--policy", "wtinylfu:window=1%,20%,80%", "--policy", "frd:filter=10%")
LIBRARY = "caffeine-library"
LONG_TRACE = 90_000

# The league's traces that had a part in the design of `auto`. The rest are held out.
DEVELOPMENT = ("gli", "multi1", "sprite", "loop", "web07", "corda", "OLTP", "ns1326")
# Beside the traces of the reference: each with its format and sizes.
MORE_TRACES = {
    "arc/OLTP.lis.zst": ("arc", "1000,5000,15000"),
    "cloudphysics/cloudPhysicsIO.oracleGeneral.bin": ("oracle", "1%,10%"),
    "webcachesim/adaptsize.tr": ("webcachesim", "1%,10%"),
    "tencent/tencentBlock.ns1326.sample.csv": ("webcachesim", "1%,10%"),
    "tencent/tencentBlock.ns3300.sample.csv": ("webcachesim", "1%,10%"),
}

GRID = "wtinylfu:window=1%,5%,20%,50%,80%:increment=1,2,4,8"
OTHER_POLICIES = ("lru", "arc", "lirs", "s3fifo", "frd")
SHARES = ("1%", "5%", "20%")
LONG_TRACES = {
    "P6": ("arc/P6.lis.zst", "arc"),
    "OLTP": ("arc/OLTP.lis.zst", "arc"),
    "orm-busy": ("cache2k/orm-busy.trace.xz", "u32be"),
    "scarab-recs": ("scarab/scarab-recs.trace.xz", "u64be"),
}
HALVES = {
    "development": ("P6", "OLTP", "zipf", "loop", "shift"),
    "held out": ("orm-busy", "scarab-recs", "scan", "recency", "multi-tenant"),
}


@dataclass(frozen=True)
class Cell:
    """One trace at one size."""

    name: str
    is_long_reference: bool
    is_held_out: bool
    regrets: dict[str, float]
    """In points, against the best of the four windows."""


def library_rows(bench: Bench) -> dict[str, list[dict[str, str]]]:
    """The Caffeine library's results, by trace."""
    rows = defaultdict(list)
    with (bench.real_traces().parent / "reference" / "caffeine.csv").open() as file:
        for row in csv.DictReader(file):
            if row["policy"] == LIBRARY:
                rows[row["trace"]].append(row)
    return rows


def short_name(trace: str) -> str:
    if "tencent" in trace:
        return trace.split(".")[1]
    return "corda" if "corda" in trace else Path(trace).name.partition(".")[0]


def cells(bench: Bench) -> Iterator[Cell]:
    library = library_rows(bench)
    traces = {
        trace: (rows[0]["format"], ",".join(row["size"] for row in rows))
        for trace, rows in library.items()
    }
    for trace, (trace_format, sizes) in (traces | MORE_TRACES).items():
        given = [bench.real_traces() / trace, "--format", trace_format, "--size", sizes]
        rows = bench.cachescope("tune", *given, *YARDSTICKS, threads=2).rows
        rows += bench.cachescope("sweep", *given, *STATIC_ENTRANTS, threads=2).rows
        for auto in (row for row in rows if row["policy"] == AUTO):
            requests = int(auto["requests"])
            best = int(auto["hits"]) + requests * float(auto["regret_static"])
            yield Cell(
                f"{short_name(trace)} {auto['size']}",
                trace in library and requests >= LONG_TRACE,
                short_name(trace) not in DEVELOPMENT,
                {
                    row["policy"]: 100 * (best - int(row["hits"])) / requests
                    for row in rows + library.get(trace, [])
                    if row["size"] == auto["size"]
                },
            )


def mean_and_worst(group: Sequence[Cell], policy: str) -> tuple[float, float]:
    regrets = [cell.regrets[policy] for cell in group]
    return mean(regrets), max(regrets)


def print_league(bench: Bench, title: str, group: Sequence[Cell]) -> None:
    parts = {
        "all": group,
        "development": [cell for cell in group if not cell.is_held_out],
        "held out": [cell for cell in group if cell.is_held_out],
    }
    policies = [name for name in group[0].regrets if all(name in cell.regrets for cell in group)]
    bench.table(
        f"{title}: mean / worst regret against the best of {WINDOWS}, in points",
        ["", *(f"{name} ({len(part)} cells)" for name, part in parts.items()), "worst cell"],
        [
            [
                f"`{policy}`",
                *(
                    "{:.2f} / {:.2f}".format(*mean_and_worst(part, policy))
                    for part in parts.values()
                ),
                max(group, key=lambda cell: cell.regrets[policy]).name,
            ]
            for policy in sorted(policies, key=lambda policy: mean_and_worst(group, policy))
        ],
    )


def measure_league(bench: Bench) -> None:
    every = list(cells(bench))
    long = [cell for cell in every if cell.is_long_reference]
    print_league(bench, "The reference's long traces", long)
    print_league(bench, "All traces", every)
    ours = mean_and_worst(long, AUTO)
    rivals = [
        mean_and_worst(long, policy)
        for policy in long[0].regrets
        if policy == LIBRARY or (":tune=" in policy and policy != AUTO)
    ]
    for index, (name, limit) in enumerate([("mean", 0.1), ("worst", 1)]):
        bench.figure(f"auto, {name} regret in points", ours[index], at_most(limit))
        lead = min(rival[index] for rival in rivals) - ours[index]
        bench.figure(f"auto, lead in {name} regret over the next tuner", lead, at_least(0))


def long_workloads(bench: Bench, names: Sequence[str]) -> Iterator[tuple[str, list[object]]]:
    """Each in objects, and in bytes if it has sizes: a title, and the arguments that read it."""
    for name in names:
        if name in LONG_TRACES:
            path, trace_format = LONG_TRACES[name]
            yield f"{name}, objects", [bench.real_traces() / path, "--format", trace_format]
            continue
        trace = bench.workload(f"sampling-{name}.cst", GENERATORS[name])
        for unit in ("objects", "bytes"):
            yield f"{name}, {unit}", [trace, "--unit", unit]


def fewest_misses(bench: Bench, given: Sequence[object], specs: Sequence[str]) -> list[float]:
    """The lowest miss ratio at each of the shares, in points."""
    policies = repeated("--policy", specs)
    by_size = defaultdict(list)
    for row in bench.cachescope("sweep", *given, "--size", ",".join(SHARES), *policies).rows:
        by_size[int(row["size"])].append(100 * float(row["miss_ratio"]))
    return [min(by_size[size]) for size in sorted(by_size)]


def static_misses(bench: Bench, given: Sequence[object], specs: Sequence[str]) -> list[float]:
    """`fewest_misses`, kept in the data directory: delete the file after changing a policy."""
    file = bench.data / "static-baselines.json"
    known: dict[str, list[float]] = json.loads(file.read_text()) if file.exists() else {}
    key = " ".join(map(str, [*given, *SHARES, *specs]))
    if key not in known:
        known[key] = fewest_misses(bench, given, specs)
        bench.data.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(known, indent=1))
    return known[key]


def measure_regret(bench: Bench) -> None:
    for half, names in HALVES.items():
        rows = []
        regrets: list[tuple[float, float]] = []
        for title, given in long_workloads(bench, names):
            own = [
                (tuned - grid, tuned - min(grid, other))
                for tuned, grid, other in zip(
                    fewest_misses(bench, given, [AUTO]),
                    static_misses(bench, given, [GRID]),
                    static_misses(bench, given, OTHER_POLICIES),
                    strict=True,
                )
            ]
            rows.append([title, *("{:.2f} / {:.2f}".format(*pair) for pair in own)])
            regrets += own
        title = f"{half}: auto's regret against the grid / and the other policies too, in points"
        bench.table(title, ["", *SHARES], rows)
        to_grid, to_any = zip(*regrets, strict=True)
        bench.figure(f"{half}: mean regret against the grid", mean(to_grid), at_most(0))
        bench.figure(f"{half}: worst regret against the grid", max(to_grid), at_most(1))
        bench.figure(f"{half}: mean regret against any", mean(to_any), at_most(0.75))


def measure_phases(bench: Bench) -> None:
    traces = bench.real_traces()
    packed = gzip.decompress((traces / "corda/trace_vaultservice.gz").read_bytes())
    corda = [str(key) for (key,) in struct.iter_unpack(">Q", packed)]
    loop = gzip.decompress((traces / "lirs/loop.trace.gz").read_bytes()).decode().split()
    with tempfile.TemporaryDirectory() as directory:
        joined = Path(directory) / "joined.txt"
        joined.write_text("\n".join(corda + loop + corda) + "\n")
        options = ["--format", "keys", "--size", "512", "--static", WINDOWS]
        rows = bench.cachescope("tune", joined, *options).rows
    for row in rows:
        if row["policy"].startswith("wtinylfu"):
            bench.figure(
                f"corda, loop, corda: {row['policy']}, points above the best window",
                -100 * float(row["regret_static"]),
                at_least(5) if row["policy"] == AUTO else None,
            )


def timed_rows(bench: Bench, *arguments: object) -> list[dict[str, str]]:
    """The rows of `tune --time`, each time being the least of three runs."""
    options = ["--time", "--static", "wtinylfu", "--static", "frd"]
    runs = [bench.cachescope("tune", *arguments, *options).rows for _ in range(3)]
    for rows in zip(*runs, strict=True):
        for name in ("ns_per_request", "plain_ns_per_request"):
            rows[0][name] = min((row[name] for row in rows), key=lambda time: float(time or 0))
    return runs[0]


def measure_cost(bench: Bench) -> None:
    oltp = bench.real_traces() / "arc/OLTP.lis.zst"
    every = timed_rows(bench, oltp, "--size", 10_000, "--miss-penalty", "ssd")
    columns = ["metadata_bytes", "ns_per_request", "plain_ns_per_request", "completion_seconds"]
    bench.table(
        "OLTP with 10,000 objects, and misses that cost 100 us",
        ["", *columns],
        [
            [f"`{row['policy']}`", *(float(row[name]) if row[name] else "" for name in columns)]
            for row in every
        ],
    )
    add_cost_figures(bench, "OLTP with 10,000 objects", every)
    options = ["--policy", f"{AUTO},climber", "--limit", "5000000"]
    for title, given in long_workloads(bench, ("P6", "orm-busy", "zipf")):
        rows = timed_rows(bench, *given, "--size", ",".join(SHARES), *options)
        for share, amount in zip(SHARES, dict.fromkeys(row["size"] for row in rows), strict=True):
            of_size = [row for row in rows if row["size"] == amount]
            add_cost_figures(bench, f"{title}, {share}", of_size)
    for size in (10_000, STANDARD_SIZE):
        rows = timed_rows(bench, bench.standard(), "--size", size, *options)
        add_cost_figures(bench, f"standard workload with {size:,} objects", rows)


def add_cost_figures(bench: Bench, case: str, rows: Sequence[dict[str, str]]) -> None:
    """The climber is the resizable cache and next to nothing else, so it also counts as plain."""
    by_policy = {row["policy"]: row for row in rows}
    auto, climber = by_policy[AUTO], by_policy["wtinylfu:tune=climber"]
    tuned = float(auto["ns_per_request"])
    plain = min(float(auto["plain_ns_per_request"]), float(climber["ns_per_request"]))
    total, added = float(auto["metadata_bytes"]), float(auto["tuner_bytes"])
    title = f"auto / wtinylfu, {case}"
    bench.figure(f"{title}, time", tuned / plain, at_most(2), f"{tuned:.0f} and {plain:.0f} ns")
    bench.figure(f"{title}, metadata", total / (total - added), at_most(2), f"{total:.1f} B")
