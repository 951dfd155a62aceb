"""How time and memory grow at ten times the requests, objects, tenants and configurations."""

import tempfile
from dataclasses import dataclass, replace

from compare import Bench, Run


@dataclass(frozen=True)
class Shape:
    requests: int = 5_000_000
    objects: int = 500_000
    tenants: int = 500
    configurations: int = 8


def run_jobs(bench: Bench, shape: Shape) -> dict[str, Run]:
    trace = bench.workload(
        f"growth-{shape.requests}-{shape.objects}-{shape.tenants}.cst",
        f"zipf --requests {shape.requests} --objects {shape.objects} --tenants {shape.tenants} "
        "--tenant-skew 0.8 --mean-size 16KiB --seed 1",
    )
    windows = ",".join(
        f"{80 * (n + 1) // shape.configurations}%" for n in range(shape.configurations)
    )
    policy = ("--policy", f"wtinylfu:window={windows}")
    sizes = f"0.1%..100%/{shape.configurations}"
    with tempfile.TemporaryDirectory() as report:
        return {
            "mrc": bench.cachescope("mrc", trace, "--by-tenant", "--size", sizes, threads=2),
            "sweep": bench.cachescope("sweep", trace, *policy, "--size", "10%", threads=2),
            "analyze": bench.cachescope("analyze", trace, *policy, "-o", report, threads=2),
        }


def measure_tenfold(bench: Bench) -> None:
    shape = Shape()
    base = run_jobs(bench, shape)
    rows = [["base", *(f"{run.seconds:.2f} s, {run.peak_mib:.0f} MiB" for run in base.values())]]
    for name, amount in vars(shape).items():
        runs = run_jobs(bench, replace(shape, **{name: 10 * amount}))
        cells = [
            f"{run.seconds / base[job].seconds:.1f}, {run.peak_mib / base[job].peak_mib:.1f}"
            for job, run in runs.items()
        ]
        rows.append([f"ten times the {name}", *cells])
    bench.table("Time and memory, as multiples of the base", ["", *base], rows)
