"""The functions that solve jobs, or plan to."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Union

from . import _engine, _flags, _frames, _progress, _source
from ._errors import InputError
from ._listener import Asking, Listener
from ._table import Table
from ._values import items, path, plain

Path = Union[str, os.PathLike[str]]
Section = Mapping[str, Any]


def solve(
    *,
    monte_carlo: bool | Section | None = None,
    solver: Section | None = None,
    bands: Section | None = None,
    protocols: Section | None = None,
    **parameters: Any,
) -> dict[str, Any]:
    """Solves one job, and gives its row as a dict, keyed by column.

        row = sensweep.solve(algorithm="P1Q1", stages=4, sensing_time="100us")

    Each keyword sets a parameter to one value: a number in SI units, or a text with its unit. The
    other arguments are those of `run`. In a loop, pass `monte_carlo=False`: the simulation that
    checks a job takes far longer than solving it.

    A job that is `invalid` or `failed` is a row too. Its `status` and `message` say so, and its
    metrics are None.

    Raises:
        InputError: A parameter is unknown, is out of range, or has several values.
    """
    return _engine.solve(_source.of_job(parameters, monte_carlo, solver, bands, protocols), SILENT)


def run(
    sweep: Path | Section | None = None,
    *,
    output: Path | None = None,
    jobs: Any = None,
    labels: str | Iterable[str] | None = None,
    columns: str | Iterable[str] | None = None,
    monte_carlo: bool | Section | None = None,
    solver: Section | None = None,
    bands: Section | None = None,
    protocols: Section | None = None,
    threads: int | None = None,
    memory: float | str | None = None,
    overwrite: bool = False,
    reuse: Path | Iterable[Path] | None = None,
    progress: _progress.Showing = None,
    **parameters: Any,
) -> Table:
    """Solves a sweep, and gives its table.

        table = sensweep.run(algorithm=["P0Q1", "P1Q1"], stages=range(1, 5))
        table = sensweep.run("study.toml", output="results/study.parquet")

    Other threads run meanwhile. Ctrl-C stops the run, and saves the rows that `output` has so far.

    Args:
        sweep: The path of a sweep file, or a dict with the shape of one.
        **parameters: The keys of `[grid]`. A list, tuple, range, NumPy array or Series is an axis,
            and the last axis changes fastest. Beside a `sweep`, they change it as `--set` does.
        output: A Parquet file to write. A run resumes or extends what it holds.
        jobs: A table with a job in each row: a data frame, a dict of lists, or the path of a CSV
            or Parquet file. Its rows are one more axis.
        labels: The columns of `jobs` to carry into the result as they are.
        columns: The columns of `jobs` that set parameters. By default all but the labels do.
        monte_carlo: False to simulate nothing, or a dict with the keys of `[monte_carlo]`.
        solver: A dict with the keys of `[solver]`.
        bands: For each band's name, a dict with the keys of `[bands.NAME]`, or a data frame. Its
            `capture` may have an array or a data frame as `data`, in place of a `file`.
        protocols: For each protocol's name, a dict with the keys of `[protocols.NAME]`.
        threads: The threads to use. By default, the cores granted to this process.
        memory: What jobs may use side by side: bytes, or a text such as "4GB".
        overwrite: Replace `output` whatever it holds, and reuse none of it.
        reuse: Other results to take finished rows from.
        progress: By default it shows in a terminal and in Jupyter. True shows it in a log too, and
            False nowhere. A function is called with the jobs done and the jobs in all.

    Raises:
        InputError: The sweep or an argument is wrong, or `output` holds rows that would be lost.
        OSError: The system failed to read or write a file.
    """
    given, options = prepare(**locals())
    with closing(Listener(_progress.choose(progress))) as listener:
        rows, summary, has_findings = _engine.run(given, listener, options)
        listener.note(summary)
    table = Table(rows, summary, has_findings)
    table._file = options["output"]
    return table


@dataclass(frozen=True, repr=False)
class Plan:
    """What `plan` expects of a run. `str()` gives the command's text."""

    #: The jobs of the sweep.
    jobs: int
    #: The time on the clock, for those that are still to be solved.
    seconds: float
    #: The bytes at its peak, without the table that `run` gives.
    memory: int
    text: str

    def __repr__(self) -> str:
        return self.text


