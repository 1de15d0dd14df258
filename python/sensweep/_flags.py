"""Keywords as the command's flags, and the flags in its messages as keywords again."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

from ._errors import InputError
from ._values import encodable, path, plain

SWITCHES = ("log_x", "log_y", "no_monte_carlo", "overwrite")
SINGLE = ("x", "color", "title", "width", "xlabel")
OF_QUESTIONS = ("where", "maximize", "minimize", "per", "worst_over", "columns")
REPEATED = (*OF_QUESTIONS, "y", "series", "facet", "log", "ylabel", "format")
OTHERS = ("xlim", "ylim", "output", "limit")

SHORT = {"-x": "x", "-y": "y", "-o": "output"}
NAMES = "|".join(name.replace("_", "-") for name in (*SWITCHES, *SINGLE, *REPEATED, *OTHERS))
FLAG = re.compile(
    # A user's own names stand in backticks, and so does an example of a flag.
    r"`(?!--)[^`\n]*`"
    rf"|(?<![^\s`(])(?P<flag>--(?:{NAMES})|-[xyo])(?![\w=-])"
    r"""(?: (?P<quoted>"[^"\n]*"|'[^'\n]*')| (?P<bare>[\w-]+)(?=`| or --where ))?"""
)
PHRASES = {
    "use --format and `>`": "use the table's to_pandas()",
    "print it with `show`": "open it with `sensweep.read`",
    "These flags of": "These keywords of",
    "`sensweep show`": "`sensweep.read`",
    "`sensweep plot`": "`sensweep.plot`",
    "`sensweep run`": "`sensweep.run`",
}


def flags(**keywords: Any) -> list[str]:
    """The flags that these keywords stand for."""
    return [
        f"--{name.replace('_', '-')}{ending}"
        for name, value in keywords.items()
        if value is not None
        for ending in endings(name, value)
    ]


def endings(name: str, value: Any) -> list[str]:
    """What follows a flag's name, for each time that it is given."""
    argument = f"{name}="
    if name in SWITCHES:
        return [""] if switch(value, argument) else []
    if name == "output":
        values = [path(value, argument)]
    elif name in SINGLE:
        values = [text(value, argument)]
    elif name in REPEATED:
        values = texts(value, argument)
    else:
        is_several = name == "ylim" and is_list(value) and all(map(is_pair, value))
        values = [limits(pair, argument) for pair in (value if is_several else [value])]
    return [f"={value}" for value in values]


def switch(value: Any, argument: str) -> bool:
    if not isinstance(value := plain(value, argument), bool):
        raise InputError(f"{argument} takes True or False, not {value!r:.60}")
    return value


def text(value: Any, argument: str, takes: str = "one text") -> str:
    if not isinstance(value, str):
        raise InputError(f"{argument} takes {takes}, not {value!r:.60}")
    return encodable(str.__str__(value))


def texts(value: Any, argument: str) -> list[str]:
    """One text, or each of a list."""
    values = [] if value is None else value if is_list(value) else [value]
    return [text(it, argument, "a text or a list of texts") for it in values]


def names(value: Any, argument: str) -> list[str]:
    """The same, where commas part names too."""
    return [name for listed in texts(value, argument) for name in listed.split(",")]


def is_list(value: Any) -> bool:
    is_single = isinstance(value, (str, bytes, Mapping, set, frozenset, os.PathLike))
    return hasattr(value, "__len__") and not is_single and getattr(value, "shape", None) != ()


def is_pair(value: Any) -> bool:
    return is_list(value) or (isinstance(value, str) and "," in value)


def limits(pair: Any, argument: str) -> str:
    """The ends of an axis as `LOW,HIGH`."""
    if isinstance(pair, str):
        return text(pair, argument)
    ends = [plain(end, argument) for end in pair] if is_list(pair) else []
    if len(ends) != 2 or any(type(end) not in (int, float, str, type(None)) for end in ends):
        raise InputError(f'{argument} takes two ends, such as (0, "1Mbps"), not {pair!r:.60}')
    return ",".join("auto" if end is None else encodable(str(end)) for end in ends)


def count(value: Any, argument: str) -> int | None:
    value = plain(value, argument)
    if value is None or (type(value) is int and value >= 0):
        return None if value is None else min(value, 2**62)
    raise InputError(f"{argument} takes a whole number that is 0 or more, not {value!r:.60}")


def as_keywords(message: str) -> str:
    """A message of the command's, with `log_x=True` for `--log-x`."""

    def keyword(found: re.Match[str]) -> str:
        if not found["flag"]:
            return found[0]
        name = SHORT.get(found["flag"]) or found["flag"][2:].replace("-", "_")
        value = found["quoted"] or (found["bare"] and f'"{found["bare"]}"') or ""
        return f"{name}={'True' if name in SWITCHES else value}"

    for phrase, own in PHRASES.items():
        message = message.replace(phrase, own)
    return FLAG.sub(keyword, message)
