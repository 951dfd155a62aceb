"""libCacheSim, through its Python package, in a process of its own."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

from compare.process import BenchError, measure

CLASSES = {
    "lru": "LRU",
    "fifo": "FIFO",
    "clock": "Clock",
    "sieve": "Sieve",
    "slru": "SLRU",
    "lfu": "LFU",
    "2q": "TwoQ",
    "arc": "ARC",
    "lirs": "LIRS",
    "s3fifo": "S3FIFO",
    "hyperbolic": "Hyperbolic",
    "gdsf": "GDSF",
    "lhd": "LHD",
    "wtinylfu": "WTinyLFU",
    "opt:bypass=no": "Belady",
}
# The package imports NumPy, whose idle threads would spin beside the simulation.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@dataclass(frozen=True)
class PeerRun:
    seconds: float
    """From opening the trace to the result: Python's start-up and exit are left out."""
    miss_ratio: float
    requests: int
    peak_mib: float

    @property
    def rate(self) -> float:
        """Requests per second."""
        return self.requests / self.seconds


def run_peer(policy: str, trace: Path, size: int, in_bytes: bool) -> PeerRun:
    """One configuration on one thread, over a local oracleGeneral file."""
    if policy not in CLASSES:
        raise BenchError(f"libCacheSim has no policy '{policy}'; it has {', '.join(CLASSES)}")
    if not trace.is_file():
        raise BenchError(f"{trace}: no such file")
    script = Path(__file__).with_name("peer_process.py")
    job = [CLASSES[policy], str(trace.resolve()), str(size), "bytes" if in_bytes else "objects"]
    run = measure([sys.executable, str(script), *job], ONE_THREAD)
    result = PeerRun(peak_mib=run.peak_mib, **json.loads(run.stdout.splitlines()[-1]))
    if not 0 < result.miss_ratio < 1:
        raise BenchError(f"libCacheSim's {policy} gave a miss ratio of {result.miss_ratio}")
    return result
