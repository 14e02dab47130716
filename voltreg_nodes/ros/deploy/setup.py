"""All that one process knows: a gateway in the field, or its like in a study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...comms.actor import PLANT, RECORDER, Address
from ...errors import InputError
from ...files.fields import spec
from ...scenario.area import Area
from ...scenario.schema import Scenario
from ...scenario.settings import Control
from ...scenario.site import Site
from ...simulation.options import RunOptions
from ...solvers.interface import Algorithm
from ...watch.relay import poll_interval_s
from ...watch.watch_file import WatchFile, mapped_buses
from ..dds import Dds, Peer
from ..names import NAMESPACE, check_namespace


@dataclass(frozen=True)
class Bench:
    """The run that a process with the plant and the recorder makes."""

    scenario: str = spec("A file in this folder, or in a study whatever `voltreg run` takes.")
    options: RunOptions = spec("As for `voltreg run`.")
    areas: tuple[str, ...] = spec("The top bus of each of the gateways' areas, in place of the option.", ())


@dataclass(frozen=True)
class InStudy:
    """What a study asks of the processes that host its buses."""

    seed: int = spec("Of the injected faults.", low=0)
    lockstep: bool = spec("The plant waits for every inverter, and does not go by the clock.")
    simulated: bool = spec("The plant serves SunSpec inverters.")


@dataclass(frozen=True)
class Setup:
    """`gateway_file.GatewayFile` says what the fields mean."""

    name: str
    algorithm: Algorithm
    dds: Dds
    control: Control = field(default_factory=Control)
    namespace: str = NAMESPACE
    open_meters: bool = False
    study: InStudy | None = None
    areas: tuple[Area, ...] = ()
    bench: Bench | None = None

    def __post_init__(self) -> None:
        check_namespace(self.namespace)
        if self.study and not self.dds.listen.address.startswith("127."):
            raise InputError("a study has no keys, so it must stay on loopback", path=("study",))
        if bool(self.areas) == bool(self.bench):
            raise InputError("expected either areas or bench")
        for index, area in enumerate(self.areas):
            if self.hosted[area.name] is not area:
                raise InputError(f"{area.name} is there twice", path=("areas", index))

    @cached_property
    def hosted(self) -> dict[str, Area]:
        return {area.name: area for area in self.areas}

    @property
    def sites(self) -> tuple[Site, ...]:
        """Of the areas that are one bus of a balanced feeder."""
        return tuple(area.site for area in self.areas if area.site)

    def links_of(self, area: Area) -> Iterator[tuple[Address, Address]]:
        """Every link that this area's nodes have."""
        bus, der = Address("bus", area.name), Address("der", area.name)
        yield from ((bus, Address("bus", name)) for name in area.neighbours)
        yield bus, PLANT
        if area.controllable:
            yield from ((bus, der), (der, PLANT))

    def watch_file(self, scenario: Scenario, hosted: Mapping[str, Sequence[Area]], root: Peer) -> WatchFile:
        """For the whole feeder, given each process's areas and where the substation's listens."""
        return WatchFile(
            format=1,
            title=scenario.name,
            algorithm=self.algorithm,
            namespace=self.namespace,
            domain=self.dds.domain,
            address=root.address,
            port=root.port,
            signed=not self.study,
            interval_s=poll_interval_s(self.control, bool(self.study)),
            patience_s=2 * self.control.silence * self.control.period_s,
            buses=mapped_buses(scenario, hosted),
        )

    def needs_key(self, one: Address, other: Address) -> bool:
        metering = PLANT in (one, other) and RECORDER not in (one, other)
        return not (self.study or (self.open_meters and metering))


def without_driver(area: Area) -> list[str]:
    """Its inverters and batteries that have no `sunspec` entry, as an alarm names them."""
    names = []
    for der in area.ders:
        for name, device in (der.name, der.site.bus.inverter), (f"battery {der.name}", der.site.bus.storage):
            if device and not device.sunspec:
                names.append(name)
    return names
