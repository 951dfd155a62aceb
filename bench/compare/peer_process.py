"""Runs one libCacheSim configuration: CLASS TRACE SIZE objects|bytes. Prints the result as JSON."""

import json
import sys
import time

import libcachesim


def main() -> None:
    class_name, trace, size, unit = sys.argv[1:]
    start = time.perf_counter()
    parameters = libcachesim.ReaderInitParam(ignore_obj_size=unit == "objects")
    reader = libcachesim.TraceReader(trace, libcachesim.TraceType.ORACLE_GENERAL_TRACE, parameters)
    cache = getattr(libcachesim, class_name)(int(size))
    miss_ratio, _ = cache.process_trace(reader)
    seconds = time.perf_counter() - start
    requests = reader.get_num_of_req()
    print(json.dumps({"seconds": seconds, "miss_ratio": miss_ratio, "requests": requests}))


if __name__ == "__main__":
    main()
