"""A DER in the plant's time: it takes a while to follow each output."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection

from ...control.messages import Output
from ...devices.modbus import require_libraries
from ...grid.resource import Resource
from ...scenario.area import Area
from ...scenario.site import Site
from .terminals import Delivery, Terminal, capability, deliver_within

ARRIVED_KVA = 1e-3  # a smaller gap is closed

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
        self.moved = False  # by its law, since then
        self._known: tuple[Conditions, Resource | None] = (math.nan, math.nan), None
        self._latest: tuple[float, Delivery] | None = None

    def hold(self, output: Output, now: float, second: float) -> None:
        before = (
            self._latest[1] if self._latest and self._latest[0] == second else self._delivery(second)
        ).main
        self.terminal.hold(output, now)
        self._target = self.terminal.held(now)
        if self._response_s:
            wanted = self.under(self._target, self._conditions(second)).main
            self._gap, self._gap_at = before - wanted, second
        self.moved = output.step < 0
        if not self.moved:
            if output.step != self.stamp[0] or (output.sample == 0 and self.stamp[1] <= 0):
                self._first = self._target
            self._last, self.stamp = self._target, (output.step, output.sample)

    def arrive(self) -> None:
        """Close the gap at once."""
        self._gap, self._latest = 0j, None

    def delivery(self, now: float, second: float) -> Delivery:
        """What it injects at this moment."""
        self._target = self.terminal.held(now)
        self._latest = second, self._delivery(second)
        return self._latest[1]

    def settled(self, now: float, second: float, first: bool = False) -> Delivery:
        """What it comes to inject under its last setpoint, or this step's `first`, if no law moves it."""
        held = self.terminal.held(now)
        if held and (first or self.moved):
            held = self._first if first else self._last
        return self.under(held, self._conditions(second))

    def under(self, output: Output | None, conditions: Conditions) -> Delivery:
        """What it would inject once it had followed this output."""
        if conditions != self._known[0]:  # a tick asks several times
            self._known = conditions, capability(self.terminal.site, *conditions)
        return deliver_within(self.terminal.site, output, self._known[1], conditions[1])

    def _delivery(self, second: float) -> Delivery:
        conditions = self._conditions(second)
        wanted = self.under(self._target, conditions)
        gap = self._gap and self._gap * 0.1 ** (max(second - self._gap_at, 0.0) / self._response_s)
        if abs(gap) < ARRIVED_KVA:
            return wanted
        # On the way it is still bound by its rating and by the sun. A battery is there at once.
        shifts = self._target[4:6] if self._target else (0.0, 0.0)
        main = wanted.main + gap
        return self.under(Output(-1, -1, main.real, main.imag, *shifts, 1.0, 0.0, 0.0), conditions)


def make_terminals(areas: Collection[Area], inverters: str = "ideal") -> dict[str, Terminal]:
    """One for each DER. `inverters` is the run's option, which leaves real inverters as they are."""

    def make(site: Site) -> Terminal:
        inverter = site.bus.inverter
        if inverters == "ideal" or inverter is None or inverter.sunspec:
            return Terminal(site)
        require_libraries()
        from .sunspec_terminal import SunSpecTerminal

        return SunSpecTerminal(site, 100 if inverters == "sunspec-legacy" else 700)

    sites = {der.name: der.site for area in areas for der in area.ders}
    devices = (device for site in sites.values() for device in (site.bus.inverter, site.bus.storage))
    if any(device and device.sunspec for device in devices) or any(a.meters or a.switches for a in areas):
        require_libraries()  # here it is one clear error, and in the DER's process a dead node
    return {name: make(site) for name, site in sites.items()}
