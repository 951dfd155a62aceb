"""The main job, with its defaults, on three kinds of trace."""

import tempfile
from pathlib import Path

from compare import STANDARD_REQUESTS, Bench

SIZED_WORKLOAD = (
    f"zipf --requests {STANDARD_REQUESTS} --objects 4000000 --alpha 0.9 --seed 1 "
    "--tenants 5000 --tenant-skew 0.8 --mean-size 16KiB --rate 5000"
)


def show(bench: Bench, name: str, trace: Path) -> None:
    with tempfile.TemporaryDirectory() as report:
        run = bench.cachescope("analyze", trace, "-o", report, threads=2)
        page_mb = (Path(report) / "report.html").stat().st_size / 1e6
    bench.figure(
        f"analyze of {name} on two threads, seconds",
        run.seconds,
        detail=f"{run.cpu_seconds / run.seconds:.2f} threads busy, {run.peak_mib:.0f} MiB, "
        f"a page of {page_mb:.2f} MB",
    )


def measure_standard(bench: Bench) -> None:
    show(bench, "the standard workload", bench.standard())


def measure_sized(bench: Bench) -> None:
    show(bench, "5,000 tenants with sizes", bench.workload("sized-tenants.cst", SIZED_WORKLOAD))


def measure_oltp(bench: Bench) -> None:
    show(bench, "OLTP", bench.real_traces() / "arc" / "OLTP.lis.zst")
