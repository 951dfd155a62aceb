"""The commands that the manual shows, and the output that it shows for them.

In an `sh` block, each line that calls `cachescope` is run, and must succeed.

In a `console` block, a command follows `$ `, and what it prints follows the command. The whole
block is run if it calls `cachescope` or the script of samples. Any other, such as one that installs
packages or talks to a server, is never run, and so may show no output.

- A line of `...` stands for any lines that are left out.
- Notes, the lines that start with `cachescope: `, are compared only if at least one is shown.
- A command without output below it only has to succeed.
- A command may fail if its error is the last line shown.

A page's blocks run in order, in one directory that starts with the files of `users_files.py`.
"""

import os
import re
import shlex
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
ENVIRONMENT = {
    **os.environ,
    "PATH": f"{ROOT / 'build'}:{os.environ['PATH']}",
    "PYTHONPATH": f"{ROOT / 'build/python'}:{ROOT / 'bench'}",
    "MPLBACKEND": "Agg",
}
GAP = "..."
NOTE = "cachescope: "
OURS = re.compile(r"(^|[|;&]\s+)(cachescope|python3 examples/samples\.py) ")
# Only these are run, so that a page's example for a live server never reaches one.
PROGRAMS = {"cachescope", "python3", "awk", "cat", "cut", "echo", "grep", "gzip", "head", "ls"}
PROGRAMS |= {"od", "printf", "sed", "seq", "sort", "tail", "tr", "wc", "zcat"}


@dataclass
class Command:
    text: str
    shown: list[str]
    output_line: int  # the index in the page of the first line that is shown


@dataclass
class Run:
    status: int
    printed: list[str]


def blocks(text: str) -> Iterator[tuple[str, int, list[str]]]:
    """Each fenced block's language, the index of its first line, and its lines."""
    for block in re.finditer(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        yield block[1], text.count("\n", 0, block.start(2)), block[2].splitlines()


def split_block(prompt: str, start: int, lines: list[str]) -> list[Command]:
    found: list[Command] = []
    for after, line in enumerate(lines, start + 1):
        if found and not found[-1].shown and found[-1].text.endswith(("\\", "|")):
            found[-1] = Command(f"{found[-1].text}\n{line}", [], after)
        elif line.startswith(prompt):
            found.append(Command(line.removeprefix(prompt), [], after))
        elif found:
            found[-1].shown.append(line.rstrip())
        else:
            raise ValueError(f"line {after}: a console block starts with '$ ' and a command")
    return found


def programs(command: str) -> set[str]:
    words = shlex.shlex(command.replace("\\\n", " "), posix=True, punctuation_chars=True)
    words.whitespace_split = True
    tokens = ["|", *words]
    starts = ("|", "||", "&&", "&", ";", "(", "<(")
    return {tokens[index + 1] for index, token in enumerate(tokens[:-1]) if token in starts}


def commands(text: str) -> list[Command]:
    """The commands of a page that are run, in order."""
    chosen: list[Command] = []
    for language, start, lines in blocks(text):
        if language == "sh":
            chosen += [each for each in split_block("", start, lines) if OURS.search(each.text)]
        elif language == "console" and any(line.startswith("$ ") for line in lines):
            session = split_block("$ ", start, lines)
            if any(OURS.search(each.text) for each in session):
                chosen += session
            elif any(any(each.shown) for each in session):
                raise ValueError(f"line {start}: output is shown, but nothing here is run")
    for command in chosen:
        if others := programs(command.text) - PROGRAMS:
            raise ValueError(f"line {command.output_line}: the test does not run {sorted(others)}")
    return chosen


def trimmed(lines: list[str]) -> list[str]:
    return "\n".join(line.rstrip() for line in lines).strip("\n").splitlines()


def run(command: Command, directory: Path) -> Run:
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command.text],
        cwd=directory,
        env=ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    printed = done.stdout.splitlines()
    if done.returncode == 0 and not any(line.startswith(NOTE) for line in command.shown):
        printed = [line for line in printed if not line.startswith(NOTE)]
    return Run(done.returncode, trimmed(printed))


def has_failed(command: Command, result: Run) -> bool:
    last = trimmed(command.shown)[-1:]
    shows_error = bool(last) and last == result.printed[-1:] and last[0].startswith(NOTE)
    return result.status != 0 and not shows_error


def matches(shown: list[str], printed: list[str]) -> bool:
    parts = (r"(?:.*\n)*?" if line == GAP else re.escape(line) + r"\n" for line in trimmed(shown))
    pattern = "".join(parts)
    return not pattern or bool(re.fullmatch(pattern, "".join(f"{line}\n" for line in printed)))


def find_like(line: str, printed: list[str], start: int) -> int | None:
    """Where `line` now is: the first line that is most like it, if any is much like it."""

    def likeness(index: int) -> tuple[float, float]:
        old, new = (re.sub(r"[\d.,]+", "0", text).split() for text in (line, printed[index]))
        words = SequenceMatcher(None, old, new).ratio()
        return words, SequenceMatcher(None, line, printed[index]).ratio()

    best = max(range(start, len(printed)), key=likeness, default=None)
    return best if best is not None and likeness(best)[0] >= 0.6 else None


def refreshed(shown: list[str], printed: list[str]) -> list[str]:
    """`printed` with the gaps of `shown`, or all of it if their edges cannot be found again."""
    if matches(shown, printed):
        return shown
    parts = [trimmed(part.splitlines()) for part in re.split(r"(?m)^\.\.\.$", "\n".join(shown))]
    result: list[str] = []
    end = 0
    for index, part in enumerate(parts):
        if not part:
            continue
        first = 0 if index == 0 else find_like(part[0], printed, end)
        if first is None:
            return printed
        last = len(printed) - 1 if index == len(parts) - 1 else find_like(part[-1], printed, first)
        if last is None:
            return printed
        result += [GAP] * (first > end) + printed[first : last + 1]
        end = last + 1
    return result + [GAP] * (end < len(printed))


def refreshed_page(text: str, directory: Path) -> str:
    """Runs a page's commands in `directory`, and returns the page with what they printed."""
    lines = text.split("\n")
    outputs: list[tuple[Command, list[str]]] = []
    for command in commands(text):
        result = run(command, directory)
        if has_failed(command, result):
            heading = f"line {command.output_line}: status {result.status} from {command.text}"
            raise ValueError("\n".join([heading, *result.printed]))
        outputs.append((command, refreshed(command.shown, result.printed)))
    for command, output in reversed(outputs):
        lines[command.output_line : command.output_line + len(command.shown)] = output
    return "\n".join(lines)
