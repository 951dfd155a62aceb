"""The traces of a batch: their names, and what tells one's contents from another's."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from cachescope import _arrow, _core
from cachescope._call import Argument, name_of, read, reading_and_running
from cachescope._trace import Trace


@dataclass(frozen=True)
class Source:
    name: str
    trace: Path | Trace
    """A file is read by the workers, and a trace in memory is sent to them."""
    state: tuple[object, ...]
    """Changes when the contents do."""
    sameness: tuple[object, ...]
    """Equal for two mentions of one trace."""
    reading: list[Argument]
    running: list[Argument]

    def check_unchanged(self) -> None:
        """Otherwise rows from two states of the file could stand side by side."""
        if isinstance(self.trace, Path) and state_of(self.trace) != self.state:
            raise _core.Error(f"{self.name}: it changed during the batch")


def state_of(file: Path) -> tuple[object, ...]:
    try:
        status = file.stat()
    except OSError as error:
        raise _core.Error(f"{file}: cannot read: {error.strerror}") from None
    return str(file), status.st_size, status.st_mtime_ns


def source_of(given: object, options: list[Argument]) -> Source:
    name = name_of(given)
    reading, running = reading_and_running(options)
    if isinstance(given, Trace):
        # `sweep` refuses the options that come too late for a trace that is loaded.
        trace, running = given, options
    elif _arrow.is_table(given):
        trace = read([("trace", True, given), *reading])
    else:
        file = Path(name).resolve()
        state = state_of(file)
        status = file.stat()
        return Source(name, file, state, (status.st_dev, status.st_ino), reading, running)
    state = (hashlib.sha256(trace._native_bytes()).hexdigest(),)
    # Two tables may be equal by chance, and still be two cases.
    return Source(name, trace, state, (id(given),), [], running)
