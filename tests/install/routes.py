"""Every way to install sensweep, each tried outside the checkout. Run it by `make test-install`.

The wheels come from `make dist`, which makes the one optimised build. The routes that compile take
the last commit, and build it unoptimised in one folder: what they prove is that no file is missing.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

CARGO = os.environ.get("CARGO", "cargo")
OLDEST_GLIBC = (2, 17)
QUICK = "--set=monte_carlo.slots=2000"

FIRST_STEPS = """
import importlib.resources, sensweep
table = sensweep.run(stages=range(1, 5), output="python.parquet", monte_carlo=False)
assert table["stages"] == [1, 2, 3, 4] and sensweep.check("python.parquet").passed
assert sensweep.solve(stages=4, monte_carlo=False)["throughput"] == table["throughput"][3]
assert importlib.resources.files(sensweep).joinpath("py.typed").is_file()
"""


@pytest.fixture(autouse=True)
def outside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")


def call(*command, **options):
    finished = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


def refusal(*command, **options):
    finished = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert finished.returncode != 0, finished.stdout
    return finished.stdout + finished.stderr


def environment(python, *requirement):
    """Installs into a new virtual environment, and gives its folder of programs."""
    call(python, "-m", "venv", "venv")
    programs = Path("venv/bin").absolute()
    if call(programs / "pip", "--version").startswith("pip 18."):
        call(programs / "pip", "install", "--upgrade", "pip")
    call(programs / "pip", "install", *requirement)
    return programs


def draw_a_first_figure(programs, *options):
    """Works in an empty folder, with nothing else on the PATH. Gives the table's path."""
    os.mkdir("empty")
    alone = {"cwd": "empty", "env": {"PATH": str(programs)}}
    call("sensweep", "init", "stages", **alone)
    call("sensweep", "run", "stages.toml", *options, **alone)
    call("sensweep", "plot", "results/stages.parquet", **alone)
    assert any(figure.stat().st_size for figure in Path("empty/results").glob("*.png"))
    return "empty/results/stages.parquet"


def find_python(minor):
    found = [shutil.which(f"python3.{minor}")]
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found += pyenv.glob(f"versions/3.{minor}.*/bin/python")
    for python in filter(None, found):
        probe = [python, "-c", "import ensurepip"]
        if subprocess.run(probe, capture_output=True, check=False).returncode == 0:
            return python
    pytest.skip(f"this machine has no Python 3.{minor}; the audits stand in for it")


@pytest.fixture
def from_dist(repository):
    return ["--no-index", "--find-links", repository / "dist", "sensweep"]


def test_the_wheel_gives_the_baseline_and_needs_nothing_else(from_dist, repository):
    programs = environment(sys.executable, *from_dist)
    assert re.search(r"^Requires: *$", call(programs / "pip", "show", "sensweep"), re.MULTILINE)
    baseline = repository / "results/baseline/stages.parquet"
    call(programs / "sensweep", "check", baseline, draw_a_first_figure(programs))

    # With pandas alone, and so without pyarrow.
    call(programs / "pip", "install", "--no-compile", "pandas")
    frame = "import sensweep; print(*sensweep.run(stages=range(1, 5)).to_pandas().stages)"
    assert call(programs / "python", "-c", frame) == "1 2 3 4\n"


@pytest.mark.parametrize("minor", [6, 7, 8, 9, 13])
def test_each_python_gets_the_command_and_from_3_9_the_package(from_dist, minor):
    programs = environment(find_python(minor), *from_dist)
    draw_a_first_figure(programs, QUICK)
    if minor >= 9:
        call(programs / "python", "-c", FIRST_STEPS)
        call(programs / "sensweep", "check", "python.parquet")
    else:
        assert "only the `sensweep` command" in refusal(
            programs / "python", "-c", "import sensweep"
        )


def test_python_3_6_is_told_that_it_cannot_build(repository):
    pip = environment(find_python(6), "pip") / "pip"
    assert "needs Python 3.7 or later" in refusal(pip, "install", f"git+{repository.as_uri()}")


def test_free_threaded_python_is_refused_before_anything_is_built(repository):
    source = (
        "import sysconfig, wheels; sysconfig.get_config_vars()['Py_GIL_DISABLED'] = 1; "
        "wheels.build_wheel('.')"
    )
    assert "free-threaded" in refusal(sys.executable, "-Bc", source, cwd=repository / "scripts")


