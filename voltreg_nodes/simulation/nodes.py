"""The nodes of a run, and how each is built."""

from __future__ import annotations

from random import Random
from typing import Any

from ..control.actor import PLANT, Actor, Address
from ..control.bus import BusAgent
from ..devices.der import DerAgent
from ..scenario.site import Site
from .plant.node import PlantAgent
from .study import Study


def gateway_addresses(site: Site) -> list[Address]:
    """The nodes that one bus's gateway runs."""
    return [Address(role, site.name) for role in (("bus", "der") if site.controllable else ("bus",))]


def build_actor(
    study: Study, address: Address, random: Random, now: float, disks: dict[str, Any] | None = None
) -> Actor:
    """A bus, DER or plant node. The first two get nothing of the feeder but their own site.

    `disks` is what outlives a DER node that is killed.
    """
    control = study.scenario.control
    if address == PLANT:
        return PlantAgent(study, random, now, patience_s=30 + 3 * study.processes)
    site = study.feeder[address.bus]
    if address.role == "der":
        return DerAgent(
            *(site, control, random, now),
            state=disks,
            lockstep=not study.realtime,
            simulated=study.options.inverters != "ideal",
            virtual=study.options.transport == "sim",
        )
    return BusAgent(site, control, study.options.algorithm, random, now, paced=True)
