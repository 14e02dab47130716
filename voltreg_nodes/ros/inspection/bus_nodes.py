"""An area's bus node together with its DER node, which is how an operator thinks of them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ...comms.actor import Address
from ...control.alarms import Alarm, Kind
from ...control.bus import BusAgent
from ...control.messages import State
from ...errors import some
from ...solvers.interface import STATUSES, Status
from ..node import ActorNode


class BusNodes(NamedTuple):
    bus: ActorNode
    der: ActorNode | None

    @property
    def both(self) -> list[ActorNode]:
        return [node for node in self if node]

    @property
    def agent(self) -> BusAgent:
        """A restart replaces it."""
        assert isinstance(self.bus.actor, BusAgent)
        return self.bus.actor

    @property
    def state(self) -> State:
        return State(self.agent.report.state)

    @property
    def status(self) -> Status | None:
        """Of the last solve."""
        code = self.agent.report.status
        return STATUSES[code] if code >= 0 else None

    @property
    def alarms(self) -> list[Alarm]:
        """One for each subject. Causes come before voltages, which are their effects and may be many."""
        found = {alarm[:2]: alarm for node in self.both for alarm in node.alarms}
        return sorted(found.values(), key=lambda alarm: alarm.kind in (Kind.VOLTAGE, Kind.UNREACHABLE))

    @property
    def note(self) -> str:
        """Why a node is restarting, or else what is wrong with a device or the last solve."""
        faults = [node.fault for node in self.both if not node.running]
        return some(
            faults or [alarm.text for alarm in self.alarms if alarm.kind in (Kind.DEVICE, Kind.SOLVE)], 1
        )

    @property
    def summary(self) -> str:
        """Its state in a line."""
        silent = f"cannot hear {', '.join(self.agent.silent)}" if self.agent.silent else ""
        unmet = "limits unreachable" if self.status is Status.LIMITS_UNREACHABLE else ""
        faults = (f"restarts after {node.fault}" for node in self.both if not node.running)
        return "; ".join(filter(None, (self.state.name.lower(), silent, unmet, *faults)))


def bus_nodes(nodes: Mapping[Address, ActorNode]) -> list[BusNodes]:
    return [
        BusNodes(node, nodes.get(Address("der", bus))) for (role, bus), node in nodes.items() if role == "bus"
    ]
