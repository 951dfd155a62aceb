"""Exact curves: against libCacheSim's one LRU size, with tenants, and at ten times the length."""

from pathlib import Path

from compare import STANDARD_REQUESTS, STANDARD_SIZE, Bench, BenchError, Run, at_least, at_most
from compare.process import measure

CURVE_SIZES = f"{STANDARD_SIZE},1..4000000/1000"
SIZES = "10..2000000/20"
# Bare binary keys do not tell their own width and byte order.
FORMATS = {"cache2k": "u32be", "corda": "u64be", "scarab": "u64be"}


def with_tenants(bench: Bench, times: int = 1) -> Path:
    """The standard workload with 5,000 tenants, in the native format."""
    shape = f"--requests {times * STANDARD_REQUESTS} --objects 4000000 --alpha 0.9 --seed 1"
    name = "tenants.cst" if times == 1 else f"tenants-x{times}.cst"
    return bench.workload(name, f"zipf {shape} --tenants 5000")


def curves(bench: Bench, trace: Path, backend: str, *options: str, threads: int) -> Run:
    return bench.cachescope(
        "mrc", trace, "--size", SIZES, "--backend", backend, *options, threads=threads
    )


def both(first: float, second: float) -> str:
    return f"{first:.2f} s and {second:.2f} s"


def measure_exact(bench: Bench) -> None:
    trace = bench.standard()
    peer = bench.peer("lru", trace, STANDARD_SIZE)
    for threads, target in ((1, 4), (2, 8)):
        ours = bench.cachescope(
            "mrc", trace, "--size", CURVE_SIZES, "--backend", "cpu", threads=threads
        )
        bench.expect_agreement(ours.rows[0], peer)
        bench.figure(
            f"the curve on {threads} thread(s), speed-up over libCacheSim's one LRU size",
            peer.seconds / ours.seconds,
            at_least(target),
            both(peer.seconds, ours.seconds),
        )
        limit = at_most(300) if threads == 1 else None
        bench.figure(f"the curve on {threads} thread(s), memory in MiB", ours.peak_mib, limit)


def measure_optimum(bench: Bench) -> None:
    trace = bench.standard()
    peer = bench.peer("lru", trace, STANDARD_SIZE)
    ours = bench.cachescope("mrc", trace, "--policy", "opt")
    bench.figure(
        f"the optimum at {len(ours.rows)} sizes on one thread, "
        "speed-up over libCacheSim's one LRU size",
        peer.seconds / ours.seconds,
        at_least(2.5),
        both(peer.seconds, ours.seconds),
    )
    bench.figure("the optimum on one thread, memory in MiB", ours.peak_mib)


def measure_tenants(bench: Bench) -> None:
    trace = with_tenants(bench)
    for threads in (1, 2):
        single = curves(bench, trace, "cpu", threads=threads)
        for view in ("--by-tenant", "--shared"):
            tenants = curves(bench, trace, "cpu", view, threads=threads)
            bench.figure(
                f"5,000 tenants' curves {view} / the single curve, {threads} thread(s)",
                tenants.seconds / single.seconds,
                at_most(2),
                both(tenants.seconds, single.seconds),
            )


def measure_thrust(bench: Bench) -> None:
    peer = bench.peer("lru", bench.standard(), STANDARD_SIZE)
    trace = with_tenants(bench)
    ours = curves(bench, trace, "thrust", "--by-tenant", threads=2)
    if ours.stdout != curves(bench, trace, "cpu", "--by-tenant", threads=2).stdout:
        raise BenchError("thrust and cpu print different curves")
    bench.figure(
        "tenants' curves on thrust, 2 threads / libCacheSim's one LRU size, time",
        ours.seconds / peer.seconds,
        at_most(2),
        both(ours.seconds, peer.seconds),
    )
    bench.figure("tenants' curves on thrust, memory in MiB", ours.peak_mib)


def measure_length(bench: Bench) -> None:
    for backend in ("cpu", "thrust"):
        short = curves(bench, with_tenants(bench), backend, "--by-tenant", threads=2)
        long = curves(bench, with_tenants(bench, 10), backend, "--by-tenant", threads=2)
        bench.figure(
            f"tenants' curves on {backend}, ten times the requests, time",
            long.seconds / short.seconds,
            at_most(12),
            both(long.seconds, short.seconds),
        )
        bench.figure(
            f"tenants' curves on {backend}, ten times the requests, memory",
            long.peak_mib / short.peak_mib,
            detail=f"{long.peak_mib:.0f} MiB and {short.peak_mib:.0f} MiB",
        )


def measure_sampled(bench: Bench) -> None:
    trace = with_tenants(bench, 10)
    command = ("mrc", trace, "--size", "10000..2000000/20")
    exact = bench.cachescope(*command, threads=2)
    sampled = bench.cachescope(*command, "--sample", "1%", threads=2)
    errors = [
        abs(float(ours["miss_ratio"]) - float(truth["miss_ratio"]))
        for ours, truth in zip(sampled.rows, exact.rows, strict=True)
    ]
    bench.figure(
        "--sample 1% at ten times the requests, speed-up over the exact curve",
        exact.seconds / sampled.seconds,
        detail=both(exact.seconds, sampled.seconds),
    )
    bench.figure("--sample 1%, largest error in points", 100 * max(errors))


def compare_backends(bench: Bench, trace: list[str], facts: dict[str, str]) -> int:
    """Returns the number of runs of thrust that printed what cpu did."""
    sizes = "1,100,5000" + (",1%,10%,50%" if facts["footprint_bytes"] else "")
    # Room for the objects and part of the requests, so that there are several blocks.
    tight = 120 * (int(facts["objects"]) + int(facts["requests"]) // 8) + 300_000
    runs = 0
    for question in (["mrc", "--size", sizes], ["footprint"]):
        for view in ("--by-tenant", "--shared"):
            command = [str(bench.binary), *question, *trace, view, "--csv", "--backend"]
            expected = measure([*command, "cpu"]).stdout
            for budget in ([], ["--memory", str(tight)]):
                if measure([*command, "thrust", *budget]).stdout != expected:
                    raise BenchError(f"cpu and thrust differ: {' '.join(command + budget)}")
                runs += 1
            if facts["tenants"] == "0":
                break
    return runs


def measure_agreement(bench: Bench) -> None:
    """Every public trace that has a reader, in objects and bytes, whole and by tenant."""
    rows: list[list[object]] = []
    for trace in sorted(path for path in bench.real_traces().glob("*/*") if path.is_file()):
        name = f"{trace.parent.name}/{trace.name}"
        source = [str(trace)]
        if trace.parent.name in FORMATS:
            source += ["--format", FORMATS[trace.parent.name]]
        try:
            info = measure([str(bench.binary), "info", *source, "--by-tenant", "--csv"]).rows
        except BenchError:
            rows.append([name, "not read as a trace"])
            continue
        facts = {**info[0], "tenants": str(len(info) - 1)}
        rows.append([name, compare_backends(bench, source, facts)])
    bench.table("Runs of thrust that print the CSV of cpu", ["trace", "runs"], rows)
