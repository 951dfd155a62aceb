"""The main job, with its defaults."""

import tempfile

from compare import STANDARD_SIZE, Bench, at_most


def measure_standard(bench: Bench) -> None:
    trace = bench.standard()
    peer = bench.peer("wtinylfu", trace, STANDARD_SIZE)
    with tempfile.TemporaryDirectory() as directory:
        ours = bench.cachescope("analyze", trace, "-o", directory, threads=2)
    bench.figure(
        "analyze on two threads / libCacheSim's one W-TinyLFU configuration, time",
        ours.seconds / peer.seconds,
        at_most(1),
        f"{ours.seconds:.1f} s and {peer.seconds:.1f} s",
    )
    bench.figure("analyze, memory in MiB", ours.peak_mib)
