"""What a record's entries say, as docs/guides/records.md sets out. A key may be added, but none changed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ..control.alarms import Alarm
from ..control.area_messages import WHOLE, Quantity
from ..control.bus import BusAgent
from ..control.view import BEYOND_PU
from .segments import Entry

FORMAT = 1


def described(agent: BusAgent) -> Entry:
    """The part of a file's header for one area."""
    area, shift = agent.area, agent.readings.shift_pu
    nodes = {bus: area.network.buses[bus] for bus in area.buses}
    return {
        "buses": {
            bus: {
                "parent": node.parent,
                "pairs": [service.pair for service in node.services],
                "limits_pu": None if node.parent is None else [node.v_min_pu + shift, node.v_max_pu + shift],
                "held": node.held,
            }
            for bus, node in nodes.items()
        },
        "balanced": area.network.balanced,
        "children": {name: joint.bus for name, joint in area.children.items()},
        "ders": {der.name: der.bus for der in area.ders},
        "switchgear": list(area.switchgear),
    }


def status(agent: BusAgent, alarms: Iterable[Alarm]) -> Entry:
    """An area's state and alarms."""
    listed = [[alarm.kind.name.lower(), alarm.subject, alarm.text] for alarm in alarms]
    return {"state": agent.commander.state.name.lower(), "alarms": listed}


class Extremes:
    """How far each of an area's buses has been beyond its limits since the last sample."""

    def __init__(self) -> None:
        self.violation_pu: dict[str, float] = {}
        self.out_of_band_s = 0.0

    def add(self, agent: BusAgent, seconds: float) -> None:
        """Only what is measured counts."""
        nodes, shift, out = agent.area.network.buses, agent.readings.shift_pu, False
        for bus, read in agent.readings.voltages(agent.now).items():
            node = nodes[bus]
            values = [read.get(WHOLE) or math.fsum(read.values()) / len(read)] if node.held else read.values()
            beyond = max(node.v_min_pu + shift - min(values), max(values) - node.v_max_pu - shift, 0.0)
            if beyond > self.violation_pu.get(bus, 0.0):
                self.violation_pu[bus] = round(beyond, 6)
            out |= beyond > BEYOND_PU
        self.out_of_band_s += seconds * out


def sample(agent: BusAgent, extremes: Extremes) -> Entry:
    """An area's readings and decisions, once a period."""
    view, report, plan = agent.view(), agent.report, agent.plan
    return {
        "status": view.status.value if view.status else None,
        "iterations": report.iterations,
        "solve_s": round(report.seconds, 3),
        "voltages_pu": [_rounded(view.voltages[bus], 5) for bus in agent.area.buses],
        "estimated_pu": [_rounded(plan.believed.voltages.get(bus, ()), 5) for bus in agent.area.buses]
        if plan
        else [],
        "violation_pu": extremes.violation_pu,
        "out_of_band_s": round(extremes.out_of_band_s, 3),
        "setpoints": [_rounded(setpoint[2:6], 3) for setpoint in view.setpoints],
        "positions": {name: round(float(position), 2) for name, position in view.positions.items()},
        "readings": [
            [Quantity(each.quantity).name.lower(), each.place, each.part, round(float(each.value), 5)]
            for each in agent.readings.fresh(agent.now)
        ],
    }


def _rounded(values: Sequence[float], digits: int) -> list[float]:
    return [round(float(value), digits) for value in values]
