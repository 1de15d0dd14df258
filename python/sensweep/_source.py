"""Turns the arguments of a call into the text of a sweep file.

The engine reads that text as it reads any other, and a saved table carries it. Each line is noted
with the argument that it came from, so that messages can name that.
"""

from __future__ import annotations

import codecs
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from . import _captures, _frames, _values
from ._errors import InputError
from ._values import items, key, literal, plain, verbatim

# The engine's limit on a sweep file.
MOST_BYTES = 4 << 20


class Source(NamedTuple):
    """A sweep, as the engine takes it."""

    #: The sweep file, if there is one. Other files are looked for beside it.
    path: str | None
    #: The sweep's text. Without one, the engine reads the file.
    text: bytes | None
    #: The argument behind each line, unless all the lines are the file's own.
    line_names: list[str] | None
    #: Each argument that changes the sweep, with its `KEY=VALUE` as for `--set`.
    overrides: list[tuple[str, str]]
    #: For each table, its argument, the band that it is unless it holds jobs, and its cells.
    tables: list[tuple[str, str | None, object]]
    #: For each capture's `data`, its argument, its band and its cells.
    recordings: list[tuple[str, str, object]]


class Text:
    """A sweep file in the making."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.names: list[str] = []
        self.tables: list[tuple[str, str | None, object]] = []
        self.recordings: list[tuple[str, str, object]] = []

    def add(self, line: str, name: str) -> None:
        self.lines.append(line)
        self.names.append(name)

    def extend(self, other: Text) -> None:
        self.lines += other.lines
        self.names += other.names
        self.tables += other.tables
        self.recordings += other.recordings

    def add_keywords(self, header: str, keywords: Mapping[str, Any]) -> None:
        self.add(f"[{header}]", "the keywords")
        for keyword, value in keywords.items():
            name = f"{keyword}="
            self.add(f"{key(keyword)} = {literal(value, name)}", name)

    def add_table(self, keys: tuple[str, ...], table: Mapping[Any, Any], name: str) -> None:
        """Adds what follows a header. A dict in it gets a header too, down to `[cases.NAME]`."""
        has_headers = len(keys) < 2 and keys != ("grid",)
        inner = {k: v for k, v in table.items() if has_headers and is_section(v)}
        for k, value in table.items():
            if k not in inner:
                self.add(f"{key(k)} = {literal(value, f'{name}[{k!r}]')}", f"{name}[{k!r}]")
        for k, value in inner.items():
            self.add_section((*keys, key(k)), value, f"{name}[{k!r}]")

    def add_section(self, keys: tuple[str, ...], value: Any, name: str) -> None:
        if isinstance(value, Mapping):
            self.add(f"[{'.'.join(keys)}]", name)
            self.add_table(keys, value, name)
            return
        for at, table in enumerate(value):
            self.add(f"[[{'.'.join(keys)}]]", f"{name}[{at}]")
            self.add_table((*keys, ""), table, f"{name}[{at}]")

    def add_definitions(self, bands: Any, protocols: Any) -> None:
        """Each gets a header of its own, so that a sweep file may define others."""
        for section, named in [("bands", bands), ("protocols", protocols)]:
            for k, value in as_dict({} if named is None else named, f"{section}=").items():
                name = f"{section}[{k!r}]"
                value = self.without_cells(str(k), value, name) if section == "bands" else value
                self.add_section((section, key(k)), as_dict(value, name), name)

    def without_cells(self, band: str, keys: Any, name: str) -> Any:
        """A band's keys. Its frame, or its capture's `data`, goes to the engine beside the text."""
        if _frames.is_frame(keys):
            self.tables.append((name, band, _frames.stream(keys, name)))
            return {}
        if not isinstance(keys, Mapping) or "capture" not in keys:
            return keys
        name = f"{name}['capture']"
        capture = dict(as_dict(keys["capture"], name, 'a dict such as {"data": x, "step": "1ms"}'))
        if "data" in capture:
            name = f"{name}['data']"
            self.recordings.append((name, band, _captures.stream(capture.pop("data"), name)))
        if isinstance(capture.get("columns"), range):
            capture["columns"] = list(capture["columns"])
        return {**keys, "capture": capture}

    def add_jobs(self, jobs: Any, choices: Mapping[str, Any]) -> None:
        if jobs is None:
            raise InputError("labels= and columns= name columns of jobs=, which is not given")
        self.add("[jobs]", "jobs=")
        for k, value in choices.items():
            if value is not None:
                names = [value] if isinstance(value, str) else map(str, items(value, f"{k}="))
                self.add(f"{k} = {literal(names, k)}", f"{k}=")
        if isinstance(jobs, (str, os.PathLike)):
            file = os.path.abspath(_values.path(jobs, "jobs="))
            self.add(f"file = {_values.quoted(file)}", "jobs=")
        elif isinstance(jobs, Mapping) or _frames.is_frame(jobs):
            self.tables.append(("jobs=", None, _frames.stream(jobs, "jobs=")))
        else:
            raise InputError(
                f"jobs= takes a data frame, a dict of lists or a path, not {type(jobs).__name__}"
            )

    def encode(self) -> bytes:
        text = "\n".join([*self.lines, ""]).encode()
        if len(text) > MOST_BYTES:
            _, longest = max(zip(map(len, self.lines), self.names))
            raise InputError(
                f"{longest} has too many values: written out, a sweep may take 4 MiB. Give a "
                'range such as {"from": 0.1, "to": 0.5, "points": 1e6}, or a table with jobs='
            )
        return text

    def after(self, path: str) -> bytes:
        """The file with these lines added, in its own encoding."""
        try:
            with open(path, "rb") as file:
                start = file.read(MOST_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        if not self.lines:
            return start
        marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        encoding = marks.get(start[:2], "ascii")
        count = start.decode(encoding, "replace").count("\n") + 1
        self.names[:0] = [f"{path}:{line + 1}" for line in range(count)]
        # Such characters stand only between quotes, where TOML takes them as escapes.
        escaped = (c if c.isascii() else f"\\U{ord(c):08x}" for c in self.encode().decode())
        return start + ("\n" + "".join(escaped)).encode(encoding)


def is_section(value: Any) -> bool:
    is_list = isinstance(value, (list, tuple)) and len(value) > 0
    return all(isinstance(table, Mapping) for table in (value if is_list else [value]))


def of_job(
    parameters: Mapping[str, Any], monte_carlo: Any, solver: Any, bands: Any, protocols: Any
) -> Source:
    """The job of `solve`: pairs as for the command, and a text only for what they refer to."""
    pairs = overrides(parameters, settings(monte_carlo, solver))
    if bands is None and protocols is None:
        return Source(None, b"", None, pairs, [], [])
    text = Text()
    text.add_definitions(bands, protocols)
    return Source(None, text.encode(), text.names, pairs, text.tables, text.recordings)


def of_sweep(
    sweep: Any, parameters: Mapping[str, Any], given: Mapping[str, Any], added: Text
) -> Source:
    """The sweep of `run`, from the `settings` that were given and the sections to be added.

    Beside a file or a dict, the parameters and the settings act as `--set` does.
    """
    if isinstance(sweep, (str, os.PathLike)):
        path, pairs = _values.path(sweep, "sweep"), overrides(parameters, given)
        whole = added.after(path) if added.lines or pairs else None
        return Source(path, whole, added.names or None, pairs, added.tables, added.recordings)

    text, pairs = Text(), []
    if isinstance(sweep, Mapping):
        if isinstance(bands := sweep.get("bands"), Mapping):
            names = {k: f"sweep['bands'][{k!r}]" for k in bands}
            bands = {k: text.without_cells(str(k), keys, names[k]) for k, keys in bands.items()}
            sweep = {**sweep, "bands": bands}
        text.add_table((), sweep, "sweep")
        text.extend(added)
        pairs = overrides(parameters, given)
    elif sweep is None:
        text.extend(added)
        text.add_keywords("grid", parameters)
        for section, table in given.items():
            text.add_section((section,), table, section)
    else:
        raise InputError(
            f"a sweep is the path of a file or a dict, not {type(sweep).__name__}; give a "
            "table of jobs as jobs=, and parameters as keywords"
        )
    return Source(None, text.encode(), text.names, pairs, text.tables, text.recordings)


def settings(monte_carlo: Any, solver: Any) -> dict[str, Mapping[Any, Any]]:
    """The sections that were given, of those whose keys `--set` can change."""
    given: dict[str, Mapping[Any, Any]] = {}
    if monte_carlo is not None:
        wanted = plain(monte_carlo, "monte_carlo=")
        if wanted is not True:
            off = {"slots": 0} if wanted is False else None
            given["monte_carlo"] = off or as_dict(wanted, "monte_carlo=", "False or a dict")
    if solver is not None:
        given["solver"] = as_dict(solver, "solver=")
    return given


def as_dict(value: Any, argument: str, takes: str = "a dict") -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{argument} takes {takes}, not {value!r:.60}")
    return value


def overrides(parameters: Mapping[str, Any], given: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The argument and the `KEY=VALUE` of each parameter and setting."""
    pairs = []
    for k, value in parameters.items():
        # A dict is a range, or else the fields of a mode.
        if isinstance(value, dict) and value and value.keys().isdisjoint(["from", "to"]):
            given = {**given, k: value}
        else:
            pairs.append((f"{k}=", f"{k}={literal(value, f'{k}=', verbatim)}"))
    for section, table in given.items():
        for k, value in table.items():
            name = f"{section}[{k!r}]"
            pairs.append((name, f"{section}.{k}={literal(value, name, verbatim)}"))
    return pairs
