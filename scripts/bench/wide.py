"""Many channels beside Storm's time for ten, and unequal channels beside alike ones."""

from dataclasses import dataclass, replace

from ours import PU_CHANCE, Grid, Sensweep, sweep_text
from speed import BUFFERED, STORM, checked_difference, time_ours, time_peer
from tables import against, duration, figure, megabytes, print_table, progress

YARDSTICK_CHANNELS = 10
# The least and the greatest `pu_departure` of a band. Its channels lie evenly between them.
DEPARTURES = (0.003, 0.09)
BAND_CHANNELS = (2, 4, 6, 8, 10, 12)
# How many times as long as on alike channels a job may take on a band.
MOST_FOR_BAND = 30


def band(channels: int) -> Grid:
    """The columns of a band of unequal channels."""
    least, most = DEPARTURES
    departures = [least + (most - least) * place / (channels - 1) for place in range(channels)]
    return {"pu_departure": str(departures)}


@dataclass(frozen=True)
class Case:
    """A job, and the most that it may take: a multiple of the yardstick, and perhaps bytes."""

    name: str
    grid: Grid
    most_time: float
    most_bytes: float | None = None
    band: Grid | None = None


SLOW: Grid = {"pu_arrival": 1e-4, "pu_departure": 2e-5}
CASES = (
    Case("N=24, saturated", {"channels": 24}, 0.1, 100e6),
    Case("N=40, saturated", {"channels": 40}, 0.1, 100e6),
    Case("N=256, saturated", {"channels": 256}, 1),
    Case("N=40, unequal, saturated", {}, 1, band=band(40)),
    Case("N=40, B=10, SU 0.01/0.01", BUFFERED | {"channels": 40}, 1),
    Case("N=40, saturated, PU 1e-4/2e-5", SLOW | {"channels": 40}, 10),
)
QUICK_CASES = 4


def many_channels(sensweep: Sensweep, quick: bool) -> None:
    """Print each job's time as a multiple of the yardstick."""
    progress(f"N={YARDSTICK_CHANNELS}")
    sensweep.run(sweep_text({"channels": YARDSTICK_CHANNELS}))
    row = sensweep.first_row()
    storm, route = time_peer(replace(STORM, routes=("sound-rewards",)), row)
    checked_difference(STORM, storm, row)
    rows = []
    for case in CASES[: QUICK_CASES if quick else None]:
        progress(case.name)
        usage = sensweep.run(sweep_text(case.grid, band=case.band), threads=1)
        row = sensweep.first_row(case.grid.get("pu_arrival", PU_CHANCE))
        ratio, target = usage.cpu_seconds / storm.seconds, f"{case.most_time:g}×"
        met = ratio <= case.most_time
        if case.most_bytes:
            target += f" and {megabytes(case.most_bytes)}"
            met &= usage.peak_bytes <= case.most_bytes
        rows.append(
            [
                case.name,
                duration(usage.cpu_seconds),
                f"{figure(ratio)}×",
                megabytes(usage.peak_bytes),
                f"{row['residual']:.0e}",
                against(target, met),
            ]
        )
    print_table(
        "Many channels",
        "P1Q1, 4 stages, PU 0.01/0.01 unless stated, short sensing. CPU time of a whole `sensweep"
        f" run` of one job on one thread. The yardstick is {duration(storm.seconds)}, which"
        f" {storm.software} ({route}) takes for {YARDSTICK_CHANNELS} channels.",
        ["Job", "Time", "Of the yardstick", "Peak memory", "Residual", "Target"],
        rows,
    )


def unequal_channels(sensweep: Sensweep, quick: bool) -> None:
    """Print the time of a job on each band, and on as many alike channels."""
    rows = []
    for channels in BAND_CHANNELS[-1:] if quick else BAND_CHANNELS:
        progress(f"N={channels}, unequal")
        alike, _ = time_ours(sensweep, {"channels": channels})
        unequal, _ = time_ours(sensweep, {}, band(channels))
        sensweep.first_row()
        ratio = unequal / alike
        target = against(f"{MOST_FOR_BAND}×", ratio <= MOST_FOR_BAND)
        rows.append(
            [str(channels), duration(alike), duration(unequal), f"{figure(ratio)}×", target]
        )
    print_table(
        "Unequal channels",
        "The same job with saturated traffic, as CPU time per job of a long sweep. A band's"
        f" `pu_departure` runs from {DEPARTURES[0]} to {DEPARTURES[1]}.",
        ["Channels", "Alike", "Unequal", "Ratio", "Target"],
        rows,
    )


def measure(sensweep: Sensweep, quick: bool) -> None:
    """Print both tables."""
    many_channels(sensweep, quick)
    unequal_channels(sensweep, quick)
