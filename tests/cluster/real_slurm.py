"""`submit` on a real Slurm. The file's name keeps it out of `make test`: use `make test-cluster`.

That starts a node with two cores, and allows four tasks to an array.
"""

import os
import re
import subprocess
import time

import pytest

SWEEP = """
[grid]
algorithm = ["P0Q1", "P1Q1"]
stages = { from = 1, to = 4 }

[cases.traffic]
"it's $HOME 100%" = { pu_arrival = 0.05, pu_departure = 0.05 }
fast = { pu_arrival = 0.5, pu_departure = 0.1 }
"""

# Hours of work in jobs of a fraction of a second.
ENDLESS = """
[grid]
pu_arrival = { from = 0.1, to = 0.5, points = 500_000 }

[monte_carlo]
slots = 20_000_000
"""


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def wait_until(holds):
    deadline = time.monotonic() + 180
    while not holds():
        assert time.monotonic() < deadline, slurm("squeue", "--states=all")
        time.sleep(0.2)


def queue():
    return slurm("squeue", "--noheader", "--array", "--format=%i").split()


def array_of(submitted):
    return re.search(r"as job (\d+)", submitted.stderr)[1]


@pytest.fixture(autouse=True)
def cluster(tmp_path):
    if "ClusterName             = local\n" not in (
        slurm("scontrol", "show", "config") if "SLURM_CONF" in os.environ else ""
    ):
        pytest.fail("these tests cancel jobs; run them with `make test-cluster`", pytrace=False)
    (tmp_path / "s.toml").write_text(SWEEP)
    yield
    slurm("scancel", "--partition=local")
    wait_until(lambda: not queue())


@pytest.fixture
def same_as_local(sensweep, tmp_path):
    def compare(table, *options):
        sensweep("run", "s.toml", "-o", "local.parquet", *options)
        return (tmp_path / table).read_bytes() == (tmp_path / "local.parquet").read_bytes()

    return compare


def logs(folder, name):
    return "".join(log.read_text() for log in folder.glob(f"*.shards/*/logs/{name}.log"))


def test_a_cancelled_task_runs_again_and_the_table_is_that_of_a_local_run(
    sensweep, tmp_path, same_as_local
):
    submit = ["submit", "s.toml", "--shards", 6]
    array = array_of(sensweep(*submit, "--", "--hold"))
    held = queue()
    assert len(held) == 7
    assert "already queued" in sensweep(*submit).stderr
    assert queue() == held

    slurm("scancel", f"{array}_2")
    slurm("scontrol", "release", *(task for task in queue() if "_" in task))
    wait_until(lambda: not queue())
    assert "shard 2/6 is missing" in logs(tmp_path / "results", "merge")

    assert "Submitted shard 2 as" in sensweep(*submit, "--wait").stderr
    assert logs(tmp_path / "results", "shard-*").count("Solved") == 6
    assert same_as_local("results/s.parquet")


def test_a_cancelled_task_joins_those_that_are_still_queued(sensweep, same_as_local):
    submit = ["submit", "s.toml", "--shards", 2]
    array = array_of(sensweep(*submit, "--", "--hold"))
    slurm("scancel", f"{array}_0")
    assert "Submitted shard 0 as" in sensweep(*submit).stderr
    slurm("scontrol", "release", f"{array}_1")
    sensweep(*submit, "--wait")
    assert same_as_local("results/s.parquet")


@pytest.mark.parametrize("folder", ["a b'\"$HOME %a 5%%", "back\\slash %a\nµ"])
def test_paths_and_labels_stay_text(sensweep, tmp_path, same_as_local, folder):
    table, label = f"{folder}/%j.parquet", "--set=traffic=it's $HOME 100%"
    sensweep("submit", "s.toml", "--shards", 2, "-o", table, label, "--wait")
    assert "(shard 1/2)" in logs(tmp_path / folder, "shard-*")
    assert same_as_local(table, label)


def test_a_task_keeps_to_its_grant_and_saves_its_work_at_the_time_limit(sensweep, tmp_path):
    (tmp_path / "s.toml").write_text(ENDLESS)
    results, submit = tmp_path / "results", ["submit", "s.toml", "--shards", 1]
    array = array_of(sensweep(*submit, "--", "--cpus-per-task=1", "--mem=500M", "--time=10"))
    wait_until(lambda: any(results.glob("*.shards/*/*.parts/*")))
    assert "on 1 thread, with up to 419 MB" in logs(results, "shard-0")

    slurm("scontrol", "update", f"JobId={array}", "EndTime=now+1")
    wait_until(lambda: "missing" in logs(results, "merge") and not queue())
    assert "DUE TO TIME LIMIT" in logs(results, "shard-0")
    saved = re.search(r"Stopped by SIGTERM with ([\d,]+) of", logs(results, "shard-0"))[1]

    sensweep(*submit)
    left = 500_000 - int(saved.replace(",", ""))
    wait_until(lambda: f"Solving {left:,} of 500,000" in logs(results, "shard-0"))


def test_a_refusal_comes_in_slurms_own_words(sensweep):
    refused = sensweep("submit", "s.toml", "--shards", 2, "--", "--partition=nowhere", code=2)
    assert "invalid partition specified: nowhere" in refused.stderr
    assert not queue()
