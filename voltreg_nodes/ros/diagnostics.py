"""Each bus's state on /diagnostics."""

from __future__ import annotations

import sys
from contextlib import suppress

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from ..control.bus import BusAgent
from ..control.messages import State
from ..solvers.interface import STATUSES
from .node import ActorNode
from .wire import DROPS

INTERVAL_S = 1.0
COUNTS = (*DROPS, "restarts", "qos_deadlines_missed", "qos_liveliness_lost")


class Diagnostics:
    """It sends nothing while nobody listens. The counts include those of the bus's DER node.

    In the field it also prints each change of state, for the system's journal.
    """

    def __init__(self, bus: ActorNode, der: ActorNode | None) -> None:
        self._bus, self._nodes = bus, [bus, *filter(None, [der])]
        self._publisher = bus.node.create_publisher(DiagnosticArray, "/diagnostics", 200)
        self._printed = ""

    def publish(self) -> None:
        if self._publisher.get_subscription_count():
            message = DiagnosticArray(status=[self._status()])
            message.header.stamp = self._bus.node.get_clock().now().to_msg()
            self._publisher.publish(message)
        if not self._bus.setup.study and (summary := self._summary()) != self._printed:
            self._printed = summary
            with suppress(OSError):  # a lost terminal must not stop the control
                print(f"{self._bus.actor.address}: {summary}", file=sys.stderr, flush=True)

    @property
    def _agent(self) -> BusAgent:
        assert isinstance(self._bus.actor, BusAgent)
        return self._bus.actor

    def _note(self) -> str:
        notes = (getattr(node.actor, "note", "") if node.running else node.fault for node in self._nodes)
        return "; ".join(filter(None, notes))

    def _summary(self) -> str:
        agent = self._agent
        silent = f"cannot hear {', '.join(agent.silent)}" if agent.silent else ""
        return "; ".join(filter(None, (State(agent.report.state).name.lower(), silent, self._note())))

    def _status(self) -> DiagnosticStatus:
        agent, nodes = self._agent, self._nodes
        report, links = agent.report, [link for node in nodes for link in node.actor.links.values()]
        state, status = State(report.state), STATUSES[report.status] if report.status >= 0 else None
        setpoint, capability = agent.commander.setpoint, agent.readings.capability
        values = {
            "state": state.name.lower(),
            "status": status.value if status else "",
            "silent": ", ".join(agent.silent),
            "note": self._note(),
            "metered": agent.readings.metered(agent.now) is not None,
            "der": "none"
            if len(nodes) == 1
            else "ok"
            if capability and capability.available
            else "unavailable",
            "v_pu": agent.readings.voltage_pu(agent.now),
            **{name: getattr(setpoint, name) for name in ("p_kw", "q_kvar")},
            **{name: getattr(report, name) for name in ("w_kk", "w_re", "w_im", "iterations", "seconds")},
            **{name: sum(getattr(link, name) for link in links) for name in ("frames", "resent", "refused")},
            **{name: sum(node.counts[name] for node in nodes) for name in COUNTS},
        }
        intended = State.VOLTVAR if agent.algorithm == "voltvar" else State.OPTIMISING
        well = state is intended and not agent.silent and (status is None or status.solved)
        level = DiagnosticStatus.OK if well and values["der"] != "unavailable" else DiagnosticStatus.WARN
        return DiagnosticStatus(
            level=level if all(node.running for node in nodes) else DiagnosticStatus.ERROR,
            name=f"voltreg: {agent.address}",
            message=self._summary(),
            hardware_id=self._bus.setup.name,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
