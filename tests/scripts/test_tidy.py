"""The cache of clean results must never hide a finding."""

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


def lint(root: Path, file: str) -> tuple[int, str]:
    command = [sys.executable, tidy.__file__, "--build", "build", file]
    run = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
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
