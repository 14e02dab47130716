"""A seeded network in virtual time, which drives the same actors as ROS does."""

from __future__ import annotations

import math
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any

from ..comms.actor import Actor, Address, Post
from ..comms.session import Frame
from .impairment import Impairment

HOP_S = 0.0005  # every frame takes at least this long


class _Host:
    __slots__ = ("actor", "offset_s", "timer_at")

    def __init__(self, actor: Actor, offset_s: float) -> None:
        self.actor, self.offset_s, self.timer_at = actor, offset_s, math.inf


class Network:
    def __init__(self) -> None:
        self.now = 0.0
        self.impairments: dict[tuple[Address, Address], Impairment] = {}
        self.cuts: set[frozenset[Address]] = set()
        self.tap: Callable[[Address, Address, Frame], None] | None = None  # sees every frame that is sent
        self._hosts: dict[Address, _Host] = {}
        self._events: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._order = count()

    def actor(self, address: Address) -> Actor | None:
        return self._hosts[address].actor if address in self._hosts else None

    def add(self, actor: Actor) -> None:
        """Start a node. Its clock keeps the distance from the network's that it has now."""
        host = self._hosts[actor.address] = _Host(actor, actor.now - self.now)
        self._post(host, [])

    def remove(self, address: Address) -> None:
        """Kill a node: it gets no chance to tidy up."""
        self._hosts.pop(address, None)

    def at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        heappush(self._events, (time, next(self._order), action, arguments))

    def run(self, done: Callable[[], bool]) -> None:
        events = self._events
        while events and not done():
            self.now, _, action, arguments = heappop(events)
            action(*arguments)

    def close(self) -> None:
        for host in self._hosts.values():
            host.actor.release()
        for host in self._hosts.values():
            host.actor.close()

    def _arrive(self, sender: Address, receiver: Address, frame: Frame) -> None:
        if host := self._hosts.get(receiver):
            self._post(host, host.actor.receive(sender, frame, max(self.now + host.offset_s, host.actor.now)))

    def _wake(self, host: _Host, due: float) -> None:
        if due == host.timer_at and self._hosts.get(host.actor.address) is host:
            host.timer_at = math.inf
            self._post(host, host.actor.tick(max(due, host.actor.now)))

    def _post(self, host: _Host, post: Post) -> None:
        sender = host.actor.address
        for receiver, frame in post:
            if self.tap:
                self.tap(sender, receiver, frame)
            if self.cuts and frozenset((sender, receiver)) in self.cuts:
                continue
            impairment = self.impairments.get((sender, receiver)) if self.impairments else None
            for delay in impairment.delays(self.now) if impairment else (0.0,):
                self.at(self.now + HOP_S + delay, self._arrive, sender, receiver, frame)
        if (due := host.actor.wake_at) < host.timer_at:
            host.timer_at = due
            self.at(max(due - host.offset_s, self.now), self._wake, host, due)
