"""How a run grows with its threads and its jobs, and how well `plan` foresees it."""

from ours import Grid, Sensweep, Usage, nearby, sweep_text
from tables import against, duration, figure, megabytes, print_table, progress

LEAST_SPEED_UP = 1.8
MOST_BYTES = 200e6
MOST_TIME_GROWTH = 11
MOST_MEMORY_GROWTH = 1.5
MOST_PLAN_SECONDS = 1
MOST_PLAN_ERROR = 3

INNER_AXIS = 1000


def small_jobs(count: int) -> Grid:
    """Distinct jobs of microseconds."""
    outer = nearby(count // INNER_AXIS)
    return {"channels": 4, "pu_arrival": outer, "pu_departure": nearby(INNER_AXIS)}


def mixed_sweep(small: int, large_channels: int) -> str:
    """Small jobs, with a few of seconds before, among and after them."""
    large: Grid = {"channels": large_channels}
    half = small_jobs(small // 2)
    cases = {
        "first": large,
        "small": half,
        "middle": large | {"stages": "[2, 3]"},
        "more": half | {"stages": 3},
        "last": large | {"stages": 5},
    }
    return sweep_text({}, cases)


def threads_and_plan(sensweep: Sensweep, name: str, sweep: str) -> tuple[Usage, list[list[str]]]:
    """A run on two threads, with rows that set it against one thread and against its plan."""
    progress(name)
    planned = sensweep.planned_seconds(sweep, threads=2)
    one, two = sensweep.run(sweep, threads=1), sensweep.run(sweep, threads=2)
    speed_up, error = one.seconds / two.seconds, max(planned / two.seconds, two.seconds / planned)
    return two, [
        [
            f"{name}: one thread, then two",
            f"{duration(one.seconds)}, {duration(two.seconds)}: {figure(speed_up)}×",
            against(f"{LEAST_SPEED_UP}×", speed_up >= LEAST_SPEED_UP),
        ],
        [
            f"{name}: planned, then real",
            f"{duration(planned)}, {duration(two.seconds)}: off by {figure(error)}×",
            against(f"within {MOST_PLAN_ERROR}×", error <= MOST_PLAN_ERROR),
        ],
    ]


def measure(sensweep: Sensweep, quick: bool) -> None:
    """Print speed-ups, growth and planning."""
    jobs, large_channels = (20_000, 14) if quick else (1_000_000, 20)
    name, tenfold = f"{jobs:,} small jobs", f"{10 * jobs:,} small jobs"
    base, rows = threads_and_plan(sensweep, name, sweep_text(small_jobs(jobs)))
    mixed = f"The same, mixed with 4 jobs of N={large_channels}"
    rows += threads_and_plan(sensweep, mixed, mixed_sweep(jobs, large_channels))[1]

    progress(tenfold)
    more = sensweep.run(sweep_text(small_jobs(10 * jobs)), threads=2)
    longer, larger = more.seconds / base.seconds, more.peak_bytes / base.peak_bytes
    planning = sensweep.plan(sweep_text(small_jobs(10**9))).seconds
    rows += [
        [
            f"{name}: peak memory",
            megabytes(base.peak_bytes),
            against(megabytes(MOST_BYTES), base.peak_bytes <= MOST_BYTES),
        ],
        [
            f"{tenfold}: time",
            f"{duration(more.seconds)}: {figure(longer)}×",
            against(f"{MOST_TIME_GROWTH}×", longer <= MOST_TIME_GROWTH),
        ],
        [
            f"{tenfold}: peak memory",
            f"{megabytes(more.peak_bytes)}: {figure(larger)}×",
            against(f"{MOST_MEMORY_GROWTH}×", larger <= MOST_MEMORY_GROWTH),
        ],
        [
            "`plan` on a billion jobs",
            duration(planning),
            against(duration(MOST_PLAN_SECONDS), planning <= MOST_PLAN_SECONDS),
        ],
    ]
    print_table(
        "Scale",
        "Wall time, on two threads unless stated. A small job is P1Q1 with N=4, saturated.",
        ["Measure", "Result", "Target"],
        rows,
    )
