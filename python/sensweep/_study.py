"""The functions that ask questions of a table."""

from __future__ import annotations

import pathlib
from collections.abc import Sequence
from typing import Any, Union

from . import _engine, _flags
from ._calls import Path, limits, side
from ._listener import Asking
from ._progress import Showing
from ._table import Table, answer
from ._values import path

Texts = Union[str, Sequence[str], None]
Limits = Union[str, Sequence[Union[str, float, None]]]


def read(
    table: Any,
    *,
    where: Texts = None,
    columns: Texts = None,
    limit: int | None = None,
    progress: Showing = None,
) -> Table:
    """Reads a result into memory, as `sensweep show` reads it.

        table = sensweep.read("results/study.parquet", where="traffic == slow")

    Args:
        table: The path of a result, finished or still being written, or a `Table` or a data frame.
        where: A condition that a row must meet, such as "collisions <= 0.02", or a list of them.
        columns: The columns to keep. By default, all.
        limit: The most rows to keep.
        progress: As for `run`.

    Raises:
        InputError: The file is missing, damaged or no result, or an argument is wrong.
    """
    asking, given = Asking("Reading", progress), side(table, "read")
    chosen = _flags.texts(where, "where="), _flags.names(columns, "columns=")
    rows, is_unfinished, remarks = asking.call(
        _engine.read, given, *chosen, _flags.count(limit, "limit=")
    )
    for words in remarks:
        asking.warn(words)
    file = given if isinstance(given, str) else table._file if isinstance(table, Table) else None
    found = Table(rows, f"Read from {file or 'a table in memory'}", False)
    found._file, found._is_unfinished = file, is_unfinished
    findings = [("status", "failed"), ("mc_verdict", "disagrees")]
    found.has_findings = any(name in found and word in found[name] for name, word in findings)
    return found


def best(
    table: Any,
    *,
    maximize: Texts = None,
    minimize: Texts = None,
    where: Texts = None,
    per: Texts = None,
    worst_over: Texts = None,
    columns: Texts = None,
    output: Path | None = None,
    overwrite: bool = False,
    progress: Showing = None,
) -> Table:
    """Finds the best row that meets some conditions, or a Pareto front, as `sensweep best` does.

        winners = sensweep.best(table, maximize="throughput", where="pu_interference <= 1%")

    The winners keep their sweep, so `inputs` and `channels` work on them. A group with no feasible
    row is a `SweepWarning`, and sets their `has_findings`.

    Args:
        table: The path of a result, a `Table` or a data frame.
        maximize: A column in which more is better. Several objectives give their Pareto front.
        minimize: A column in which less is better.
        where: A condition that a row must meet, or a list of them.
        per: Answer separately for each combination of these columns' values.
        worst_over: Axes that you do not control. The winner is then the design that is best in the
            worst of their cases, and `worst_COLUMN` has its worst values.
        columns: The columns to keep. By default, all.
        output: A Parquet file to save the winners in, with all their columns.
        overwrite: Let `output` replace a file that `best` did not write.
        progress: As for `run`.

    Raises:
        InputError: The table cannot be read, or an argument is wrong.
    """
    flags = _flags.flags(maximize=maximize, minimize=minimize, where=where, per=per)
    flags += _flags.flags(worst_over=worst_over, output=output, overwrite=overwrite)
    asking = Asking("Searching", progress)
    rows, shown, remarks, infeasible = asking.call(
        _engine.best, side(table, "best"), flags, _flags.names(columns, "columns=")
    )
    for words in remarks + infeasible:
        asking.warn(words)
    winners = answer(rows, shown, infeasible)
    winners._file = None if output is None else path(output, "output=")
    return winners


def channels(
    table: Any,
    *,
    where: Texts = None,
    columns: Texts = None,
    limit: int | None = None,
    output: Path | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    memory: float | str | None = None,
    progress: Showing = None,
) -> Table:
    """Solves some rows' jobs again, and gives a row for each channel, as `sensweep channels` does.

        each = sensweep.channels(winners)

    Args:
        table: The path of a result or of winners, a `Table`, or a data frame that has its sweep.
        where: A condition that a row of `table` must meet, or a list of them.
        columns: The columns to keep. By default, all.
        limit: The most rows to give.
        output: A Parquet file to save every channel in, with all the columns.
        overwrite: Let `output` replace a file that `channels` did not write.
        threads: As for `run`.
        memory: As for `run`.
        progress: As for `run`.

    Raises:
        InputError: The table cannot be read or has lost its sweep, or an argument is wrong.
    """
    flags = _flags.flags(where=where, output=output, overwrite=overwrite)
    kept = _flags.names(columns, "columns="), _flags.count(limit, "limit=")
    rows, shown = Asking("Solving", progress).call(
        _engine.channels, side(table, "channels"), flags, *kept, limits(threads, memory)
    )
    each = answer(rows, shown)
    each._file = None if output is None else path(output, "output=")
    return each


