"""Slow channels, at a tolerance and without, beside Numba's time for twelve channels."""

import itertools
import re
from pathlib import Path

from ours import BenchError, Row, Sensweep, Usage, sweep_text
from speed import NUMBA, checked_difference, time_peer
from tables import against, duration, figure, megabytes, print_table, progress

HARD = Path(__file__).with_name("hard.toml").read_text()
JOBS = ("hours", "wide", "queue", "cliff", "buffer", "listen")
YARDSTICK_CHANNELS = 12
LOOSE, DEFAULT = 1e-4, 1e-8

MOST_YARDSTICKS = 100
MOST_BYTES = 1e9
MOST_PLAN_ERROR = 4
# How many times as long a job may take as with one more channel.
MOST_CLIFF = 10
# Where the routes change for the job `cliff`.
CLIFF_CHANNELS = range(16, 27)


def sweep_of(job: str, tolerance: float) -> str:
    """The sweep of one of the jobs."""
    others = "|".join(other for other in JOBS if other != job)
    alone = re.sub(rf"(?m)^({others}) = .*\n", "", HARD)
    return f"{alone}[solver]\ntolerance = {tolerance}\n[monte_carlo]\nslots = 0\n"


def solved(sensweep: Sensweep, sweep: str) -> tuple[Usage, Row, str]:
    """What a sweep of one job took, its row, and a cell that sets `plan` against that."""
    planned = sensweep.planned_seconds(sweep, threads=1)
    usage = sensweep.run(sweep, threads=1)
    error = max(planned / usage.cpu_seconds, usage.cpu_seconds / planned)
    return usage, sensweep.rows()[0], against(duration(planned), error <= MOST_PLAN_ERROR)


def check_residual(loose: Row, fine: Row) -> None:
    """The loose row must lie within its residual of the fine one."""
    for metric in ("throughput", "collisions", "switch_rate", "pu_interference_max"):
        if abs(loose[metric] / fine[metric] - 1) > loose["residual"] + fine["residual"] + 1e-9:
            raise BenchError(f"the {metric} of {loose['point']} is off by more than its residual")


def hard_jobs(sensweep: Sensweep, quick: bool) -> None:
    """Print each job at both tolerances, or only at the loose one."""
    sensweep.run(sweep_text({"channels": YARDSTICK_CHANNELS}))
    row = sensweep.first_row()
    numba, _ = time_peer(NUMBA, row)
    checked_difference(NUMBA, numba, row)
    rows = []
    for job in JOBS:
        progress(job)
        found = []
        for tolerance in (LOOSE,) if quick else (LOOSE, DEFAULT):
            usage, row, plan = solved(sensweep, sweep_of(job, tolerance))
            found.append(row)
            ratio = usage.cpu_seconds / numba.seconds
            met = ratio <= MOST_YARDSTICKS and usage.peak_bytes <= MOST_BYTES
            target = against(f"{MOST_YARDSTICKS}× and {megabytes(MOST_BYTES)}", met)
            rows.append(
                [
                    job,
                    f"{tolerance:.0e}",
                    duration(usage.cpu_seconds),
                    f"{figure(ratio)}×",
                    megabytes(usage.peak_bytes),
                    f"{row['route']}, {row['residual']:.0e}",
                    target if tolerance == LOOSE else "",
                    plan,
                ]
            )
        check_residual(found[0], found[-1])
    print_table(
        "Slow channels",
        "The jobs of `hard.toml`. CPU time of a whole `sensweep run` of one job on one thread. The"
        f" yardstick is {duration(numba.seconds)}, which {numba.software} takes for"
        f" {YARDSTICK_CHANNELS} channels. `plan` must be within a factor of {MOST_PLAN_ERROR}.",
        ["Job", "Tolerance", "Time", "Yardsticks", "Peak memory", "Residual", "Target", "`plan`"],
        rows,
    )


def cliffs(sensweep: Sensweep) -> None:
    """Print the job `cliff` on neighbouring numbers of channels."""
    found = []
    for channels in CLIFF_CHANNELS:
        sweep = sweep_of("cliff", DEFAULT).replace("channels = 24", f"channels = {channels}")
        found.append((sensweep.run(sweep, threads=1).cpu_seconds, sensweep.rows()[0]))
    print_table(
        "One more channel",
        "The job `cliff` at the default tolerance, against itself with one more channel.",
        ["Channels", "Time", "Route", "Ratio", "Target"],
        [
            [
                str(row["channels"]),
                duration(seconds),
                row["route"],
                f"{figure(seconds / wider)}×",
                against(f"{MOST_CLIFF}×", seconds < MOST_CLIFF * wider),
            ]
            for (seconds, row), (wider, _) in itertools.pairwise(found)
        ],
    )


def measure(sensweep: Sensweep, quick: bool) -> None:
    """Print both tables, or the first."""
    hard_jobs(sensweep, quick)
    if not quick:
        cliffs(sensweep)
