"""Log each change of a bus's state, and each alarm as it comes and goes, through ROS's logging."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from time import monotonic
from typing import Any

from ...control.alarms import Alarm, Kind
from ...control.messages import State
from ..fields import one_line
from ..port import Port
from .bus_nodes import BusNodes

INTERVAL_S, BUSES = 0.5, 200  # finding the alarms of this many buses takes a few milliseconds
MOST_LINES = (
    20  # of either sort at once, for one node: a cloud can put hundreds of an area's buses out of band
)
STEADY = (Kind.DEVICE, Kind.LINK)  # their texts hold no moving figure, so a new text is a new cause


class Relay(logging.Handler):
    """Hands Python's log to ROS's."""

    def __init__(self, logger: Any) -> None:
        super().__init__()
        self._logger = logger

    def emit(self, record: logging.LogRecord) -> None:
        self._logger.warning(one_line(record.getMessage()))


class Journal:
    def __init__(self, nodes: BusNodes) -> None:
        self._nodes, self._logger = nodes, nodes.bus.node.get_logger()
        setup = nodes.bus.setup
        greeting_s = math.inf if setup.study else setup.control.silence * setup.control.period_s
        self._patient_until = monotonic() + greeting_s  # until then, a link that is not up yet is no news
        self._interval_s = INTERVAL_S * (1 + len(nodes.agent.area.buses) // BUSES)
        self._summary = ""
        self._alarms: dict[tuple[Kind, str], Alarm] = {}
        self._news: dict[Port, str] = {}

    def write(self) -> float:
        """Returns the time until it wants to be called again."""
        nodes, now = self._nodes, monotonic()
        for node in nodes.both:
            for port in node.ports.values():
                port.examine(now)
        if nodes.state is State.STARTING and now < self._patient_until:
            return self._interval_s
        if (summary := nodes.summary) != self._summary:
            self._summary = summary
            self._info(summary)
        self._write_alarms()
        self._write_links()
        return self._interval_s

    def _write_alarms(self) -> None:
        before, self._alarms = (
            self._alarms,
            {(alarm.kind, alarm.subject): alarm for alarm in self._nodes.alarms},
        )
        come = [
            alarm.text
            for key, alarm in self._alarms.items()
            if key not in before or (alarm.kind in STEADY and alarm != before[key])
        ]
        for text in _first(come):
            self._logger.warning(self._line(f"alarm: {text}"))
        for text in _first([alarm.text for key, alarm in before.items() if key not in self._alarms]):
            self._info(f"cleared: {text}")

    def _write_links(self) -> None:
        for node in self._nodes.both:
            for port in node.ports.values():
                if port.news != self._news.get(port, ""):
                    self._news[port] = port.news
                    if port.news:
                        self._info(f"{port.peer} {port.news}")

    def _info(self, text: str) -> None:
        self._logger.info(self._line(text))

    def _line(self, text: str) -> str:
        return one_line(f"{self._nodes.bus.actor.address}: {text}")


def _first(texts: Sequence[str]) -> list[str]:
    return [*texts[:MOST_LINES], *[f"{len(texts) - MOST_LINES:,} more"] * (len(texts) > MOST_LINES)]
