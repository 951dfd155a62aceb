"""Holds the manual to the product: its commands and their output, its Python, and its links.

`shown_commands.py` says which commands are run, and `refresh.py` rewrites their output.
"""

import difflib
import re
import shutil
import subprocess
import sys

import pytest
from shown_commands import ENVIRONMENT, PAGES, ROOT, blocks, refreshed_page
from users_files import write_users_files


def for_pages(containing=""):
    pages = [page for page in PAGES if re.search(containing, page.read_text())]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page).lower(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))


@pytest.fixture(scope="module")
def users_files(tmp_path_factory):
    directory = tmp_path_factory.mktemp("files")
    write_users_files(directory)
    return directory


@pytest.fixture
def directory(users_files, tmp_path):
    return shutil.copytree(users_files, tmp_path / "files")


@for_pages(containing="```(sh|console)\n")
def test_commands_print_what_is_shown(page, directory):
    text = page.read_text()
    fresh = refreshed_page(text, directory)
    changes = difflib.unified_diff(text.split("\n"), fresh.split("\n"), "shown", "printed")
    difference = "\n".join(line.rstrip() for line in changes)
    remedy = f"python3 tests/docs/refresh.py {page.relative_to(ROOT)}"
    assert not difference, f"{difference}\nIf the new output is right, run: {remedy}"


@for_pages(containing="```python\n")
def test_python_examples_succeed(page, directory):
    examples = (lines for language, _, lines in blocks(page.read_text()) if language == "python")
    program = "\n".join(line for lines in examples for line in lines)
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=directory, env=ENVIRONMENT, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()


@for_pages()
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in links(page):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert not broken


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert set(others) <= {ROOT / path for path, _ in links(readme)}


def test_the_cpp_that_is_shown_is_the_example_that_is_compiled():
    sources = "".join(path.read_text() for path in ROOT.glob("examples/extension/*pp"))
    page = (ROOT / "docs/extending.md").read_text()
    shown = ["\n".join(lines) for language, _, lines in blocks(page) if language == "cpp"]
    assert len(shown) == 2
    assert [code for code in shown if code not in sources] == []
