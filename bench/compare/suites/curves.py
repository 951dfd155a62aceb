"""Exact curves: against libCacheSim's one LRU size, with tenants, and at ten times the length."""

from pathlib import Path
from statistics import mean, median

from compare import STANDARD_REQUESTS, STANDARD_SIZE, Bench, BenchError, Run, at_least, at_most
from compare.process import measure

CURVE_SIZES = f"{STANDARD_SIZE},1..4000000/1000"
SIZES = "10..2000000/20"
# Bare binary keys do not tell their own width and byte order.
FORMATS = {"cache2k": "u32be", "corda": "u64be", "scarab": "u64be"}
PUBLIC_SIZES = {
    "arc/P6.lis.zst": "10000..600000/12",
    "arc/OLTP.lis.zst": "10000..150000/12",
    "cache2k/orm-busy.trace.xz": "10000..70000/12",
    "scarab/scarab-recs.trace.xz": "10000..150000/12",
}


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


def with_scattered_keys(bench: Bench) -> Path:
    """The standard workload with keys all over 64 bits, which need a hash table."""
    path = bench.data / "scattered.oracleGeneral"
    if not path.exists():
        records = bytearray(bench.standard().read_bytes())
        # A key's three bytes are repeated in its higher ones, so it stays distinct.
        for byte in range(3, 8):
            records[4 + byte :: 24] = records[4 + byte % 3 :: 24]
        partial = path.with_suffix(".partial")
        partial.write_bytes(records)
        partial.rename(path)
    return path


def measure_exact(bench: Bench) -> None:
    for name, trace, target in (
        ("the curve", bench.standard(), at_least(10)),
        ("the curve with scattered keys", with_scattered_keys(bench), None),
    ):
        peer = bench.peer("lru", trace, STANDARD_SIZE)
        for threads in (1, 2):
            ours = bench.cachescope(
                "mrc", trace, "--size", CURVE_SIZES, "--backend", "cpu", threads=threads
            )
            bench.expect_agreement(ours.rows[0], peer)
            bench.figure(
                f"{name} on {threads} thread(s), speed-up over libCacheSim's one LRU size",
                peer.seconds / ours.seconds,
                target,
                both(peer.seconds, ours.seconds),
            )
            limit = at_most(300) if threads == 1 else None
            bench.figure(f"{name} on {threads} thread(s), memory in MiB", ours.peak_mib, limit)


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
    command = ("mrc", bench.standard(), "--size", "20000..2000000/20", "--backend", "cpu")
    exact = bench.cachescope(*command)
    sampled = bench.cachescope(*command, "--sample", "1%")
    errors = [
        abs(float(ours["miss_ratio"]) - float(truth["miss_ratio"]))
        for ours, truth in zip(sampled.rows, exact.rows, strict=True)
    ]
    bench.figure(
        "--sample 1%, speed-up over the exact curve in processor time",
        exact.cpu_seconds / sampled.cpu_seconds,
        at_least(3),
        both(exact.cpu_seconds, sampled.cpu_seconds),
    )
    bench.figure("--sample 1%, largest error in points", 100 * max(errors))


def measure_pipe(bench: Bench) -> None:
    """The shell becomes cachescope, so that the memory is cachescope's."""
    keys = 200_000_000
    options = f"--size 20000..{keys}/20 --sample 1% --threads 2 --csv"
    script = f'exec "$0" mrc - {options} < <(seq {keys})'
    run = measure(["bash", "-c", script, str(bench.binary)])
    for row in run.rows:
        if int(row["requests"]) != keys or 1 - float(row["miss_ratio"]) > float(row["error"]):
            raise BenchError(f"keys that never repeat gave {row}")
    bench.figure(
        "--sample 1% of 200 million distinct keys through a pipe, memory in MiB",
        run.peak_mib,
        at_most(100),
        f"{run.seconds:.1f} s",
    )


def streamed_questions(bench: Bench) -> dict[str, list[str]]:
    """Each is a trace and its sizes."""
    sized = "zipf --objects 1e6 --mean-size 16KiB --size-spread"
    in_objects = "10000..400000/12"
    generated = {
        "zipf-0.9": ("zipf --objects 1e6", in_objects),
        "zipf-1.2": ("zipf --objects 4e6 --alpha 1.2", in_objects),
        "loop": ("loop --objects 50000", "10000,30000..80000/11"),
        "scan": ("scan --objects 200000", in_objects),
        "recency": ("recency --objects 200000", in_objects),
        "bytes": (f"{sized} 1", "200MiB..6GiB/9,20000,200000"),
        "bytes-skewed": (f"{sized} 2.5", "200MiB..6GiB/9,20000,200000"),
    }
    questions = {}
    for name, (recipe, sizes) in generated.items():
        path = bench.workload(f"streamed-{name}.oracleGeneral", f"{recipe} --requests 2e6")
        questions[name] = [str(path), "--size", sizes]
    for name, sizes in PUBLIC_SIZES.items():
        path = bench.real_traces() / name
        layout = ["--format", FORMATS[path.parent.name]] if path.parent.name in FORMATS else []
        questions[name] = [str(path), *layout, "--size", sizes]
    return questions


def measure_streamed_accuracy(bench: Bench) -> None:
    """The intervals of a sample that is taken while reading, against the exact curve."""
    table: list[list[object]] = []
    beyond: list[float] = []
    for name, question in streamed_questions(bench).items():
        command = [str(bench.binary), "mrc", *question, "--threads", "1", "--csv"]
        exact = measure(command).rows
        runs = [measure([*command, "--sample", "1%", "--seed", str(seed)]) for seed in range(8)]
        for kind in ("", "byte_") if name.startswith("bytes") else ("",):
            ratio = f"{kind}miss_ratio"
            pairs = [
                (
                    100 * abs(float(row[ratio]) - float(truth[ratio])),
                    100 * float(row[f"{kind}error"]),
                )
                for run in runs
                for row, truth in zip(run.rows, exact, strict=True)
            ]
            own = [off - error for off, error in pairs]
            beyond += own
            medians = (f"{median(column):.2f}" for column in zip(*pairs, strict=True))
            inside = mean(each <= 0 for each in own)
            rate = runs[0].rows[-1]["sample_rate"]
            table.append([name, ratio, rate, *medians, f"{inside:.0%}", f"{max(0, *own):.2f}"])
    header = [
        "trace",
        "of",
        "rate",
        "median deviation",
        "median error",
        "inside",
        "farthest outside",
    ]
    bench.table("--sample 1% at eight seeds, in points", header, table)
    bench.figure("true values inside, %", 100 * mean(each <= 0 for each in beyond), at_least(93))
    bench.figure("farthest outside, in points", max(0, *beyond), at_most(1.5))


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
