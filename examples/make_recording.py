"""Writes office.csv: a made-up recording of four Wi-Fi channels, as a receiver might log it.

Each row has a time and a level in dBm for each channel, every 100 us for 20 s. As on real Wi-Fi,
frames come in bursts with short gaps between them, and long silences lie between the bursts.
"""

import random
from collections.abc import Iterator
from itertools import islice

STEP_MS, ROWS = 0.1, 200_000
NOISE_DBM = -96
# For each channel: its signal in dBm, the mean frames of a burst, and the median silence in ms.
CHANNELS = {"ch1": (-71, 12, 15), "ch6": (-64, 30, 8), "ch11": (-76, 6, 25), "ch13": (-68, 20, 40)}
# Only `random()` gives the same numbers in every version of Python.
uniform = random.Random(1).random


def levels(signal: int, frames: int, silence: float) -> Iterator[int]:
    """One channel's levels, without end."""

    def period(level: int, milliseconds: float) -> Iterator[int]:
        for _ in range(max(1, round(milliseconds / STEP_MS))):
            yield level + int(5 * uniform()) - 2

    while True:
        # A heavy tail: most silences are short, and a few are very long.
        yield from period(NOISE_DBM, silence * (1 / (1 - uniform()) - 1) ** 0.6)
        while uniform() > 1 / frames:
            yield from period(signal, 0.3 + 1.5 * uniform())
            yield from period(NOISE_DBM, 0.1 + 0.7 * uniform())


with open("office.csv", "w") as file:
    print("time_ms", *CHANNELS, sep=",", file=file)
    rows = zip(*(levels(*channel) for channel in CHANNELS.values()), strict=True)
    for number, row in enumerate(islice(rows, ROWS)):
        print(f"{number * STEP_MS:.1f}", *row, sep=",", file=file)
