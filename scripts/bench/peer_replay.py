"""What a skilled user would do with a recording: read it with polars, and replay it in Numba.

peer_replay.py make FILE CHANNELS ROWS    writes a made-up recording of 0s and 1s
peer_replay.py read FILE                  prints the CPU seconds that polars takes on one thread
peer_replay.py replay FILE ROW            replays a result row's job, saturated P1Q1 with four stages
"""

import os
import sys
import time
from functools import partial

os.environ["POLARS_MAX_THREADS"] = "1"

import numba
import numpy as np
import polars as pl
from numpy.typing import NDArray
from peer import Job, serve


def make(path: str, channels: int, rows: int) -> None:
    """Vacant and busy periods are lognormal, with a mean of about 17 rows."""
    random, columns = np.random.default_rng(5), {}
    for channel in range(channels):
        periods = np.maximum(1, random.lognormal(2, 1.3, rows // 8).astype(int))
        states = np.repeat((np.arange(len(periods)) % 2).astype(np.uint8), periods)
        columns[f"ch{channel + 1}"] = states[:rows]
    pl.DataFrame(columns).write_csv(path)


@numba.njit(fastmath=True)  # type: ignore[untyped-decorator]
def forward(
    busy: NDArray[np.uint8], stage: NDArray[np.float64], long: NDArray[np.float64]
) -> tuple[float, float]:
    """On each channel, the probabilities of the four stages, of quiet and of pre-sensing."""
    slots, channels = busy.shape
    dist = np.zeros((channels, 6))
    dist[0, 5] = 1
    delivered = collided = 0.0
    for slot in range(1, slots):
        hopping = 0.0
        for channel in range(channels):
            state, own = busy[slot, channel], dist[channel]
            alarm, long_alarm = stage[state], long[state]
            in_stages, listens = own[0] + own[1] + own[2] + own[3], own[4] + own[5]
            collided += in_stages * state
            delivered += in_stages * (1 - state)
            own[4], own[3], own[2] = own[3] * alarm, own[2] * alarm, own[1] * alarm
            own[1], own[0] = own[0] * alarm, in_stages * (1 - alarm) + listens * (1 - long_alarm)
            own[5], hopping = hopping, listens * long_alarm
        dist[0, 5] = hopping
    return delivered / slots, collided / slots


def replay(busy: NDArray[np.uint8], job: Job, _: str) -> tuple[float, float]:
    stage = np.array([job.p_false_alarm, 1 - job.p_miss])
    long = np.array([job.p_false_alarm_long, 1 - job.p_miss_long])
    delivered, collided = forward(busy, stage, long)
    return delivered, collided


def main() -> None:
    what, path = sys.argv[1], sys.argv[2]
    if what == "make":
        make(path, int(sys.argv[3]), int(sys.argv[4]))
    elif what == "read":
        start = time.process_time()
        pl.read_csv(path)
        print(time.process_time() - start)
    else:
        busy = np.ascontiguousarray(pl.read_csv(path).to_numpy(), np.uint8)
        forward(busy[:2], np.zeros(2), np.zeros(2))
        del sys.argv[1]
        serve(partial(replay, busy), f"Numba {numba.__version__}")


if __name__ == "__main__":
    main()
