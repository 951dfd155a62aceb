"""What a suite works with."""

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from compare.peer import PeerRun, run_peer
from compare.process import BenchError, Run, measure
from compare.tables import Figure, Target, format_table

STANDARD_REQUESTS = 20_000_000
STANDARD_SIZE = 250_000
STANDARD_WORKLOAD = f"zipf --requests {STANDARD_REQUESTS} --objects 4000000 --alpha 0.9 --seed 1"


def announce(message: str) -> None:
    print(f"  {message}", file=sys.stderr, flush=True)


def repeated(option: str, values: Iterable[str]) -> list[str]:
    """The words that give an option once for each value."""
    return [word for value in values for word in (option, value)]


@dataclass
class Bench:
    binary: Path
    data: Path
    repeat: int = 1
    figures: list[Figure] = field(default_factory=list)
    _peer_runs: dict[tuple[str, Path, int, bool], PeerRun] = field(default_factory=dict)

    def workload(self, name: str, recipe: str) -> Path:
        """The file `name` in the data directory, made by `cachescope generate RECIPE` if absent."""
        path = self.data / name
        if not path.exists():
            announce(f"generating {path}")
            self.data.mkdir(parents=True, exist_ok=True)
            measure([str(self.binary), "generate", *recipe.split(), "-o", str(path)])
        return path

    def standard(self) -> Path:
        """The standard workload, in the format that both sides read."""
        return self.workload("standard.oracleGeneral", f"{STANDARD_WORKLOAD} --to oracle")

    def real_traces(self) -> Path:
        """The directory of public traces."""
        shared = os.environ.get("CACHESCOPE_SHARED")
        if not shared:
            raise BenchError("set CACHESCOPE_SHARED to the directory that holds traces/")
        return Path(shared) / "traces"

    def block_traces(self) -> list[Path]:
        """Four public block traces, in the format that both sides read."""
        traces = [self.real_traces() / "cloudphysics/cloudPhysicsIO.oracleGeneral.bin"]
        self.data.mkdir(parents=True, exist_ok=True)
        for volume in (1326, 3300, 6579):
            source = self.real_traces() / f"tencent/tencentBlock.ns{volume}.sample.csv"
            traces.append(self.data / f"tencent-{volume}.oracleGeneral")
            self.cachescope("convert", source, "--to", "oracle", "-o", traces[-1])
        return traces

    def cachescope(self, *arguments: object, threads: int = 1) -> Run:
        """The fastest of `repeat` whole runs, with CSV as its output."""
        words = [*map(str, arguments), "--threads", str(threads), "--csv"]
        self._read_into_page_cache([word for word in arguments if isinstance(word, Path)])
        announce(f"cachescope {' '.join(words)}")
        runs = [measure([str(self.binary), *words]) for _ in range(self.repeat)]
        return min(runs, key=lambda run: run.seconds)

    def listing(self, command: str) -> list[dict[str, str]]:
        """The rows of a command that reads no trace."""
        return measure([str(self.binary), command, "--csv"]).rows

    def peer(self, policy: str, trace: Path, size: int, *, in_bytes: bool = False) -> PeerRun:
        """libCacheSim's fastest of `repeat` runs. Suites that ask for the same run share it."""
        key = (policy, trace, size, in_bytes)
        if key not in self._peer_runs:
            self._read_into_page_cache([trace])
            announce(f"libCacheSim {policy} {trace} {size}")
            runs = [run_peer(*key) for _ in range(self.repeat)]
            self._peer_runs[key] = min(runs, key=lambda run: run.seconds)
        return self._peer_runs[key]

    def expect_agreement(self, row: dict[str, str], peer: PeerRun, tolerance: float = 1e-6) -> None:
        """Refuses to compare the times of two runs that did not find the same miss ratio."""
        if abs(float(row["miss_ratio"]) - peer.miss_ratio) > tolerance:
            raise BenchError(
                f"{row['policy']} at {row['size']} has a miss ratio of {row['miss_ratio']} here "
                f"and {peer.miss_ratio:.6f} in libCacheSim"
            )

    def figure(
        self, name: str, value: float, target: Target | None = None, detail: str = ""
    ) -> None:
        """Adds a row to the suite's table. `detail` gives the measurements behind a ratio."""
        self.figures.append(Figure(name, value, target, detail))

    def table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        """Prints a table of the suite's own."""
        print(f"\n{title}\n\n{format_table(header, rows)}", flush=True)

    @staticmethod
    def _read_into_page_cache(paths: Sequence[Path]) -> None:
        """Keeps the side that runs first from paying for the disk."""
        chunk = bytearray(1 << 20)
        for path in filter(Path.is_file, paths):
            with path.open("rb", buffering=0) as file:
                while file.readinto(chunk):
                    pass
