"""Figures, their targets, and the Markdown tables that show them."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    limit: float
    is_floor: bool

    def is_met_by(self, value: float) -> bool:
        return value >= self.limit if self.is_floor else value <= self.limit

    def __str__(self) -> str:
        return f"{'at least' if self.is_floor else 'at most'} {self.limit:g}"


def at_least(limit: float) -> Target:
    return Target(limit, is_floor=True)


def at_most(limit: float) -> Target:
    return Target(limit, is_floor=False)


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    target: Target | None
    detail: str

    @property
    def is_missed(self) -> bool:
        return self.target is not None and not self.target.is_met_by(self.value)


def format_cell(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 1000 else f"{cell:.3g}"
    return f"{cell:,}" if isinstance(cell, int) else str(cell)


def format_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [list(header), *([format_cell(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def format_figures(figures: Sequence[Figure]) -> str:
    rows: list[list[object]] = []
    for figure in figures:
        verdict = "" if figure.target is None else "MISSED" if figure.is_missed else "met"
        rows.append([figure.name, figure.value, figure.target or "", verdict, figure.detail])
    return format_table(["figure", "measured", "target", "", "from"], rows)
