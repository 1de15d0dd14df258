"""Python's values, and those of NumPy and the data frames, as the values of a sweep file.

Nothing here imports those libraries, or knows a parameter's name.
"""

from __future__ import annotations

import datetime
import json
import numbers
import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

from ._errors import InputError

# No more values of one character fit in a sweep file, so an endless iterator ends here.
MOST_VALUES = 1_500_000
MOST_DEPTH = 8
PLAIN = frozenset([int, float, str, bool, dict])
BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
SECONDS = {"D": "86400", "h": "3600", "m": "60", "s": "1"}
SECONDS |= {"ms": "1e-3", "us": "1e-6", "ns": "1e-9", "ps": "1e-12"}
NARROW_FLOAT = re.compile(r"float(16|32|$|\[)|halffloat")


def key(name: object) -> str:
    """A key in TOML."""
    text = str(name) if not isinstance(name, str) else name
    return text if BARE_KEY.fullmatch(text) else quoted(text)


def quoted(text: str) -> str:
    return json.dumps(encodable(text), ensure_ascii=False).replace("\x7f", r"\u007f")


def verbatim(text: str) -> str:
    """A text in a `KEY=VALUE`, which knows no escapes."""
    return f"'{text}'" if '"' in encodable(text) else f'"{text}"'


def encodable(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(f"{text!r:.60} is not text that UTF-8 can hold") from None
    return text


def literal(value: Any, argument: str, quote: Callable[[str], str] = quoted, depth: int = 0) -> str:
    """A value in TOML, on one line. `argument` is what an error calls it."""
    if type(value) not in PLAIN:
        value = plain(value, argument)
    if type(value) in (int, float):
        return repr(value)
    if isinstance(value, str):
        return quote(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, range) and value[1:]:
        return f"{{ from = {value[0]}, to = {value[-1]}, step = {value.step} }}"
    if depth == MOST_DEPTH:
        raise InputError(f"{argument} is nested too deeply")
    inner = partial(literal, argument=argument, quote=quote, depth=depth + 1)
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key(k)} = {inner(v)}' for k, v in value.items())} }}"
    return f"[{', '.join(map(inner, islice(items(value, argument), MOST_VALUES)))}]"


def plain(value: Any, argument: str) -> Any:
    """A single value as one of Python's own types. Anything else is left as it is."""
    kind = type(value)
    if kind in PLAIN:
        return value
    # NumPy's float64 is the commonest by far.
    if isinstance(value, float) and kind.__module__ == "numpy":
        return float(value)
    if isinstance(value, datetime.timedelta) or kind.__name__ == "timedelta64":
        return duration(value, argument)
    if unit := unit_of(value):
        raise InputError(
            f"{argument} has a {kind.__name__}, whose unit ({unit:.20}) would be lost; give a "
            'number in SI units, or a text such as "100us"'
        )
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if hasattr(value, "as_py"):
        return plain(value.as_py(), argument)
    if getattr(value, "shape", None) == () and hasattr(value, "dtype"):
        if hasattr(value, "dims"):
            return plain(value.values[()], argument)
        if getattr(value, "mask", False):
            raise InputError(f"{argument} has a masked value; leave it out")
        # A float32 counts as the decimal that it prints as: 0.1, and not 0.10000000149.
        if value.dtype.kind == "f":
            return float(str(value))
        return value.item() if value.dtype.kind in "biuU" else value
    if isinstance(value, numbers.Integral):
        return operator.index(value)
    return float(value) if isinstance(value, (numbers.Real, Decimal)) else value


def unit_of(value: Any) -> str:
    """The unit that astropy, Pint, unyt or xarray keep with a value or a list; empty for none."""
    if isinstance(getattr(value, "attrs", None), Mapping):
        # A pandas object answers to the names of its index too, so only this is asked.
        noted = [value.attrs.get("units"), value.attrs.get("unit")]
        noted.append(hasattr(value, "dims") and unit_of(value.data))
        unit = next((it for it in noted if it and isinstance(it, str)), None)
    else:
        unit = getattr(value, "units", None) or getattr(value, "unit", None)
    # A time's `unit` is only its resolution.
    is_time = getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M")
    if unit is None or is_time or isinstance(value, datetime.date):
        return ""
    text = format(unit, "~") if type(unit).__module__.startswith("pint") else str(unit)
    return "" if text in ("1", "dimensionless") else text


def duration(value: Any, argument: str) -> str:
    """A `timedelta` of Python, pandas or NumPy in ISO 8601, as the engine spells Arrow's."""
    if isinstance(value, datetime.timedelta):
        whole = (value.days * 86400 + value.seconds) * 10**6 + value.microseconds
        seconds = Decimal(whole * 1000 + getattr(value, "nanoseconds", 0)).scaleb(-9)
    else:
        unit = str(value.dtype).partition("[")[2].rstrip("]")
        if unit not in SECONDS or value != value:  # noqa: PLR0124
            raise InputError(f"{argument} has {value!r:.60}, which is no number of seconds")
        seconds = int(value.astype("int64")) * Decimal(SECONDS[unit])
    return f"PT{seconds.normalize():f}S"


def path(value: Any, argument: str) -> str:
    """A path as text, with `~` for the home folder as pandas takes it."""
    if not isinstance(value, (str, os.PathLike)):
        raise InputError(f"{argument} takes a path, not {type(value).__name__}")
    return os.path.expanduser(os.fsdecode(value))


def items(value: Any, argument: str) -> Iterable[Any]:
    """The values of a list, or of anything that stands for one."""
    if isinstance(value, (set, frozenset)):
        raise InputError(f"{argument} has a set, whose order is not fixed; give a list")
    if hasattr(type(value), "columns"):
        raise InputError(f"{argument} cannot take a table; give one of its columns, or use jobs=")
    is_single = isinstance(value, (str, bytes, bytearray)) or getattr(value, "shape", None) == ()
    if is_single or not hasattr(value, "__iter__"):
        raise InputError(
            f"{argument} cannot take {value!r:.60}; give a number, a text such as "
            '"100us", or a list of those'
        )
    if hasattr(value, "dims"):
        value = value.values
    # Taken one by one, the values of a Series or an Arrow array would be widened to 64 bits.
    element = str(getattr(value, "dtype", getattr(value, "type", ""))).lower()
    is_narrow = NARROW_FLOAT.match(element) and not hasattr(value, "flat")
    values: Iterable[Any] = value.__array__() if is_narrow else value
    return values
