"""One file per area. Each function `measure_CASE(bench: Bench)` in it is a case of that suite."""

import importlib
import pkgutil
from collections.abc import Callable

from compare.bench import Bench
from compare.process import BenchError

Case = Callable[[Bench], None]


def suite_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def cases_of(suite: str) -> dict[str, Case]:
    if suite not in suite_names():
        raise BenchError(f"unknown suite '{suite}'; choose from {', '.join(suite_names())}")
    members = vars(importlib.import_module(f"{__name__}.{suite}"))
    return {
        name.removeprefix("measure_"): member
        for name, member in members.items()
        if name.startswith("measure_")
    }


def select_cases(selector: str) -> list[Case]:
    """The cases that `SUITE` or `SUITE:CASE` stands for."""
    suite, _, case = selector.partition(":")
    cases = cases_of(suite)
    if case and case not in cases:
        raise BenchError(f"unknown case '{case}' of {suite}; choose from {', '.join(cases)}")
    return [cases[case]] if case else list(cases.values())
