"""Ranks configurations across traces."""

from collections import defaultdict
from collections.abc import Collection
from statistics import fmean

from cachescope._result import Cell, Result

COLUMNS = ["policy", "cases", "mean_miss_ratio", "mean_gap", "worst_gap", "wins"]


def rank(results: Result, offline: Collection[str]) -> Result:
    """A case is a trace at one size, and a gap is the miss ratio less the case's lowest.

    The optimum is listed, and does not count towards the lowest.
    """
    cases: dict[tuple[Cell, ...], dict[str, float]] = defaultdict(dict)
    for row in results:
        if row["tenant"] == "*" and row["miss_ratio"] is not None:
            case = cases[row["trace"], row["size"], row["unit"]]
            case[str(row["policy"])] = float(row["miss_ratio"])
    ratios: dict[str, list[float]] = defaultdict(list)
    gaps: dict[str, list[float]] = defaultdict(list)
    for case in cases.values():
        online = [ratio for policy, ratio in case.items() if policy not in offline]
        lowest = min(online or case.values())
        for policy, ratio in case.items():
            ratios[policy].append(ratio)
            gaps[policy].append(ratio - lowest)
    rows: list[tuple[Cell, ...]] = []
    for policy, own in sorted(gaps.items(), key=lambda entry: fmean(entry[1])):
        wins = None if policy in offline else own.count(0)
        rows.append((policy, len(own), fmean(ratios[policy]), fmean(own), max(own), wins))
    return Result(COLUMNS, rows)
