"""A run in virtual time, with no ROS."""

from __future__ import annotations

import re
from pathlib import Path
from random import Random
from typing import Any

from ..control.actor import PLANT, Address
from ..grid.errors import InputError
from .cast import build_actor, gateway_addresses
from .impairment import Impairment
from .network import Network
from .plant import PlantAgent
from .recorder import Recorder
from .results import Results
from .study import RunError, Study

INTERRUPTED = "interrupted"


class Simulation:
    """The whole cast on one `Network`. Each gateway's clock is off by a seeded amount."""

    def __init__(self, study: Study, folder: Path | None = None, progress: bool = False) -> None:
        self.study, self.network = study, Network()
        self._random = Random(study.options.seed)
        self._disks: dict[str, Any] = {}  # what gateways store, which outlives them
        self._cuts = [_span(text, "--cut", study) for text in study.options.cut]
        self._kills = [_span(text, "--kill", study) for text in study.options.kill]
        plant = build_actor(study, PLANT, self._random, 0.0)
        assert isinstance(plant, PlantAgent)
        self.plant, self.recorder = plant, Recorder(study, folder, progress, self._random, 0.0)
        self.network.add(plant)
        self.network.add(self.recorder)
        for name, site in study.feeder.items():
            self._boot(name)
            for other, link in site.links.items():
                if Impairment.needed(link):
                    ends = Address("bus", name), Address("bus", other)
                    self.network.impairments[ends] = Impairment(link, study.options.seed, name, other)

    def run(self) -> Results:
        """An interrupt or a failure ends it early, with the cause in the results."""
        results = self.recorder.results
        try:
            self.network.run(lambda: self.plant.step >= 0)
            for _, *minutes in self._cuts + self._kills:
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
        for address in gateway_addresses(self.study.feeder[name]):
            self.network.add(build_actor(self.study, address, self._random, clock, self._disks))

    def _apply_faults(self) -> None:
        network, feeder = self.network, self.study.feeder

        def active(spans: list[tuple[str, float, float]]) -> set[str]:
            return {name for name, start, end in spans if self._time(start) <= network.now < self._time(end)}

        network.cuts = {
            frozenset((Address("bus", name), Address("bus", str(feeder[name].parent))))
            for name in active(self._cuts)
        }
        dead = active(self._kills)
        for name, *_ in self._kills:
            if name in dead:
                for address in gateway_addresses(feeder[name]):
                    network.remove(address)
            elif network.actor(Address("bus", name)) is None:
                self._boot(name)


def _span(text: str, flag: str, study: Study) -> tuple[str, float, float]:
    match = re.fullmatch(r"(.+)@(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)", text, re.ASCII)
    if not match or float(match[2]) >= float(match[3]):
        raise InputError(
            f"expected BUS@FROM-TO in minutes of the run, such as 832@5-10, not {text!r}", place=flag
        )
    if match[1] not in study.feeder:
        raise InputError(f"the feeder has no bus {match[1]}", place=flag)
    if flag == "--cut" and study.feeder[match[1]].parent is None:
        raise InputError(f"{match[1]} is the source, which has no link above it", place=flag)
    return match[1], float(match[2]), float(match[3])
