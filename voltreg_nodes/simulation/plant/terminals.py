"""The plant's side of every DER: what it is told to hold, and what the sun lets it deliver."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...control.messages import Output, Socket
from ...grid.problem import BASE_KVA
from ...grid.resource import Resource
from ...scenario.instant import main_resource
from ...scenario.site import Site
from ...scenario.storage import MINUTE_S, Energy, Shift, energy_after, first_energy

RELEASED = Output(-1, -1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class Delivery(NamedTuple):
    power: complex  # kW + j·kvar, storage and flexible load included
    curtailed_kw: float
    storage_kw: float
    put_off_kw: float = 0.0

    @property
    def main(self) -> complex:
        """The inverter's part."""
        return self.power - self.storage_kw - self.put_off_kw


class Terminal:
    """Holds a DER node's last output until its revert timer runs out, as the device would."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.output: Output | None = None
        self._answer: Output | None = None  # the last that a setpoint caused, and no law
        self.greeting: Socket | None = None  # for the DER node, whenever it appears
        self._expires_at = -math.inf
        self._energy = first_energy(site.bus)

    def hold(self, output: Output, now: float) -> None:
        self.output, self._expires_at = output, now + output.valid_s
        if output.step >= 0:
            self._answer = output

    def held(self, now: float) -> Output | None:
        return self.output if now < self._expires_at else None

    def close_minute(self, step: int, now: float) -> Energy:
        """What is stored and owed at the end of this step: the DER node's word, if it has given one."""
        if self._answer and self._answer.step == step:
            self._energy = Energy(self._answer.storage_kwh, self._answer.flexible_kwh)
        elif held := self.held(now):
            shift = Shift(held.storage_kw, held.flexible_kw)
            self._energy = energy_after(self.site.bus, self._energy, shift, MINUTE_S)
        return self._energy

    def sense(self, v_pu: float, pv_kw: float, power: complex) -> None:
        """What the device's own sensors would read. The stand-in has none."""

    def close(self) -> None:
        """The plant is stopping."""


def deliver(site: Site, output: Output | None, sun: float, load: float) -> Delivery:
    """What a bus's devices inject while they hold `output`, or on their own."""
    return deliver_within(site, output, capability(site, sun, load), load)


def capability(site: Site, sun: float, load: float) -> Resource | None:
    bus, inverter = site.bus, site.bus.inverter
    return main_resource(
        site, load * complex(bus.load_kw, bus.load_kvar), sun * inverter.pv_kw if inverter else 0.0
    )


def deliver_within(site: Site, output: Output | None, resource: Resource | None, load: float) -> Delivery:
    """A real inverter's `output` is what it measures, so the plant's sun has no say in it."""
    inverter, power, curtailed_kw = site.bus.inverter, 0j, 0.0
    if output and inverter and inverter.sunspec:
        power = complex(output.p_kw, output.q_kvar)
    elif resource:
        given = resource.clip(complex(output.p_kw, output.q_kvar) / BASE_KVA) if output else resource.idle
        power = given * BASE_KVA
        if inverter and not inverter.stores_surplus:
            curtailed_kw = (resource.idle.real - given.real) * BASE_KVA
    if output is None:
        return Delivery(power, curtailed_kw, 0.0)
    put_off_kw = min(output.flexible_kw, max(load * site.bus.load_kw, 0.0))  # the load may have fallen since
    return Delivery(power + output.storage_kw + put_off_kw, curtailed_kw, output.storage_kw, put_off_kw)


def available_kw(site: Site, sun: float) -> float:
    """What a meter reads. It is −1 for a real inverter, whose sun the plant does not know."""
    inverter = site.bus.inverter
    return 0.0 if inverter is None else -1.0 if inverter.sunspec else sun * inverter.pv_kw
