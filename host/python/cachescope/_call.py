"""Spells Python values as the command line would, and runs a command with them."""

import datetime
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import SupportsFloat, TypeAlias

from cachescope import _core
from cachescope._result import Result
from cachescope._trace import Trace

Scalar: TypeAlias = str | SupportsFloat | os.PathLike[str] | datetime.timedelta
Value: TypeAlias = Scalar | Iterable[Scalar]
OneTrace: TypeAlias = Trace | str | os.PathLike[str]
TraceSource: TypeAlias = OneTrace | Iterable[OneTrace]
# An option's name, whether it may be repeated, and what was passed for it.
Argument: TypeAlias = tuple[str, bool, Value | TraceSource | None]
Setting: TypeAlias = tuple[str, str, _core.Columns | None]


def spell(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value // datetime.timedelta(microseconds=1)}us"
    if isinstance(value, Trace):
        return value.name
    return os.fsdecode(value) if isinstance(value, bytes | os.PathLike) else str(value)


def as_list(value: object) -> list[object]:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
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
    settings = list(settings_of(arguments))
    shown = (f"{option.lstrip('-').replace('-', '_')}={text!r}" for option, text, _ in settings)
    return Result(*_core.run(command, settings, f"cachescope.{command}({', '.join(shown)})"))


def read(arguments: Iterable[Argument]) -> Trace:
    settings = list(settings_of(arguments))
    names = [Path(text).name for option, text, _ in settings if option == "trace"]
    return Trace(_core.load(settings), ", ".join(names))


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
