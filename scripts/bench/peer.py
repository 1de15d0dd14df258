"""What the peers share: the job that they are given, and how they are timed.

A peer is a program. It takes the name of a route and a result row as JSON, solves that row's job,
which is always P1Q1, and prints an `Answer` as JSON.
"""

import json
import math
import os
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields

# A quick solve is repeated for this long, and its best time counts.
REPEAT_SECONDS = 1.0


@dataclass(frozen=True)
class Job:
    """The columns of a result row that define the chain and its throughput."""

    stages: int
    channels: int
    buffer: int
    slot_time: float
    sensing_time: float
    channel_rate: float
    pu_arrival: float
    pu_departure: float
    su_arrival: float
    su_departure: float
    p_false_alarm: float
    p_miss: float
    p_false_alarm_long: float
    p_miss_long: float


@dataclass(frozen=True)
class Answer:
    """A peer's metrics, and the CPU time that it took to build and solve the chain."""

    throughput: float
    collisions: float
    seconds: float
    software: str


def serve(
    solve: Callable[[Job, str], tuple[float, float]],
    software: str,
    prepare: Callable[[Job, str], object] = lambda job, route: None,
) -> None:
    """Run a peer whose `solve` gives the frames delivered and collided per slot.

    What it can `prepare` once for a whole sweep is not timed.
    """
    route, row = sys.argv[1], json.loads(sys.argv[2])
    job = Job(**{field.name: row[field.name] for field in fields(Job)})
    prepare(job, route)
    if best := os.environ.get("SECONDS_TO_BEAT"):
        # The process is killed once it cannot win. Other load does not hasten that.
        limit = math.ceil(time.process_time() + float(best) + REPEAT_SECONDS + 1)
        resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))
    times: list[float] = []
    while sum(times) < REPEAT_SECONDS:
        start = time.process_time()
        delivered, collided = solve(job, route)
        times.append(time.process_time() - start)
    throughput = job.channel_rate * (1 - job.sensing_time / job.slot_time) * delivered
    print(json.dumps(asdict(Answer(throughput, collided, min(times), software))))
