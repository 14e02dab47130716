"""Watch a gateway's nodes and keep its record, without ever making them wait for the disk."""

from __future__ import annotations

import logging
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Full, Queue
from threading import Thread

from ..control.alarms import Alarm
from ..control.bus import BusAgent
from ..version import version
from .entries import FORMAT, Extremes, described, sample, status
from .segments import LIMIT_BYTES, Appender, Entry

FOLDER = "record"  # in a gateway's state folder
LOOKS_PER_PERIOD, SHORTEST_LOOK_S = 12, 0.25
BACKLOG = 64  # entries that may wait for the disk; later ones are dropped
CLOSING_S = 2.0

Nodes = Callable[[], Iterable[tuple[BusAgent, Sequence[Alarm]]]]

log = logging.getLogger(__name__)


class Keeper:
    """Call `look` from the nodes' own thread, as often as it asks, and `close` at the end.

    It writes a sample once a period, and in between whenever a state or an alarm has changed.
    """

    def __init__(
        self,
        state: Path,
        gateway: str,
        period_s: float,
        nodes: Nodes,
        clock: Callable[[], float] = time.time,
        limit_bytes: int = LIMIT_BYTES,
    ) -> None:
        self._folder, self._nodes, self._clock = state / FOLDER, nodes, clock
        self._period_s, self._look_s = period_s, max(period_s / LOOKS_PER_PERIOD, SHORTEST_LOOK_S)
        self._header: Entry = {
            "format": FORMAT,
            "voltreg": version(),
            "gateway": gateway,
            "period_s": period_s,
        }
        self._period: float | None = None  # of the last sample, counted on the clock
        self._looked_at = math.inf
        self._gist: object = None
        self._extremes: dict[str, Extremes] = defaultdict(Extremes)
        self._disk_fault = self._told = ""
        self._queue: Queue[tuple[Entry, Entry] | None] = Queue(BACKLOG)
        self._thread = Thread(target=self._write, args=[Appender(self._folder, limit_bytes)], daemon=True)
        self._thread.start()

    def look(self) -> float:
        """Returns the time until it wants to be called again."""
        try:
            self._look()
            fault = self._disk_fault
        except Full:
            fault = "the disk is too slow"
        except Exception as error:  # control goes on, whatever has upset the record
            fault = f"{type(error).__name__}: {error}"
        if bool(fault) != bool(self._told):
            log.warning(
                f"no record is kept in {self._folder}: {fault}" if fault else "the record is kept again"
            )
        self._told = fault
        return self._look_s

    def close(self) -> None:
        with suppress(Full):
            self._queue.put(None, timeout=CLOSING_S)
            self._thread.join(CLOSING_S)

    def _look(self) -> None:
        now, nodes = self._clock(), list(self._nodes())
        seconds, self._looked_at = min(max(now - self._looked_at, 0.0), self._period_s), now
        areas = {agent.area.name: status(agent, alarms) for agent, alarms in nodes}
        for agent, _ in nodes:
            self._extremes[agent.area.name].add(agent, seconds)
        gist = [
            (own["state"], [alarm[:2] for alarm in own["alarms"]]) for own in areas.values()
        ]  # texts move
        if now // self._period_s != self._period:
            self._period = now // self._period_s
            self._header = self._header | {"areas": {agent.area.name: described(agent) for agent, _ in nodes}}
            for agent, _ in nodes:
                areas[agent.area.name]["sample"] = sample(agent, self._extremes.pop(agent.area.name))
        elif gist == self._gist and not self._told:
            return
        self._gist = gist
        self._queue.put_nowait((self._header, {"time": round(now, 3), "areas": areas}))

    def _write(self, appender: Appender) -> None:
        while item := self._queue.get():
            try:
                appender.append(*item)
                self._disk_fault = ""
            except Exception as error:
                self._disk_fault = getattr(error, "strerror", None) or repr(error)
