"""Read and command a regulator or a capacitor bank, by a map of registers."""

from __future__ import annotations

import math

from ..scenario.hardware import Register, Switch
from .clock import Clock
from .driver import Backoff, Driver
from .modbus.client import Refused
from .modbus.registers import encode, read_all
from .reading import Order, Reading, Unfit

RENEW_BELOW = 0.6  # share of the order's life that the watchdog must have left
MOST_RETURNS = 2  # to one position, before it is clear that something else moves it too


class SwitchDriver(Driver):
    """An order's target is a position. One command is given at a time, and must show before the next."""

    def __init__(
        self, switch: Switch, lowest: int, highest: int, period_s: float, clock: Clock | None = None
    ) -> None:
        super().__init__(switch, clock)
        self._switch, self._map, self._range = switch, switch.registers, range(lowest, highest + 1)
        self._backoff = Backoff(self.clock, period_s)
        self._engaged, self._reverts_at = False, -math.inf
        self._moving: tuple[int, int, float] | None = None  # from, to, and since when
        self._reached, self._returns = list[int](), 0

    @property
    def engaged(self) -> bool:
        return self._engaged

    def _serve(self, order: Order) -> None:
        try:
            position, remote = self._measure()
        except Unfit:
            self._give_up("")
            raise
        target = None if order.target is None or order.valid_s <= 0 else round(order.target.real)
        if self._backoff.cause:
            raise Unfit(self._backoff.cause)
        if target is not None and remote and not self._engaged:
            raise Unfit("it is already under remote control by someone else")
        try:
            if target is None or not self._switch.commanded:
                self._leave()
            else:
                self._take_over(remote, order.valid_s)
                self._move(position, min(max(target, self._range[0]), self._range[-1]))
        except Unfit as error:
            self._give_up(str(error))
            raise

    def _give_up(self, cause: str) -> None:
        waiting = self._backoff.cause
        if cause:
            self._backoff.fail(cause)
        try:
            if not waiting:
                self._leave()
        except Unfit as error:
            self._backoff.fail(str(error))
            self._note("it cannot be given back to its own control")

    def _measure(self) -> tuple[int, bool]:
        register, remote = self._map.position, self._map.remote
        values = read_all(self.client, filter(None, (register, remote)))
        position = values[register]
        if position is None or abs(position - round(position)) > 0.01 or round(position) not in self._range:
            shown = "no position" if position is None else f"the position {position:g}"
            raise Unfit(f"it reads {shown}, where it has {self._range[0]} to {self._range[-1]}")
        self._reading = Reading(at=self.clock.now(), position=round(position))
        return round(position), remote is not None and round(values[remote] or 0.0) == 1

    def _take_over(self, remote: bool, valid_s: float) -> None:
        """The watchdog goes first, so that it is never under remote control without one."""
        registers, now = self._map, self.clock.now()
        lapsed = registers.remote is not None and not remote
        if lapsed and self._engaged and now < self._reverts_at - 2:
            raise Unfit("it was switched back to its own control")
        if registers.watchdog and (lapsed or self._reverts_at - now < RENEW_BELOW * valid_s):
            life_s = max(math.floor(valid_s), 1)
            self._write("watchdog", registers.watchdog, life_s)
            self._reverts_at = now + life_s
        elif not registers.watchdog:
            self._reverts_at = math.inf
        self._engaged = True
        if lapsed and registers.remote:
            self._write("remote", registers.remote, 1)
            if not self._measure()[1]:
                raise Unfit(f"it ignored a write to `remote`, register {registers.remote.address}")

    def _move(self, position: int, target: int) -> None:
        registers, now = self._map, self.clock.now()
        if self._moving:
            start, end, since = self._moving
            if position == start:
                if now < since + self._switch.settle_s:
                    return
                raise Unfit(f"it stays at position {position}, where it was sent to {end}")
            if abs(end - position) >= abs(end - start):
                raise Unfit(f"it went from position {start} to {position}, where it was sent to {end}")
            self._moving = None if position == end else (position, end, now)
        if position == target and self._reached != [target]:
            self._reached, self._returns = [target], 0
        if self._moving or position == target:
            return
        self._returns += self._reached == [target]
        if self._returns > MOST_RETURNS and self._reached == [target]:
            raise Unfit(f"it keeps leaving position {target}, as if its own control were on")
        target = target if registers.command else position + (1 if target > position else -1)
        self._moving = position, target, now  # a write whose answer is lost may still have arrived
        if registers.command:
            self._write("command", registers.command, target)
        elif registers.up and registers.down:
            self._write(*(("up", registers.up) if target > position else ("down", registers.down)), 1)

    def _leave(self) -> None:
        self._moving, self._reached, self._reverts_at = None, [], -math.inf
        if self._engaged and self._map.remote:
            self._write("remote", self._map.remote, 0)
        self._engaged = False

    def _write(self, key: str, register: Register, value: float) -> None:
        try:
            self.client.write(register.table, register.address, encode(register, value))
        except Refused as error:
            raise Unfit(
                f"it refused a write to `{key}`, register {register.address} ({error.reason})"
            ) from None
