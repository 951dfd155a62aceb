"""A result as a chart."""

from collections import defaultdict

from matplotlib import pyplot
from matplotlib.axes import Axes

from cachescope._core import UsageError, printable
from cachescope._result import Cell, Result

# The first pair that a result has is its default chart.
AXES = [
    ("size", "miss_ratio"),
    ("size", "hit_ratio"),
    ("window", "objects"),
    ("policy", "mean_gap"),
    ("tenant", "requests"),
]
# Columns that tell one line from another.
NAMES = ["trace", "tenant", "policy", "evict", "below_policy", "below_size", "ttl", "unit"]
NAMES += ["engine", "host_blocks", "ssd_blocks", "replicas", "route"]
MOST_IN_LEGEND = 20


def numeric_columns(result: Result) -> list[str]:
    first = next(iter(result), {})
    return [name for name, cell in first.items() if isinstance(cell, int | float)]


def default_axes(result: Result) -> tuple[str, str]:
    for x, y in AXES:
        if x in result.columns and y in result.columns:
            return x, y
    numeric = [name for name in numeric_columns(result) if name != "seed"]
    if not numeric:
        raise UsageError("this result has no numbers to plot")
    return result.columns[0], numeric[-1]


def plain(cell: Cell) -> str:
    """Matplotlib would read text between dollar signs as mathematics."""
    return printable(str(cell)).replace("$", r"\$")


def plot(result: Result, x: str | None, y: str | None, ax: Axes | None) -> Axes:
    usual_x, usual_y = default_axes(result)
    x, y = x or usual_x, y or usual_y
    for name in (x, y):
        if name not in result.columns:
            raise UsageError(f"no column '{name}'; choose from {', '.join(result.columns)}")
    ax = ax or pyplot.subplots(layout="constrained")[1]
    rows = [row for row in result if row[x] is not None and row[y] is not None]
    if x in numeric_columns(result):
        draw_lines(ax, rows, x, y)
    else:
        ax.barh(range(len(rows)), [number(row[y]) for row in rows])
        ax.set_yticks(range(len(rows)), [plain(row[x]) for row in rows])
        ax.invert_yaxis()
        ax.set_xlabel(y.replace("_", " "))
    return ax


def number(cell: Cell) -> float:
    return float(cell or 0)


def draw_lines(ax: Axes, rows: list[dict[str, Cell]], x: str, y: str) -> None:
    varying = [name for name in NAMES if name != x and len({row.get(name) for row in rows}) > 1]
    lines: dict[str, list[dict[str, Cell]]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: number(row[x])):
        lines[" ".join(plain(row[name]) for name in varying)].append(row)
    drawn = []
    for points in lines.values():
        errors = [number(row.get("error")) if y == "miss_ratio" else 0 for row in points]
        xs, ys = ([number(row[name]) for row in points] for name in (x, y))
        style = ".--" if any(row.get("bound") for row in points) else ".-"
        drawn.append(ax.errorbar(xs, ys, errors if any(errors) else None, fmt=style))
    values = [number(row[x]) for row in rows]
    if values and 0 < 10 * min(values) <= max(values):
        ax.set_xscale("log")
    units = " or ".join(sorted({str(row["unit"]) for row in rows if row.get("unit")}))
    ax.set_xlabel(x.replace("_", " ") + (f" ({units})" if units else ""))
    ax.set_ylabel(y.replace("_", " "))
    if 1 < len(lines) <= MOST_IN_LEGEND:
        ax.legend(drawn, list(lines))
