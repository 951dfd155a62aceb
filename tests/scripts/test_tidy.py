"""Neither the cache of clean results nor a batch may hide a finding."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tidy

pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, [tidy.TIDY, tidy.SCAN_DEPENDENCIES, "llvm-config-19"])),
    reason="needs the packages that ./dev lint installs",
)

CONFIGURATION = "Checks: '-*,{}'\nWarningsAsErrors: '*'\nHeaderFilterRegex: '.*'\n"


def make_checkout(root: Path, marker: str) -> Path:
    (root / "build").mkdir(parents=True)
    (root / ".clang-tidy").write_text(CONFIGURATION.format("modernize-use-nullptr"))
    (root / "a.hpp").write_text("inline int* none() { return nullptr; }\n")
    (root / "a.cpp").write_text(f'// {marker}\n#include "a.hpp"\nint numbers[2];\n')
    command = f"/usr/bin/c++ -I{root} -o a.o -c {root}/a.cpp"
    entry = {"directory": str(root / "build"), "command": command, "file": str(root / "a.cpp")}
    (root / "build/compile_commands.json").write_text(json.dumps([entry]))
    return root


def run_script(root: Path, *files: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, tidy.__file__, "--build", "build", *files]
    return subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)


def lint(root: Path, *files: str) -> tuple[int, str]:
    run = run_script(root, *files)
    return run.returncode, run.stdout.splitlines()[-1].removeprefix("clang-tidy: ")


def test_results_are_shared_until_a_header_or_the_configuration_changes(tmp_path: Path) -> None:
    unseen = os.urandom(8).hex()
    first = make_checkout(tmp_path / "first", unseen)
    second = make_checkout(tmp_path / "second", unseen)
    assert lint(first, "a.cpp") == (0, "1 checked, 0 cached, 0 failed")
    assert lint(second, "a.cpp") == (0, "0 checked, 1 cached, 0 failed")

    (first / "a.hpp").write_text("inline int* none() { return 0; }\n")
    assert lint(first, "a.cpp") == (1, "1 checked, 0 cached, 1 failed")
    assert lint(first, "a.hpp") == (1, "1 checked, 0 cached, 1 failed")

    (second / ".clang-tidy").write_text(CONFIGURATION.format("modernize-avoid-c-arrays"))
    assert lint(second, "a.cpp") == (1, "1 checked, 0 cached, 1 failed")


def make_batch(root: Path, second: str) -> Path:
    """A checkout whose build compiles a.cpp, and then b.cpp with the text `second`, as one."""
    make_checkout(root, os.urandom(8).hex())
    checks = "modernize-use-nullptr,clang-analyzer-core.DivideZero"
    (root / ".clang-tidy").write_text(CONFIGURATION.format(checks))
    with (root / "a.hpp").open("a") as header:
        header.write("#pragma once\n#define TWO 2\nstruct Pair { int left; };\n")
    with (root / "a.cpp").open("a") as first:
        first.write("namespace { int half(int whole) { return whole / 2; } }\n")
    (root / "b.cpp").write_text(f"// {os.urandom(8).hex()}\n{second}\n")
    batch = root / "build/all.unity.cpp"
    batch.write_text('#include "a.cpp"\n#include "b.cpp"\n')
    command = f"/usr/bin/c++ -I{root} -o all.o -c {batch}"
    entry = {"directory": str(root / "build"), "command": command, "file": str(batch)}
    (root / "build/compile_commands.json").write_text(json.dumps([entry]))
    return root


def test_each_source_of_a_clean_batch_is_remembered(tmp_path: Path) -> None:
    root = make_batch(tmp_path, '#include "a.hpp"\nint* b = none() + Pair{TWO}.left;')
    assert lint(root, "a.cpp", "b.cpp") == (0, "2 checked, 0 cached, 0 failed")
    assert lint(root, "b.cpp") == (0, "0 checked, 1 cached, 0 failed")


@pytest.mark.parametrize(
    ("second", "finding"),
    [
        ("int* b = 0;", "use nullptr"),
        ("int b() { int zero = 0; return 1 / zero; }", "Division by zero"),
        ("int* b = none();", "'none' comes from"),
        ("int b = TWO;", "'TWO' comes from"),
        ("struct Pair; int b(Pair& pair) { return pair.left; }", "'Pair' comes from"),
        ("namespace { double half(double x) { return x / 2; } } double b = half(1);", "a.cpp,"),
    ],
)
def test_a_batch_hides_no_finding(tmp_path: Path, second: str, finding: str) -> None:
    run = run_script(make_batch(tmp_path, second), "a.cpp", "b.cpp")
    assert run.returncode == 1
    assert run.stdout.startswith(f"{tmp_path}/b.cpp:2:")
    assert finding in run.stdout.splitlines()[0]
