"""Fixtures for the tests that need Python: other programs' Parquet readers, and a browser."""

import os
import subprocess
from pathlib import Path

import pytest


def path_from(variable):
    """The path in an environment variable. It is not resolved: a venv's Python is a link."""
    if variable not in os.environ:
        pytest.fail(f"{variable} is not set; run these tests with `make test`", pytrace=False)
    return Path(os.environ[variable]).absolute()


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def executable():
    return path_from("SENSWEEP")


@pytest.fixture(scope="session")
def old_polars_python():
    """An interpreter with the oldest polars that results must open in."""
    return path_from("OLD_POLARS_PYTHON")


@pytest.fixture
def sensweep(executable, tmp_path):
    """Runs the executable in the test's own folder, and fails unless it exits with `code`."""

    def run(*args, code=0):
        finished = subprocess.run(
            [executable, *map(str, args)],
            cwd=tmp_path,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        assert finished.returncode == code, finished.stdout + finished.stderr
        return finished

    return run
