"""Shows how far a call has come: in a terminal, in a notebook, or in a log."""

from __future__ import annotations

import html
import os
import sys
import time
from typing import Any, Callable, Union

from ._errors import InputError
from ._values import plain

# Python 3.9.0 and 3.9.1 take only this `Callable` in a `Union`.
Showing = Union[bool, Callable[[int, int], object], None]
# Unless progress is asked for, a shorter call shows none.
QUIET_SECONDS = 0.5
BAR_WIDTH = 20


class Progress:
    """Shows nothing. Each kind below draws in a way of its own."""

    #: The least time between two drawings.
    interval = 0.1

    def __init__(self, delay: float = 0) -> None:
        self.due = time.monotonic() + delay

    def advance(self, done: int, total: int, words: str) -> None:
        if time.monotonic() >= self.due:
            self.draw(done, total, words)
            self.due = time.monotonic() + self.interval

    def draw(self, done: int, total: int, words: str) -> None:
        pass

    def finish(self, done: int, total: int) -> None:
        self.clear()

    def clear(self) -> None:
        """Takes away what was drawn."""

    def say(self, words: str) -> None:
        """Passes on what the command would print."""


class Terminal(Progress):
    is_drawn = False

    def draw(self, done: int, total: int, words: str) -> None:
        bar = "=" * (BAR_WIDTH * done // max(total, 1))
        # A line that wrapped could not be drawn over.
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        line = f"[{bar:{BAR_WIDTH}}] {words}"[: width - 1]
        print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
        self.is_drawn = True

    def clear(self) -> None:
        if self.is_drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self.is_drawn = False


class Notebook(Progress):
    """Updates one output of the cell. That needs no widgets, so it works in every front end."""

    interval = 0.25
    output: Any = None

    def draw(self, done: int, total: int, words: str) -> None:
        bar = f'<progress value="{done}" max="{total}"></progress> {html.escape(words)}'
        self.show({"text/html": bar, "text/plain": words})

    def clear(self) -> None:
        if self.output is not None:
            self.show({"text/html": "", "text/plain": ""})

    def show(self, forms: dict[str, str]) -> None:
        if self.output is None:
            self.output = sys.modules["IPython.display"].display(forms, raw=True, display_id=True)
        else:
            self.output.update(forms, raw=True)


class Log(Progress):
    """Plain lines, ever further apart."""

    interval = 1.0

    def draw(self, done: int, total: int, words: str) -> None:
        self.say(words)
        self.interval = min(2 * self.interval, 300)

    def say(self, words: str) -> None:
        print(words, file=sys.stderr, flush=True)


class Function(Progress):
    """Calls the user's own."""

    def __init__(self, function: Callable[[int, int], object]) -> None:
        super().__init__()
        self.function = function

    def draw(self, done: int, total: int, words: str) -> None:
        self.function(done, total)

    def finish(self, done: int, total: int) -> None:
        self.function(done, total)


def choose(wanted: Showing) -> Progress:
    """What `progress=` asks for, in this place."""
    if callable(wanted):
        return Function(wanted)
    if not isinstance(wanted := plain(wanted, "progress="), (bool, type(None))):
        raise InputError(f"progress= takes True, False or a function, not {wanted!r:.60}")
    if wanted is False:
        return Progress()
    delay = 0 if wanted else QUIET_SECONDS
    if is_in_notebook():
        return Notebook(delay)
    if is_terminal():
        return Terminal(delay)
    return Log() if wanted else Progress()


def is_in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    return hasattr(shell, "kernel") and not is_worker()


def is_terminal() -> bool:
    try:
        is_capable = os.isatty(sys.stderr.fileno()) and os.environ.get("TERM") != "dumb"
    except (AttributeError, OSError, ValueError):
        return False
    return is_capable and not is_worker()


def is_worker() -> bool:
    """Whether `multiprocessing` started this process. The bars of several would overwrite."""
    module = sys.modules.get("multiprocessing")
    return module is not None and module.parent_process() is not None
