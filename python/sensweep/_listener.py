"""Hears from the engine during a call."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable
from typing import TypeVar

from . import _flags, _progress
from ._errors import InputError, SweepWarning

T = TypeVar("T")


class Listener:
    """Hears from the engine, on the thread that made the call. An exception here ends the call."""

    def __init__(self, progress: _progress.Progress) -> None:
        self.progress = progress

    def close(self) -> None:
        self.progress.clear()

    def advance(self, done: int, total: int, words: str, is_last: bool) -> None:
        if is_last:
            self.progress.finish(done, total)
        else:
            self.progress.advance(done, total, words)

    def note(self, words: str) -> None:
        self.progress.say(words)

    def remark(self, words: str) -> None:
        self.note(words)

    def wait(self) -> None:
        """Hears that the work goes on, when there is nothing else to hear."""

    def warn(self, words: str) -> None:
        self.progress.clear()
        # The warning points at the user's own line.
        level = 1
        while sys._getframe(level - 1).f_globals.get("__package__") == __package__:
            level += 1
        warnings.warn(words, SweepWarning, stacklevel=level)

    def annotate(self, error: BaseException, words: str) -> None:
        """Adds to the exception that ended the call. Python shows it from 3.11 on."""
        vars(error).setdefault("__notes__", []).append(words)


class Asking(Listener):
    """Hears of a question. Notes are warnings here, and both are in the words of Python."""

    def __init__(self, doing: str, progress: _progress.Showing) -> None:
        super().__init__(_progress.choose(progress))
        self.doing, self.start, self.counts_jobs = doing, time.monotonic(), False

    def call(self, function: Callable[..., T], subject: object, *arguments: object) -> T:
        try:
            result = function(subject, self, *arguments)
            if not self.counts_jobs:
                self.progress.finish(1, 1)
            return result
        except InputError as error:
            raise InputError(_flags.as_keywords(str(error))) from None
        finally:
            self.close()

    def wait(self) -> None:
        if not self.counts_jobs:
            self.progress.advance(
                0, 1, f"{self.doing}, {time.monotonic() - self.start:.0f} s so far"
            )

    def advance(self, done: int, total: int, words: str, is_last: bool) -> None:
        self.counts_jobs = True
        super().advance(done, total, words, is_last)

    def warn(self, words: str) -> None:
        super().warn(_flags.as_keywords(words))

    remark = warn
