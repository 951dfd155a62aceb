"""The part of a batch that runs on a worker."""

import threading
from collections import defaultdict
from pathlib import Path

from cachescope._batch_store import Rows
from cachescope._call import Argument, read, run
from cachescope._core import Error, UsageError
from cachescope._trace import Trace


class LazyTrace:
    """A trace that is decoded on first use and travels as its path.

    The scheduler keeps one copy on each worker that needs it, and drops it after its last task.
    """

    def __init__(self, path: Path, reading: list[Argument]) -> None:
        self._path = path
        self._reading = reading
        self._lock = threading.Lock()
        self._trace: Trace | None = None

    def __reduce__(self) -> tuple[type["LazyTrace"], tuple[Path, list[Argument]]]:
        return LazyTrace, (self._path, self._reading)

    def get(self) -> Trace:
        with self._lock:
            if self._trace is None:
                try:
                    self._trace = read([("trace", True, self._path), *self._reading])
                except UsageError as error:  # such as a format that does not fit this one file
                    raise Error(str(error)) from None
            return self._trace


def sweep_group(
    trace: LazyTrace, size: str, policies: list[str], options: list[Argument]
) -> dict[str, Rows]:
    """Each configuration's rows."""
    chosen: list[Argument] = [("--size", True, size), ("--policy", True, policies)]
    rows: dict[str, Rows] = defaultdict(list)
    for row in run("sweep", [("trace", True, trace.get()), *chosen, *options]):
        rows[str(row["policy"])].append(row)
    return dict(rows)
