"""Shows how far long work has come."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import Optional, Union

ProgressOption = Union[bool, Callable[[Optional[float], str], object], None]

# Work that ends sooner shows nothing, unless progress was asked for.
_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 0.2


class Progress:
    """Takes the share that is done and a description, and passes them on as `option` says.

    `None` shows a line on standard error if that is a terminal or a notebook, `True` does so
    anywhere, `False` never does, and a function is called in its place.
    """

    def __init__(self, option: ProgressOption) -> None:
        if not (option is None or isinstance(option, bool) or callable(option)):
            found = type(option).__name__
            raise TypeError(f"progress: expected a bool or a function, not {found}")
        self._function = option if callable(option) else None
        self._is_shown = _is_watched() if option is None else option is True
        self._next_time = time.monotonic() + (_QUIET_SECONDS if option is None else 0)
        self._width = 0

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            self._write(" " * self._width + "\r")

    def __call__(self, share: float | None, description: str) -> None:
        if self._function is not None:
            self._function(share, description)
        elif self._is_shown and time.monotonic() >= self._next_time:
            self._next_time = time.monotonic() + _SECONDS_BETWEEN_LINES
            line = description if share is None else f"{share:4.0%} {description}"
            self._write(line.ljust(self._width))
            self._width = len(line)

    @staticmethod
    def _write(text: str) -> None:
        print("\r" + text, end="", file=sys.stderr, flush=True)


def _is_watched() -> bool:
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
