"""Cut a feeder into areas, and put each on a gateway."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from ipaddress import IPv4Address
from typing import Literal

from ...errors import InputError, some
from ...scenario.area import Area
from ...scenario.areas import MOST_BUSES_APART, Cut, cut_areas
from ...scenario.gateways import Gateway, check_address
from ...scenario.modelled import Modelled
from ...simulation.options import RunOptions
from ...simulation.study import BALANCED_ONLY
from ..dds import LOOPBACK
from ..processes.plan import subtrees

Count = int | Literal["per-bus"] | None


@dataclass(frozen=True)
class Placement:
    """Both by gateway."""

    addresses: dict[str, str]
    hosted: dict[str, tuple[Area, ...]]

    @property
    def gateways(self) -> dict[str, Gateway]:
        """As a scenario would list them."""
        return {
            name: Gateway(self.addresses[name], tuple(bus for area in areas for bus in area.buses))
            for name, areas in self.hosted.items()
        }


def place(model: Modelled, options: RunOptions, gateways: str | None, address: str | None) -> Placement:
    """The last two are as `voltreg deploy` takes them."""
    algorithm, cut_into = options.algorithm, partial(cut_areas, model, taps=options.taps)
    cut, count = _count(options.areas, "--areas"), _count(gateways, "--gateways")
    if cut is None and (len(model.network.buses) <= MOST_BUSES_APART or algorithm in BALANCED_ONLY):
        cut = "per-bus"
    if not model.scenario.gateways:
        placement = _even(cut_into(cut or count), count, address or LOOPBACK)
    elif gateways or address:
        raise InputError("the scenario lists its own gateways", place="--gateways, --address")
    else:
        placement = _as_listed(model, cut, cut_into)
    if algorithm in BALANCED_ONLY and not all(area.site for own in placement.hosted.values() for area in own):
        raise InputError(f"{algorithm} needs a node for each bus", place="--areas")
    return placement


def _even(areas: dict[str, Area], count: Count, first_address: str) -> Placement:
    """A gateway for each subtree, named after its top bus. Addresses count up, except on loopback."""
    parts = subtrees(areas, min(count, len(areas)) if isinstance(count, int) else len(areas))
    first = IPv4Address(first_address)
    addresses = {part[0]: str(first + index * (not first.is_loopback)) for index, part in enumerate(parts)}
    for address in addresses.values():
        check_address(address, "--address")
    return Placement(addresses, {part[0]: tuple(areas[name] for name in part) for part in parts})


def _as_listed(model: Modelled, cut: Count, cut_into: Callable[[Cut], dict[str, Area]]) -> Placement:
    listed, buses = model.scenario.gateways, model.network.buses
    host = {bus: name for name, gateway in listed.items() for bus in gateway.buses}
    if missing := [bus for bus in buses if bus not in host]:
        raise InputError(f"no gateway runs bus {some(missing, 10)}", path=("gateways",))
    try:
        areas = cut_into([[bus for bus in gateway.buses if bus in buses] for gateway in listed.values()])
    except InputError as error:
        raise InputError(error.cause, path=("gateways",)) from None
    if cut == "per-bus":
        areas = cut_into(cut)
    elif cut not in (None, len(areas)):
        cause = f"the scenario's gateways cut the feeder into {len(areas)}; give that number, or per-bus"
        raise InputError(cause, place="--areas")
    hosted = {name: tuple(area for top, area in areas.items() if host[top] == name) for name in listed}
    if idle := [name for name, own in hosted.items() if not own]:
        raise InputError(f"this model has none of the buses of {some(idle)}", path=("gateways",))
    return Placement({name: gateway.address for name, gateway in listed.items()}, hosted)


def _count(text: str | None, flag: str) -> Count:
    if text is None:
        return None
    if text == "per-bus":
        return "per-bus"
    if not (re.fullmatch("[0-9]{1,9}", text) and int(text) > 0):
        raise InputError(f"expected a positive whole number or per-bus, not {text!r}", place=flag)
    return int(text)
