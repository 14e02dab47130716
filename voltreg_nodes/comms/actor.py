"""A node without its I/O: frames and times go in, frames come out. ROS and `sim` both drive these."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from heapq import heappop, heappush
from random import Random
from typing import NamedTuple

from ..solvers.interface import Message
from .link import Link
from .session import Frame


class Address(NamedTuple):
    role: str  # bus, der, plant or recorder
    bus: str = ""

    def __str__(self) -> str:
        return f"{self.role} {self.bus}".strip()


PLANT = Address("plant")  # or, in the field, the bus's meter
RECORDER = Address("recorder")
RECORDER_SILENCE_S = 60.0  # nothing depends on it in time, and a short period must not end a run

Post = list[tuple[Address, Frame]]


class Actor:
    """The driver calls `receive` with each frame and `tick` at `wake_at`, and sends what they return.

    `now` is this node's own monotonic clock, in seconds. A subclass overrides the three `on_` methods and
    sets `alarm_at`. Where frames are authenticated, `random` must be unpredictable.
    """

    def __init__(
        self, address: Address, peers: Iterable[Address], silence_s: float, random: Random, now: float
    ) -> None:
        self.address = address
        self.now = self.wake_at = now
        self.alarm_at = math.inf
        self._post: Post = []
        self.links = {
            peer: Link(
                max(silence_s, RECORDER_SILENCE_S) if RECORDER in (address, peer) else silence_s,
                random,
                now,
                partial(self._emit, peer),
                partial(self.on_message, peer),
                partial(self.on_link, peer),
            )
            for peer in peers
        }
        for peer, link in self.links.items():
            link.local = peer.role != address.role
        self._due = dict.fromkeys(self.links, now)  # no later than each link's `wake_at`
        self._timers = sorted(
            (now, peer) for peer in self.links
        )  # a heap, where `_due` marks the live entries

    def receive(self, sender: Address, frame: Frame, now: float) -> Post:
        """A frame with session 0 skips the replay check, so the driver must refuse it on a keyed link."""
        self.now = now
        link = self.links[sender]
        if frame.session:
            link.receive(frame, now)
        elif sender == PLANT and frame.body is not None:
            self.on_message(sender, frame.body, 0)
        self._watch(sender, link)
        return self._flush()

    def tick(self, now: float) -> Post:
        self.now = now
        while self._timers and self._timers[0][0] <= now:
            due, peer = heappop(self._timers)
            if due == self._due[peer]:
                link, self._due[peer] = self.links[peer], math.inf
                link.tick(now)
                self._watch(peer, link)
        if now >= self.alarm_at:
            self.alarm_at = math.inf
            self.on_alarm()
        return self._flush()

    def send(self, peer: Address, message: Message, round_: int = 0) -> None:
        link = self.links[peer]
        link.send(message, round_, self.now)
        self._watch(peer, link)

    def tell(self, peer: Address, message: Message) -> None:
        """Send reliably if the peer is there, and otherwise once, for whoever listens."""
        if self.links[peer].up:
            self.send(peer, message)
        else:
            self.links[peer].send_once(message, self.now)

    def on_message(self, sender: Address, message: Message, round_: int) -> None:
        """A peer's message, once and in order."""

    def on_link(self, peer: Address, up: bool) -> None:
        """A peer was greeted, or lost. One that restarts is lost and greeted at once."""

    def on_alarm(self) -> None:
        """`alarm_at` has come."""

    def release(self) -> None:
        """Begin to let go of what it holds, so that many nodes do so at once. Only `close` may follow."""

    def close(self) -> None:
        """The node is stopping: release whatever it holds."""

    def _emit(self, peer: Address, frame: Frame) -> None:
        self._post.append((peer, frame))

    def _watch(self, peer: Address, link: Link) -> None:
        if (due := link.wake_at) < self._due[peer]:
            self._due[peer] = due
            heappush(self._timers, (due, peer))

    def _flush(self) -> Post:
        self.wake_at = min(self._timers[0][0], self.alarm_at) if self._timers else self.alarm_at
        post, self._post = self._post, []
        return post
