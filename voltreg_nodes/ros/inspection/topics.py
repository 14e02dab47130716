"""Plain topics, for `ros2 topic echo`, plots and bags. Nothing is built or sent while nobody subscribes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from math import nan
from typing import NamedTuple

from ...comms.actor import Address
from ...control.area_messages import unpacked
from ...control.messages import Output, Report, Setpoint
from ...scenario.area import Area
from ...solvers.interface import Message
from ..cdr import matrix
from ..node import ActorNode
from ..port import publisher
from .bus_nodes import BusNodes

INTERVAL_S = 1.0
DEPTH = 100
POWERS = ("p_kw", "q_kvar", "storage_kw", "flexible_kw")
ENERGIES = ("storage_kwh", "flexible_kwh")


class Matrix(NamedTuple):
    """Each axis has the names of its entries. The last one runs fastest in `values`."""

    axes: Sequence[Sequence[str]]
    values: Iterable[float]


class Topic:
    def __init__(self, owner: ActorNode, name: str, read: Callable[[], Matrix | None]) -> None:
        self._publisher, self._read = publisher(owner.node, f"~/{name}", DEPTH), read
        self._last: bytes | None = None
        self._listeners = 0

    def publish(self, always: bool = True) -> None:
        """Unless `always`, only if it has changed or has a new subscriber."""
        before, self._listeners = self._listeners, self._publisher.get_subscription_count()
        if self._listeners and (content := self._read()):
            raw = matrix([(" ".join(names), len(names)) for names in content.axes], list(content.values))
            if always or raw != self._last or self._listeners > before:
                self._publisher.handle.publish_raw(raw)
                self._last = raw


class Topics:
    """An area's. Each is published whenever its node sends the like over a link."""

    def __init__(self, nodes: BusNodes) -> None:
        assert nodes.bus.area
        self._nodes, self._area = nodes, nodes.bus.area
        self._rows: dict[type, tuple[Message, ...]] = {}
        self._by_kind: dict[type, list[Topic]] = {
            Report: [Topic(nodes.bus, "w", self._w), Topic(nodes.bus, "voltages", self._voltages)]
        }
        if nodes.der and self._area.ders:
            self._by_kind[Setpoint] = [Topic(nodes.der, "setpoint", lambda: self._table(Setpoint, POWERS))]
            self._by_kind[Output] = [
                Topic(nodes.der, "output", lambda: self._table(Output, POWERS + ENERGIES))
            ]
        for node in nodes.both:
            node.taps.append(self._sent)

    def refresh(self) -> float:
        """Returns the time until it wants to be called again."""
        for topic in chain.from_iterable(self._by_kind.values()):
            topic.publish(always=False)
        return INTERVAL_S

    def _sent(self, peer: Address, message: Message) -> None:
        if peer.role == "bus":
            return
        kind: type = type(message)
        for row in (Setpoint, Output):
            if rows := unpacked(message, row):
                kind, self._rows[row] = row, rows
        for topic in self._by_kind.get(kind, ()):
            topic.publish()

    def _w(self) -> Matrix | None:
        view = self._nodes.agent.view()
        if not view.w:
            return None
        ends = [
            bus if self._area.network.balanced else f"{bus}.{conductor}" for bus, conductor in view.w_ends
        ]
        entries = list(chain.from_iterable(view.w))
        return Matrix((("re", "im"), ends, ends), [*(w.real for w in entries), *(w.imag for w in entries)])

    def _voltages(self) -> Matrix:
        known, names, values = self._nodes.agent.view().voltages, [], list[float]()
        for bus in self._area.buses:
            names += (own := voltage_names(self._area, bus))
            values += found if len(found := known.get(bus, ())) == len(own) else [nan] * len(own)
        return Matrix((names,), values)

    def _table(self, kind: type, columns: Sequence[str]) -> Matrix | None:
        if not (rows := self._rows.get(kind)):
            return None
        names = [der.name for der in self._area.ders]
        return Matrix((names, columns), (getattr(row, column) for row in rows for column in columns))


def voltage_names(area: Area, bus: str) -> list[str]:
    """As OpenDSS names conductors: `650.1` is phase 1 to earth, and `650.1.2` lies between two."""
    if area.network.balanced:
        return [bus]
    pairs = (service.pair for service in area.network.buses[bus].services)
    return [".".join([bus, *(str(conductor) for conductor in pair if conductor)]) for pair in pairs]
