"""Sweeps many traces on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import itertools
import logging
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from cachescope import _core, _tuner
from cachescope._batch_cluster import Cluster, connect
from cachescope._batch_sources import Source, source_of
from cachescope._batch_store import Rows, Store
from cachescope._batch_worker import LazyTrace, sweep_group
from cachescope._call import (
    Argument,
    TraceSource,
    Value,
    as_list,
    keyword_arguments,
    name_of,
    settings_of,
    spell,
)
from cachescope._fingerprint import fingerprint
from cachescope._ranking import rank
from cachescope._result import Result

# They choose among a size's rows or sizes, which a batch splits between tasks.
UNSPLITTABLE = {"best", "target_miss_ratio", "policy", "size"}
WITHOUT_EFFECT_ON_RESULTS = {"--threads", "--memory"}
# Raise it when a result changes, so that a store's earlier rows are not taken for new ones.
RULES = 3
FIRST_RELEASE = "0.1.0"
Task = Callable[..., dict[str, Rows]]


@dataclass(frozen=True, repr=False)
class BatchResult:
    results: Result
    """The rows of `sweep` after a column `trace`."""
    ranking: Result
    failures: dict[str, str]
    """Why each trace that is missing from the others failed."""
    computed: int
    """Combinations of trace, size and configuration that were not in the store already."""

    def _failures(self) -> Result:
        return Result(["failed trace", "cause"], list(self.failures.items()))

    def __repr__(self) -> str:
        return repr(self.ranking) + (f"\n\n{self._failures()!r}" if self.failures else "")

    def _repr_html_(self) -> str:
        failures = self._failures()._repr_html_() if self.failures else ""
        return self.ranking._repr_html_() + failures


def batch(
    traces: TraceSource,
    *,
    policies: Iterable[str] | str = (),
    sizes: Value = ("0.1%", "1%", "10%"),
    store: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    group: int = 16,
    timeout: float = 20,
    **options: Value | None,
) -> BatchResult:
    """Runs `sweep` on each trace, and ranks the configurations across them.

    traces: files, loaded traces or tables.
    policies: specs; by default every policy at its defaults.
    store: a file that keeps results as they finish; a second run does only what it lacks.
    scheduler: a Dask scheduler's address, whose workers see the traces under the same paths. By
        default, a cluster on this machine.
    group: configurations per task.
    timeout: seconds to wait for the scheduler, and for a worker when it has none.
    options: any other options of `sweep`.
    """
    if refused := UNSPLITTABLE & options.keys():
        raise _core.UsageError(f"batch takes policies and sizes, and not {min(refused)}")
    if options.get("output") is not None:
        raise _core.UsageError("batch writes no report, and so takes no output; sweep does")
    if group < 1:
        raise _core.UsageError("group must be at least 1")
    if not timeout > 0:
        raise _core.UsageError("timeout must be above 0")
    is_offline = dict(_core.configurations(map(spell, as_list(policies))))
    with contextlib.closing(Store(store)) as opened:
        work = Work(
            opened,
            list(is_offline),
            list(dict.fromkeys(map(spell, as_list(sizes)))),
            keyword_arguments("sweep", {"threads": 1, **options}),
        )
        # The list keeps tables alive, which are told apart by their ids.
        given = as_list(traces)
        for trace in given:
            work.add_trace(trace)
        if any(work.missing(trace, size) for trace in work.sources for size in work.sizes):
            with connect(scheduler, timeout) as cluster:
                work.compute(cluster, group, sends_tuners=scheduler is not None)
        results = work.table()
    offline = {name for name, knows_future in is_offline.items() if knows_future}
    return BatchResult(results, rank(results, offline), work.failures, work.computed)


def hash_of(*identity: object) -> str:
    return hashlib.sha256(ascii(identity).encode()).hexdigest()


class Work:
    """What a batch is to compute, and what has become of it."""

    def __init__(
        self, store: Store, policies: list[str], sizes: list[str], options: list[Argument]
    ) -> None:
        self.store = store
        self.policies = policies
        self.sizes = sizes
        self.options = options
        self.sources: dict[str, Source] = {}
        self.failures: dict[str, str] = {}
        self.computed = 0
        self.notes: list[str] = []
        settings = sorted(setting[:2] for setting in settings_of(options))
        self.settings = [each for each in settings if each[0] not in WITHOUT_EFFECT_ON_RESULTS]
        # By configuration, the name of its tuner where that is written in Python.
        self.tuner_of = {
            policy: name
            for policy in policies
            for name in re.findall(r":tune=([\w-]+)", policy)
            if name in _tuner._registered
        }
        self.tuners = {name: _tuner._registered[name] for name in self.tuner_of.values()}
        self.fingerprints = {name: fingerprint(tuner) for name, tuner in self.tuners.items()}
        self._first_names: dict[tuple[object, ...], str] = {}

    def add_trace(self, given: object) -> None:
        name = wanted = name_of(given)
        for number in itertools.count(2):
            if name not in self.sources:
                break
            name = f"{wanted} ({number})"
        try:
            source = source_of(given, self.options)
        except _core.UsageError:
            raise
        except _core.Error as error:
            self.fail(name, str(error))
            return
        if source.sameness in self._first_names:
            self.note(f"{wanted} is {self._first_names[source.sameness]} again, and counts once")
            return
        self._first_names[source.sameness] = name
        self.sources[name] = source
        first_run = hash_of(*source.state, self.settings, FIRST_RELEASE)
        for size in self.sizes:
            if self.store.find(first_run, size).keys() & self.missing(name, size):
                self.note(
                    f"{name}: the store's rows from release {FIRST_RELEASE} follow older rules, "
                    "so they are kept and computed again"
                )
                break

    def run_of(self, trace: str, policy: str) -> str:
        """Stored rows stand while the trace, the options, the rules and the tuner are the same."""
        tuner = self.fingerprints.get(self.tuner_of.get(policy, ""))
        return hash_of(*self.sources[trace].state, self.settings, _core.version, RULES, tuner)

    def note(self, text: str) -> None:
        self.notes.append(_core.printable(text))
        logging.getLogger("cachescope").warning("%s", self.notes[-1])

    def fail(self, trace: str, cause: str) -> None:
        if trace not in self.failures:
            self.failures[trace] = cause
            self.note(f"left out {trace}: {cause}")

    def stored(self, trace: str, size: str) -> dict[str, Rows]:
        runs = {policy: self.run_of(trace, policy) for policy in self.policies}
        found = {run: self.store.find(run, size) for run in set(runs.values())}
        return {policy: found[run][policy] for policy, run in runs.items() if policy in found[run]}

    def missing(self, trace: str, size: str) -> list[str]:
        stored = self.stored(trace, size)
        return [policy for policy in self.policies if policy not in stored]

    def keep(self, trace: str, size: str, results: dict[str, Rows]) -> None:
        by_run: dict[str, list[tuple[str, Rows]]] = defaultdict(list)
        for policy, rows in results.items():
            by_run[self.run_of(trace, policy)].append((policy, rows))
        for run, of_run in by_run.items():
            self.store.add(run, size, of_run)
        self.computed += len(results)

    def compute(self, cluster: Cluster, group: int, *, sends_tuners: bool) -> None:
        """A worker's death is blamed on all tasks that it had, so those traces get a turn alone."""
        task = functools.partial(
            sweep_group, tuners=self.tuners if sends_tuners else {}, release=_core.version
        )
        for trace in self.attempt(cluster, list(self.sources), group, task):
            if trace not in self.failures and self.attempt(cluster, [trace], group, task):
                cause = "it ends the worker that runs it, even alone, perhaps for lack of memory"
                self.fail(trace, f"{trace}: {cause}")

    def submit(
        self, cluster: Cluster, trace: str, group: int, task: Task, priority: int
    ) -> dict[Any, str]:
        """Each of the trace's tasks, with its size."""
        source = self.sources[trace]
        groups = [
            (size, missing[first : first + group])
            for size in self.sizes
            for missing in [self.missing(trace, size)]
            for first in range(0, len(missing), group)
        ]
        if not groups:
            return {}
        submit = functools.partial(cluster.client.submit, pure=False, priority=priority)
        loaded = submit(LazyTrace, source.trace, source.reading)
        return {submit(task, loaded, size, chosen, source.running): size for size, chosen in groups}

    def attempt(self, cluster: Cluster, traces: list[str], group: int, task: Task) -> list[str]:
        """Returns the traces that lost tasks to dying workers."""
        from distributed import KilledWorker

        # Earlier traces go first, so that few are in memory at once.
        tasks = {
            trace: self.submit(cluster, trace, group, task, -number)
            for number, trace in enumerate(traces)
        }
        trace_of = {future: trace for trace, futures in tasks.items() for future in futures}
        suspects = []
        for future in cluster.finished(trace_of):
            trace = trace_of.pop(future)
            if future not in tasks[trace]:
                continue
            try:
                rows: dict[str, Rows] = future.result()
                self.sources[trace].check_unchanged()
            except _core.UsageError:
                raise  # it would be the same for every trace
            except KilledWorker:
                suspects.append(trace)
            except (_core.Error, MemoryError) as error:
                self.fail(trace, str(error) or f"{trace}: out of memory")
            else:
                self.keep(trace, tasks[trace].pop(future), rows)
                future.release()
                continue
            cluster.client.cancel(list(tasks[trace]))
            tasks[trace] = {}
        return suspects

    def table(self) -> Result:
        rows: Rows = []
        for trace in self.sources:
            if trace in self.failures:
                continue
            stored = [self.stored(trace, size) for size in self.sizes]
            for policy in self.policies:
                # Two sizes can come to the same, such as small shares of a small trace.
                found = [row for of_size in stored for row in of_size[policy]]
                unique = {(row["tenant"], row["size"], row["unit"]): row for row in found}
                rows += [{"trace": trace, **row} for row in unique.values()]
        columns = list(dict.fromkeys(column for row in rows for column in row))
        return Result(columns, [tuple(map(row.get, columns)) for row in rows], notes=self.notes)
