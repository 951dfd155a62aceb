"""Spells Python values as the command line would, and runs a command with them."""

import datetime
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import SupportsFloat, TypeAlias

from cachescope import _arrow, _core
from cachescope._result import Result
from cachescope._trace import Trace

Scalar: TypeAlias = str | SupportsFloat | os.PathLike[str] | datetime.timedelta
Value: TypeAlias = Scalar | Iterable[Scalar]
OneTrace: TypeAlias = Trace | str | os.PathLike[str] | _arrow.Table
TraceSource: TypeAlias = OneTrace | Iterable[OneTrace]
# An option's name, whether it may be repeated, and what was passed for it.
Argument: TypeAlias = tuple[str, bool, object]
Setting: TypeAlias = tuple[str, str, _core.Columns | None]

SHARED_WITH_LOAD = {"--threads", "--memory", "--seed"}


def spell(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value // datetime.timedelta(microseconds=1)}us"
    if isinstance(value, Trace):
        return value.name
    return os.fsdecode(value) if isinstance(value, bytes | os.PathLike) else str(value)


def name_of(source: object) -> str:
    return "table" if _arrow.is_table(source) else spell(source)


def as_list(value: object) -> list[object]:
    is_one = isinstance(value, str | bytes) or _arrow.is_table(value)
    if isinstance(value, Iterable) and not is_one:
        return list(value)
    return [value]


def settings_of(arguments: Iterable[Argument]) -> Iterator[Setting]:
    for option, is_repeated, value in arguments:
        if value is None or value is False:
            continue
        values = as_list(value)
        if not values:
            raise _core.UsageError(f"{option}: the list is empty")
        if not is_repeated:
            yield option, ",".join(map(spell, values)), None
            continue
        for each in values:
            yield option, spell(each), each._columns if isinstance(each, Trace) else None


def run(command: str, arguments: Iterable[Argument]) -> Result:
    listed = with_tables_loaded(with_traces_listed(arguments))
    settings = list(settings_of(listed))
    shown = (f"{option.lstrip('-').replace('-', '_')}={text!r}" for option, text, _ in settings)
    notes = [note for each in traces_of(listed) if isinstance(each, Trace) for note in each.notes]
    return Result(*_core.run(command, settings, f"cachescope.{command}({', '.join(shown)})", notes))


def read(arguments: Iterable[Argument]) -> Trace:
    listed = with_traces_listed(arguments)
    sources = traces_of(listed)
    names = list(map(name_of, sources))
    settings = list(settings_of(each for each in listed if each[0] != "trace"))
    layout = next((text for option, text, _ in settings if option == "--format"), "")
    with _arrow.Staging(layout) as staging:
        paths = [
            staging.add(each, name) if _arrow.is_columnar(each) else each
            for each, name in zip(sources, names, strict=True)
        ]
        columns, notes = _core.load([*settings_of([("trace", True, paths)]), *settings])
        notes = [staging.rename(note) for note in notes]
    earlier = [note for each in sources if isinstance(each, Trace) for note in each.notes]
    return Trace(columns, ", ".join(Path(name).name for name in names), earlier + notes)


def with_traces_listed(arguments: Iterable[Argument]) -> list[Argument]:
    """An iterator of traces can be gone through only once."""
    return [
        (option, is_repeated, as_list(value) if option == "trace" and value is not None else value)
        for option, is_repeated, value in arguments
    ]


def traces_of(arguments: list[Argument]) -> list[object]:
    given = (value for option, _, value in arguments if option == "trace" and value is not None)
    return [each for value in given for each in as_list(value)]


def reading_and_running(arguments: list[Argument]) -> tuple[list[Argument], list[Argument]]:
    """The options for `load`, and those for a command on what it returns."""
    of_load = {
        option[0] for name, _, known in _core.commands() if name == "load" for option in known
    }
    reading = [each for each in arguments if each[0] in of_load and each[0] != "trace"]
    return reading, [each for each in arguments if each[0] not in of_load - SHARED_WITH_LOAD]


def with_tables_loaded(arguments: list[Argument]) -> list[Argument]:
    """The core reads no Parquet or Arrow, so those become a `Trace` first."""
    sources = traces_of(arguments)
    if not any(map(_arrow.is_columnar, sources)):
        return arguments
    reading, running = reading_and_running(arguments)
    is_one_by_one = any(value for option, _, value in arguments if option == "--each")
    groups = [[each] for each in sources] if is_one_by_one else [sources]
    traces = [read([("trace", True, group), *reading]) for group in groups]
    return [("trace", True, traces), *running]


def keyword_arguments(command: str, options: dict[str, Value | None]) -> list[Argument]:
    """For callers that pass options on without naming them."""
    known = next(options for name, _, options in _core.commands() if name == command)
    flags = {option[0] for option in known if option[3]}
    is_repeated = {option[0]: option[4] for option in known}
    arguments: list[Argument] = []
    for keyword, value in options.items():
        option = "--" + keyword.replace("_", "-")
        if option not in is_repeated:
            raise TypeError(f"{command} has no option '{keyword}'")
        given = bool(value) if option in flags else value
        arguments.append((option, is_repeated[option], given))
    return arguments
