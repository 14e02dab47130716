"""The plant's side of every DER: what it is told to hold, and what the sun lets it deliver."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..control.messages import Output
from ..grid.problem import main_resource
from ..grid.site import BASE_KVA, Site


class Delivery(NamedTuple):
    power: complex  # kW + j·kvar, storage and flexible load included
    curtailed_kw: float
    storage_kw: float


class Terminal:
    """Holds a DER node's last output until its revert timer runs out, as the device would."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.output: Output | None = None
        self._expires_at = -math.inf

    def hold(self, output: Output, now: float) -> None:
        self.output, self._expires_at = output, now + output.valid_s

    def held(self, now: float) -> Output | None:
        return self.output if now < self._expires_at else None

    def sense(self, v_pu: float, pv_kw: float, power: complex) -> None:
        """What the device's own sensors would read. The stand-in has none."""

    def close(self) -> None:
        """The plant is stopping."""


def deliver(site: Site, output: Output | None, sun: float, load: float) -> Delivery:
    """What a bus's devices inject while they hold `output`, or on their own."""
    bus = site.bus
    resource = main_resource(site, load * complex(bus.load_kw, bus.load_kvar), available_kw(site, sun))
    power, curtailed_kw = 0j, 0.0
    if resource:
        given = resource.clip(complex(output.p_kw, output.q_kvar) / BASE_KVA) if output else resource.idle
        power = given * BASE_KVA
        if bus.inverter and not bus.inverter.stores_surplus:
            curtailed_kw = (resource.idle.real - given.real) * BASE_KVA
    if output is None:
        return Delivery(power, curtailed_kw, 0.0)
    return Delivery(power + output.storage_kw + output.flexible_kw, curtailed_kw, output.storage_kw)


def available_kw(site: Site, sun: float) -> float:
    return sun * site.bus.inverter.pv_kw if site.bus.inverter else 0.0
