"""Drive a process's actors over rclpy, on one thread."""

from __future__ import annotations

import math
import sys
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from heapq import heappop, heappush
from itertools import count
from time import monotonic
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from ..control.actor import Address, Post
from ..errors import InputError
from ..scenario.settings import LinkSettings
from .dds import check_listening, confine
from .deploy.gateway_file import Setup
from .diagnostics import INTERVAL_S, Diagnostics
from .node import ActorNode, Build, Port
from .qos import load_qos
from .wait_set import RCLError, Waiter

POLL_S = 0.25  # a wait cannot be interrupted, so this is how long a signal may go unnoticed
SLACK_S = 0.002  # lets timers that are nearly due share one wake-up
BURST = 64  # frames from one topic before the others, and the timers, get a turn
SLICE_S = 0.02  # the same for the frames within this process
RESTART_S = 1.0

KeyOf = Callable[[Address, Address], bytes | None]


class Host:
    """Add the nodes, then `run`, then `close`. Every frame goes through DDS, within the process too."""

    def __init__(self, setup: Setup, key: KeyOf) -> None:
        self.setup, self._key = setup, key
        self._nodes: dict[Address, ActorNode] = {}
        self._timers: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._order = count()
        self._sent: deque[tuple[Port, bytes]] = deque()  # to ports of this process, which need no waiting for
        self._started_at = monotonic()
        self._waiter: Waiter | None = None
        rclpy.get_rmw_implementation_identifier()  # loads it
        profiles = (load_qos(link.qos) for site in setup.sites for link in site.links.values())
        self._profile = confine(setup.dds, any(qos.reliability == "reliable" for qos in profiles))
        arguments = ["--ros-args", "--disable-external-lib-logs"]  # or each start leaves a file in ~/.ros
        rclpy.init(args=arguments, domain_id=setup.dds.domain, signal_handler_options=SignalHandlerOptions.NO)

    def add(self, build: Build, links: Mapping[str, LinkSettings] | None = None, name: str = "") -> Any:
        """Start a node, and return its actor. `links` are a bus's to its neighbours."""
        try:
            node = ActorNode(self.setup, build, monotonic(), name)
        except RCLError as error:
            raise InputError(f"Fast DDS cannot start with voltreg's network profile: {error}") from None
        if not self._nodes:
            self._profile.close()
            check_listening(self.setup.dds.listen)
        address = node.actor.address
        self._nodes[address] = node
        node.connect(self._key, links or {})
        for peer, port in node.ports.items():
            if peer in self._nodes and (far_end := self._nodes[peer].ports.get(address)):
                port.far_end, far_end.far_end = far_end, port
        self._post(node, [])
        return node.actor

    def run(self, done: Callable[[], bool]) -> None:
        """Frames come before timers, so that a busy process does not resend what has been answered."""
        nodes, timers, sent = self._nodes, self._timers, self._sent
        if self._waiter is None:
            self._waiter = Waiter(p for node in nodes.values() for p in node.ports.values() if not p.far_end)
            if buses := [address for address in nodes if address.role == "bus"]:
                self._diagnose([Diagnostics(nodes[a], nodes.get(Address("der", a.bus))) for a in buses])
        while not done():
            read_at = monotonic()  # all that has arrived by then is read before a timer of that time fires
            left_s = 0.0 if sent else (timers[0][0] if timers else math.inf) - read_at
            ready = self._waiter.ready(min(left_s + SLACK_S, POLL_S) if left_s > 0 else 0.0)
            if not ready:
                read_at = min(monotonic(), read_at + max(left_s, 0.0) + SLACK_S)
            for port in ready:
                for _ in range(BURST):
                    if (raw := port.take()) is None:
                        break
                    self._receive(port, raw)
            self._deliver_own()
            while timers and timers[0][0] <= read_at:
                _, _, action, arguments = heappop(timers)
                action(*arguments)

    def close(self) -> None:
        """Let every actor release what it holds, and leave the network."""
        self._waiter = None
        with ExitStack() as stack:  # one that fails must not keep another's inverter held
            stack.callback(rclpy.try_shutdown)
            for node in self._nodes.values():
                if node.running:
                    stack.callback(node.actor.close)

    def _deliver_own(self) -> None:
        sent, until = self._sent, monotonic() + SLICE_S
        while sent and monotonic() < until:
            port, expected = sent.popleft()
            if (raw := port.take()) != expected:
                self._watch(port)
            if raw is not None:
                self._receive(port, raw)

    def _watch(self, port: Port) -> None:
        """DDS did not deliver at once, or someone else publishes here too: wait on this port from now on."""
        assert self._waiter is not None
        if far_end := port.far_end:
            far_end.far_end = None
        if port.handle.pointer not in self._waiter.ports:
            self._waiter = Waiter([*self._waiter.ports.values(), port])

    def _receive(self, port: Port, raw: bytes) -> None:
        node, frame = port.owner, port.decode(raw)
        if frame is None or not node.running:
            return
        if not frame.session and not port.anonymous:
            node.counts["unauthentic"] += 1
            return
        try:
            self._post(node, node.actor.receive(port.peer, frame, monotonic()))
        except Exception as error:
            self._fail(node, error)

    def _wake(self, node: ActorNode, due: float) -> None:
        if due == node.timer_at and node.running:
            node.timer_at = math.inf
            try:
                self._post(node, node.actor.tick(monotonic()))
            except Exception as error:
                self._fail(node, error)

    def _post(self, node: ActorNode, post: Post) -> None:
        for peer, frame in post:
            port = node.ports[peer]
            if port.impairment is None:
                self._publish(port, port.encode(frame))
                continue
            for delay in port.impairment.delays(node.actor.now - self._started_at):
                self._at(node.actor.now + delay, self._publish, port, port.encode(frame))
        if (due := node.actor.wake_at) < node.timer_at:
            node.timer_at = due
            self._at(due, self._wake, node, due)

    def _publish(self, port: Port, raw: bytes) -> None:
        port.publish(raw)
        if port.far_end:
            self._sent.append((port.far_end, raw))

    def _at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        heappush(self._timers, (time, next(self._order), action, arguments))

    def _fail(self, node: ActorNode, error: Exception) -> None:
        """A bus or DER node that a message has upset starts afresh, as after a reboot. The others go on."""
        if node.actor.address.role not in ("bus", "der"):
            raise error
        node.running, node.timer_at, node.fault = False, math.inf, f"{type(error).__name__}: {error}"
        node.counts["restarts"] += 1
        print(f"voltreg: {node.actor.address} restarts after {node.fault}", file=sys.stderr, flush=True)
        with suppress(Exception):
            node.actor.close()
        self._at(monotonic() + RESTART_S, self._restart, node)

    def _restart(self, node: ActorNode) -> None:
        node.actor, node.running = node.build(monotonic()), True
        self._post(node, [])

    def _diagnose(self, buses: list[Diagnostics]) -> None:
        for bus in buses:
            bus.publish()
        self._at(monotonic() + INTERVAL_S, self._diagnose, buses)