def plan(
    sweep: Path | Section | None = None,
    *,
    output: Path | None = None,
    jobs: Any = None,
    labels: str | Iterable[str] | None = None,
    columns: str | Iterable[str] | None = None,
    monte_carlo: bool | Section | None = None,
    solver: Section | None = None,
    bands: Section | None = None,
    protocols: Section | None = None,
    threads: int | None = None,
    memory: float | str | None = None,
    overwrite: bool = False,
    reuse: Path | Iterable[Path] | None = None,
    progress: _progress.Showing = None,
    **parameters: Any,
) -> Plan:
    """Counts a sweep's jobs and estimates its time and memory, without solving any.

        plan = sensweep.plan("study.toml", stages=range(1, 9))

    It takes the arguments of `run`, and changes nothing. For a sweep file, `output` is by default
    the command's, results/NAME.parquet. Whatever would stop the run is a `SweepWarning`.

    Raises:
        InputError: The sweep or an argument is wrong.
    """
    given, options = prepare(**locals())
    if output is None and given.path:
        options["output"] = _engine.default_output(given.path)
    asking = Asking("Planning", progress)
    count, done, seconds, peak, text = asking.call(_engine.plan, given, options)
    if output is None and done and not options["reuse"]:
        asking.warn(f"the plan counts the rows of {options['output']}; give `run` that as output=")
    return Plan(count, seconds, peak, text)


def prepare(
    sweep: Any,
    output: Any,
    jobs: Any,
    labels: Any,
    columns: Any,
    monte_carlo: Any,
    solver: Any,
    bands: Any,
    protocols: Any,
    threads: Any,
    memory: Any,
    overwrite: Any,
    reuse: Any,
    progress: Any,
    parameters: Mapping[str, Any],
) -> tuple[_source.Source, dict[str, Any]]:
    """The arguments of `run`, as the engine takes them: the sweep, and the rest."""
    if reuse is None or isinstance(reuse, (str, os.PathLike)):
        reuse = [] if reuse is None else [reuse]
    options = {
        "output": None if output is None else path(output, "output="),
        "overwrite": _flags.switch(overwrite, "overwrite="),
        "reuse": [path(other, "reuse=") for other in items(reuse, "reuse=")],
        "limits": limits(threads, memory),
    }
    added = _source.Text()
    if jobs is not None or labels is not None or columns is not None:
        added.add_jobs(jobs, {"labels": labels, "columns": columns})
    added.add_definitions(bands, protocols)
    given = _source.of_sweep(sweep, parameters, _source.settings(monte_carlo, solver), added)
    if is_same_file(given.path, options["output"]):
        raise InputError(f"{given.path} is the sweep file itself; choose another with output=")
    return given, options


def limits(threads: Any, memory: Any) -> tuple[str | None, str | None]:
    return (
        None if threads is None else str(plain(threads, "threads=")),
        None if memory is None else str(plain(memory, "memory=")),
    )


def is_same_file(a: Any, b: Any) -> bool:
    return all(p and os.path.exists(p) for p in (a, b)) and os.path.samefile(a, b)


@dataclass(frozen=True, repr=False)
class Findings:
    """What `check` found. `str()` gives the report, and `assert findings` holds if it passed."""

    passed: bool
    report: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.report


def check(
    stored: Any, new: Any = None, *, rtol: float | None = None, atol: float | None = None
) -> Findings:
    """Compares a stored result with another, or with its own sweep solved again.

        findings = sensweep.check("baseline/study.parquet")
        assert findings.passed, findings

    Args:
        stored: The path of a result, a table from `run`, or any data frame that exports Arrow.
        new: The same. Without it, the sweep that `stored` carries is solved again.
        rtol: The relative tolerance, in place of each column's own.
        atol: The absolute tolerance, in the column's unit.

    Raises:
        InputError: A table cannot be read, or the two cannot be compared.
    """
    sides = side(stored, "stored="), None if new is None else side(new, "new=")
    tolerances = tolerance(rtol, "rtol="), tolerance(atol, "atol=")
    with closing(Listener(_progress.choose(None))) as listener:
        return Findings(*_engine.check(*sides, listener, *tolerances))


def side(table: Any, argument: str) -> object:
    """A table's path, its own rows, or its Arrow stream."""
    if isinstance(table, Table):
        return table._rows, table._file, table._is_unfinished
    if isinstance(table, (str, os.PathLike)):
        return path(table, argument)
    if not _frames.is_frame(table):
        raise InputError(f"{argument} takes a path or a table, not {type(table).__name__}")
    return _frames.stream(table, argument)


def tolerance(value: Any, argument: str) -> float | None:
    value = plain(value, argument)
    if value is None or (type(value) in (int, float) and 0 <= value < float("inf")):
        return None if value is None else float(value)
    raise InputError(f"{argument} takes a number that is 0 or more, not {value!r:.60}")


SILENT = Listener(_progress.Progress())
