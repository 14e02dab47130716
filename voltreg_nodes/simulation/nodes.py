"""The nodes of a run, and how each is built."""

from __future__ import annotations

from random import Random
from typing import TYPE_CHECKING, Any

from ..comms.actor import PLANT, Actor, Address
from ..control.bus import BusAgent
from ..control.switching.books import TapLog
from ..devices.der import DerAgent
from ..scenario.area import Area
from .study import Study

if TYPE_CHECKING:
    from .plant.node import PlantAgent


def gateway_addresses(area: Area) -> list[Address]:
    """The nodes that an area's gateway runs."""
    return [Address(role, area.name) for role in (("bus", "der") if area.controllable else ("bus",))]


def build_plant(study: Study, random: Random, now: float) -> PlantAgent:
    from .plant.node import PlantAgent  # a gateway needs none of its libraries

    return PlantAgent(study, random, now, patience_s=30 + 3 * study.processes)


def build_actor(
    study: Study, address: Address, random: Random, now: float, disks: dict[Any, Any] | None = None
) -> Actor:
    """A bus, DER or plant node. The first two get nothing of the feeder but their own area.

    `disks` is what outlives a node that is killed.
    """
    control = study.scenario.control
    if address == PLANT:
        return build_plant(study, random, now)
    area = study.areas[address.bus]
    if address.role == "der":
        return DerAgent(
            *(area, control, random, now),
            state=disks,
            lockstep=not study.realtime,
            simulated=study.options.inverters != "ideal",
            virtual=study.options.transport == "sim",
        )
    tap_log = None if disks is None else disks.setdefault(address, TapLog())
    return BusAgent(area, control, study.options.algorithm, random, now, paced=True, tap_log=tap_log)
