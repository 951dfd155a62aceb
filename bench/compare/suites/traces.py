"""Reading: each format beside the others, and a billion requests."""

import gzip
import os
import random
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from compare import STANDARD_REQUESTS, STANDARD_SIZE, Bench, BenchError, Run, at_least, at_most
from compare.process import measure

BILLION = 1_000_000_000
MOST_MIB = 2048
LOG_LINES = 3_000_000
HUNDRED_CONFIGURATIONS = [
    *("--policy", "wtinylfu:window=1%,10%,20%,50%,80%:increment=1,2,4,8"),
    *("--size", "250000..4000000/5", "--sample", "auto"),
]


def converted(bench: Bench, ending: str) -> Path:
    path = bench.data / f"standard.{ending}"
    if not path.exists():
        measure([str(bench.binary), "convert", str(bench.standard()), "-o", str(path)])
    return path


def measure_formats(bench: Bench) -> None:
    oracle = bench.cachescope("mrc", bench.standard())
    for name, ending, most in (("CSV", "csv", 2), ("the native file", "cst", 0.6)):
        run = bench.cachescope("mrc", converted(bench, ending))
        if [row["hits"] for row in run.rows] != [row["hits"] for row in oracle.rows]:
            raise BenchError(f"{name} gives another curve than oracle")
        bench.figure(
            f"mrc from {name} / from oracle, time",
            run.seconds / oracle.seconds,
            at_most(most),
            f"{run.seconds:.2f} s and {oracle.seconds:.2f} s",
        )


def measure_gzip(bench: Bench) -> None:
    """A curve from gzip, beside zlib's time to unpack it plus the curve from the plain file."""
    plain = converted(bench, "csv")
    packed = plain.with_suffix(".csv.gz")
    if not packed.exists():
        partial = packed.with_suffix(".partial")
        with plain.open("rb") as source, gzip.open(partial, "wb", compresslevel=6) as target:
            shutil.copyfileobj(source, target)
        partial.rename(packed)
    from_plain, from_packed = (bench.cachescope("mrc", path) for path in (plain, packed))
    if from_packed.stdout != from_plain.stdout:
        raise BenchError("gzip gives another curve")
    start = time.process_time()
    with gzip.open(packed) as file:
        while file.read(1 << 20):
            pass
    in_zlib = time.process_time() - start
    bench.figure(
        "mrc from gzipped CSV, speed-up in processor time over zlib and then mrc",
        (in_zlib + from_plain.cpu_seconds) / from_packed.cpu_seconds,
        detail=f"{in_zlib:.2f} s + {from_plain.cpu_seconds:.2f} s, "
        f"and {from_packed.cpu_seconds:.2f} s",
    )


def measure_threads(bench: Bench) -> None:
    for name, path in (("oracle", bench.standard()), ("CSV", converted(bench, "csv"))):
        one, two = (
            bench.cachescope("mrc", path, "--size", STANDARD_SIZE, threads=threads)
            for threads in (1, 2)
        )
        bench.figure(
            f"mrc from {name}, millions of requests per second on two threads",
            STANDARD_REQUESTS / two.seconds / 1e6,
            detail=f"{two.seconds:.2f} s, and {one.seconds:.2f} s on one",
        )


def combined_log(bench: Bench) -> Path:
    """An hour of a site's requests, in nginx's default format."""
    path = bench.data / "combined.log"
    if path.exists():
        return path
    bench.data.mkdir(parents=True, exist_ok=True)
    generator = random.Random(1)
    agents = ("Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0", "curl/8.5")
    partial = path.with_suffix(".partial")
    with partial.open("w") as file:
        for line in range(LOG_LINES):
            page = int(500_000 * generator.random() ** 4)
            client = generator.getrandbits(16)
            minute, second = divmod(3600 * line // LOG_LINES, 60)
            file.write(
                f"10.0.{client >> 8}.{client & 255} - - [01/Jan/2026:00:{minute:02}:{second:02} "
                f'+0000] "GET /page/{page} HTTP/1.1" 200 {500 + page * 7919 % 40_000} "-" '
                f'"{agents[client % 2]}"\n'
            )
    return partial.rename(path)


def measure_log(bench: Bench) -> None:
    """A whole curve, beside merely counting the same log's targets with the fastest awk."""
    log = combined_log(bench)
    curve = bench.cachescope("mrc", log)
    counts = [measure(["mawk", "{n[$7]++}", str(log)]) for _ in range(bench.repeat)]
    awk = min(counts, key=lambda run: run.seconds)
    if {int(row["requests"]) for row in curve.rows} != {LOG_LINES}:
        raise BenchError("mrc did not count every line")
    bench.figure(
        "mrc on a combined log / mawk counting its targets, speed",
        awk.seconds / curve.seconds,
        at_least(4),
        f"{curve.seconds:.2f} s and {awk.seconds:.2f} s",
    )


def run_at_scale(bench: Bench, requests: int) -> dict[str, Run]:
    with tempfile.TemporaryDirectory(dir=bench.data) as directory:
        pipe, trace = Path(directory) / "pipe", Path(directory) / "trace.cst"
        os.mkfifo(pipe)
        recipe = f"generate zipf --requests {requests} --objects 20000000 --seed 1"
        commands = {
            "generate": [*recipe.split(), "-o", str(pipe)],
            "convert": ["convert", str(pipe), "-o", str(trace)],
        }
        with ThreadPoolExecutor() as pool:
            both = pool.map(lambda words: measure([str(bench.binary), *words]), commands.values())
            runs = dict(zip(commands, both, strict=True))
        runs["mrc"] = bench.cachescope("mrc", trace, threads=2)
        runs["sweep"] = bench.cachescope("sweep", trace, *HUNDRED_CONFIGURATIONS, threads=2)
    if {int(row["requests"]) for row in runs["mrc"].rows} != {requests}:
        raise BenchError("mrc did not count every request")
    return runs


def measure_billion(bench: Bench) -> None:
    """Needs 12 GB of disk for some minutes."""
    bench.data.mkdir(parents=True, exist_ok=True)
    tenth = run_at_scale(bench, BILLION // 10)
    for name, run in run_at_scale(bench, BILLION).items():
        bench.figure(f"{name} of a billion, memory in MiB", run.peak_mib, at_most(MOST_MIB))
        bench.figure(
            f"{name} of a billion / of a tenth, time per request",
            run.seconds / tenth[name].seconds / 10,
            at_most(1.5),
            f"{run.seconds:.1f} s and {tenth[name].seconds:.1f} s",
        )
