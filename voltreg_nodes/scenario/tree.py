"""Hang a scenario's lines from its source, or say why they are not a tree."""

from __future__ import annotations

from ..errors import InputError, some
from .schema import Scenario

Uplinks = dict[str, tuple[str, int]]


def hang(scenario: Scenario) -> Uplinks:
    """For each bus but the source, its parent and the index of the line to it. Parents come first."""
    source = scenario.source.bus
    touching: dict[str, list[tuple[str, int]]] = {}
    for index, line in enumerate(scenario.lines):
        if line.start == line.end:
            raise InputError(f"the line from {line.start} to itself is a loop", path=("lines", index))
        touching.setdefault(line.start, []).append((line.end, index))
        touching.setdefault(line.end, []).append((line.start, index))
    if source not in touching:
        raise InputError(f"no line touches the source bus {source}", path=("source", "bus"))

    uplinks: Uplinks = {}
    order = [source]
    for bus in order:
        for other, index in touching[bus]:
            if bus != source and index == uplinks[bus][1]:
                continue
            if other == source or other in uplinks:
                raise _loop(scenario, uplinks, index)
            uplinks[other] = (bus, index)
            order.append(other)

    if island := [bus for bus in touching if bus != source and bus not in uplinks]:
        raise InputError(
            f"island: no path joins {some(island, 10)} to the source bus {source}",
            path=("lines", touching[island[0]][0][1]),
        )
    for bus in scenario.buses:
        if bus not in touching:
            raise InputError(f"island: no line touches bus {bus}", path=("buses", bus))
    return uplinks


def _loop(scenario: Scenario, uplinks: Uplinks, closing: int) -> InputError:
    def to_source(bus: str) -> set[int]:
        indices = set()
        while bus in uplinks:
            bus, index = uplinks[bus]
            indices.add(index)
        return indices

    lines = scenario.lines
    loop = sorted({closing} | (to_source(lines[closing].start) ^ to_source(lines[closing].end)))
    names = ", ".join(f"{lines[index].start} to {lines[index].end}" for index in loop)
    return InputError(f"the feeder is not radial: these lines form a loop: {names}", path=("lines", loop[-1]))
