"""One ROS node, which carries one actor's frames."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

from ..comms.actor import PLANT, Actor, Address
from ..control.alarms import Alarm, Kind
from ..errors import some
from ..solvers.interface import Message
from .deploy.setup import Setup, without_driver
from .names import node_name
from .port import Port
from .starting import new_node

Build = Callable[[float], Actor]
"""Makes the actor, given the time."""

Tap = Callable[[Address, Message], None]
"""Hears each message that a node sends, with its addressee."""


class ActorNode:
    def __init__(self, setup: Setup, build: Build, now: float, name: str = "") -> None:
        self.setup, self.build, self.actor = setup, build, build(now)
        address = self.actor.address
        self.area = setup.hosted.get(address.bus) if address.role in ("bus", "der") else None
        self.counts: Counter[str] = Counter()
        self.ports: dict[Address, Port] = {}
        self.taps: list[Tap] = []
        self.timer_at = math.inf
        self.fault = ""  # why the actor was last replaced
        self.running = True
        self.node = new_node(name or node_name(address), setup.namespace)

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """The actor's. Where a link knows why it is down, that stands in place of the actor's word for it."""
        own = getattr(self.actor, "alarms", ()) if self.running else ()
        if names := self.driverless:
            text = f"no driver for {some(names)}: there is no `sunspec` entry, and no simulator"
            own = (*own, Alarm(Kind.DEVICE, f"driver at {self.actor.address.bus}", text))
        return tuple({alarm[:2]: alarm for alarm in (*own, *self.link_alarms)}.values())

    @property
    def driverless(self) -> list[str]:
        """Of a deployed DER node: the devices that are not real, while no program takes its outputs."""
        if (
            self.setup.study
            or not self.area
            or self.actor.address.role != "der"
            or self.actor.links[PLANT].up
        ):
            return []
        if self.setup.open_meters and self.ports[PLANT].publisher.get_subscription_count():
            return []
        return without_driver(self.area)

    @property
    def link_alarms(self) -> list[Alarm]:
        own = self.actor.address.bus
        return [
            Alarm(Kind.DEVICE, f"meter of {own}", f"the meter of {own} {port.cause}")
            if peer == PLANT
            else Alarm(Kind.LINK, peer.bus, f"{peer} {port.cause}")
            for peer, port in self.ports.items()
            if port.cause
        ]

    def deadline_missed(self, event: Any) -> None:
        self.counts["qos_deadlines_missed"] += event.total_count_change

    def liveliness_changed(self, event: Any) -> None:
        self.counts["qos_liveliness_lost"] += max(event.not_alive_count_change, 0)
