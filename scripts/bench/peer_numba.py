"""Numba as a peer: a compiled slot that steps one channel at a time, under BiCGSTAB.

It takes saturated traffic only. The distribution has a row for each pattern of busy channels, whose
lowest bit is the radio's own, and a column for each stage, for quiet and for pre-sensing.
"""

import numba
import numpy as np
from numpy.typing import NDArray
from peer import Job, serve

Vector = NDArray[np.float64]

# Numba compiles these in, as it would in a program for one study.
STAGES = 4
MODES = STAGES + 2
RESIDUAL = 1e-10


def subtract_slot(before: Vector, out: Vector, alarms: Vector, up: float, down: float) -> None:
    """Set `out` to `before (I − P)`, plus the mean of `before`, which makes the equations regular."""
    patterns = len(before) // MODES
    out.fill(0.0)
    for pattern in range(patterns):
        row, busy = MODES * pattern, pattern & 1
        cleared = leaving = 0.0
        for mode in range(MODES):
            alarmed = before[row + mode] * alarms[busy, mode]
            cleared += before[row + mode] - alarmed
            if mode < STAGES:
                out[row + mode + 1] = alarmed
            else:
                leaving += alarmed
        out[row] = cleared
        out[MODES * ((pattern + busy * patterns) >> 1) + MODES - 1] = leaving
    run = MODES
    while run < len(out):
        for first in range(0, len(out), 2 * run):
            off, on = out[first : first + run], out[first + run : first + 2 * run]
            for place in range(run):
                turning = up * off[place] - down * on[place]
                off[place] -= turning
                on[place] += turning
        run *= 2
    level = before.sum() / len(out)
    for place in range(len(out)):
        out[place] = before[place] + level - out[place]


apply = numba.njit(fastmath=True)(subtract_slot)


def bicgstab(size: int, alarms: Vector, up: float, down: float) -> Vector:
    """The stationary distribution, from the uniform one."""
    found = np.full(size, 1 / size)
    image, second = np.empty(size), np.empty(size)
    apply(found, image, alarms, up, down)
    left = found - image
    anchor, direction = left.copy(), left.copy()
    overlap = np.dot(anchor, left)
    while np.dot(left, left) * size > RESIDUAL**2:
        apply(direction, image, alarms, up, down)
        forward = overlap / np.dot(anchor, image)
        for place in range(size):
            left[place] -= forward * image[place]
        apply(left, second, alarms, up, down)
        smoothing = np.dot(second, left) / np.dot(second, second)
        for place in range(size):
            found[place] += forward * direction[place] + smoothing * left[place]
            left[place] -= smoothing * second[place]
        kept = forward / (smoothing * overlap)
        overlap = np.dot(anchor, left)
        kept *= overlap
        for place in range(size):
            direction[place] = left[place] + kept * (direction[place] - smoothing * image[place])
    return found


stationary = numba.njit(fastmath=True)(bicgstab)


def solve(job: Job, route: str) -> tuple[float, float]:
    """The frames delivered and collided per slot. There is only one route."""
    if (route, job.stages, job.su_departure) != ("bicgstab", STAGES, 0):
        raise SystemExit(f"this peer takes only bicgstab, {STAGES} stages and saturated traffic")
    stage, long = [job.p_false_alarm, 1 - job.p_miss], [job.p_false_alarm_long, 1 - job.p_miss_long]
    alarms = np.column_stack([stage] * STAGES + [long] * 2)
    found = stationary(MODES << job.channels, alarms, job.pu_arrival, job.pu_departure)
    delivered, collided = found.reshape(-1, 2, MODES)[:, :, :STAGES].sum(axis=(0, 2))
    return float(delivered), float(collided)


if __name__ == "__main__":
    # This compiles both functions, which is not timed.
    stationary(2 * MODES, np.full((2, MODES), 0.5), 0.1, 0.1)
    serve(solve, f"Numba {numba.__version__}")
