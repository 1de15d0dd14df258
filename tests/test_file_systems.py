"""Runs on the file systems of clusters, which odd_file_system.c plays, and under their limits."""

import contextlib
import fcntl
import os
import socket
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs LD_PRELOAD and /proc")

RUN = ["run", "s.toml", "-o", "t.parquet"]
# A job that is simulated for days.
ENDLESS = ["--set=solver.max_size=1", "--set=monte_carlo.slots=1e14"]


@pytest.fixture(autouse=True)
def sweep(tmp_path):
    (tmp_path / "s.toml").write_text("grid.stages = [1, 2, 3]\nmonte_carlo.slots = 20_000")


@pytest.fixture(scope="module")
def library(repository, tmp_path_factory):
    path = tmp_path_factory.mktemp("preload") / "odd.so"
    source = repository / "tests/odd_file_system.c"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", path, source, "-ldl"], check=True)
    return path


@pytest.fixture
def file_system(library, monkeypatch):
    def choose(oddity):
        monkeypatch.setenv("LD_PRELOAD", str(library))
        monkeypatch.setenv("ODDITY", oddity)

    return choose


@pytest.fixture
def endless_run(executable, tmp_path):
    @contextlib.contextmanager
    def start():
        command = [executable, *RUN, *ENDLESS, "--threads=1"]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as run:
            try:
                assert "Solving" in run.stderr.readline()
                yield run
            finally:
                run.kill()

    return start


@pytest.mark.parametrize("oddity", ["local_flock", "one_kind"])
def test_a_run_on_another_node_is_kept_out(file_system, endless_run, sensweep, oddity):
    file_system(oddity)
    with endless_run() as first:
        holder = f"another run (process {first.pid} on {socket.gethostname()})"
        assert holder in sensweep(*RUN, "--overwrite", code=2).stderr
    sensweep(*RUN, "--overwrite")


def test_a_run_and_the_flock_of_version_0_1_0_keep_each_other_out(endless_run, sensweep, tmp_path):
    path = tmp_path / ".t.parquet.work/lock"
    with endless_run(), path.open("a") as lock, pytest.raises(BlockingIOError):
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    with path.open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        assert "another run" in sensweep(*RUN, code=2).stderr


@pytest.mark.parametrize("oddity", ["nfs", "no_sync"])
def test_a_run_writes_its_table_and_leaves_nothing_else(file_system, sensweep, tmp_path, oddity):
    file_system(oddity)
    for stages in ["1,2", "1,2,3"]:
        sensweep(*RUN, f"--set=stages={stages}")
        assert sorted(os.listdir(tmp_path)) == ["s.toml", "t.parquet"]


def test_a_lock_that_may_not_reach_other_nodes_gets_a_warning(file_system, sensweep):
    assert "warning" not in sensweep(*RUN).stderr
    file_system("old_kernel")
    assert "may not reach other nodes" in sensweep(*RUN, "--overwrite").stderr


@pytest.mark.parametrize(
    "line", ["report", "plot -o f.pdf", "plot -o .", "best --maximize R -o best.parquet"]
)
def test_a_cap_on_the_size_of_files_is_an_error_that_leaves_nothing(
    sensweep, executable, tmp_path, line
):
    sensweep(*RUN)
    capped = ["sh", "-c", 'ulimit -f 1 && exec "$@"', "sh", executable, *line.split(), "t.parquet"]
    run = subprocess.run(capped, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 2 and "cannot write" in run.stderr and "too large" in run.stderr
    assert sorted(os.listdir(tmp_path)) == ["s.toml", "t.parquet"]


def test_a_sync_that_fails_is_an_error(file_system, sensweep, tmp_path):
    file_system("bad_disk")
    assert "Input/output error" in sensweep(*RUN, code=2).stderr
    assert not (tmp_path / "t.parquet").exists()


@pytest.mark.parametrize("threads", [32, 128])
def test_many_threads_start_in_a_gigabyte_of_addresses(executable, tmp_path, threads):
    limited = ["sh", "-c", 'ulimit -v 1000000 && exec "$@"', "sh", executable]
    more = ["--set=channels=2,3,4,5,6,7,8,9,10,11,12", f"--threads={threads}"]
    run = subprocess.run(
        [*limited, *RUN, *more], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert run.returncode == 0 and f"on {threads} threads" in run.stderr, run.stderr
