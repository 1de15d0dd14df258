"""What `best --worst-over` takes beside a plain `best`, in time and in memory."""

from ours import Grid, Sensweep, Usage, nearby, sweep_text
from tables import against, duration, figure, megabytes, print_table, progress

MOST_TIME = 2
MOST_MEMORY_GROWTH = 1.5
QUESTION = ["--maximize", "throughput", "--where", "pu_interference <= 3.31%"]
REPEATS = 3


def ask(sensweep: Sensweep, designs: int, cases: int) -> list[Usage]:
    """The least costly of a few plain questions, and of a few for the worst case."""
    progress(f"{designs:,} designs in {cases:,} cases")
    grid: Grid = {"channels": 2, "pu_arrival": nearby(cases), "pu_departure": nearby(designs)}
    sensweep.run(sweep_text(grid))
    return [
        min((sensweep.best(*flags) for _ in range(REPEATS)), key=lambda it: it.cpu_seconds)
        for flags in [QUESTION, [*QUESTION, "--worst-over", "pu_arrival"]]
    ]


def measure(sensweep: Sensweep, quick: bool) -> None:
    """Print both, for few designs and for many."""
    jobs, few = (100_000 if quick else 1_000_000), 1000
    _, tenth = ask(sensweep, few, jobs // few // 10)
    rows = []
    for designs in [few, jobs // 4]:
        plain, worst = ask(sensweep, designs, jobs // designs)
        longer, larger = worst.cpu_seconds / plain.cpu_seconds, worst.peak_bytes / tenth.peak_bytes
        rows.append(
            [
                f"{designs:,} designs: plain, then worst case",
                f"{duration(plain.cpu_seconds)}, {duration(worst.cpu_seconds)}: {figure(longer)}×",
                against(f"{MOST_TIME}×", longer <= MOST_TIME),
            ]
        )
        target = against(f"{MOST_MEMORY_GROWTH}×", larger <= MOST_MEMORY_GROWTH)
        rows.append(
            [
                f"{designs:,} designs: peak memory",
                f"{megabytes(worst.peak_bytes)}: {figure(larger)}×",
                target if designs == few else "",
            ]
        )
    print_table(
        "The worst case",
        f"CPU time of `best` on {jobs:,} rows. Memory is set against that for {few:,} designs "
        "in a tenth of the rows.",
        ["Measure", "Result", "Target"],
        rows,
    )
