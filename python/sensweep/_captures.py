"""A capture's `data`: an array, a data frame or lists, as the Arrow stream that the engine takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from . import _engine, _frames
from ._errors import InputError
from ._values import unit_of

# The types that the engine takes as bytes. Other numbers are widened to "f8".
PACKED = {"bool": "u1", "uint8": "u1", "int8": "i1", "float32": "f4"}
# The engine's limit on a table.
MOST_COLUMNS = 20_000


def stream(data: Any, name: str) -> object:
    """`name` is what an error calls it."""
    is_series = _frames.is_from("pandas", data, "Series") or _frames.is_from(
        "polars", data, "Series"
    )
    if _frames.is_from("pandas", data) and data.columns.nlevels == 1:
        try:
            return data.__arrow_c_stream__()
        except (AttributeError, ImportError, TypeError, ValueError, NotImplementedError):
            return of_columns(data.items(), name)
    if _frames.is_frame(data) and not is_series:
        return _frames.stream(data, name)
    if isinstance(data, Mapping):
        return of_columns(data.items(), name)
    if hasattr(data, "__array__"):
        if unit_of(data).lower() not in ("", "db", "dbm", "db(mw)"):
            raise InputError(f"{name} is in {unit_of(data):.20}; give its bare levels")
        array = data if hasattr(data, "mask") and hasattr(data, "filled") else data.__array__()
        if array.dtype.names and array.ndim == 1:
            return of_columns(((key, array[key]) for key in array.dtype.names), name)
        if array.ndim not in (1, 2):
            raise InputError(
                f"{name} has {array.ndim} dimensions; give a row for each step of time, and a "
                "column for each channel"
            )
        if array.ndim == 2 and array.shape[1] > MOST_COLUMNS:
            raise InputError(
                f"{name} has {array.shape[1]} columns; if those are steps of time, give its .T"
            )
        return of_columns((("", it) for it in ([array] if array.ndim == 1 else array.T)), name)
    if not isinstance(data, (list, tuple)):
        raise InputError(
            f"{name} takes an array, a data frame or a list of rows, not {type(data).__name__}; "
            "give a path as `file`"
        )
    rows = [row if hasattr(row, "__len__") and not isinstance(row, str) else [row] for row in data]
    if uneven := next((at for at, row in enumerate(rows) if len(row) != len(rows[0])), 0):
        raise InputError(f"in {name}, row {uneven + 1} is not as long as the first")
    return of_columns((("", column) for column in zip(*rows)), name)


def of_columns(columns: Any, name: str) -> object:
    typed = [(str(key), *column(values, name)) for key, values in columns]
    try:
        return _engine.stream_of(typed, "{}")
    except ValueError:
        raise InputError(f"the columns of {name} differ in length") from None


def column(values: Any, name: str) -> tuple[str, bytes | list[Any]]:
    """The name of its type and its values. Those of an array of numbers are never listed."""
    if getattr(getattr(values, "dtype", None), "kind", "O") in "biuf":
        is_masked = hasattr(values, "filled")
        array = values.astype("f8").filled(float("nan")) if is_masked else values.__array__()
        if array.dtype.kind in "biuf" and array.ndim == 1:
            kind = PACKED.get(array.dtype.name, "f8")
            return kind, array.astype(f"<{kind}", copy=False).tobytes()
    return _frames.narrowest(_frames.cells(values, name))
