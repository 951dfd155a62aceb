"""The tuner that the docs show is the one that is compiled and tested."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]


def test_the_docs_quote_the_example() -> None:
    source = (ROOT / "examples/extension/echo.hpp").read_text()
    body = source[source.index("/// Widens") : source.index("\n}  // namespace")]
    assert body in (ROOT / "docs/tuners.md").read_text()
