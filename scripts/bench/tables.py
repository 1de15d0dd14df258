"""Prints measurements as Markdown."""

import sys
from collections.abc import Sequence


def progress(message: str) -> None:
    """Say what is being measured, apart from the tables."""
    print(message, file=sys.stderr, flush=True)


def print_table(title: str, note: str, header: Sequence[str], rows: list[list[str]]) -> None:
    """Print a section: its title, a note on its method, and its table."""
    print(f"## {title}\n\n{note}\n")
    for cells in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def figure(number: float) -> str:
    """Three significant digits, with no exponent."""
    rounded = float(f"{number:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    if seconds >= 1:
        return f"{figure(seconds)} s"
    return f"{figure(seconds * 1e3)} ms" if seconds >= 1e-3 else f"{figure(seconds * 1e6)} µs"


def megabytes(size: float) -> str:
    """A size in bytes, in millions."""
    return f"{figure(size / 1e6)} MB"


def against(target: str, met: bool) -> str:
    """A target with its outcome."""
    return f"{target}: {'met' if met else '**missed**'}"
