"""A process that hosts buses and their DER nodes."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from secrets import SystemRandom
from typing import Any

from ...control.bus import BusAgent
from ...devices.der import DerAgent
from ..deploy.gateway_file import Setup
from ..participant import hosting


def run_gateway(setup: Setup, folder: Path, state: Path, done: Callable[[], bool]) -> None:
    """`state` is the folder for what must outlive a restart. A study keeps that in memory."""
    random, study = SystemRandom(), setup.study
    der: dict[str, Any] = {"state": state}
    if study:
        der = {"state": {}, "lockstep": study.lockstep, "simulated": study.simulated}
    with hosting(setup, folder) as host:
        for site in setup.sites:
            if done():
                return
            host.add(
                partial(BusAgent, site, setup.control, setup.algorithm, random, paced=bool(study)), site.links
            )
            if site.controllable:
                host.add(partial(DerAgent, site, setup.control, random, **der))
        host.run(done)
