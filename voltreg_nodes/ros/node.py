"""One ROS node, which carries one actor's frames."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Float64MultiArray

from ..control.actor import PLANT, Actor, Address
from ..scenario.settings import LinkSettings
from ..simulation.impairment import Impairment
from .deploy.gateway_file import Setup
from .names import node_name, topic
from .policies import OFFERED, REQUESTED, offer, request
from .qos import Qos, load_qos
from .wire import Codec

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # before Iron
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

Build = Callable[[float], Actor]
"""Makes the actor, given the time."""


class Port:
    """A node's end of one link: a topic each way."""

    def __init__(self, owner: ActorNode, peer: Address, key: bytes | None, link: LinkSettings | None) -> None:
        setup, me, node = owner.setup, owner.actor.address, owner.node
        self.owner, self.peer = owner, peer
        self.far_end: Port | None = None  # if that is in this process
        self.anonymous = setup.open_meters and peer == PLANT and me.role == "bus"
        self.encode = Codec(setup.algorithm, topic(me, peer), key, owner.counts).encode
        self.decode = Codec(setup.algorithm, topic(peer, me), key, owner.counts).decode
        self.impairment = None
        if link and setup.study and Impairment.needed(link):
            self.impairment = Impairment(link, setup.study.seed, me.bus, peer.bus)

        offered, requested, events = OFFERED, REQUESTED, {}
        if link and peer.bus in setup.buses:  # no network lies between, and DDS's timers slow every hop
            offered = requested = Qos(load_qos(link.qos).reliability, load_qos(link.qos).depth)
        elif link:
            offered = requested = load_qos(link.qos)
            events = {"deadline": owner.deadline_missed, "liveliness": owner.liveliness_changed}
        self.publish = node.create_publisher(
            Float64MultiArray,
            topic(me, peer),
            offer(offered, setup.control.period_s),
            event_callbacks=PublisherEventCallbacks(use_default_callbacks=False),
        ).handle.publish_raw
        self.subscription = node.create_subscription(
            Float64MultiArray,
            topic(peer, me),
            lambda raw: None,  # the host takes the messages itself
            request(requested, setup.control.period_s),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False, **events),
            raw=True,
        )
        self.handle = self.subscription.handle

    def take(self) -> bytes | None:
        """The oldest message that has arrived."""
        taken = self.handle.take_message(Float64MultiArray, True)
        return taken and taken[0]


class ActorNode:
    """It offers no service, so nothing outside can change a parameter."""

    def __init__(self, setup: Setup, build: Build, now: float, name: str = "") -> None:
        self.setup, self.build, self.actor = setup, build, build(now)
        self.counts: Counter[str] = Counter()
        self.ports: dict[Address, Port] = {}
        self.timer_at = math.inf
        self.fault = ""  # why the actor was last replaced
        self.running = True
        self.node = Node(
            name or node_name(self.actor.address),
            namespace=setup.namespace,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )

    def connect(
        self, key: Callable[[Address, Address], bytes | None], links: Mapping[str, LinkSettings]
    ) -> None:
        """`links` are those to neighbouring buses."""
        for peer in self.actor.links:
            link = links.get(peer.bus) if peer.role == "bus" else None
            self.ports[peer] = Port(self, peer, key(self.actor.address, peer), link)

    def deadline_missed(self, event: Any) -> None:
        self.counts["qos_deadlines_missed"] += event.total_count_change

    def liveliness_changed(self, event: Any) -> None:
        self.counts["qos_liveliness_lost"] += max(event.not_alive_count_change, 0)
