"""Let `voltreg watch` see the feeder through the substation's node."""

from __future__ import annotations

from collections import Counter
from secrets import randbelow
from time import monotonic

from ...comms.actor import Actor, Address
from ...comms.session import Frame
from ...control.area_messages import unpacked
from ...control.messages import Output
from ...errors import InputError
from ...solvers.interface import Message
from ...watch.messages import Ask
from ...watch.relay import WatchedBus, poll_interval_s
from ...watch.sighting import sighting
from ..channel import LinkKey
from ..host import Host
from ..names import WATCHER, topic
from ..policies import ASKING
from ..port import Subscriber, publisher
from ..wire import Codec
from .bus_nodes import BusNodes

INTERVAL_S = 0.25
MOST_ASKS = 4  # that it answers in that time


def give_sight(nodes: BusNodes) -> None:
    """Add to a node's sightings what only its host knows: its DER node, and why a link is down."""
    outputs: tuple[Output, ...] = ()
    build = nodes.bus.build

    def sent(peer: Address, message: Message) -> None:
        nonlocal outputs
        outputs = unpacked(message, Output) or outputs

    def sighted(agent: Actor) -> Actor:
        assert isinstance(agent, WatchedBus)
        agent.sight = lambda: sighting(agent, nodes.alarms, outputs)
        return agent

    sighted(nodes.bus.actor)
    nodes.bus.build = lambda now: sighted(build(now))
    if nodes.der:
        nodes.der.taps.append(sent)


class Lookout:
    """Each answer echoes its question's random number. So no recording passes, and any number can watch."""

    def __init__(self, host: Host, root: BusNodes) -> None:
        self._host, self._node, address = host, root.bus, root.bus.actor.address
        self._out, self._back = topic(address, WATCHER), topic(WATCHER, address)
        self._publish = publisher(root.bus.node, self._out, ASKING).handle.publish_raw
        self._asks = Subscriber(root.bus.node, self._back, ASKING)
        self._interval_s = poll_interval_s(host.setup.control, bool(host.setup.study))
        self._poll_at = 0.0

    def serve(self) -> float:
        """Returns the time until it wants to be called again."""
        for _ in range(MOST_ASKS):
            if (raw := self._asks.take()) and self._node.running:
                for key in self._keys():
                    self._answer(raw, key)
        return INTERVAL_S

    def _keys(self) -> list[bytes | None]:
        """A folder from before the live page has none."""
        try:
            key: LinkKey | None = self._host.key(self._node.actor.address, WATCHER)
        except InputError:
            return []
        return [*filter(None, key)] if key else [None]

    def _answer(self, raw: bytes, key: bytes | None) -> None:
        algorithm, agent, now = self._host.setup.algorithm, self._node.actor, monotonic()
        ask = Codec(algorithm, self._back, key, Counter()).decode(raw)
        if ask is None or not isinstance(ask.body, Ask) or not isinstance(agent, WatchedBus):
            return
        if now >= self._poll_at:
            self._poll_at = max(self._poll_at, now - self._interval_s / 2) + self._interval_s
            self._host.drive(self._node, lambda: agent.poll(1 + randbelow(2**52), now))
        picture = agent.picture(now)
        body = picture._replace(nodes=()) if picture.number == ask.body.known else picture
        answer = Frame(ask.session, 0, 0.0, 0, 0.0, 0.0, 0, 0, 0, body)
        self._publish(Codec(algorithm, self._out, key, Counter()).encode(answer))
