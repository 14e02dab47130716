"""Drive a process's actors over rclpy, on one thread."""

from __future__ import annotations

import gc
import math
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from heapq import heappop, heappush
from itertools import count
from time import monotonic
from typing import Any

import rclpy

from ..comms.actor import Address, Post
from ..comms.session import Frame
from .channel import LinkKey
from .dds import check_listening
from .deploy.setup import Setup
from .fields import one_line
from .node import ActorNode, Build
from .port import Port
from .qos import bulky_areas, link_qos
from .starting import start_rclpy
from .wait_set import Waiter

POLL_S = 0.25  # a wait cannot be interrupted, so this is how long a signal may go unnoticed
SLACK_S = 0.002  # lets timers that are nearly due share one wake-up
BURST = 64  # frames from one topic before the others, and the timers, get a turn
SLICE_S = 0.02  # the same for the frames within this process
RESTART_S, RETRY_S = 1.0, 60.0

KeyOf = Callable[[Address, Address], LinkKey | None]


class Host:
    """Add the nodes, then `run`, then `close`. Every frame goes through DDS, within the process too."""

    def __init__(self, setup: Setup, key: KeyOf) -> None:
        self.setup, self.key = setup, key
        self.nodes: dict[Address, ActorNode] = {}
        self._timers: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._order = count()
        self._sent: deque[tuple[Port, bytes, Frame]] = deque()  # to this process's ports, which need no wait
        self._started_at = monotonic()
        self._waiter: Waiter | None = None
        self._lag_s = setup.control.silence * setup.control.period_s / 12  # of timers behind `_sent`, at most
        self.bulky = bulky_areas(setup.areas)
        profiles = (link_qos(link) for area in setup.areas for link in area.links.values())
        reliable = setup.bench or self.bulky or any(qos.reliability == "reliable" for qos in profiles)
        log_level = "error" if setup.study else "info"
        self._profile = start_rclpy(setup.dds, bool(reliable), not setup.study, log_level)

    def add(self, build: Build, name: str = "") -> Any:
        """Start a node, and return its actor."""
        node = ActorNode(self.setup, build, monotonic(), name)
        if not self.nodes:
            self._profile.close()
            check_listening(self.setup.dds.listen)
        address = node.actor.address
        self.nodes[address] = node
        for peer in node.actor.links:
            bulky = address.role != peer.role and not self.bulky.isdisjoint((address.bus, peer.bus))
            port = node.ports[peer] = Port(node, peer, self.key(address, peer), bulky)
            if peer in self.nodes and (far_end := self.nodes[peer].ports.get(address)):
                port.far_end, far_end.far_end = far_end, port
        self._post(node, [])
        return node.actor

    def run(self, done: Callable[[], bool]) -> None:
        """Frames come before timers, so that a busy process does not resend what has been answered."""
        nodes, timers, sent = self.nodes, self._timers, self._sent
        if self._waiter is None:
            self._waiter = Waiter(p for node in nodes.values() for p in node.ports.values() if not p.far_end)
            gc.freeze()  # the nodes last as long as the process, so the collector need not walk them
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
                    self._receive(port, port.channel.decode(raw))
            self._deliver_own()
            while timers and timers[0][0] <= read_at - (self._lag_s if sent else 0.0):
                _, _, action, arguments = heappop(timers)
                action(*arguments)

    @property
    def logger(self) -> Any:
        """Its first node's, for what concerns the whole process."""
        return next(iter(self.nodes.values())).node.get_logger()

    def repeat(self, action: Callable[[], float]) -> None:
        """Call it once the host runs, and again within however many seconds it returns."""
        self._at(monotonic(), self._repeat, action)

    def drive(self, node: ActorNode, act: Callable[[], Post]) -> None:
        """Have a running node's actor do something, and send what it says."""
        try:
            self._post(node, act())
        except Exception as error:
            self._fail(node, error)

    def rekey(self, key: KeyOf) -> int:
        """Give the running links these keys. Returns how many ends of links got another."""
        self.key, changed = key, 0
        for address, node in self.nodes.items():
            for peer, port in node.ports.items():
                if (new := key(address, peer)) and new != port.channel.key:
                    port.rekey(new)
                    changed += 1
        return changed

    def close(self) -> None:
        """Let every actor release what it holds, and leave the network."""
        self._waiter = None
        with ExitStack() as stack:  # one that fails must not keep another's inverter held
            stack.callback(rclpy.try_shutdown)
            for node in self.nodes.values():
                if node.running:
                    stack.callback(node.actor.close)
            for node in self.nodes.values():  # these come first, so that no node waits for another's devices
                if node.running:
                    stack.callback(node.actor.release)

    def _deliver_own(self) -> None:
        sent, until = self._sent, monotonic() + SLICE_S
        while sent and monotonic() < until:
            port, expected, frame = sent.popleft()
            if (raw := port.take()) != expected:
                self._watch(port)
            if raw == expected and port.channel.key is None:  # it need not read what it has just written
                self._receive(port, frame)
            elif raw is not None:
                self._receive(port, port.channel.decode(raw))

    def _watch(self, port: Port) -> None:
        """DDS did not deliver at once, or someone else publishes here too: wait on this port from now on."""
        assert self._waiter is not None
        if far_end := port.far_end:
            far_end.far_end = None
        if port.handle.pointer not in self._waiter.ports:
            self._waiter = Waiter([*self._waiter.ports.values(), port])

    def _receive(self, port: Port, frame: Frame | None) -> None:
        node = port.owner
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
            self.drive(node, lambda: node.actor.tick(monotonic()))

    def _post(self, node: ActorNode, post: Post) -> None:
        for peer, frame in post:
            port = node.ports[peer]
            for raw in port.channel.encode(frame, node.actor.now):
                if port.impairment is None:
                    self._publish(port, raw, frame)
                    continue
                for delay in port.impairment.delays(node.actor.now - self._started_at):
                    self._at(node.actor.now + delay, self._publish, port, raw, frame)
            if node.taps and frame.body is not None and port.is_new(frame):
                for tap in node.taps:
                    tap(peer, frame.body)
        if (due := node.actor.wake_at) < node.timer_at:
            node.timer_at = due
            self._at(due, self._wake, node, due)

    def _publish(self, port: Port, raw: bytes, frame: Frame) -> None:
        port.publish(raw)
        if port.far_end:
            self._sent.append((port.far_end, raw, frame))

    def _at(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        heappush(self._timers, (time, next(self._order), action, arguments))

    def _fail(self, node: ActorNode, error: Exception) -> None:
        """A bus or DER node that a message has upset starts afresh, as after a reboot. The others go on."""
        if node.actor.address.role not in ("bus", "der"):
            raise error
        node.running, node.timer_at, node.fault = False, math.inf, f"{type(error).__name__}: {error}"
        node.counts["restarts"] += 1
        node.node.get_logger().error(one_line(f"{node.actor.address} restarts after {node.fault}"))
        with suppress(Exception):
            node.actor.close()
        self._at(monotonic() + RESTART_S, self._restart, node)

    def _restart(self, node: ActorNode) -> None:
        node.actor, node.running = node.build(monotonic()), True
        self._post(node, [])

    def _repeat(self, action: Callable[[], float]) -> None:
        try:
            wait_s = action()
        except Exception as error:  # these only show the nodes, and must not stop them
            self.logger.error(one_line(f"{action.__qualname__} failed with {type(error).__name__}: {error}"))
            wait_s = RETRY_S
        self._at((monotonic() // wait_s + 1) * wait_s, self._repeat, action)  # so that they share wake-ups
