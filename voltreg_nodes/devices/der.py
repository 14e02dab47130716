"""The DER node: it applies a bus's setpoints, as far as the devices can, and says what they hold."""

from __future__ import annotations

import math
from random import Random

from ..control.actor import PLANT, Actor, Address
from ..control.messages import Capability, Output, Setpoint
from ..control.solver import Message
from ..grid.settings import Control
from ..grid.site import Site


class DerAgent(Actor):
    """Stands in for an inverter."""

    def __init__(self, site: Site, control: Control, random: Random, now: float) -> None:
        self._site, self._bus = site, Address("bus", site.name)
        super().__init__(
            Address("der", site.name), (self._bus, PLANT), control.silence * control.period_s, random, now
        )
        self.output = Output(-1, -1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        self._expires_at = -math.inf

    def on_link(self, peer: Address, up: bool) -> None:
        if up:
            self._publish()

    def on_message(self, sender: Address, message: Message, round_: int) -> None:
        if sender != self._bus or not isinstance(message, Setpoint):
            return
        power = complex(message.p_kw, message.q_kvar)
        self._expires_at = self.alarm_at = self.now + message.valid_s
        self.output = Output(message.step, message.sample, power.real, power.imag, 0.0, 0.0, 0.0, 0.0, 0.0)
        self._publish()

    def _publish(self) -> None:
        inverter, output = self._site.bus.inverter, self.output
        self.tell(PLANT, output._replace(valid_s=max(self._expires_at - self.now, 0.0)))
        self.send(
            self._bus,
            Capability(output.step, output.sample, 1, inverter.kva if inverter else 0.0, 0.0, -1.0, 0.0, 0.0),
        )
