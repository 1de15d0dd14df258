"""NumPy and SciPy as a peer: matrix-free, one channel's factor at a time, with a Krylov solver.

The law is a tensor over the radio's state and one bit for each channel, numbered from the radio's
own. Only the radio's states that can occur are kept.
"""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.typing import NDArray
from peer import Job, serve
from scipy.sparse import csr_array, linalg
from threadpoolctl import threadpool_info

Vector = NDArray[np.float64]
# The mode (0 is idle, 1 to S are the stages, then quiet and pre-sensing), frame flag and queue.
Radio = tuple[int, int, int]

RESIDUAL = 1e-10
GMRES_RESTART = 100


def moves(job: Job, radio: Radio, busy: int) -> Iterator[tuple[float, Radio, bool]]:
    """What may follow a slot: each chance, the radio's next state, and whether it hops."""
    mode, frame_on, queue = radio
    pre_sensing = job.stages + 2
    if mode <= job.stages:
        alarm = 1 - job.p_miss if busy else job.p_false_alarm
    else:
        alarm = 1 - job.p_miss_long if busy else job.p_false_alarm_long
    arrives = 1 - job.su_departure if frame_on else job.su_arrival
    for frame, frame_chance in enumerate([1 - arrives, arrives]):
        waiting = queue + frame
        if waiting == 0 or mode == 0:
            outcomes = [(1.0, pre_sensing if waiting else 0, False)]
        else:
            outcomes = [
                (1 - alarm, 1, False),
                (alarm, min(mode + 1, pre_sensing), mode > job.stages),
            ]
        for chance, next_mode, hops in outcomes:
            left = min(waiting - (0 < next_mode <= job.stages), job.buffer)
            if frame_chance * chance > 0:
                yield frame_chance * chance, (next_mode, frame, left), hops


def radio_matrices(job: Job) -> tuple[list[Radio], list[csr_array]]:
    """The radio's states, and its staying and hopping moves over (state, own channel's bit)."""
    radios: list[Radio] = [(job.stages + 2, 1, 0)]
    index = {radios[0]: 0}
    entries: list[list[tuple[float, int, int]]] = [[], []]
    for source, radio in enumerate(radios):
        for busy in (0, 1):
            for chance, target, hops in moves(job, radio, busy):
                if target not in index:
                    index[target] = len(radios)
                    radios.append(target)
                entries[hops].append((chance, 2 * index[target] + busy, 2 * source + busy))
    shape = (2 * len(radios), 2 * len(radios))
    triples = (zip(*part, strict=True) for part in entries)
    return radios, [csr_array((data, (rows, columns)), shape) for data, rows, columns in triples]


def solve(job: Job, route: str) -> tuple[float, float]:
    """Find the stationary distribution with the Krylov solver that `route` names."""
    radios, (stay, hop) = radio_matrices(job)
    count, others = len(radios), 2 ** (job.channels - 1)
    size = 2 * count * others
    up, down = job.pu_arrival, job.pu_departure
    channel = np.array([[1 - up, up], [down, 1 - down]])

    def slot(law: Vector) -> Vector:
        law = law.reshape(2 * count, others)
        hopped = (hop @ law).reshape(count, 2, others).transpose(0, 2, 1)
        law = (stay @ law).reshape(count, others, 2) + hopped
        # Each product steps the last channel and moves it to the front, in one BLAS call.
        for _ in range(job.channels):
            law = channel.T @ law.reshape(-1, 2).T
        return np.asarray(law.reshape(-1, count).T.ravel(), np.float64)

    # The rank-one term makes I − P regular, and gives the solution a sum of 1.
    uniform = np.full(size, 1 / size)
    operator = linalg.LinearOperator(
        (size, size), matvec=lambda law: law - slot(law) + law.sum() / size, dtype=np.float64
    )
    if route == "gmres":
        law, status = linalg.gmres(operator, uniform, uniform, rtol=RESIDUAL, restart=GMRES_RESTART)
    elif route == "gcrotmk":
        law, status = linalg.gcrotmk(operator, uniform, uniform, rtol=RESIDUAL)
    else:
        law, status = linalg.bicgstab(operator, uniform, uniform, rtol=RESIDUAL)
    if status != 0:
        raise SystemExit(f"{route} did not converge")
    sending = np.array([0 < mode <= job.stages for mode, _, _ in radios])
    delivered, collided = law.reshape(count, 2, others)[sending].sum(axis=(0, 2))
    return float(delivered), float(collided)


if __name__ == "__main__":
    kernels = ", ".join(sorted({str(pool.get("architecture")) for pool in threadpool_info()}))
    serve(solve, f"NumPy {np.__version__}, SciPy {scipy.__version__}, BLAS kernel {kernels}")
