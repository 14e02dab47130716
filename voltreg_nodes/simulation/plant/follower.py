"""A DER in the plant's time: it takes a while to follow each output."""

from __future__ import annotations

from collections.abc import Callable

from ...control.messages import Output
from .terminals import Delivery, Terminal, deliver

Conditions = tuple[float, float]  # the sun at the DER, and the multiple of its bus's nominal load


class Follower:
    """After a new output, the gap to it closes by 90% in each `response_s`.

    `now` is the plant node's clock, by which outputs expire, and `second` the time of day in the plant.
    """

    def __init__(
        self, terminal: Terminal, conditions: Callable[[float], Conditions], response_s: float
    ) -> None:
        inverter = terminal.site.bus.inverter
        self.terminal, self._conditions = terminal, conditions
        self._response_s = 0.0 if inverter and inverter.sunspec else response_s  # a real one is measured
        self.stamp = (-1, -1)  # the step and sample of the last setpoint that it took
        self._target: Output | None = None
        self._gap, self._gap_at = 0j, 0.0
        self._first: Output | None = None  # what it held after this step's first setpoint
        self._last: Output | None = None  # and after the latest
        self._moved = False  # by its law, since then

    def hold(self, output: Output, now: float, second: float) -> None:
        before = self._delivery(second).main
        self.terminal.hold(output, now)
        self._target = self.terminal.held(now)
        if self._response_s:
            wanted = deliver(self.terminal.site, self._target, *self._conditions(second)).main
            self._gap, self._gap_at = before - wanted, second
        self._moved = output.step < 0
        if not self._moved:
            if output.step != self.stamp[0] or output[:2] == self.stamp == (output.step, 0):
                self._first = self._target
            self._last, self.stamp = self._target, (output.step, output.sample)

    def arrive(self) -> None:
        """Close the gap at once."""
        self._gap = 0j

    def delivery(self, now: float, second: float) -> Delivery:
        """What it injects at this moment."""
        self._target = self.terminal.held(now)
        return self._delivery(second)

    def settled(self, now: float, second: float, first: bool = False) -> Delivery:
        """What it comes to inject under its last setpoint, or this step's `first`, if no law moves it."""
        held = self.terminal.held(now)
        if held and (first or self._moved):
            held = self._first if first else self._last
        return deliver(self.terminal.site, held, *self._conditions(second))

    def _delivery(self, second: float) -> Delivery:
        site, conditions = self.terminal.site, self._conditions(second)
        wanted = deliver(site, self._target, *conditions)
        gap = self._gap and self._gap * 0.1 ** (max(second - self._gap_at, 0.0) / self._response_s)
        if abs(gap) < 1e-9:
            return wanted
        # On the way it is still bound by its rating and by the sun. A battery is there at once.
        shifts = self._target[4:6] if self._target else (0.0, 0.0)
        main = wanted.main + gap
        return deliver(site, Output(-1, -1, main.real, main.imag, *shifts, 1.0, 0.0, 0.0), *conditions)
