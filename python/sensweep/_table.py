"""The rows of a sweep, and their ways into other libraries."""

from __future__ import annotations

import html
import importlib.util
import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from . import _engine
from ._errors import InputError

if TYPE_CHECKING:
    import pandas
    import polars

MOST_SHOWN = 20


class Table:
    """The rows that `run`, `read`, `best` or `channels` gives.

    Any library that reads Arrow takes it without a copy: `pyarrow.table(table)`,
    `polars.DataFrame(table)`, or a query in DuckDB. `len(table)` is the number of rows, and
    `table["throughput"]` is a column as a list.
    """

    # The file that it was read from or saved in, and whether the run that writes that was going.
    _file: str | None = None
    _is_unfinished = False
    # The lines that a notebook shows in place of the summary.
    _shown: Sequence[Sequence[str]] = ()

    def __init__(self, rows: _engine.Rows, summary: str, has_findings: bool) -> None:
        self._rows = rows
        #: What the command prints: after a run, the jobs solved, reused, invalid and failed.
        self.summary = summary
        #: Whether a job failed, a simulation disagrees, or a group of `best` has no winner.
        self.has_findings = has_findings

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return self._rows.names()

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    # Python would otherwise try to iterate by `table[0]`.
    __iter__ = None

    def __getitem__(self, name: str) -> list[Any]:
        """A copy of one column, with None for a missing value."""
        if name not in self:
            raise KeyError(f"no column {name!r}; the table has {', '.join(self.columns)}")
        return self._rows.column(self.columns.index(name))

    def inputs(self, row: int) -> dict[str, Any]:
        """What was given for a row's job, as the keywords with which `solve` gives that job again.

            sensweep.solve(**winners.inputs(0) | {"snr_db": -12})

        Its band, capture and protocol come along. Defaults and derived values do not, nor do the
        settings of `monte_carlo` and `solver`.

        Raises:
            InputError: There is no such row, or the table has lost its sweep.
        """
        at = operator.index(row) if hasattr(row, "__index__") else len(self)
        if not -len(self) <= at < len(self):
            raise InputError(f"there is no row {row!r:.60}; the table has {len(self):,}, from 0")
        given = self._rows.inputs(at % len(self))
        for band in given.get("bands", {}).values():
            if capture := band.get("capture"):
                capture["data"] = Table(capture["data"], "True where a channel is busy", False)
        return given

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The rows as an Arrow stream. Each call gives a new one, and copies nothing."""
        return self._rows.stream()

    def to_dict(self) -> dict[str, list[Any]]:
        """A copy of every column as a list, by name. It needs no other library."""
        return {name: self._rows.column(at) for at, name in enumerate(self.columns)}

    def to_pandas(self) -> pandas.DataFrame:
        """The frame that `pandas.read_parquet` gives for a result. With pyarrow it is quicker."""
        import pandas

        if importlib.util.find_spec("pyarrow"):
            import pyarrow

            frame: pandas.DataFrame = pyarrow.table(self).to_pandas()
            return frame

        def series(at: int, kind: str) -> pandas.Series[Any]:
            values = self._rows.column(at)
            # pandas has no missing value among integers, or among truth values.
            wider = {"int": "float", "bool": "object"} if None in values else {}
            return pandas.Series(values, dtype=wider.get(kind, kind))

        kinds = enumerate(zip(self.columns, self._rows.kinds()))
        return pandas.DataFrame({name: series(at, kind) for at, (name, kind) in kinds})

    def to_polars(self) -> polars.DataFrame:
        """The frame that `polars.read_parquet` gives for a result."""
        import polars

        return polars.DataFrame(self)

    def __repr__(self) -> str:
        rows = "1 row" if len(self) == 1 else f"{len(self):,} rows"
        return f"<sensweep.Table of {rows} and {len(self.columns)} columns>\n{self.summary}"

    def _repr_html_(self) -> str | None:
        def line(cells: Sequence[str], tag: str = "td") -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(it)}</{tag}>" for it in cells) + "</tr>"

        if not self._shown:
            return None
        names, *rows = self._shown
        size = html.escape(repr(self).partition("\n")[0])
        return f"<table>{line(names, 'th')}{''.join(map(line, rows))}</table><p>{size}</p>"


def answer(rows: _engine.Rows, names: list[str], findings: Sequence[str] = ()) -> Table:
    """A table that shows its first rows in these columns, as the command would print them."""

    def spelled(value: object) -> str:
        return "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)

    values = [rows.column(rows.names().index(name))[:MOST_SHOWN] for name in names]
    more = ["..."] if len(rows) > MOST_SHOWN else []
    columns = [[name, *map(spelled, own), *more] for name, own in zip(names, values)]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    table = Table(rows, "\n".join([*map("  ".join, zip(*padded)), *findings]), bool(findings))
    table._shown = list(zip(*columns))
    return table
