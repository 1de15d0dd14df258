"""The example scripts run on the paper's first sweep, and print what sensweep itself finds."""

import json
import subprocess
import sys

import pytest


@pytest.fixture
def example(sensweep, repository, tmp_path):
    """Runs a script where it finds the sweep's result, and gives the words of each line."""
    sensweep("run", repository / "sweeps/stages.toml", "--set", "monte_carlo.slots=1e5")

    def run(script, python=sys.executable):
        command = [python, repository / "scripts" / script]
        printed = subprocess.check_output(command, cwd=tmp_path, text=True)
        return [line.replace("|", " ").split() for line in printed.splitlines()]

    return run


def ask(sensweep, command, *flags):
    return json.loads(sensweep(command, "results/stages.parquet", "--format=json", *flags).stdout)


def test_the_pandas_example_tabulates_every_throughput(example, sensweep):
    words = {word for line in example("pandas_example.py") for word in line}
    assert {f"{row['throughput'] / 1e3:.1f}" for row in ask(sensweep, "show")} <= words
    assert "agrees" in words


def test_the_polars_example_picks_what_best_picks(example, sensweep, old_polars_python):
    question = ["--maximize=throughput", "--where=collisions <= 0.1", "--per=traffic"]
    designs = [
        [row["traffic"], row["algorithm"], str(row["stages"]), row["sensing"]]
        for row in ask(sensweep, "best", *question)
    ]
    assert len(designs) > 1
    for python in [sys.executable, old_polars_python]:
        printed = [line[:4] for line in example("polars_example.py", python)]
        assert all(design in printed for design in designs)
