"""gateway.yaml as version 0.1.0 wrote it: a balanced site for each bus."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ...errors import InputError
from ...files.fields import spec
from ...grid.problem import Branch
from ...scenario.balanced import area_of_site
from ...scenario.schema import Bus
from ...scenario.settings import Control, LinkSettings
from ...scenario.site import Site
from ...solvers.interface import Algorithm
from ..dds import Dds
from ..names import NAMESPACE
from .setup import Bench, InStudy, Setup


@dataclass(frozen=True)
class Line1:
    """In per unit of 1 MVA, with the tap at the parent's end."""

    r: float
    x: float
    tap: float = 1.0
    max_flow: float = math.inf
    max_loss: float = math.inf

    def branch(self) -> Branch:
        return Branch(r=self.r, x=self.x, tap=self.tap, max_flow=self.max_flow, max_loss=self.max_loss)


@dataclass(frozen=True)
class Site1:
    """`bus` and `links` have the keys of a scenario."""

    name: str
    bus: Bus
    parent: str | None
    line: Line1 | None
    children: Mapping[str, Line1]
    links: Mapping[str, LinkSettings]
    v_min_pu: float
    v_max_pu: float
    held: bool
    curtailment_price: float

    def __post_init__(self) -> None:
        neighbours = {*self.children, self.parent} - {None}
        if set(self.links) != neighbours or (self.parent is None) != (self.line is None):
            raise InputError("each neighbour needs a line and a link")

    def site(self) -> Site:
        return Site(
            name=self.name,
            bus=self.bus,
            parent=self.parent,
            line=self.line.branch() if self.line else None,
            children={name: line.branch() for name, line in self.children.items()},
            links=self.links,
            v_min_pu=self.v_min_pu,
            v_max_pu=self.v_max_pu,
            held=self.held,
            curtailment_price=self.curtailment_price,
        )


@dataclass(frozen=True)
class GatewayFile1:
    format: Literal[1]
    name: str
    algorithm: Algorithm
    dds: Dds
    control: Control = spec("The control cycle.", factory=Control)
    namespace: str = NAMESPACE
    study: InStudy | None = None
    open_meters: bool = False
    sites: tuple[Site1, ...] = ()
    bench: Bench | None = None

    def setup(self) -> Setup:
        """Each bus was a node, however many there were."""
        bench = self.bench and replace(self.bench, options=replace(self.bench.options, areas="per-bus"))
        return Setup(
            name=self.name,
            algorithm=self.algorithm,
            dds=self.dds,
            control=self.control,
            namespace=self.namespace,
            open_meters=self.open_meters,
            study=self.study,
            areas=tuple(area_of_site(stored.site()) for stored in self.sites),
            bench=bench,
        )
