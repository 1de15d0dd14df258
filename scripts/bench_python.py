"""Measures what the Python package adds to a job and to a run. Use `make bench-python`.

It times the package of the interpreter that runs it, against the command from the same wheel.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import sensweep

MOST_OVERHEAD = 50e-6
ROUNDS = 15
RUN_ROUNDS = 3
CALLS = 1000

JOBS: dict[str, dict[str, Any]] = {
    "1 channel": {"channels": 1, "monte_carlo": False},
    "6 channels, three more keywords": {
        "algorithm": "P1Q1",
        "stages": 4,
        "sensing_time": "100us",
        "monte_carlo": False,
    },
    "6 channels, simulated too": {"monte_carlo": {"slots": 100_000}},
}

MILLION = """
[grid]
channels = 4
pu_arrival = { from = 0.01, to = 0.02, points = 1000 }
pu_departure = { from = 0.01, to = 0.02, points = 1000 }

[monte_carlo]
slots = 0
"""


def seconds(work: Callable[[], object], clock: Callable[[], float]) -> float:
    start = clock()
    work()
    return clock() - start


def both_times(work: Callable[[], object]) -> tuple[float, float]:
    """Wall time, and the CPU time of this process and its children."""
    start = os.times()
    work()
    end = os.times()
    return end.elapsed - start.elapsed, sum(end[:4]) - sum(start[:4])


def outcome(is_met: bool) -> str:
    return "met" if is_met else "**missed**"


def solve_each(values: list[float], job: dict[str, Any]) -> None:
    for value in values:
        sensweep.solve(pu_arrival=value, **job)


def measure_solve() -> None:
    """The job itself costs what one more row costs a run on one thread."""
    print("| Job | The job itself | `solve` | Added | At most 50 µs |\n|---|---|---|---|---|")
    values = [0.01 + 1e-6 * step for step in range(CALLS)]
    for name, job in JOBS.items():
        rounds = []
        for _ in range(ROUNDS):
            first, all_rows = (
                seconds(partial(sensweep.run, pu_arrival=axis, threads=1, **job), time.process_time)
                for axis in [values[:1], values]
            )
            calls = seconds(partial(solve_each, values, job), time.process_time)
            rounds.append((first, all_rows, calls))
        # The least of the differences would be too low, since noise in `first` lowers them.
        first, all_rows, calls = map(min, zip(*rounds, strict=True))
        itself, call = (all_rows - first) / (CALLS - 1), calls / CALLS
        times = " | ".join(f"{1e6 * part:,.0f} µs" for part in [itself, call, call - itself])
        print(f"| {name} | {times} | {outcome(call - itself <= MOST_OVERHEAD)} |", flush=True)


def measure_run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sweep = Path(folder, "million.toml")
        sweep.write_text(MILLION)
        command = [Path(sys.executable).with_name("sensweep"), "run", sweep, "--overwrite"]
        ways: list[Callable[[], object]] = [
            partial(subprocess.run, command, cwd=folder, capture_output=True, check=True),
            partial(sensweep.run, sweep, progress=False),
        ]
        rounds = [[both_times(way) for way in ways] for _ in range(RUN_ROUNDS)]
    print("| A million rows | The command | `run` into memory | Ratio | At most 1 |")
    print("|---|---|---|---|---|")
    for at, name in enumerate(["Wall time", "CPU time"]):
        to_file, to_memory = (statistics.median(r[way][at] for r in rounds) for way in [0, 1])
        ratio = to_memory / to_file
        print(
            f"| {name} | {to_file:.1f} s | {to_memory:.1f} s | {ratio:.2f} | {outcome(ratio <= 1)} |"
        )


if __name__ == "__main__":
    measure_solve()
    print()
    measure_run()
