"""Builds each kind of package, and uses it outside the checkout. `./dev package` runs these."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SMALL_JOB = ["analyze", "--limit", "100000", "-o", "report"]


def run(*words, cwd):
    done = subprocess.run(list(map(str, words)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_main_job(binary, directory):
    assert "Sizes worth considering" in run(binary, *SMALL_JOB, cwd=directory)
    assert "<html" in (directory / "report/report.html").read_text()


def test_the_wheel_gives_the_module_and_the_command(tmp_path):
    # With the compiler, the flags and the depth of build/, so that ccache serves it.
    cache = (ROOT / "build/CMakeCache.txt").read_text()
    kept = re.findall(r"^(CMAKE_CXX_COMPILER|CACHESCOPE_WERROR):\w+=(.*)", cache, re.MULTILINE)
    settings = ["build-dir=build-wheel", *(f"cmake.define.{name}={value}" for name, value in kept)]
    options = [f"--config-settings={setting}" for setting in settings]
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", *options, ROOT, cwd=tmp_path)
    run(sys.executable, "-m", "venv", "new", cwd=tmp_path)
    run("new/bin/pip", "install", "--no-compile", *tmp_path.glob("*.whl"), cwd=tmp_path)

    check_main_job("new/bin/cachescope", tmp_path)
    job = "import cachescope as c; print(c.analyze(limit=100000, output='py').to_pandas().policy)"
    assert "Name: policy" in run("new/bin/python", "-c", job, cwd=tmp_path)

    package = next(tmp_path.glob("new/lib/*/site-packages/cachescope"))
    assert all((package / name).exists() for name in ("py.typed", "_core.pyi", "licenses/NOTICE"))
    runtimes = ("libc.", "libm.", "libdl.", "librt.", "libpthread.", "libgcc_s.", "libstdc++.")
    for binary in (package / "bin/cachescope", *package.glob("_core*.so")):
        lines = [line.strip() for line in run("ldd", binary, cwd=tmp_path).splitlines()]
        others = [line for line in lines if "=>" in line and not line.startswith(runtimes)]
        assert others
        assert [line for line in others if str(package) not in line] == []


def test_an_outside_project_builds_against_the_installed_library(tmp_path):
    prefix = tmp_path / "prefix"
    run("cmake", "--install", ROOT / "build", "--prefix", prefix, cwd=tmp_path)
    check_main_job(prefix / "bin/cachescope", tmp_path)

    completion = prefix / "share/bash-completion/completions/cachescope"
    ask = "COMP_WORDS=(cachescope sweep --targ); COMP_CWORD=2; _cachescope; echo ${COMPREPLY[*]}"
    assert run("bash", "-c", f". {completion}; {ask}", cwd=tmp_path) == "--target-miss-ratio\n"

    project = shutil.copytree(ROOT / "examples/extension", tmp_path / "project")
    run("cmake", "-G", "Ninja", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=project)
    run("cmake", "--build", "build", cwd=project)
    run("ctest", "--no-tests=error", "--output-on-failure", cwd=project / "build")


def test_the_debian_package_names_its_libraries(tmp_path):
    run("cpack", "--config", ROOT / "build/CPackConfig.cmake", "-B", tmp_path, cwd=tmp_path)
    (program,) = tmp_path.glob("cachescope_*.deb")
    (library,) = tmp_path.glob("libcachescope-dev_*.deb")
    assert "libtbb12" in run("dpkg-deb", "--field", program, "Depends", cwd=tmp_path)
    assert "libtbb-dev" in run("dpkg-deb", "--field", library, "Depends", cwd=tmp_path)
    run("dpkg-deb", "--extract", program, "root", cwd=tmp_path)
    check_main_job("root/usr/bin/cachescope", tmp_path)
