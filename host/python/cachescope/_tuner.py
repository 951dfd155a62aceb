"""Tuners written in Python."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal, get_args

from cachescope import _core

Knob = Literal["window", "increment", "filter"]


@dataclass(frozen=True)
class TunedCache:
    """In a sampled run, this is the miniature, which sees the share `rate` of the requests."""

    capacity: int
    unit: str
    entries: int
    """The objects that it holds; in bytes, an estimate."""
    rate: float


@dataclass(frozen=True)
class Period:
    """What happened since the last decision."""

    requests: int
    hits: int
    is_full: bool
    setting: float
    """The knob's value during it."""
    keys: memoryview
    """A 32-bit hash of each request's key; `numpy.asarray` takes it without a copy."""

    @property
    def hit_ratio(self) -> float:
        return self.hits / self.requests


class Tuner(ABC):
    """One is made for each cache. See `register_tuner`."""

    knob: ClassVar[Knob] = "window"
    """W-TinyLFU's `window` (a share) or `increment` (1 to 15), or FRD's `filter` (a share)."""
    interval: int = 10_000
    """Requests to the full-size cache between decisions. `__init__` may set it."""

    def __init__(self, cache: TunedCache) -> None:
        self.cache = cache

    @abstractmethod
    def decide(self, period: Period) -> float:
        """The knob's next value. The cache keeps it within its range."""


_registered: dict[str, type[Tuner]] = {}


def register_tuner(name: str, tuner: type[Tuner]) -> str:
    """Makes `tune` rank it beside the built-in tuners, and returns its spec.

    Registering a name again replaces the class, as rerunning a notebook's cell should.
    """
    if not re.fullmatch(r"[A-Za-z][\w-]*", name):
        raise _core.UsageError(f"a tuner's name is letters, digits, _ and -, not {name!r}")
    if tuner.knob not in get_args(Knob):
        raise _core.UsageError(f"knob is one of {', '.join(get_args(Knob))}, not {tuner.knob!r}")
    if name not in _registered:
        summary = (tuner.__doc__ or "A tuner written in Python").strip().splitlines()[0]
        _core.add_tuner(name, summary.rstrip("."), tuner.knob)
    elif _registered[name].knob != tuner.knob:
        raise _core.UsageError(f"'{name}' turns {_registered[name].knob}; choose another name")
    _registered[name] = tuner
    return f"{'frd' if tuner.knob == 'filter' else 'wtinylfu'}:tune={name}"


def start(
    name: str, capacity: int, unit: str, entries: int, rate: float
) -> tuple[float, Callable[[int, int, bool, float, bytes], float]]:
    """Called by the core for each cache: the interval, and what to call after each."""
    tuner = _registered[name](TunedCache(capacity, unit, entries, rate))
    if not 1 <= tuner.interval < 2**62:
        raise _core.UsageError(f"the interval of '{name}' must be at least 1: {tuner.interval}")

    def decide(requests: int, hits: int, is_full: bool, setting: float, keys: bytes) -> float:
        chosen: object = tuner.decide(
            Period(requests, hits, is_full, setting, memoryview(keys).cast("I"))
        )
        if not hasattr(chosen, "__float__") or not math.isfinite(chosen):
            raise _core.UsageError(f"decide of '{name}' must return a number, not {chosen!r}")
        return float(chosen)

    return float(tuner.interval), decide
