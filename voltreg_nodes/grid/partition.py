"""Cut a network's buses into areas that form a tree."""

from __future__ import annotations

from collections.abc import Iterable

from ..errors import InputError
from .network import Network

Tops = dict[str, str]  # for each bus, the top bus of its area


def smallest_areas(network: Network) -> Tops:
    """Each bus alone, but for those that a loop, or an element with three buses, ties together."""
    tied = _ties(network)
    return _tops(network, {bus for bus in network.buses if bus not in tied})


def even_areas(network: Network, count: int) -> Tops:
    """`count` areas of about one size, or as many as there can be."""
    if count == 1:
        return _tops(network, set())
    tied, names = _ties(network), list(network.buses)
    place = {bus: index for index, bus in enumerate(names)}
    upward = [
        (place[bus], place[node.parent], bus not in tied)
        for bus, node in network.buses.items()
        if node.parent is not None
    ][::-1]
    count = min(count, 1 + sum(free for *_, free in upward))
    cuts: list[int] = []
    low, high = 1, len(names) // count
    while low <= high:  # the largest size of which `count` areas can be had
        size = (low + high) // 2
        found, left = _cut_off(upward, size, count - 1)
        if len(found) == count - 1 and left >= size:
            cuts, low = found, size + 1
        else:
            high = size - 1
    return _tops(network, {names[index] for index in cuts})


def given_areas(network: Network, sets: Iterable[Iterable[str]]) -> Tops:
    """An area for each connected part of each set. A bus that is in none stays with its parent."""
    owner: dict[str, int] = {}
    for index, buses in enumerate(sets):
        for bus in buses:
            if bus not in network.buses:
                raise InputError(f"the feeder has no bus {bus}")
            if owner.setdefault(bus, index) != index:
                raise InputError(f"bus {bus} is in two areas")
    tied, cuts = _ties(network), set()
    for bus, node in network.buses.items():
        above = -1 if node.parent is None else owner[node.parent]
        if owner.setdefault(bus, above) != above and node.parent is not None:
            if bus in tied:
                raise InputError(f"buses {node.parent} and {bus} must be in one area: {tied[bus]}")
            cuts.add(bus)
    return _tops(network, cuts)


def _tops(network: Network, cuts: set[str]) -> Tops:
    tops: Tops = {}
    for bus, node in network.buses.items():
        tops[bus] = bus if node.parent is None or bus in cuts else tops[node.parent]
    return tops


def _cut_off(upward: list[tuple[int, int, bool]], size: int, most: int) -> tuple[list[int], int]:
    """Cut off each part that reaches `size`, and count the buses that stay at the source.

    `upward` has each bus, its parent and whether they may be parted, from the leaves up.
    """
    below = [1] * (len(upward) + 1)
    cuts: list[int] = []
    for bus, parent, free in upward:
        if below[bus] >= size and free and len(cuts) < most:
            cuts.append(bus)
        else:
            below[parent] += below[bus]
    return cuts, below[0]


def _ties(network: Network) -> dict[str, str]:
    """The buses that cannot be cut from their parents, and why."""
    parent = {bus: node.parent or bus for bus, node in network.buses.items()}
    place = {bus: index for index, bus in enumerate(parent)}
    tied: dict[str, str] = {}
    for element in network.elements:
        first, *others = element.buses
        if len(others) == 1 and (parent[first] == others[0] or parent[others[0]] == first):
            continue
        why = f"{element.name} " + (
            "joins three buses or more" if others[1:] else "closes a loop through them"
        )
        for other in others:
            one = first
            while one != other:
                one, other = (one, other) if place[one] > place[other] else (other, one)
                tied.setdefault(one, why)
                one = parent[one]
    return tied
