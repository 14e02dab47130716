"""A run in virtual time, with no ROS."""

from __future__ import annotations

from pathlib import Path
from random import Random
from typing import Any

from ..comms.actor import Address
from .impairment import Impairment
from .network import Network
from .nodes import build_actor, build_plant, gateway_addresses
from .recorder import Recorder
from .results import Results
from .study import RunError, Span, Study

INTERRUPTED = "interrupted"


class Simulation:
    """Every node on one `Network`. Each gateway's clock is off by a seeded amount."""

    def __init__(self, study: Study, folder: Path | None = None, progress: bool = False) -> None:
        self.study, self.network = study, Network()
        self._random = Random(study.options.seed)
        self._disks: dict[str, Any] = {}  # what gateways store, which outlives them
        self.plant = build_plant(study, self._random, 0.0)
        self.recorder = Recorder(study, folder, progress, self._random, 0.0)
        self.network.add(self.plant)
        self.network.add(self.recorder)
        for name, area in study.nodes.items():
            self._boot(name)
            for other, link in area.links.items():
                if Impairment.needed(link):
                    ends = Address("bus", name), Address("bus", other)
                    self.network.impairments[ends] = Impairment(link, study.options.seed, name, other)

    def run(self) -> Results:
        """An interrupt or a failure ends it early, with the cause in the results."""
        results = self.recorder.results
        try:
            self.network.run(lambda: self.plant.step >= 0)
            for _, *minutes in self.study.cuts + self.study.kills if self.study.nodes else ():
                for minute in minutes:
                    self.network.at(self._time(minute), self._apply_faults)
            self.network.run(lambda: self.recorder.finished)
        except RunError as error:
            results.failure = str(error)
        except KeyboardInterrupt:
            results.failure = INTERRUPTED
        finally:
            self.network.close()
        return results

    def _time(self, minute: float) -> float:
        return self.plant.started_at + minute * self.study.scenario.control.period_s

    def _boot(self, name: str) -> None:
        clock = self._random.uniform(0, 1e5)
        for address in gateway_addresses(self.study.areas[name]):
            self.network.add(build_actor(self.study, address, self._random, clock, self._disks))

    def _apply_faults(self) -> None:
        network, areas = self.network, self.study.areas

        def active(spans: tuple[Span, ...]) -> set[str]:
            return {name for name, start, end in spans if self._time(start) <= network.now < self._time(end)}

        network.cuts = {
            frozenset((Address("bus", name), Address("bus", str(areas[name].parent))))
            for name in active(self.study.cuts)
        }
        dead = active(self.study.kills)
        for name, *_ in self.study.kills:
            if name in dead:
                for address in gateway_addresses(areas[name]):
                    network.remove(address)
            elif network.actor(Address("bus", name)) is None:
                self._boot(name)
