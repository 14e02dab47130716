"""A quantity at any second of the day."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass

from .timing import DAY_S


@dataclass(frozen=True)
class Curve:
    """Straight lines between readings. Before the first and after the last it is level. The day repeats."""

    seconds: tuple[float, ...]  # from midnight, rising
    values: tuple[float, ...]

    def __call__(self, second: float) -> float:
        second = second % DAY_S if second > DAY_S else second
        after = bisect_right(self.seconds, second)
        if not 0 < after < len(self.seconds):
            return self.values[-1 if after else 0]
        (start, end), (low, high) = self.seconds[after - 1 : after + 1], self.values[after - 1 : after + 1]
        return low + (high - low) * (second - start) / (end - start)
