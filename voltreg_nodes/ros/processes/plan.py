"""Which process hosts which buses, and whom each process must find."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from ...errors import InputError
from ...scenario.gateways import Gateway
from ...scenario.site import Feeder
from ..dds import MAX_PROCESSES, Peer, slot_port


def subtrees(feeder: Feeder, count: int) -> list[tuple[str, ...]]:
    """Cut the tree into `count` connected parts of similar size, each with its head first."""
    left, heads = list(feeder), {next(iter(feeder))}
    for parts in range(count, 1, -1):
        size = Counter(left)
        for name in reversed(left[1:]):
            size[str(feeder[name].parent)] += size[name]
        fitting = (name for name in left[1:] if len(left) - size[name] >= parts - 1)
        heads.add(head := min(fitting, key=lambda name: abs(size[name] - len(left) / parts)))
        gone = {head}
        for name in left:
            if feeder[name].parent in gone:
                gone.add(name)
        left = [name for name in left if name not in gone]
    part_of: dict[str, list[str]] = {}
    for name, site in feeder.items():
        part_of[name] = [] if name in heads else part_of[str(site.parent)]
        part_of[name].append(name)
    return [tuple(part) for name, part in part_of.items() if name in heads]


def listeners(gateways: Mapping[str, Gateway], domain: int) -> dict[str, Peer]:
    """Each gateway's port. The first slot at every address is kept for a plant."""
    taken: Counter[str] = Counter()
    places = {}
    for name, gateway in gateways.items():
        taken[gateway.address] += 1
        if taken[gateway.address] > MAX_PROCESSES:
            raise InputError(f"one machine can run at most {MAX_PROCESSES} processes")
        places[name] = Peer(gateway.address, slot_port(domain, taken[gateway.address]))
    return places


def adjacent(feeder: Feeder, gateways: Mapping[str, Gateway]) -> dict[str, list[str]]:
    """For each gateway, the others that host a neighbour of one of its buses."""
    host = {bus: name for name, gateway in gateways.items() for bus in gateway.buses}
    return {
        name: sorted({host[other] for bus in gateway.buses for other in feeder[bus].neighbours} - {name})
        for name, gateway in gateways.items()
    }
