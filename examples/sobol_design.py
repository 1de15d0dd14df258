"""Which algorithm does best when the traffic and the SNR are uncertain.

A Sobol sequence spreads 1,024 points evenly over the three unknowns. They go in as a table of jobs,
and each point is solved for each algorithm. The radio cannot know the SNR, so its threshold is fixed.
"""

import pandas as pd
from scipy.stats import qmc

import sensweep

unit_cube = qmc.Sobol(d=3, rng=1).random_base2(m=10)
points = qmc.scale(unit_cube, [-3, -3, -15], [-1, -1, -5])
design = pd.DataFrame(
    {
        "point": range(len(points)),
        "pu_arrival": 10 ** points[:, 0],
        "pu_departure": 10 ** points[:, 1],
        "snr_db": points[:, 2],
    }
)

algorithms = ["P0Q0", "P0Q1", "P1Q0", "P1Q1"]
table = sensweep.run(
    jobs=design, labels=["point"], algorithm=algorithms, threshold=1.05, monte_carlo=False
)

throughput = table.to_pandas().pivot(index="point", columns="algorithm", values="throughput")
winner = throughput.idxmax(axis="columns")
for name in algorithms:
    print(f"algorithm={name} mean={throughput[name].mean():.0f} wins={(winner == name).sum()}")
