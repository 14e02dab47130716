"""The plant's side of a simulated SunSpec inverter."""

from __future__ import annotations

from typing import Literal

from ...control.messages import Output, Socket
from ...devices.simulated.inverter import SimulatedInverter
from ...devices.simulated.server import Server
from ...scenario.site import Site
from .terminals import RELEASED, Terminal


class SunSpecTerminal(Terminal):
    """The inverter does what its registers say, and its timers go by the plant's clock."""

    def __init__(self, site: Site, family: Literal[100, 700]) -> None:
        super().__init__(site)
        assert site.bus.inverter is not None
        self.inverter = SimulatedInverter(site.bus.inverter.kva, family)
        self.server = Server({1: self.inverter})
        self.greeting = Socket(self.server.port)

    def hold(self, output: Output, now: float) -> None:
        super().hold(output, now)
        self.inverter.advance(now)

    def held(self, now: float) -> Output | None:
        self.inverter.advance(now)
        rest, power = super().held(now), self.inverter.held()
        if power is None:
            if rest is None or not (rest.storage_kw or rest.flexible_kw):
                return None
            power = complex(self.inverter.kva)
        return (rest or RELEASED)._replace(p_kw=power.real, q_kvar=power.imag)

    def sense(self, v_pu: float, pv_kw: float, power: complex) -> None:
        self.inverter.sense(v_pu, pv_kw)

    def close(self) -> None:
        self.server.close()
