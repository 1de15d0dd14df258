"""Time per job beside Storm, NumPy and Numba, whose answers must agree, and our easier jobs."""

import json
import math
import os
import signal
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from ours import BASE, BURSTY, PU_CHANCE, BenchError, Grid, Row, Sensweep, nearby, sweep_text
from peer import Answer
from tables import against, duration, figure, print_table, progress

# Our sweep grows until it takes this long, so that starting and ending count for little.
LEAST_SECONDS = 2.0
# As with a peer, the best of several times counts, since a shared machine slows down by turns.
RUNS = 3


@dataclass(frozen=True)
class Peer:
    """A program, the routes that it may take, and how closely it must agree with us."""

    name: str
    script: str
    routes: tuple[str, ...]
    tolerance: float


# Storm's sound mode promises 1e-6.
STORM_ROUTES = ("sound-rewards-parametric", "lu-rewards-parametric", "lu-law-parametric")
STORM = Peer("Storm", "peer_storm.py", STORM_ROUTES, 2e-6)
NUMPY = Peer("NumPy", "peer_numpy.py", ("bicgstab", "gcrotmk", "gmres"), 1e-7)
NUMBA = Peer("Numba", "peer_numba.py", ("bicgstab",), 1e-7)
PEERS = (STORM, NUMPY, NUMBA)


@dataclass(frozen=True)
class Case:
    """A job, and how many times as fast as each peer we mean to be on it."""

    name: str
    grid: Grid
    targets: dict[Peer, int]
    quick: bool = False
    # Storm's other routes have lost on smaller jobs, and would take minutes to lose again.
    large: bool = False


BUFFERED = BURSTY | {"buffer": 10}
CASES = (
    Case("N=6, saturated", {"channels": 6}, {NUMBA: 25}, quick=True),
    Case("N=8, saturated", {"channels": 8}, {NUMBA: 40}),
    Case("N=10, saturated", {"channels": 10}, {NUMBA: 100}),
    Case("N=12, saturated", {"channels": 12}, {NUMPY: 300}, large=True),
    Case("N=6, B=10, SU 0.01/0.01", BUFFERED | {"channels": 6}, {NUMPY: 130}, quick=True),
    Case(
        "N=8, B=10, SU 0.01/0.01",
        BUFFERED | {"channels": 8},
        {NUMPY: 200},
        large=True,
    ),
)

# How many times as long a job may take under a user's protocol, and with slow primary users.
MOST_FOR_OWN = 1.2
MOST_FOR_SLOW = 3
SLOW_CHANCES = (1e-6, 1e-9)


def own_protocol() -> str:
    """The algorithm of `BASE` as a user would write it, under the name `own`."""
    stages = [f"stage{number + 1}" for number in range(int(BASE["stages"]))]
    listens = 'test = "long", clear = "stage1", alarm = "hop"'
    modes = {"presense": listens, "quiet": listens} | {
        stage: f'test = "stage", sends = "always", clear = "stage1", alarm = "{then}"'
        for stage, then in zip(stages, [*stages[1:], "quiet"], strict=True)
    }
    lines = [f"{name} = {{ {fields} }}\n" for name, fields in modes.items()]
    return '[protocols.own]\nstart = "presense"\n' + "".join(lines)


def time_ours(
    sensweep: Sensweep, grid: Grid, band: Grid | None = None, protocols: str = ""
) -> tuple[float, int]:
    """CPU seconds per job, and over how many jobs."""
    jobs = 8
    while True:
        sweep = sweep_text(grid | {"pu_arrival": nearby(jobs)}, band=band)
        usage = sensweep.run(sweep + protocols, threads=1)
        if usage.cpu_seconds >= LEAST_SECONDS:
            more = [sensweep.run(sweep + protocols, threads=1) for _ in range(RUNS - 1)]
            return min(run.cpu_seconds for run in [usage, *more]) / jobs, jobs
        jobs = round(jobs * min(20, 1.5 * LEAST_SECONDS / max(usage.cpu_seconds, 1e-3)))


def time_peer(peer: Peer, row: Row) -> tuple[Answer, str]:
    """The answer of the peer's fastest route. A route that has clearly lost is stopped."""
    # A kernel forced through these variables would slow NumPy down.
    forced = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    environment = {name: value for name, value in os.environ.items() if name not in forced}
    environment |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    script = Path(__file__).with_name(peer.script)
    answers: list[tuple[Answer, str]] = []
    failure = ""
    for route in peer.routes:
        best = min((answer.seconds for answer, _ in answers), default=None)
        done = subprocess.run(
            [sys.executable, str(script), route, json.dumps(row)],
            capture_output=True,
            text=True,
            env=environment | ({} if best is None else {"SECONDS_TO_BEAT": str(best)}),
            check=False,
        )
        if best is not None and done.returncode == -signal.SIGKILL:
            progress(f"  {peer.name}, {route}: stopped, as slower")
        elif done.returncode != 0:
            failure = done.stderr.strip()
            progress(f"  {peer.name}, {route}: failed: {failure}")
        else:
            answer = Answer(**json.loads(done.stdout.splitlines()[-1]))
            progress(f"  {peer.name}, {route}: {duration(answer.seconds)}")
            answers.append((answer, route))
    if not answers:
        raise BenchError(f"{peer.name} failed on every route:\n{failure}")
    return min(answers, key=lambda pair: pair[0].seconds)


