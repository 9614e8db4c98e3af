"""Long work reports here: a bar appears after a while, and a time limit can stop it."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

DELAY = 3.0  # seconds of silence

_deadline = ContextVar("deadline", default=math.inf)


class TooLong(Exception):
    """The work passed its `time_limit`."""


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


class Progress:
    """Use as `with Progress("solve") as progress:` and call `progress(share_done)`."""

    def __init__(self, label: str) -> None:
        self._label, self._began = label, time.monotonic()
        self._bar: Any = None

    def __call__(self, done: float) -> None:
        now = time.monotonic()
        if now > _deadline.get():
            raise TooLong
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif now - self._began >= DELAY and done < 1:
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {remaining} left"
            self._bar = tqdm(desc=self._label, total=1, initial=done, bar_format=layout)

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()
