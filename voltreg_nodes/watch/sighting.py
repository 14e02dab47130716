"""A node's state, as it goes up the tree."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..control.alarms import Alarm
from ..control.bus import BusAgent
from ..control.messages import Output, State
from .messages import Level, Sighting

MOST_ALARMS = 20  # of one node
UNKNOWN = Level(0.0, 0.0, 0.0, False)


def sighting(agent: BusAgent, alarms: Sequence[Alarm], outputs: Sequence[Output]) -> Sighting:
    """`outputs` are the latest of its DER node."""
    view, area, readings = agent.view(), agent.area, agent.readings
    measured = readings.voltages(agent.now)
    estimating = view.state in (State.OPTIMISING, State.PARTIAL)  # or else its estimate is an old one

    def level(bus: str) -> Level:
        node, values = area.network.buses[bus], [*measured.get(bus, {}).values()]
        values += view.voltages[bus] if estimating else ()
        if not values or not all(map(math.isfinite, values)):
            return UNKNOWN
        judged = view.voltages[bus] if node.held and view.voltages[bus] else values
        beyond = max(
            node.v_min_pu + readings.shift_pu - min(judged),
            max(judged) - node.v_max_pu - readings.shift_pu,
            0.0,
        )
        return Level(round(min(values), 3), round(max(values), 3), round(beyond, 3), bus in measured)

    def given_kw(der: int) -> float:
        output, sun_kw = outputs[der], readings.sun_kw(der, agent.now)
        return min(output.p_kw, sun_kw or 0.0) + output.storage_kw + output.flexible_kw

    return Sighting(
        name=area.name,
        state=int(view.state),
        status=agent.report.status,
        der_kw=round(math.fsum(map(given_kw, range(len(outputs)))), 1),
        der_kvar=round(math.fsum(output.q_kvar for output in outputs), 1),
        levels=tuple(map(level, area.buses)),
        alarms=tuple(alarms[:MOST_ALARMS]),
        more_alarms=len(alarms[MOST_ALARMS:]),
    )
