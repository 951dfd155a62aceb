"""The manual's test must notice a wrong output, and rewrite it without harm to the page."""

import pytest
from shown_commands import commands, matches, refreshed, refreshed_page

PRINTED = ["Read 12 keys.", "", "size  hits", "10    4", "20    7", "", "The report is r.html"]
SESSION = """Text.

```console
$ printf '%s\\n' a b a a > keys.txt
$ cachescope mrc keys.txt --format keys --size 1 --csv |
    cut -d, -f6
{}
$ cachescope mrc keys.txt --format keys --size 2 --csv | cut -d, -f6
{}
```

More text.
"""


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (PRINTED, True),
        (["...", "10    4", "..."], True),
        (["Read 12 keys.", "...", "The report is r.html"], True),
        (["...", "10    5", "..."], False),
        (["...", "20    7", "...", "10    4", "..."], False),
        (["...", "size  hits", "20    7", "..."], False),
        (["...", "10", "..."], False),
        (PRINTED[:-2], False),
        (PRINTED[2:], False),
    ],
)
def test_only_gaps_leave_lines_out(shown, expected):
    assert matches(shown, PRINTED) == expected


def test_gaps_keep_their_place_when_figures_change():
    shown = ["...", "size  hits", "10    3", "20    6", "..."]
    assert refreshed(shown, PRINTED) == ["...", *PRINTED[2:5], "..."]
    assert refreshed(["Read 9 keys.", "..."], PRINTED) == ["Read 12 keys.", "..."]


def test_output_that_is_not_recognised_is_written_whole():
    assert refreshed(["...", "Something else entirely", "..."], PRINTED) == PRINTED


def test_a_page_is_rewritten_only_where_it_is_wrong(tmp_path):
    right = SESSION.format("hits\n1", "hits\n2")
    assert refreshed_page(right, tmp_path) == right
    assert refreshed_page(SESSION.format("?", "hits\n3"), tmp_path) == right


def test_notes_are_compared_once_one_is_shown(tmp_path):
    page = refreshed_page(SESSION.format("cachescope: wrong\nhits\n1", "hits\n2"), tmp_path)
    assert "cachescope: wrong" not in page


def test_a_failure_is_never_written_into_a_page(tmp_path):
    with pytest.raises(ValueError, match="status 1"):
        refreshed_page("```console\n$ cachescope mrc missing.csv\n?\n```\n", tmp_path)


@pytest.mark.parametrize(
    ("session", "complaint"),
    [("$ other-tool\n5 keys", "nothing here is run"), ("$ other-tool | cachescope mrc -", "other")],
)
def test_what_cannot_be_checked_is_refused(session, complaint):
    with pytest.raises(ValueError, match=complaint):
        commands(f"```console\n{session}\n```\n")