@pytest.mark.parametrize("minor", [6, 8, 9, 14, 20])
def test_pip_picks_a_wheel_by_its_tags_on_glibc_2_17(from_dist, minor):
    system = [f"--python-version=3.{minor}", f"--platform=manylinux2014_{os.uname().machine}"]
    call(sys.executable, "-m", "pip", "download", "--only-binary=:all:", *system, *from_dist)
    (wheel,) = Path().glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert any(name.endswith(".data/scripts/sensweep") for name in names)
    assert ("sensweep/_engine.abi3.so" in names) == ("-cp39-abi3-" in wheel.name) == (minor >= 9)


def test_the_wheels_need_no_symbol_that_glibc_2_17_or_python_3_9_lacks(repository):
    binaries = []
    for wheel in repository.glob("dist/sensweep-*.whl"):
        zipfile.ZipFile(wheel).extractall(wheel.name)
        binaries += [*Path(wheel.name).glob("*/*.so"), *Path(wheel.name).glob("*/scripts/*")]
    assert len(binaries) == 3
    for binary in binaries:
        libraries = re.findall(r"NEEDED +(\S+)", call("objdump", "-p", binary))
        assert all(
            re.match(r"(lib(c|m|dl|pthread|rt|util)\.|ld-linux)", name) for name in libraries
        )
        symbols = [line.split() for line in call("nm", "-D", "-u", binary).splitlines()]
        needed = [name for kind, name in symbols if kind == "U" or "@" in name]
        assert any("@GLIBC_" in name for name in needed)
        for name in needed:
            version = tuple(map(int, re.findall(r"\d+", name.partition("@GLIBC_")[2])))
            assert version <= OLDEST_GLIBC if version else re.match(r"_?Py", name), (binary, name)
    (wheel,) = repository.glob("dist/*-cp39-abi3-*.whl")
    call(sys.executable, "-m", "abi3audit", "--strict", wheel)


@pytest.fixture
def commit(repository):
    """The last commit. Cargo forgets its builds of our crates, lest it take one copy for another."""
    manifest = f"--manifest-path={repository}/Cargo.toml"
    packages = json.loads(call(CARGO, "metadata", "--no-deps", manifest))["packages"]
    call(CARGO, "clean", "--release", manifest, *(f"--package={p['name']}" for p in packages))
    return call("git", "-C", repository, "rev-parse", "HEAD").strip()


def test_cargo_installs_from_git(repository, commit):
    source = ["--git", repository.as_uri(), "--rev", commit]
    call(CARGO, "install", "--locked", *source, "--root=git", "sensweep")
    draw_a_first_figure(Path("git/bin").absolute(), QUICK)


def test_cargo_installs_from_the_packaged_crates(repository, commit):
    call("git", "clone", repository, "clone")
    call("git", "-C", "clone", "checkout", commit)
    crates = ["--workspace", "--exclude=sensweep-python", "--manifest-path=clone/Cargo.toml"]
    call(CARGO, "package", "--locked", "--no-verify", *crates, "--target-dir=packaged")
    shutil.rmtree("clone")
    folders = {}
    for crate in Path("packaged/package").glob("*.crate"):
        with tarfile.open(crate) as archive:
            archive.extractall("unpacked", filter="data")
        folders[crate.stem.rpartition("-")[0]] = Path("unpacked", crate.stem).absolute()
    # No registry has the libraries, so their unpacked crates stand in.
    command = folders.pop("sensweep")
    patches = [f"--config=patch.crates-io.{name}.path='{path}'" for name, path in folders.items()]
    call(CARGO, "update", *patches, "--workspace", f"--manifest-path={command}/Cargo.toml")
    call(CARGO, "install", *patches, "--locked", "--path", command, "--root=crates")
    draw_a_first_figure(Path("crates/bin").absolute(), QUICK)


def test_pip_installs_from_git(repository, commit):
    programs = environment(sys.executable, f"git+{repository.as_uri()}@{commit}")
    draw_a_first_figure(programs, QUICK)
    call(programs / "python", "-c", FIRST_STEPS)
