"""Data frames and dicts of lists, as the Arrow streams that the engine takes."""

from __future__ import annotations

import datetime
import json
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from . import _engine
from ._errors import InputError
from ._values import encodable, items, plain, unit_of

MISSING = ("NAType", "NaTType", "MaskedConstant")


def is_frame(value: Any) -> bool:
    return hasattr(value, "__arrow_c_stream__") or is_from("pandas", value)


def is_from(library: str, value: Any, kind: str = "DataFrame") -> bool:
    """Whether this is of a library's class. The library is not imported to find out."""
    return isinstance(value, getattr(sys.modules.get(library), kind, ()))


def stream(table: Any, name: str) -> object:
    """The stream of a frame, or of a dict of lists. `name` is what an error calls it."""
    if isinstance(table, Mapping):
        return of_columns(table.items(), [], name)
    if is_from("pandas", table, "Series") or is_from("polars", table, "Series"):
        raise InputError(f"{name} takes a table, not a Series; name it, and call its to_frame()")
    if is_from("pandas", table):
        return of_pandas(table, name)
    return (exportable(table) if is_from("polars", table) else table).__arrow_c_stream__()


def of_pandas(frame: Any, name: str) -> object:
    if frame.columns.nlevels > 1:
        raise InputError(
            f"{name} has {frame.columns.nlevels} levels of columns; keep the one that names them, "
            "as frame.droplevel(0, axis=1) does"
        )
    # pandas needs pyarrow for this, and values that one Arrow type holds.
    with suppress(
        AttributeError, ImportError, TypeError, ValueError, NotImplementedError, OverflowError
    ):
        return frame.__arrow_c_stream__()
    levels = []
    for at, level in enumerate(frame.index.names):
        key = f"__index_level_{at}__" if level in (None, *frame.columns) else str(level)
        levels.append((key, frame.index.get_level_values(at)))
    return of_columns([*frame.items(), *levels], [key for key, _ in levels], name)


def exportable(frame: Any) -> Any:
    """A polars frame without the types that Arrow's readers refuse, even in a column left out."""
    polars = sys.modules["polars"]

    def column(series: Any) -> Any:
        if str(series.dtype) in ("Null", "Int128", "UInt128"):
            narrow = series.cast(polars.Int64, strict=False)
            fits = series.null_count() == narrow.null_count() < len(series)
            return narrow if fits else series.cast(polars.String)
        if series.dtype.is_nested() or series.dtype == polars.Object:
            # A sweep refuses any list that it is to use.
            return polars.Series(series.name, [[0]]).new_from_index(0, len(series))
        return series

    return polars.DataFrame([column(series) for series in frame.get_columns()])


def of_columns(columns: Iterable[tuple[Any, Any]], index: list[str], table: str) -> object:
    typed: list[tuple[str, str, list[Any]]] = []
    for key, values in columns:
        name = f"{table.rstrip('=')}[{key!r}]"
        if isinstance(values, (str, Mapping)) or not hasattr(values, "__len__"):
            raise InputError(f"{name} must be a list with a value for each row, not {values!r:.60}")
        _engine.check_row_count(table, len(values))
        typed.append((str(key), *narrowest(cells(values, name))))
        (first, _, rows), (last, _, more) = typed[0], typed[-1]
        if len(more) != len(rows):
            raise InputError(
                f"in {table}, `{first}` has {len(rows)} rows and `{last}` has {len(more)}; give "
                "each column a cell for each row"
            )
    return _engine.stream_of(typed, json.dumps({"index_columns": index}))


def cells(values: Any, name: str) -> list[Any]:
    """A column's values. If it has a unit, they are texts that end with that."""
    unit = unit_of(values)
    if unit:
        values = getattr(values, "magnitude", values)
        values = values.value if hasattr(values, "value") else values
        if unit_of(values) and hasattr(values, "values"):
            values = values.values
    listed = [cell(value, name) for value in items(values, name)]
    return [f"{it} {unit}" if unit and it is not None else it for it in listed]


def cell(value: Any, name: str) -> Any:
    """A value of one of Python's own types, or else as it is: the engine refuses it if used."""
    kind = type(value).__name__
    if kind in MISSING or (kind in ("datetime64", "timedelta64") and value != value):  # noqa: PLR0124
        return None
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat()
    # A float keeps 15 digits, and labels with more must stay apart.
    if kind in ("Period", "datetime64") or (
        isinstance(value, Decimal) and len(value.normalize().as_tuple().digits) > 15
    ):
        return str(value)
    with suppress(InputError):
        value = plain(value, name)
    return None if type(value) is float and value != value else value  # noqa: PLR0124


def narrowest(values: list[Any]) -> tuple[str, list[Any]]:
    """The name of the narrowest type that holds all these values, and the values in that type."""
    kinds = {type(value) for value in values} - {type(None)}
    if odd := kinds - {int, float, bool, str}:
        return min(kind.__name__ for kind in odd), values
    largest = max((abs(value) for value in values if type(value) is int), default=0)
    if not kinds:
        return "", values
    if kinds == {bool} or (kinds == {int} and largest < 2**63):
        return kinds.pop().__name__, values
    if kinds <= {int, float} and largest <= 2**53:
        return "float", values
    return "str", [value if value is None else encodable(str(value)) for value in values]
