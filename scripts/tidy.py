"""Runs clang-tidy in parallel, and skips what it has already found clean.

A clean result is remembered under a hash of everything that could change it: the tool's version,
the configuration, the flags, and the contents of the file and of each header that it includes.
Paths count relative to the checkout, so that all of a user's checkouts share the results.

Sources that the build compiles as one batch are checked together too, since parsing their headers
takes most of the time. They are joined and not included, because some checks, and the static
analyzer, look only at the main file. tidy_includes.cpp sees to it that each would compile alone.
"""

import argparse
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from bisect import bisect_right
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from pathlib import Path

TIDY = "clang-tidy-19"
SCAN_DEPENDENCIES = "clang-scan-deps-19"
# Warnings are the build's business, and the build's compiler may know flags that clang does not.
EXTRA_FLAGS = ["-w", "-Wno-error", "-Wno-unknown-warning-option"]
# The static analyzer's default of 225,000 steps per function can take a minute for one file.
EXTRA_FLAGS += ["-Xclang", "-analyzer-config", "-Xclang", "max-nodes=15000"]
PLUGIN_SOURCES = sorted(Path(__file__).resolve().parent.glob("tidy_*.cpp"))


@dataclass
class Unit:
    """One source file, as the build compiles it."""

    source: Path
    directory: Path
    compiler: str
    flags: list[str]
    batch: Path
    """The file that the build compiles: the source, or one that includes it among others."""
    inputs: set[Path] = field(default_factory=set)
    """The source and all that it includes; empty if that could not be found out."""


def sources_of(compiled: Path, root: Path) -> list[Path]:
    """What cmake/Unity.cmake has put into a batch; any other file stands for itself."""
    if not compiled.name.endswith(".unity.cpp"):
        return [compiled]
    return [root / name for name in re.findall(r'#include "(.+)"', compiled.read_text())]


def read_units(build: Path, root: Path) -> list[Unit]:
    units: dict[Path, Unit] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        batch = Path(entry["file"]).resolve()
        compiler, *flags = shlex.split(entry["command"])
        if Path(compiler).name == "nvcc":
            continue
        output = flags.index("-o")
        del flags[output : output + 2]
        # Without GCC's precompiled header, so that each file must include what it uses.
        if precompiled := [at for at, flag in enumerate(flags) if flag.endswith("cmake_pch.hxx")]:
            del flags[precompiled[0] - 1 : precompiled[0] + 1]
        flags = [flag for flag in flags if flag not in ("-c", entry["file"])] + EXTRA_FLAGS
        directory = Path(entry["directory"])
        for source in sources_of(batch, root):
            if source.is_relative_to(root) and not source.is_relative_to(build):
                units.setdefault(source, Unit(source, directory, compiler, flags, batch))
    return list(units.values())


def find_inputs(units: list[Unit]) -> None:
    by_source = {str(unit.source): unit for unit in units}
    commands = [
        {
            "directory": str(unit.directory),
            "file": source,
            "arguments": [unit.compiler, *unit.flags, "-c", source],
        }
        for source, unit in by_source.items()
    ]
    with tempfile.NamedTemporaryFile("w", suffix=".json") as database:
        json.dump(commands, database)
        database.flush()
        # A file that cannot be scanned is left out here, and clang-tidy then says what is wrong.
        scan = subprocess.run(
            [
                SCAN_DEPENDENCIES,
                "-format=experimental-full",
                "-compilation-database",
                database.name,
            ],
            capture_output=True,
            text=True,
            check=False,
        )
    for found in json.loads(scan.stdout or "{}").get("translation-units", []):
        for command in found["commands"]:
            by_source[command["input-file"]].inputs = set(map(real_path, command["file-deps"]))


@cache
def real_path(path: str) -> Path:
    return Path(path).resolve()


@cache
def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def cache_key(unit: Unit, root: Path, version: str) -> str:
    configurations = [folder / ".clang-tidy" for folder in unit.source.parents]
    files = unit.inputs | {path for path in configurations if path.exists()}
    contents = sorted(f"{path} {digest(path)}".replace(str(root), "") for path in files)
    flags = [flag.replace(str(root), "") for flag in unit.flags]
    return hashlib.sha256("\n".join([version, *flags, *contents]).encode()).hexdigest()