class Figure:
    """What `plot` has drawn. A notebook shows it as it is."""

    def __init__(self, drawing: _engine.Drawing) -> None:
        self._drawing = drawing

    def save(self, file: Path) -> None:
        """Writes it as the kind of file that the name ends in: .pdf, .svg or .png.

        Raises:
            InputError: The name has another ending.
            OSError: The system failed to write the file.
        """
        Asking("Saving", None).call(_engine.Drawing.save, self._drawing, path(file, "save"))

    def _repr_svg_(self) -> str:
        return self._drawing.svg()

    def __repr__(self) -> str:
        return "<sensweep.Figure>"


def plot(
    table: Any,
    *,
    x: str | None = None,
    y: Texts = None,
    color: str | None = None,
    series: Texts = None,
    facet: Texts = None,
    where: Texts = None,
    maximize: Texts = None,
    minimize: Texts = None,
    worst_over: Texts = None,
    log_x: bool = False,
    log_y: bool = False,
    log: Texts = None,
    no_monte_carlo: bool = False,
    title: str | None = None,
    width: str | None = None,
    xlim: Limits | None = None,
    ylim: Limits | Sequence[Limits] | None = None,
    xlabel: str | None = None,
    ylabel: Texts = None,
    output: Path | None = None,
    format: Texts = None,
    progress: Showing = None,
) -> Figure:
    """Draws a figure, as `sensweep plot` does.

        sensweep.plot(table, x="stages", y="throughput", series="algorithm").save("stages.pdf")

    With no `x`, `color` or objective, it gives the first of the table's own figures.

    Args:
        table: The path of a result, a `Table` or a data frame.
        x: The column along the horizontal axis.
        y: The columns to draw, a panel for each. By default, throughput and collisions.
        color: Draw a heat map of this column over `x` and `y`.
        series: Draw a curve for each value of these columns.
        facet: Draw a panel for each value of these columns.
        where: A condition that a row must meet, or a list of them.
        maximize: With one objective, draw the best row at each x; with more, their Pareto front.
        minimize: An objective for which less is better.
        worst_over: Axes that you do not control. Each design is drawn at its worst over them.
        log_x: Make the horizontal axis logarithmic.
        log_y: Make every vertical axis logarithmic.
        log: Make the axes of these columns logarithmic.
        no_monte_carlo: Draw no simulated values.
        title: A heading above the panels.
        width: The figure's width, such as "3.5in" or "8.9cm".
        xlim: The ends of the horizontal axis, such as ("100us", "300us"). Either may be None.
        ylim: The ends of the vertical axis, or a list with a pair for each of `y`.
        xlabel: A name for the horizontal axis. If it ends in a unit, the ticks follow.
        ylabel: A name for each vertical axis.
        output: A file to write it to, or a folder for all the figures. Without it, none is written.
        format: The kinds of file to write into a folder: "svg", "png" or "pdf".
        progress: As for `run`.

    Raises:
        InputError: An argument is wrong, or rows that differ would lie on one point.
    """
    keywords = {k: v for k, v in locals().items() if k not in ("table", "progress")}
    asking = Asking("Drawing", progress)
    return Figure(asking.call(_engine.plot, side(table, "plot"), _flags.flags(**keywords)))


def report(
    table: Any,
    *,
    output: Path | None = None,
    worst_over: Texts = None,
    no_monte_carlo: bool = False,
    progress: Showing = None,
) -> pathlib.Path:
    """Writes one offline page on a result, as `sensweep report` does, and gives its path.

        sensweep.report(table, output="study.html")

    Args:
        table: The path of a result, a `Table` or a data frame.
        output: The page to write. By default it lies beside the table's file.
        worst_over: In the figures that have an objective, draw each design at its worst over these.
        no_monte_carlo: Draw no simulated values.
        progress: As for `run`.

    Raises:
        InputError: The table cannot be read, or an argument is wrong.
        OSError: The system failed to write the page.
    """
    flags = _flags.flags(output=output, worst_over=worst_over, no_monte_carlo=no_monte_carlo)
    asking = Asking("Writing the report", progress)
    return pathlib.Path(asking.call(_engine.report, side(table, "report"), flags))
