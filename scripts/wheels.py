"""Builds the wheels: as pip's backend, and as `python scripts/wheels.py FOLDER` for `make dist`.

maturin packs a Python module or an executable, and the wheel must bring both. So this has maturin
pack the module, and adds the executable. The same wheel without the module serves the Pythons
that cannot load it.

Python 3.6 must be able to read this file, to be told that it cannot build.
"""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any, Iterator, Mapping, Optional

OLDEST_PYTHON = (3, 9)
OLDEST_FOR_MATURIN = (3, 7)

# What stands for the package in the wheel that has the command alone.
NO_PACKAGE = """raise ImportError(
    "the sensweep package needs CPython 3.9 or later, in its usual build and not the free-threaded "
    "one; this Python got only the `sensweep` command"
)
"""

# maturin would warn that it is not the backend.
os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def backend() -> Any:
    """maturin, if this Python can build from the source."""
    if sys.version_info[:2] < OLDEST_FOR_MATURIN:
        why = "building needs Python 3.7 or later"
    elif sysconfig.get_config_var("Py_GIL_DISABLED") or sys.implementation.name != "cpython":
        why = "its package uses CPython's stable ABI, which free-threaded Python and PyPy lack"
    else:
        import maturin

        return maturin
    raise SystemExit(
        f"sensweep cannot be built for this Python: {why}. Use another Python, or install the "
        "command alone: with `cargo install`, or from the wheels that `make dist` builds."
    )


def build_sdist(sdist_directory: str, config_settings: Optional[Mapping[str, Any]] = None) -> str:
    return str(backend().build_sdist(sdist_directory, config_settings))


def build_wheel(
    wheel_directory: str,
    config_settings: Optional[Mapping[str, Any]] = None,
    metadata_directory: Optional[str] = None,
) -> str:
    """What `pip install` builds from the source: a wheel for this Python and this system."""
    with tempfile.TemporaryDirectory() as scratch:
        wheel = Path(scratch, backend().build_wheel(scratch, config_settings))
        executable = build_executable()
        has_module = sys.version_info[:2] >= OLDEST_PYTHON
        return repack(wheel, executable, Path(wheel_directory), has_module)


def build_editable(
    wheel_directory: str,
    config_settings: Optional[Mapping[str, Any]] = None,
    metadata_directory: Optional[str] = None,
) -> str:
    """For `pip install -e`. Only edits of the Python source show without installing again."""
    with tempfile.TemporaryDirectory() as scratch:
        wheel = Path(scratch, backend().build_editable(scratch, config_settings))
        return repack(wheel, build_executable(), Path(wheel_directory), has_module=True)


def build_portable(folder: Path) -> None:
    """Both wheels, for Linux with glibc 2.17 or later."""
    linker = ["-C", f"linker={Path(__file__).resolve().with_name('link-old-glibc')}"]
    with tempfile.TemporaryDirectory() as scratch:
        options = ["--release", "--out", scratch, "--compatibility", "manylinux2014"]
        subprocess.run(["maturin", "build", *options, "--", *linker], check=True)
        (wheel,) = Path(scratch).glob("*.whl")
        executable = build_executable(*linker)
        for has_module in [True, False]:
            print(folder / repack(wheel, executable, folder, has_module))


def build_executable(*for_rustc: str) -> Path:
    """Links the command from the libraries that were built for the module."""
    command = ["cargo", "rustc", "--locked", "--release", "--package=sensweep-python"]
    command += ["--example=command", "--message-format=json-render-diagnostics", "--", *for_rustc]
    messages = map(json.loads, subprocess.check_output(command).splitlines())
    return Path(next(filter(None, (message.get("executable") for message in messages))))


def repack(wheel: Path, executable: Path, folder: Path, has_module: bool) -> str:
    """Writes a wheel into the folder with the executable added, and gives its name."""
    with unpacked(wheel) as root:
        scripts = root / f"{root.name}.data/scripts"
        scripts.mkdir(parents=True)
        shutil.copy(executable, scripts / "sensweep")
        if not has_module:
            shutil.rmtree(root / "sensweep")
            (root / "sensweep.py").write_text(NO_PACKAGE)
            tags = root / f"{root.name}.dist-info/WHEEL"
            tags.write_text(re.sub(r"(?m)^Tag: \w+-\w+-", "Tag: py3-none-", tags.read_text()))
        wheel_tool("pack", root, "--dest-dir", root.parent)
        (packed,) = root.parent.glob("*.whl")
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(packed, folder)
        return packed.name


@contextlib.contextmanager
def unpacked(wheel: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        wheel_tool("unpack", wheel, "--dest", scratch)
        yield next(Path(scratch).iterdir())


def wheel_tool(*arguments: Any) -> None:
    subprocess.run([sys.executable, "-m", "wheel", *arguments], check=True, stdout=subprocess.PIPE)


if __name__ == "__main__":
    build_portable(Path(sys.argv[1]))
