"""Follow an OpenDSS circuit's conductors from its sources: what is connected, and what closes a loop."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ...grid.switchgear import End
from .parts import LINEAR, Part

_WIRES = ("line", "reactor", "capacitor", "fault")  # each conductor runs from one terminal to the other


@dataclass(frozen=True)
class Reach:
    parents: dict[str, tuple[str, Part] | None]  # the bus and element that feed each live bus, parents first
    conductors: dict[str, set[int]]  # of each live bus: those that lead to a source or to earth
    closing: list[str]  # the lines that close a loop of one phase

    def has(self, end: End) -> bool:
        return end[0] in self.conductors and (end[1] == 0 or end[1] in self.conductors[end[0]])


def find_reach(parts: Sequence[Part], sources: Iterable[Part]) -> Reach:
    joined: dict[End, list[tuple[End, Part]]] = {}
    earthed: list[End] = []
    for part in parts:
        for one, other in _joints(part):
            if one[1] and other[1]:
                joined.setdefault(one, []).append((other, part))
                joined.setdefault(other, []).append((one, part))
            elif part.kind in ("line", "reactor"):
                earthed += [end for end in (one, other) if end[1]]

    fed: dict[End, tuple[End, Part] | None] = {end: None for s in sources for end in s.ends if end[1]}
    parents: dict[str, tuple[str, Part] | None] = {bus: None for bus, _ in fed}
    closing: dict[str, None] = {}
    waiting = deque(fed)
    while waiting:
        near = waiting.popleft()
        for far, part in joined.get(near, ()):
            if far not in fed:
                fed[far] = (near, part)
                parents.setdefault(far[0], (near[0], part))
                waiting.append(far)
            elif part.kind == "line" and far[1] <= 3 and _closes_loop(near[0], far[0], fed[near], fed[far]):
                closing[part.label] = None

    conductors: dict[str, set[int]] = {bus: set() for bus in parents}
    ends = [*fed, *earthed]
    while ends:
        bus, node = end = ends.pop()
        if bus in conductors and node not in conductors[bus]:
            conductors[bus].add(node)
            ends += [far for far, _ in joined.get(end, ())]
    return Reach(parents, conductors, list(closing))


def _closes_loop(near: str, far: str, *feeds: tuple[End, Part] | None) -> bool:
    """Lines side by side are no loop."""
    near_from, far_from = (feed and feed[0][0] for feed in feeds)
    return near not in (far, far_from) and far != near_from


def _joints(part: Part) -> Iterator[tuple[End, End]]:
    if part.kind in _WIRES:
        for k in range(len(part.ends) - part.width):
            if part.closed[k] and part.closed[k + part.width]:
                yield part.ends[k], part.ends[k + part.width]
    elif part.kind in LINEAR:
        wound = [end for k, end in enumerate(part.ends) if end[1] and part.closed[k] and part.y[k, k]]
        yield from ((wound[0], end) for end in wound[1:])
