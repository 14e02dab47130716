"""A driver's time."""

from __future__ import annotations

import time


class Clock:
    """The monotonic clock, which a study in virtual time moves ahead."""

    def __init__(self) -> None:
        self._ahead_s = 0.0

    def now(self) -> float:
        return time.monotonic() + self._ahead_s

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0))

    def skip(self, seconds: float) -> None:
        self._ahead_s += max(seconds, 0.0)
