"""Replay beside Numba, how it scales, and reading a long capture beside polars."""

import json
import math
import subprocess
import sys
from pathlib import Path

from ours import BenchError, Sensweep, Usage
from speed import own_protocol
from tables import against, duration, figure, megabytes, print_table, progress

CHANNELS, ROWS, JOBS = 16, 200_000, 256
LONG_ROWS = 10_000_000
TRIES = 3
BUILT_IN = 'algorithm = "P1Q1"\nstages = 4'
# No built-in algorithm has this shape: it sends in bursts, and confirms an alarm at once.
OWN = """algorithm = "mine"
[protocols.mine]
start = "listen"
listen = { test = "long", clear = "check", alarm = "hop" }
check = { test = "stage", sends = "if_clear", clear = "burst", alarm = "listen" }
burst = { slots = 3, sends = "always", next = "check" }
"""


def peer(*arguments: object) -> str:
    """What the peer's program prints."""
    command = [sys.executable, *map(str, [Path(__file__).with_name("peer_replay.py"), *arguments])]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise BenchError(f"the peer failed:\n{done.stderr}")
    return done.stdout


def recording(sensweep: Sensweep, channels: int, rows: int) -> Path:
    """A made-up recording, which is written once."""
    path = sensweep.folder / f"{channels}x{rows}.csv"
    if not path.exists():
        peer("make", path, channels, rows)
    return path


def sweep(path: Path, jobs: int, radio: str = BUILT_IN) -> str:
    """So many jobs on a recording, with Monte Carlo off."""
    misses = f"{{ from = 0.1, to = 0.2, points = {jobs} }}" if jobs > 1 else "0.1"
    return (
        f'bands.b.capture = {{ file = "{path.name}", step = "1ms" }}\nmonte_carlo.slots = 0\n'
        f'[grid]\nband = "b"\nsensing_time = "100us"\np_miss = {misses}\n{radio}'
    )


def best(sensweep: Sensweep, text: str) -> Usage:
    """The quickest of a few runs on one thread."""
    return min((sensweep.run(text, threads=1) for _ in range(TRIES)), key=lambda it: it.cpu_seconds)


def speed(sensweep: Sensweep) -> None:
    """A whole sweep's time for each job, against one replay in Numba."""
    path, rows = recording(sensweep, CHANNELS, ROWS), []
    radios = {
        "Your own, of another shape": OWN,
        "The same as your own protocol": f'algorithm = "own"\n{own_protocol()}',
    }
    ours = {name: best(sensweep, sweep(path, JOBS, radio)) for name, radio in radios.items()}
    ours["P1Q1, four stages"] = best(sensweep, sweep(path, JOBS))
    row = sensweep.rows("--where", "p_miss == 0.1")[0]
    answer = json.loads(peer("replay", path, json.dumps(row)))
    if not all(
        math.isclose(row[it], answer[it], rel_tol=1e-9) for it in ["throughput", "collisions"]
    ):
        raise BenchError(f"the replays differ: {row} and {answer}")
    for name, usage in reversed(ours.items()):
        ratio = answer["seconds"] / (usage.cpu_seconds / JOBS)
        times = [duration(usage.cpu_seconds / JOBS), duration(answer["seconds"])]
        rows.append([name, *times, f"{figure(ratio)}×", against("4×", ratio >= 4)])
    print_table(
        "Replay",
        f"{JOBS} jobs on {CHANNELS} channels and {ROWS:,} slots, with one thread and no Monte Carlo. "
        f"Ours is the whole run's CPU time for each job. {answer['software']} replays P1Q1 alone.",
        ["Protocol", "sensweep", "Numba", "Ratio", "Target"],
        rows,
    )


def growth(sensweep: Sensweep) -> None:
    """The time for a channel and a slot, as either grows."""
    rows = []
    for channels, slots in [(16, 200_000), (16, 2_000_000), (64, 200_000), (256, 200_000)]:
        jobs = JOBS * CHANNELS * ROWS // (channels * slots)
        path = recording(sensweep, channels, slots)
        seconds = [best(sensweep, sweep(path, count)).cpu_seconds for count in (1, 1 + jobs)]
        each = (seconds[1] - seconds[0]) / jobs
        rows.append(
            [str(channels), f"{slots:,}", duration(each), figure(1e9 * each / channels / slots)]
        )
    header = ["Channels", "Slots", "A further job", "ns for a channel and a slot"]
    print_table("Replay's growth", "P1Q1 with four stages, as above.", header, rows)


def reading(sensweep: Sensweep, length: int) -> None:
    """A long recording's time and memory."""
    path = recording(sensweep, CHANNELS, length)
    theirs = min(float(peer("read", path)) for _ in range(TRIES))
    one, many = best(sensweep, sweep(path, 1)), sensweep.run(sweep(path, 32))
    peak = max(one.peak_bytes, many.peak_bytes)
    print_table(
        "Reading a capture",
        f"A CSV file of {length:,} rows and {CHANNELS} channels, in CPU time on one thread. Ours "
        "replays a job too. The memory is also that of 32 jobs on all threads.",
        ["sensweep", "polars", "Ratio", "Memory", "Target"],
        [
            [
                duration(one.cpu_seconds),
                duration(theirs),
                figure(one.cpu_seconds / theirs),
                megabytes(peak),
                against("200 MB", peak < 200e6),
            ]
        ],
    )


def measure(sensweep: Sensweep, quick: bool) -> None:
    """Print the three tables."""
    progress("captures")
    speed(sensweep)
    if not quick:
        growth(sensweep)
    reading(sensweep, LONG_ROWS // 10 if quick else LONG_ROWS)
