"""Rewrites the output that the manual shows with what build/cachescope prints now.

    python3 tests/docs/refresh.py [PAGE...]

Lines of `...` keep their place where the lines beside them can still be recognised. Otherwise the
whole output is written, for you to cut again. To fill in a new example, put `?` below its command.
Read the difference afterwards: the text around an output may speak of it.
"""

import sys
import tempfile
from pathlib import Path

from shown_commands import PAGES, commands, refreshed_page
from users_files import write_users_files


def refresh(page: Path) -> None:
    text = page.read_text()
    if not any(command.shown for command in commands(text)):
        return
    with tempfile.TemporaryDirectory() as directory:
        write_users_files(Path(directory))
        fresh = refreshed_page(text, Path(directory))
    if fresh != text:
        page.write_text(fresh)
        print(f"{page}: rewritten")


def main() -> int:
    status = 0
    for page in [Path(name) for name in sys.argv[1:]] or PAGES:
        try:
            refresh(page)
        except (OSError, ValueError) as error:
            print(f"{page}: left as it was: {error}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
