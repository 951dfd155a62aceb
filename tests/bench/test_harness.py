import sys
from pathlib import Path

import pytest

from compare import Bench, BenchError, PeerRun, at_least, at_most
from compare.peer import run_peer
from compare.process import measure
from compare.suites import cases_of, select_cases, suite_names
from compare.tables import Figure, format_figures


def test_memory_counts_the_heap_and_not_a_mapped_file(tmp_path: Path) -> None:
    mapped = tmp_path / "mapped"
    mapped.write_bytes(bytes(64 << 20))
    script = f"""
import mmap, time
file = open({str(mapped)!r}, "rb")
pages = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)
touched = sum(pages[::4096])
heap = b"x" * (32 << 20)
time.sleep(0.5)
print("a,b\\n1,2")
"""
    run = measure([sys.executable, "-c", script])
    assert 32 <= run.peak_mib < 64
    assert run.seconds >= 0.5
    assert run.rows == [{"a": "1", "b": "2"}]


def test_a_failed_run_is_no_measurement() -> None:
    with pytest.raises(BenchError, match="ended with 1: the cause"):
        measure([sys.executable, "-c", "raise SystemExit('the cause')"])


def test_figures_show_whether_their_target_is_met() -> None:
    figures = [
        Figure("fast", 4.0, at_least(4), ""),
        Figure("slow", 3.9, at_least(4), ""),
        Figure("large", 301.0, at_most(300), ""),
        Figure("broken", float("nan"), at_most(300), ""),
        Figure("plain", 1.0, None, ""),
    ]
    verdicts = [line.split("|")[4].strip() for line in format_figures(figures).splitlines()[2:]]
    assert verdicts == ["met", "MISSED", "MISSED", "MISSED", ""]


def test_runs_that_disagree_are_not_compared(tmp_path: Path) -> None:
    bench = Bench(tmp_path, tmp_path)
    row = {"policy": "lru", "size": "10", "miss_ratio": "0.5"}
    bench.expect_agreement(row, PeerRun(1, 0.5, 100, 0))
    with pytest.raises(BenchError, match="miss ratio"):
        bench.expect_agreement(row, PeerRun(1, 0.51, 100, 0))


def test_the_peer_takes_known_policies_and_local_files(tmp_path: Path) -> None:
    with pytest.raises(BenchError, match="no policy 'lur'"):
        run_peer("lur", tmp_path, 10, in_bytes=False)
    with pytest.raises(BenchError, match="no such file"):
        run_peer("lru", tmp_path / "absent", 10, in_bytes=False)


def test_suites_and_cases_are_found_by_name() -> None:
    assert all(cases_of(suite) for suite in suite_names())
    assert select_cases("analyze:standard") == [cases_of("analyze")["standard"]]
    with pytest.raises(BenchError, match="unknown suite"):
        select_cases("absent")
    with pytest.raises(BenchError, match="unknown case"):
        select_cases("analyze:absent")
