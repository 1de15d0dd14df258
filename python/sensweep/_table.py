"""The rows of a sweep, and their ways into other libraries."""

from __future__ import annotations

import importlib.util
from typing import TYPE_CHECKING, Any

from . import _engine

if TYPE_CHECKING:
    import pandas
    import polars


class Table:
    """The result of `run`: a row for each job, with the columns of a result file.

    Any library that reads Arrow takes it without a copy: `pyarrow.table(table)`,
    `polars.DataFrame(table)`, or a query in DuckDB. `len(table)` is the number of rows, and
    `table["throughput"]` is a column as a list.
    """

    def __init__(self, rows: _engine.Rows, summary: str, has_findings: bool) -> None:
        self._rows = rows
        #: What the command prints at the end of a run: the jobs solved, reused, invalid and failed.
        self.summary = summary
        #: Whether a job failed or a simulation disagrees. The command then exits with 1.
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
