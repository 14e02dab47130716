"""See that a device's output follows one of its functions."""

from __future__ import annotations

from collections import deque

from ..reading import Unfit
from .function import Function

AT = 0.005  # of the rating: an output this near a ceiling is held by it
CLOSE = 0.02  # an output this near its setpoint has reached it
ASTRAY = 0.1  # and one this far from it does not obey
MOST_TRIALS = 3  # of switching a function off and on


class Watch:
    """An output may lie anywhere among the values that were written within the last `settle_s`.

    Some devices act on a value only as its function is switched on. An output that stays at that first
    value gives them away, and if switching again moves it, every change is written that way.
    """

    def __init__(self, function: Function, settle_s: float) -> None:
        self._function, self._settle_s = function, settle_s
        self._written: deque[tuple[float, float]] = deque()
        self._trials, self._before_trial = 0, list[float]()

    def judge(self, now: float, output: float | None, unit: float, rating: float) -> None:
        """`unit` is the output that the function's value of 1 stands for. Raises Unfit."""
        function, written = self._function, self._written
        if function.value is None or function.latched is None or output is None:
            written.clear()
            return
        if not written or written[-1][1] != function.value:
            written.append((now, function.value))
        while len(written) > 1 and written[1][0] <= now - self._settle_s:
            written.popleft()
        if written[0][0] > now - self._settle_s:
            return
        limit, shares = function.control.limit, [value * unit / rating for _, value in written]
        output, latched = output / rating, function.latched * unit / rating
        miss = max(output - max(shares), 0.0 if limit else min(shares) - output)
        if self._before_trial:
            function.edged = abs(output - self._before_trial.pop()) > CLOSE and miss <= ASTRAY
        elif miss < CLOSE and (output - latched if limit else abs(output - latched)) > 2 * CLOSE:
            self._trials = MOST_TRIALS  # it has moved by itself
        held_back = limit and abs(output - latched) < AT and latched < min(shares) - CLOSE
        stuck = (held_back or miss > 2 * CLOSE) and abs(shares[-1] - latched) > CLOSE
        if stuck and self._trials < MOST_TRIALS and not (limit and function.theirs is not None):
            self._trials, self._before_trial, function.edged = self._trials + 1, [output], True
            written.clear()
            function.pulse()
        elif miss > ASTRAY:
            written.clear()
            raise Unfit("it takes setpoints, but its output does not follow them")
