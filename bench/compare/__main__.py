"""Times cachescope beside libCacheSim. The status is 1 if a run fails or a target is missed."""

import argparse
import os
import sys
from pathlib import Path

from compare.bench import Bench
from compare.process import BenchError
from compare.suites import cases_of, select_cases, suite_names
from compare.tables import format_figures

BUILD = Path(__file__).resolve().parents[2] / "build"


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {suite}: {', '.join(cases_of(suite))}" for suite in suite_names())
    parser = argparse.ArgumentParser(
        prog="./dev bench",
        description=__doc__,
        epilog=f"suites and their cases:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE[:CASE]", help="default: all")
    parser.add_argument("--binary", type=Path, default=BUILD / "cachescope")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("CACHESCOPE_DATA") or BUILD / "data",
        help="where generated workloads are kept (default: $CACHESCOPE_DATA, or build/data)",
    )
    parser.add_argument("--repeat", type=int, default=1, help="take each side's best of N runs")
    arguments = parser.parse_intermixed_args()
    if arguments.repeat < 1:
        parser.error("--repeat must be at least 1")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    try:
        selected = {name: select_cases(name) for name in arguments.suites or suite_names()}
    except BenchError as error:
        print(f"bench: {error}", file=sys.stderr)
        return 2

    bench = Bench(arguments.binary.resolve(), arguments.data, arguments.repeat)
    has_failed = False
    for name, cases in selected.items():
        print(f"\n## {name}", flush=True)
        for case in cases:
            try:
                case(bench)
            except (BenchError, OSError) as error:
                print(f"bench: {error}", file=sys.stderr)
                has_failed = True
        if bench.figures:
            print(f"\n{format_figures(bench.figures)}", flush=True)
        has_failed |= any(figure.is_missed for figure in bench.figures)
        bench.figures.clear()
    return 1 if has_failed else 0


if __name__ == "__main__":
    sys.exit(main())
