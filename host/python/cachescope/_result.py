"""What a command returns."""

from __future__ import annotations

import html
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from cachescope import _core

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Cell: TypeAlias = int | float | str | None
SHOWN_ROWS = 60
PROVENANCE = ("parameters", "below_parameters", "evict_parameters", "seed")


@dataclass(frozen=True, repr=False)
class Result:
    """A table with the columns of the command's `--csv`. Iterating gives a dict per row."""

    columns: list[str]
    rows: list[tuple[Cell, ...]]
    summary: str = ""
    """What the command says in words, if anything."""
    notes: list[str] = field(default_factory=list, compare=False)
    """What was assumed or left out, as the command line says it on standard error."""

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Cell]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def to_pandas(self) -> DataFrame:
        import pandas as pd

        return pd.DataFrame(self.rows, columns=self.columns)

    def to_csv(self) -> str:
        return _core.to_csv(self.columns, self.rows)

    def plot(self, x: str | None = None, y: str | None = None, ax: Axes | None = None) -> Axes:
        """Draws `y` against `x`: by default the miss ratio against the size, a line per policy."""
        from cachescope._plot import plot

        return plot(self, x, y, ax)

    def _shown(self) -> tuple[list[str], list[tuple[Cell, ...]]]:
        """The first rows, without the columns that a terminal leaves out too."""
        kept = [at for at, name in enumerate(self.columns) if name not in PROVENANCE]
        rows = [tuple(row[at] for at in kept) for row in self.rows[:SHOWN_ROWS]]
        return [self.columns[at] for at in kept], rows

    def _remark(self) -> str:
        hidden = len(self) - SHOWN_ROWS
        lines = [f"… and {hidden:,} more rows"] if hidden > 0 else []
        return "\n".join(map(_core.printable, [*lines, *self.summary.splitlines()]))

    def __repr__(self) -> str:
        return (_core.to_text(*self._shown()) + self._remark()).strip("\n")

    def _repr_html_(self) -> str:
        def line(tag: str, cells: tuple[Cell, ...]) -> str:
            return "".join(f"<{tag}>{html.escape(shown(cell))}</{tag}>" for cell in cells)

        columns, rows = self._shown()
        body = "".join(f"<tr>{line('td', row)}</tr>" for row in rows)
        head = f"<thead><tr>{line('th', tuple(columns))}</tr></thead>"
        # The classes keep a notebook from reading dollar signs in names as mathematics.
        table = f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>'
        return f"{table}<pre>{html.escape(self._remark())}</pre>"


def shown(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.6g}"
    return "" if cell is None else _core.printable(str(cell))
