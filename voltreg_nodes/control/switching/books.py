"""What each regulator and capacitor bank has been told, and whether it may be told more."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping

from ...grid.problem import BASE_KVA
from ...grid.switchgear import Bank, TapChanger
from ...solvers.area_problem import Free
from ..alarms import Alarm, Kind

DAY_S = 86_400.0
PAYBACK_H = 0.25  # a step must earn its price within this time, since no one knows the sun for longer
RETRY_S = 1800.0  # before one that was stuck is tried again


class Book:
    """One device. Times are the plant's where it counts minutes, and otherwise the node's."""

    def __init__(self, gear: TapChanger | Bank) -> None:
        self.gear = gear
        self.target: int | None = None  # None while it is left to its own control
        self.stuck_at: int | None = None
        self.position: int | None = None  # as last noted
        self._moves: deque[tuple[float, int]] = deque()  # of the last day: when, and how many steps
        self._rests_until = 0.0

    def note(self, position: int, now: float) -> None:
        """Call it once a period, with the position in force."""
        if self.position is not None and position != self.position:
            self.stuck_at = None
        elif self.target not in (None, position):
            self.stuck_at, self.target, self._rests_until = position, position, now + RETRY_S
        self.position = position
        if self.target is None:
            self.target = position

    def release(self) -> None:
        self.target = self.position = None

    def move(self, target: int, now: float) -> None:
        if self.target is not None and target != self.target:
            self._moves.append((now, abs(target - self.target)))
            self.target, self._rests_until = target, now + self.gear.wear.interval_s

    def freedom(self, stride: int, then: float) -> Free | None:
        """How far it may move at that time, and at what price."""
        while self._moves and self._moves[0][0] <= then - DAY_S:
            self._moves.popleft()
        gear, at = self.gear, self.target
        steps = min(stride, gear.wear.per_day - sum(steps for _, steps in self._moves))
        if at is None or at != self.position or steps < 1 or then < self._rests_until:
            return None
        low, high = max(gear.lowest, at - steps), min(gear.highest, at + steps)
        return Free(low, high, gear.wear.price_kwh / PAYBACK_H / BASE_KVA) if low < high else None


def stuck(name: str, position: int) -> Alarm:
    return Alarm(Kind.DEVICE, name, f"{name} is stuck at position {position}")


def whole_range(switchgear: Mapping[str, TapChanger | Bank]) -> dict[str, Free]:
    """For one instant, where steps cost nothing."""
    return {name: Free(g.lowest, g.highest) for name, g in switchgear.items() if g.lowest < g.highest}
