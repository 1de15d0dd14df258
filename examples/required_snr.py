"""The weakest primary user's signal at which a radio still keeps its collisions to 5% of the slots.

The radio cannot know the signal, so its threshold is fixed. With `p_miss` in its place, it would
retune to each SNR.
"""

from scipy.optimize import brentq

import sensweep

MOST_COLLISIONS = 0.05


def excess(snr_db: float, stages: int) -> float:
    row = sensweep.solve(
        stages=stages, sensing_time="100us", threshold=1.1, snr_db=snr_db, monte_carlo=False
    )
    return float(row["collisions"]) - MOST_COLLISIONS


for stages in [1, 2]:
    needed = brentq(excess, -15, 0, args=(stages,))
    print(f"stages={stages} snr_db={needed:.6f}")
