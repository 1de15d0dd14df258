"""Runs the `sensweep` executable on a sweep, and measures what that takes."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# A sweep's keys, each with its value as TOML text or as a number.
Grid = dict[str, str | float]
Row = dict[str, Any]

PU_CHANCE = 0.01
# P1Q1 with short sensing and slow primary users, which every job here starts from.
BASE: Grid = {
    "algorithm": '"P1Q1"',
    "stages": 4,
    "sensing_time": '"0.1T"',
    "pu_arrival": PU_CHANCE,
    "pu_departure": PU_CHANCE,
}
BURSTY: Grid = {"su_arrival": 0.01, "su_departure": 0.01}
SECONDS_IN = {"ms": 1e-3, "s": 1, "min": 60, "h": 3600}
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class BenchError(Exception):
    """A program failed or gave a wrong answer, so that its time would mean nothing."""


@dataclass(frozen=True)
class Usage:
    """What a command took from start to exit, and what it printed."""

    seconds: float
    cpu_seconds: float
    peak_bytes: int
    output: str


def nearby(points: int) -> str:
    """A range of distinct primary user chances: each is a solve of its own, and none is harder."""
    return f"{{ from = {PU_CHANCE}, to = {PU_CHANCE * 1.01:g}, points = {points} }}"


def sweep_text(grid: Grid, cases: dict[str, Grid] | None = None, band: Grid | None = None) -> str:
    """A sweep of `BASE` overlaid with `grid`, perhaps on a band, with Monte Carlo off."""
    tables = {f"cases.size.{label}": case for label, case in (cases or {}).items()}
    tables |= {"grid": BASE | grid, "monte_carlo": {"slots": 0}}
    if band:
        shared = {key: value for key, value in tables["grid"].items() if key not in band}
        tables |= {"grid": shared | {"band": '"unequal"'}, "bands.unequal": band}
    return "".join(
        f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in table.items())
        for name, table in tables.items()
    )


@dataclass(frozen=True)
class Sensweep:
    """An executable, and a scratch folder for its sweeps and results."""

    executable: Path
    folder: Path

    def run(self, sweep: str, threads: int | None = None) -> Usage:
        """Solve a sweep from nothing. With Monte Carlo off, a job that is not solved fails it."""
        self._result.unlink(missing_ok=True)
        limit = ["--threads", str(threads)] if threads else []
        return self._measure("run", self._write(sweep), "-o", str(self._result), *limit)

    def plan(self, sweep: str, *flags: str) -> Usage:
        """Plan a sweep that has no result yet."""
        return self._measure("plan", self._write(sweep), *flags)

    def planned_seconds(self, sweep: str, threads: int) -> float:
        """The time that `plan` expects a sweep to take."""
        plan = self.plan(sweep, "--threads", str(threads)).output
        line = re.search(r"^\s*time\b(.*)", plan, re.IGNORECASE | re.MULTILINE)
        parts = re.findall(r"([\d.]+) ?(ms|s|min|h)\b", line[1]) if line else []
        if not parts:
            raise BenchError(f"found no time estimate in the plan:\n{plan}")
        return sum(float(number) * SECONDS_IN[unit] for number, unit in parts)

    def rows(self, *flags: str) -> list[Row]:
        """The rows of the last run."""
        shown = self._measure("show", str(self._result), *flags, "--format", "json")
        rows: list[Row] = json.loads(shown.output)
        return rows

    def best(self, *flags: str) -> Usage:
        """Ask for the best rows of the last run."""
        return self._measure("best", str(self._result), *flags)

    def first_row(self, pu_arrival: str | float = PU_CHANCE) -> Row:
        """The row of the last run whose primary users arrive with this chance."""
        row = self.rows("--where", f"pu_arrival == {pu_arrival}")[0]
        if (row["status"], row["method"]) != ("ok", "exact"):
            raise BenchError(f"sensweep did not solve a job exactly: {row['message']}")
        return row

    @property
    def _result(self) -> Path:
        return self.folder / "bench.parquet"

    def _write(self, sweep: str) -> str:
        path = self.folder / "bench.toml"
        path.write_text(sweep)
        return str(path)

    def _measure(self, *arguments: str) -> Usage:
        # A child's peak memory starts at its parent's, so this program imports nothing large.
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            start = time.perf_counter()
            command = [str(self.executable), *arguments]
            child = subprocess.Popen(command, stdout=output, stderr=errors, cwd=self.folder)
            _, status, used = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
            output.seek(0)
            errors.seek(0)
            if child.returncode != 0:
                raise BenchError(
                    f"`sensweep {arguments[0]}` exited with {child.returncode}:\n{errors.read()}"
                )
            peak = used.ru_maxrss * BYTES_PER_RSS_UNIT
            return Usage(seconds, used.ru_utime + used.ru_stime, peak, output.read())
