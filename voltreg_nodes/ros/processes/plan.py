"""Which process hosts which areas, and whom each process must find."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from ...errors import InputError
from ...scenario.area import Area
from ..dds import MAX_PROCESSES, Peer, slot_port
from ..qos import link_qos, qos_name


def subtrees(areas: Mapping[str, Area], count: int) -> list[tuple[str, ...]]:
    """Share the areas among `count` connected parts of similar size, each with its top area first."""
    left, tops = list(areas), {next(iter(areas))}
    weight = {name: len(area.buses) for name, area in areas.items()}
    for parts in range(count, 1, -1):
        members, size = Counter(left), Counter({name: weight[name] for name in left})
        for name in reversed(left[1:]):
            members[str(areas[name].parent)] += members[name]
            size[str(areas[name].parent)] += size[name]
        fitting = (name for name in left[1:] if len(left) - members[name] >= parts - 1)
        tops.add(top := min(fitting, key=lambda name: abs(size[name] - size[left[0]] / parts)))
        gone = {top}
        for name in left:
            if areas[name].parent in gone:
                gone.add(name)
        left = [name for name in left if name not in gone]
    part_of: dict[str, list[str]] = {}
    for name, area in areas.items():
        part_of[name] = [] if name in tops else part_of[str(area.parent)]
        part_of[name].append(name)
    return [tuple(part) for name, part in part_of.items() if name in tops]


def study_processes(areas: Mapping[str, Area], count: int) -> dict[str, tuple[Area, ...]]:
    """Each one's areas by its name, the substation's first."""
    return {f"subtree {part[0]}": tuple(areas[name] for name in part) for part in subtrees(areas, count)}


def listeners(addresses: Mapping[str, str], domain: int, first: int = 0) -> dict[str, Peer]:
    """Each process's port, given its address. The `first` slot at every address is kept for a plant."""
    taken: Counter[str] = Counter()
    places = {}
    for name, address in addresses.items():
        taken[address] += 1
        if taken[address] > MAX_PROCESSES:
            raise InputError(f"one machine can run at most {MAX_PROCESSES} processes")
        places[name] = Peer(address, slot_port(domain, first + taken[address]))
    return places


def adjacent(hosted: Mapping[str, Sequence[Area]]) -> dict[str, list[str]]:
    """For each process, the others that host a neighbour of one of its areas."""
    host = {area.name: name for name, areas in hosted.items() for area in areas}
    return {
        name: sorted({host[other] for area in areas for other in area.neighbours} - {name})
        for name, areas in hosted.items()
    }


def tree(hosted: Mapping[str, Sequence[Area]]) -> list[str]:
    """A line for each area, with its process and the QoS of the link above it. Only a fork indents."""
    found = {area.name: (area, name) for name, areas in hosted.items() for area in areas}
    rows, pending = [], [(area.name, "", "") for area, _ in found.values() if area.parent is None]
    while pending:
        name, first, rest = pending.pop()
        area, process = found[name]
        size = f" (+{len(area.buses) - 1:,} buses)" if area.buses[1:] else ""
        link = None if area.parent is None else area.links[area.parent]
        qos = f"{qos_name(link)}, {link_qos(link).reliability}" if link else ""
        rows.append((f"{first}{name}{size}", process, qos))
        for place, child in enumerate(reversed(list(area.children))):
            branch, stem = (
                ("", "") if len(area.children) == 1 else ("├─ ", "│  ") if place else ("└─ ", "   ")
            )
            pending.append((child, rest + branch, rest + stem))
    rows.insert(0, ("bus", "process", "QoS of the link above"))
    wide = [min(max(len(row[column]) for row in rows), 60) for column in (0, 1)]
    return [f"{bus:{wide[0]}}  {process:{wide[1]}}  {qos}".rstrip() for bus, process, qos in rows]
