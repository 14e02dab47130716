"""A process that hosts buses and their DER nodes."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from secrets import SystemRandom

from ..control.bus import BusAgent
from ..devices.der import DerAgent
from .folder import Setup
from .joining import hosting


def run_gateway(setup: Setup, folder: Path, done: Callable[[], bool]) -> None:
    random = SystemRandom()
    with hosting(setup, folder) as host:
        for site in setup.sites:
            if done():
                return
            bus = partial(BusAgent, site, setup.control, setup.algorithm, random, paced=setup.study)
            host.add(bus, site.links)
            if site.controllable:
                host.add(partial(DerAgent, site, setup.control, random))
        host.run(done)