def select_units(units: list[Unit], files: set[Path]) -> list[Unit]:
    """The named sources, and for each named header that they miss, the lightest unit with it."""
    selected = [unit for unit in units if unit.source in files]
    for file in sorted(files - {unit.source for unit in selected}):
        if any(file in unit.inputs for unit in selected):
            continue
        if users := [unit for unit in units if file in unit.inputs]:
            selected.append(min(users, key=lambda unit: len(unit.inputs)))
        else:
            print(f"clang-tidy: this build does not compile {file}", file=sys.stderr)
    return selected


def build_plugin(store: Path, version: str) -> Path:
    plugin = store / f"scope-{hashlib.sha256(version.encode()).hexdigest()}.so"
    if not plugin.exists():
        headers = subprocess.check_output(["llvm-config-19", "--includedir"], text=True).strip()
        partial = plugin.with_suffix(f".{os.getpid()}")
        flags = ["-std=c++17", "-shared", "-fPIC", "-w", "-isystem", headers]
        subprocess.run(["g++", *flags, *PLUGIN_SOURCES, "-o", partial], check=True)
        partial.replace(plugin)
    return plugin


def run_tidy(units: list[Unit], plugin: Path) -> str | None:
    """The findings in sources of one batch, if there are any."""
    first = units[0]
    texts = [f'#line 1 "{unit.source}"\n{unit.source.read_text()}\n' for unit in units]
    command = [TIDY, "--quiet", f"--load={plugin}", str(first.source)]
    with tempfile.TemporaryDirectory() as scratch:
        if len(units) > 1:
            # The joined text stands in for the first source, and so gets its configuration.
            joined, overlay = Path(scratch, "joined.cpp"), Path(scratch, "overlay.json")
            joined.write_text("".join(texts))
            file = {"type": "file", "name": str(first.source), "external-contents": str(joined)}
            mapping = {"version": 0, "use-external-names": False, "roots": [file]}
            overlay.write_text(json.dumps(mapping))
            command.append(f"--vfsoverlay={overlay}")
        command += ["--", *first.flags]
        run = subprocess.run(
            command, cwd=first.directory, capture_output=True, text=True, check=False
        )
    if run.returncode == 0:
        return None
    findings = run.stdout or run.stderr
    if len(units) == 1:
        return findings

    starts = list(accumulate((text.count("\n") for text in texts), initial=1))

    def true_place(place: re.Match[str]) -> str:
        index = bisect_right(starts, int(place[1]), hi=len(units)) - 1
        return f"{units[index].source}:{int(place[1]) - starts[index]}"

    findings = re.sub(rf"{re.escape(str(first.source))}:(\d+)", true_place, findings)
    return re.sub(r"(?m)^ *\d+ \|", "      |", findings)  # the joined text's numbers


def check(units: list[Unit], marks: dict[Path, Path], plugin: Path) -> bool:
    if (findings := run_tidy(units, plugin)) is not None:
        print(findings, end="", flush=True)
        return False
    for unit in units:
        if unit.inputs and all(digest(path) == digest.__wrapped__(path) for path in unit.inputs):
            marks[unit.source].touch()  # only if nothing was edited meanwhile
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="a configured build directory")
    parser.add_argument("files", nargs="+", type=Path, help="sources and headers to check")
    arguments = parser.parse_args()

    root = Path.cwd().resolve()
    store = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cachescope/tidy"
    store.mkdir(parents=True, exist_ok=True)
    version = subprocess.check_output([TIDY, "--version"], text=True).strip().splitlines()[0]
    version += "".join(map(digest, PLUGIN_SOURCES))
    plugin = build_plugin(store, version)

    units = read_units(arguments.build.resolve(), root)
    find_inputs(units)
    units = select_units(units, {file.resolve() for file in arguments.files} - {*PLUGIN_SOURCES})
    marks = {unit.source: store / cache_key(unit, root, version) for unit in units}
    due = [unit for unit in units if not marks[unit.source].exists()]
    batches: dict[Path, list[Unit]] = {}
    for unit in due:
        batches.setdefault(unit.batch, []).append(unit)
    jobs = sorted(batches.values(), key=len, reverse=True)  # so that no long one runs alone
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failures = list(pool.map(lambda job: check(job, marks, plugin), jobs)).count(False)
    print(f"clang-tidy: {len(due)} checked, {len(units) - len(due)} cached, {failures} failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
