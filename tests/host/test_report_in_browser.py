"""Opens the pages that `analyze` writes in headless Chromium."""

import csv
import json
import os
import random
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import pytest

BINARY = Path(os.environ.get("CACHESCOPE_BINARY", Path(__file__).parents[2] / "build/cachescope"))
PROBE = Path(__file__).with_name("report_probe.js").read_text()
HOSTILE_NAMES = ["<b>x</b>", "</script>", "=1+1", "<!--<script>"]
CHROMIUM = [
    "chromium",
    "--headless",
    "--no-sandbox",  # it cannot start as root otherwise
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--enable-logging=stderr",
    "--dump-dom",
]

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")


def analyze(directory: Path, rows: list[list[object]]) -> Path:
    trace = directory / "trace.csv"
    with trace.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
    subprocess.run([BINARY, "analyze", trace, "-o", directory], check=True, capture_output=True)
    return directory / "report.html"


def tenant_rows(names: list[str], requests: int) -> list[list[object]]:
    generator = random.Random(1)
    rows: list[list[object]] = [["time", "tenant", "key", "size"]]
    for time in range(requests):
        key = int(generator.paretovariate(0.7))
        rows.append([time, names[time % len(names)], key, 100 + key % 7 * 50])
    return rows


def browse(page: Path, width: int = 1280, search: str = "", saves: bool = False) -> dict[str, Any]:
    """What the probe saw. Fails if anything was written to the console."""
    probed = page.with_name("probed.html")
    probed.write_text(f"{page.read_text()}<script>{PROBE}</script>")
    options = [f"--window-size={width},900", f"--user-data-dir={page.parent / 'profile'}"]
    address = f"{probed.as_uri()}{'?save' if saves else ''}#{quote(search)}"
    run = subprocess.run(
        [*CHROMIUM, *options, address], capture_output=True, text=True, timeout=120, check=True
    )
    assert [line for line in run.stderr.splitlines() if ":CONSOLE" in line] == []
    result = re.search("<body>(%7B.*)</body>", run.stdout)
    assert result, "the probe did not finish"
    seen: dict[str, Any] = json.loads(unquote(result[1]))
    return seen


def expect_charts_drawn(seen: dict[str, Any], at_least: int) -> None:
    charts = [figure for figure in seen["figures"] + seen["tabs"] if figure["inked"] is not None]
    assert len(charts) >= at_least
    for chart in charts:
        assert chart["inked"] > 0, chart["title"]
        assert chart["legendFits"], chart["title"]
        hover = " ".join(chart["hover"])
        assert re.search(r"\d", hover), chart["title"]
        assert not re.search("undefined|NaN", hover), chart["title"]


def test_tenant_names_stay_text(tmp_path: Path) -> None:
    seen = browse(analyze(tmp_path, tenant_rows(HOSTILE_NAMES, 4000)))
    expect_charts_drawn(seen, at_least=6)
    assert seen["injected"] == 0
    assert {"lru", "arc", "s3fifo", "wtinylfu"} <= set(seen["figures"][0]["series"])
    (changes,) = [figure for figure in seen["figures"] if "improved and worse" in figure["title"]]
    assert dict(zip(changes["series"], changes["fills"], strict=True)) == {
        "Improved": "#0072b2",
        "Worse": "#d55e00",
        "Unchanged": "#aab4bf",
    }
    assert any(set(HOSTILE_NAMES) <= set(figure["series"] or []) for figure in seen["figures"])
    first_columns = [[row[0] for row in table["rows"]] for table in seen["figures"]]
    assert sorted(HOSTILE_NAMES) in map(sorted, first_columns)
    for name in ["mrc.csv", "tenants.csv"]:
        with (tmp_path / name).open() as file:
            tenants = {row["tenant"] for row in csv.DictReader(file)}
        assert tenants == {"*", "<b>x</b>", "</script>", "'=1+1", "<!--<script>"}


def test_a_sweep_is_drawn_and_can_be_saved_as_an_image(tmp_path: Path) -> None:
    trace = tmp_path / "keys.txt"
    trace.write_text("".join(f"{row[2]}\n" for row in tenant_rows(["a"], 2000)[1:]))
    policies = ["--policy", "fifo", "--policy", "s3fifo:small=10%,30%"]
    subprocess.run(
        [BINARY, "sweep", trace, *policies, "-o", tmp_path], check=True, capture_output=True
    )
    seen = browse(tmp_path / "report.html", saves=True)
    expect_charts_drawn(seen, at_least=1)
    assert set(seen["figures"][0]["series"]) == {"fifo", "s3fifo:small=10%", "s3fifo:small=30%"}
    (image,) = seen["saved"]
    assert image["name"] == "miss-ratio-by-cache-size-and-policy.png"
    assert image["start"] == "data:image/png;base64,iVBORw0KGgo"
    assert image["width"] > 3000
    assert image["inked"] > 5000


def test_five_thousand_tenants_can_be_searched_and_sorted(tmp_path: Path) -> None:
    names = [f"tenant-{number}" for number in range(5000)]
    page = analyze(tmp_path, tenant_rows(names, 60_000))
    assert page.stat().st_size < 5_000_000
    seen = browse(page, search="tenant-4321")
    assert ["tenant-4321"] in [figure["series"] for figure in seen["searched"]]
    assert ["tenant-4321"] in [[row[0] for row in table["rows"]] for table in seen["searched"]]
    assert "tenant-4999" in [table["rows"][0][0] for table in seen["sorted"]]


def test_long_names_fit_a_narrow_screen(tmp_path: Path) -> None:
    names = [f"shop-{number}.{'a-long-domain.' * 8}example" for number in range(10)]
    seen = browse(analyze(tmp_path, tenant_rows(names, 4000)), width=400)
    expect_charts_drawn(seen, at_least=6)
    assert seen["overflow"] == 0


def test_a_tiny_trace_of_bare_keys_fits_a_narrow_screen(tmp_path: Path) -> None:
    seen = browse(analyze(tmp_path, [[key] for key in "ABCABCAB"]), width=400)
    expect_charts_drawn(seen, at_least=4)
    assert seen["overflow"] == 0
