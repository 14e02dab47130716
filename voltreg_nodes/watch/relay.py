"""Gather every node's state at the substation, over the signed links that control uses.

While someone watches, the substation's node sends a poll down the tree a few times a period. A node answers
its parent once every child that it can hear has answered. So a poll costs one message each way on each link,
and whatever it does not bring back is unknown.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..comms.actor import Address, Post
from ..control.bus import BusAgent
from ..scenario.settings import Control
from ..solvers.interface import Message
from .messages import Lost, News, Picture, Poll, Sighting
from .sighting import sighting

POLLS_PER_PERIOD = 4
LONGEST_INTERVAL_S = 15.0
SHRINK = 0.95  # a child has less time than its parent, so that it gives up on a grandchild first


def poll_interval_s(control: Control, study: bool) -> float:
    """A study's minutes may pass far faster than its period, and its links cost nothing."""
    return min(control.period_s / POLLS_PER_PERIOD, 1.0 if study else LONGEST_INTERVAL_S)


@dataclass
class Gathering:
    poll: Poll
    began_at: float
    awaited: set[str]


class WatchedBus(BusAgent):
    """A bus node that also answers polls. A host that knows more of it replaces `sight`."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.sight: Callable[[], Sighting] = lambda: sighting(self, self.alarms, ())
        self._gathering: Gathering | None = None
        self._below: dict[str, dict[str, Sighting]] = {}  # by child: all that it has told
        self._answered: set[str] = set()  # the children that answered the latest poll
        self._told: dict[str, Sighting] | None = None  # to the parent
        self._picture, self._pictured_at = Picture(0, 0.0, ()), self.now

    def poll(self, number: int, now: float) -> Post:
        """At the substation: begin to gather a picture, unless one is under way."""
        self.now = now
        if self._gathering is None:
            self._gather(Poll(number, 2 * self._silence_s, False))
        return self.tick(now)

    def picture(self, now: float) -> Picture:
        """At the substation: the latest. Its number is 0 if there is none."""
        return self._picture._replace(age_s=now - self._pictured_at)

    def on_message(self, sender: Address, message: Message, round_: int) -> None:
        if type(message) is Poll:
            if sender == Address("bus", str(self.area.parent)):
                self._gather(message)
        elif type(message) is News:
            if sender.role == "bus" and sender.bus in self.area.children:
                self._hear(sender.bus, message)
        else:
            super().on_message(sender, message, round_)

    def on_link(self, peer: Address, up: bool) -> None:
        super().on_link(peer, up)
        if peer.role != "bus" or up:
            return
        if peer.bus == self.area.parent:
            self._gathering = self._told = None
        else:
            self._below.pop(peer.bus, None)
            self._answered.discard(peer.bus)
            self._done_with(peer.bus)

    def tick(self, now: float) -> Post:
        """Its links wake it often enough to notice that a child is late."""
        self.now = now
        if self._gathering and now >= self._gathering.began_at + self._gathering.poll.within_s:
            self._conclude(self._gathering)
        return super().tick(now)

    def _gather(self, poll: Poll) -> None:
        heard = set(self.area.children) - set(self.silent)
        within_s = max(SHRINK * poll.within_s, self._silence_s / 4)
        for child in sorted(heard):
            self.send(Address("bus", child), Poll(poll.number, within_s, child not in self._answered))
        self._gathering, self._answered = Gathering(poll, self.now, heard), set()
        if not heard:
            self._conclude(self._gathering)

    def _hear(self, child: str, news: News) -> None:
        known = self._below[child] = {} if news.afresh else self._below.get(child, {})
        known.update((each.name, each) for each in news.changed)
        for each in news.lost:
            known.pop(each.name, None)
        if self._gathering and news.number == self._gathering.poll.number:
            self._answered.add(child)
            self._done_with(child)

    def _done_with(self, child: str) -> None:
        if gathering := self._gathering:
            gathering.awaited.discard(child)
            if not gathering.awaited:
                self._conclude(gathering)

    def _conclude(self, gathering: Gathering) -> None:
        self._gathering, number = None, gathering.poll.number
        seen = {name: each for child in sorted(self._answered) for name, each in self._below[child].items()}
        seen[self.area.name] = self.sight()
        if self.area.parent is None:
            self._picture, self._pictured_at = Picture(number, 0.0, tuple(seen.values())), gathering.began_at
            return
        afresh = gathering.poll.afresh or self._told is None
        told, self._told = {} if afresh else self._told or {}, seen
        changed = tuple(each for name, each in seen.items() if told.get(name) != each)
        lost = tuple(Lost(name) for name in told if name not in seen)
        self.send(Address("bus", self.area.parent), News(number, afresh, changed, lost))