def checked_difference(peer: Peer, answer: Answer, row: Row) -> float:
    """The larger relative difference in throughput and collisions, if the peer agrees with us."""
    pairs = [(answer.throughput, row["throughput"]), (answer.collisions, row["collisions"])]
    differences: list[float] = [abs(theirs / ours - 1) for theirs, ours in pairs]
    if not all(difference <= peer.tolerance for difference in differences):
        raise BenchError(f"{peer.name} and sensweep disagree on throughput or collisions: {pairs}")
    return max(differences)


def beside_peers(sensweep: Sensweep, quick: bool) -> None:
    """Print a row for each job and peer."""
    rows, software = [], set()
    for case in CASES:
        if quick and not case.quick:
            continue
        progress(case.name)
        seconds, jobs = time_ours(sensweep, case.grid)
        progress(f"  sensweep: {duration(seconds)} over {jobs:,} jobs")
        row = sensweep.first_row()
        for peer in PEERS:
            if peer is NUMBA and row["su_departure"] > 0:
                continue
            routes = peer.routes[:1] if case.large and peer is STORM else peer.routes
            answer, route = time_peer(replace(peer, routes=routes), row)
            software.add(answer.software)
            ratio, target = answer.seconds / seconds, case.targets.get(peer)
            rows.append(
                [
                    case.name,
                    duration(seconds),
                    f"{peer.name} ({route})",
                    duration(answer.seconds),
                    f"{figure(ratio)}×",
                    against(f"{target:,}×", ratio >= target) if target else "",
                    f"{checked_difference(peer, answer, row):.0e}",
                ]
            )
    print_table(
        "Speed",
        "P1Q1, 4 stages, PU 0.01/0.01, short sensing. CPU time per job on one thread: ours for a"
        " whole `sensweep run` over many distinct jobs, a peer's for solving one by its"
        f" fastest route. Peers: {'; '.join(sorted(software))}.",
        ["Job", "sensweep", "Peer", "Peer's time", "Ratio", "Target", "Relative difference"],
        rows,
    )


def time_slow(sensweep: Sensweep, channels: int, chance: float) -> float:
    """CPU seconds for one job whose primary users come and go with this chance."""
    grid: Grid = {"channels": channels, "pu_arrival": chance, "pu_departure": chance}
    seconds = min(sensweep.run(sweep_text(grid), threads=1).cpu_seconds for _ in range(RUNS))
    sensweep.first_row(chance)
    return seconds


def beside_easier_jobs(sensweep: Sensweep, quick: bool) -> None:
    """Print what a user's protocol and slow primary users cost."""
    progress("A user's protocol")
    built_in, _ = time_ours(sensweep, {"channels": 6})
    expected = sensweep.first_row()["throughput"]
    own, _ = time_ours(sensweep, {"channels": 6, "algorithm": '"own"'}, protocols=own_protocol())
    if not math.isclose(sensweep.first_row()["throughput"], expected, rel_tol=1e-12):
        raise BenchError("the user's protocol and the built-in one disagree on throughput")
    pairs = [("N=6, P1Q1 as a user's protocol", own, "built in", built_in, MOST_FOR_OWN)]

    progress("Stages as the last axis")
    jobs = 400_000
    grid: Grid = {"channels": 6, "pu_arrival": nearby(jobs // 4)}
    sweep = (
        sweep_text(grid)
        .replace("stages = 4\n", "")
        .replace("[monte", "stages = [2, 3, 5, 6]\n[monte")
    )
    mixed, plain = (
        min(sensweep.run(text, threads=1).cpu_seconds for _ in range(RUNS)) / jobs
        for text in [sweep, sweep_text(grid | {"pu_arrival": nearby(jobs)})]
    )
    pairs.append(("N=6, stages as the last axis", mixed, "four stages", plain, MOST_FOR_OWN))

    progress("Slow primary users")
    channels = 12 if quick else 20
    usual = time_slow(sensweep, channels, PU_CHANCE)
    for chance in SLOW_CHANCES:
        name, slow = f"N={channels}, PU {chance:g}", time_slow(sensweep, channels, chance)
        pairs.append((name, slow, f"PU {PU_CHANCE}", usual, MOST_FOR_SLOW))
    print_table(
        "Harder jobs",
        "The same job with saturated traffic, as CPU time on one thread.",
        ["Job", "Time", "Against", "Its time", "Ratio", "Target"],
        [
            [
                name,
                duration(hard),
                other,
                duration(easy),
                f"{figure(hard / easy)}×",
                against(f"{most:g}×", hard <= most * easy),
            ]
            for name, hard, other, easy, most in pairs
        ],
    )


def measure(sensweep: Sensweep, quick: bool) -> None:
    """Print both tables."""
    beside_peers(sensweep, quick)
    beside_easier_jobs(sensweep, quick)
