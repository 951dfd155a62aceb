"""A call of the Python module on NumPy keys, beside the command on the same trace."""

import json
import sys

from compare import STANDARD_SIZE, Bench, BenchError, at_most
from compare.process import measure

CALL = """
import json, sys, time
import numpy, cachescope
records = numpy.memmap(sys.argv[1], "<u4,<u8,<u4,<i8", mode="r")
keys = numpy.ascontiguousarray(records["f1"])
start = time.perf_counter()
result = cachescope.mrc(cachescope.Trace.from_arrays(keys), sizes=[sys.argv[2]], threads=1)
print(json.dumps({"seconds": time.perf_counter() - start, "hits": next(iter(result))["hits"]}))
"""


def measure_arrays(bench: Bench) -> None:
    trace = bench.standard()
    command = bench.cachescope("mrc", trace, "--size", STANDARD_SIZE)
    package = {"PYTHONPATH": str(bench.binary.parent / "python"), "OPENBLAS_NUM_THREADS": "1"}
    words = [sys.executable, "-c", CALL, str(trace), str(STANDARD_SIZE)]
    calls = [json.loads(measure(words, package).stdout) for _ in range(bench.repeat)]
    call = min(calls, key=lambda each: float(each["seconds"]))
    if str(call["hits"]) != command.rows[0]["hits"]:
        raise BenchError("the module and the command disagree")
    bench.figure(
        "from_arrays and mrc on 20,000,000 keys / the command, time",
        call["seconds"] / command.seconds,
        at_most(1.2),
        f"{call['seconds']:.2f} s and {command.seconds:.2f} s",
    )
