"""A progress bar that appears only when work turns out to take a while."""

from __future__ import annotations

import time
from typing import Any

DELAY = 3.0  # seconds of silence


class Progress:
    """Use as `with Progress("solve") as progress:` and call `progress(share_done)`."""

    def __init__(self, label: str) -> None:
        self._label, self._began = label, time.monotonic()
        self._bar: Any = None

    def __call__(self, done: float) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif time.monotonic() - self._began >= DELAY:
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {remaining} left"
            self._bar = tqdm(desc=self._label, total=1, initial=done, bar_format=layout)

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()
