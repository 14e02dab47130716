"""watch.yaml: the map of a feeder, and where its substation's node can be reached."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..errors import InputError
from ..files.conversion import to_plain
from ..files.fields import spec
from ..files.loading import load_yaml
from ..files.yaml_writer import format_yaml
from ..scenario.area import Area
from ..scenario.gateways import check_address
from ..scenario.schema import Scenario
from ..solvers.interface import Algorithm

WATCH = "watch.yaml"


@dataclass(frozen=True)
class MappedBus:
    name: str = spec("Its name.")
    parent: str | None = spec("The next bus toward the substation.", None)
    process: str | None = spec("It is the top bus of a node, which runs in this process.", None)
    xy: tuple[float, ...] | None = spec("Coordinates, for drawing.", None)


@dataclass(frozen=True)
class WatchFile:
    format: Literal[1] = spec("The version of this file's format.")
    title: str = spec("The feeder's name.")
    algorithm: Algorithm = spec("What the nodes run.")
    namespace: str = spec("Of the nodes and topics.")
    domain: int = spec("The DDS domain.", low=0, high=232)
    address: str = spec("Of the process with the substation's node.")
    port: int = spec("Its UDP port for discovery.", low=1, high=65534)
    signed: bool = spec("The key is in keys.yaml, beside this file.")
    interval_s: float = spec("Time between two polls.", unit="s", low=0.1, high=3600)
    patience_s: float = spec("The longest that a poll takes.", unit="s", above=0)
    buses: tuple[MappedBus, ...] = spec("Each after its parent, and each node's in their own order.")

    def __post_init__(self) -> None:
        check_address(self.address)
        if not (self.buses and self.buses[0].process):
            raise InputError("expected the substation first, with its process", path=("buses",))
        seen: set[str | None] = set()
        for index, bus in enumerate(self.buses):
            if (
                bus.name in seen
                or (bus.parent not in seen if index else bus.parent)
                or len(bus.xy or "xy") != 2
            ):
                cause = "expected each bus once, after its parent, and with two coordinates or none"
                raise InputError(cause, path=("buses", index))
            seen.add(bus.name)

    @property
    def nodes(self) -> dict[str, list[MappedBus]]:
        """Each node's buses, by its name."""
        top: dict[str | None, str] = {}
        found: dict[str, list[MappedBus]] = {}
        for bus in self.buses:
            top[bus.name] = bus.name if bus.process else top[bus.parent]
            found.setdefault(top[bus.name], []).append(bus)
        return found


def mapped_buses(scenario: Scenario, hosted: Mapping[str, Sequence[Area]]) -> tuple[MappedBus, ...]:
    """`hosted` has each process's areas."""
    found = {area.name: (area, process) for process, areas in hosted.items() for area in areas}
    order, buses = [name for name, (area, _) in found.items() if area.parent is None], []
    for name in order:
        area, process = found[name]
        order += area.children
        for bus in area.buses:
            xy = scenario.buses[bus].xy if bus in scenario.buses else None
            buses.append(MappedBus(bus, area.network.buses[bus].parent, process if bus == name else None, xy))
    return tuple(buses)


def write_watch(folder: Path, file: WatchFile) -> None:
    draft = folder / f"{WATCH}.new"
    draft.write_text(format_yaml(to_plain(file)), encoding="utf-8")
    draft.replace(folder / WATCH)


def read_watch(folder: Path) -> tuple[Path, WatchFile]:
    """From a running study's results, a deployment, or any of its folders. Also the file's folder."""
    if not os.path.isdir(folder):  # noqa: PTH112 - this never raises
        raise InputError("there is no such folder", file=folder)
    found = [*folder.glob(WATCH)] or [*folder.glob(f"*/{WATCH}")]
    if not found and (folder / "gateway.yaml").exists():
        found = [
            path
            for path in folder.resolve().parent.glob(f"*/{WATCH}")
            if _same_deployment(path.parent, folder)
        ]
    if len(found) != 1:
        cause = (
            f"it holds several feeders; name one, such as {found[0].parent}"
            if found
            else f"no {WATCH} here; give a deployment, its substation's gateway, or the --out of a run that "
            "is under way. A deployment by voltreg 0.1.0 needs `voltreg deploy --update` first"
        )
        raise InputError(cause, file=folder)
    return found[0].parent, load_yaml(WatchFile, found[0])


def _same_deployment(one: Path, other: Path) -> bool:
    """The script names the domain, of which each feeder has its own."""
    scripts = [folder / "guest.sh" for folder in (one, other)]
    return all(map(Path.exists, scripts)) and scripts[0].read_bytes() == scripts[1].read_bytes()
