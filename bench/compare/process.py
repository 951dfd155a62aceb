"""Measures a whole process."""

import csv
import io
import os
import select
import shlex
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

POLL_SECONDS = 0.005


class BenchError(Exception):
    """A measurement that could not be made, or that cannot be trusted."""


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    peak_mib: float
    """The most memory seen that was not a mapped file."""
    stdout: str

    @property
    def rows(self) -> list[dict[str, str]]:
        """The output, read as CSV."""
        return list(csv.DictReader(io.StringIO(self.stdout)))


def anonymous_mib(pid: int) -> float:
    for line in Path(f"/proc/{pid}/status").read_text().splitlines():
        if line.startswith("RssAnon:"):
            return int(line.split()[1]) / 1024
    return 0  # it has just ended


def measure(command: Sequence[str], environment: Mapping[str, str] | None = None) -> Run:
    """Runs a command to its end. The kernel keeps no peak of anonymous memory, so it is polled."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        start = time.perf_counter()
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            env={**os.environ, **(environment or {})},
        )
        peak = 0.0
        with os.fdopen(os.pidfd_open(process.pid)) as ended:
            while not select.select([ended], [], [], POLL_SECONDS)[0]:
                peak = max(peak, anonymous_mib(process.pid))
        seconds = time.perf_counter() - start
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            stderr.seek(0)
            cause = stderr.read().strip()
            raise BenchError(f"{shlex.join(command)} ended with {process.returncode}: {cause}")
        stdout.seek(0)
        return Run(seconds, usage.ru_utime + usage.ru_stime, peak, stdout.read())
