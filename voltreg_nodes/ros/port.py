"""A node's end of one link: a topic each way."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from std_msgs.msg import Float64MultiArray

from ..comms.actor import PLANT, Address
from ..comms.session import Frame
from ..simulation.impairment import Impairment
from ..version import version
from .channel import Channel, LinkKey
from .doubts import Doubts, hello_topic
from .names import topic
from .policies import LATCHED, OFFERED, REQUESTED, offer, request
from .qos import Qos, link_qos
from .terms import digest, terms_of

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # before Iron
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

if TYPE_CHECKING:
    from .node import ActorNode


def publisher(node: Any, name: str, qos: Any, kind: Any = Float64MultiArray) -> Any:
    return node.create_publisher(
        kind, name, qos, event_callbacks=PublisherEventCallbacks(use_default_callbacks=False)
    )


class Subscriber:
    """The host takes its messages, as bytes."""

    def __init__(self, node: Any, name: str, qos: Any, **events: Any) -> None:
        callbacks = SubscriptionEventCallbacks(use_default_callbacks=False, **events)
        self.subscription = node.create_subscription(
            Float64MultiArray, name, lambda raw: None, qos, event_callbacks=callbacks, raw=True
        )
        self.handle = self.subscription.handle

    def take(self) -> bytes | None:
        """The oldest message that has arrived."""
        taken = self.handle.take_message(Float64MultiArray, True)
        return taken and taken[0]


class Port(Subscriber):
    def __init__(self, owner: ActorNode, peer: Address, key: LinkKey | None, bulky: bool) -> None:
        """On a `bulky` link a frame may take many packets, so DDS must repair the loss of one."""
        setup, me, area = owner.setup, owner.actor.address, owner.area
        self.owner, self.peer = owner, peer
        self.far_end: Port | None = None  # if that is in this process
        self.anonymous = setup.open_meters and peer == PLANT and me.role == "bus"
        self._stream, self._seq = (0, 0), 0  # both ends' sessions, and the last place sent in them
        self.cause = ""  # why the link is down, if more than silence is known
        self.news = ""  # what else is worth a line about the other end

        link = area.links[peer.bus] if area and me.role == peer.role == "bus" else None
        remote = link is not None and peer.bus not in setup.hosted
        self.impairment = None
        if link and setup.study and Impairment.needed(link):
            self.impairment = Impairment(link, setup.study.seed, me.bus, peer.bus)

        offered, requested, events = OFFERED, OFFERED if bulky and not self.anonymous else REQUESTED, {}
        if link and remote:
            offered = requested = link_qos(link)
            events = {"deadline": owner.deadline_missed, "liveliness": owner.liveliness_changed}
        elif link:  # no network lies between, and DDS's timers slow every hop
            offered = requested = Qos(link_qos(link).reliability, link_qos(link).depth)
        out, back, period_s = topic(me, peer), topic(peer, me), setup.control.period_s
        self.publisher = publisher(owner.node, out, offer(offered, period_s))
        self.publish = self.publisher.handle.publish_raw
        super().__init__(owner.node, back, request(requested, period_s), **events)

        terms, agreed = {}, ""
        if area and key and remote:
            agreed = f" {digest(terms := terms_of(setup, area))}"
            terms |= {"links.qos": str(offered), "version": version()}
        self.channel = Channel(setup.algorithm, out + agreed, back + agreed, key, owner.counts)
        self.doubts = Doubts(setup.algorithm, out, back, terms, max(setup.control.silence * period_s, 3.0))
        self._greet: Any = None
        if terms:
            self._greet = publisher(owner.node, hello_topic(out), LATCHED).handle.publish_raw
            self._greetings = Subscriber(owner.node, hello_topic(back), LATCHED)
            self._say_hello()

    def is_new(self, frame: Frame) -> bool:
        """Whether an outgoing frame is no resend."""
        if not frame.seq:
            return True
        stream = frame.session, frame.peer
        if new := stream != self._stream or frame.seq > self._seq:
            self._stream, self._seq = stream, frame.seq
        return new

    def rekey(self, key: LinkKey) -> None:
        self.channel.rekey(key)
        self._say_hello()

    def examine(self, now: float) -> None:
        """Bring `cause` and `news` up to date."""
        channel, doubts = self.channel, self.doubts
        if channel.key is None:
            return
        if self._greet:
            for _ in range(LATCHED.depth):
                if raw := self._greetings.take():
                    doubts.hellos.append(raw)
            if not self.owner.node.count_publishers(self._greetings.subscription.topic_name):
                doubts.hellos.clear()
        if channel.unauthentic is not None:
            doubts.refused(channel.unauthentic, now)
            channel.unauthentic = None
        if up := self.owner.actor.links[self.peer].up:
            doubts.forget()
        self.cause = "" if up else doubts.cause(channel.key, now)
        self.news = ""
        if up and channel.key.previous and (self._greet or self.peer == PLANT):
            self.news = "still has the previous key" if channel.rotating else "has the new key"
        elif up and (theirs := doubts.theirs(channel.key)) and theirs.get("version") != version():
            self.news = f"runs voltreg {theirs.get('version')}, which works with this gateway's {version()}"

    def _say_hello(self) -> None:
        if self._greet and self.channel.key:
            for raw in self.doubts.hello(self.channel.key):
                self._greet(raw)
