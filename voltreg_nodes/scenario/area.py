"""All that one node knows: a connected set of buses, what is on them, and how they join their neighbours."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..grid.network import Element, Network, Node
from ..grid.switchgear import Bank, Pair, TapChanger
from .hardware import Meter, Switch
from .settings import LinkSettings
from .site import Site


@dataclass(frozen=True, slots=True)
class Der:
    """One thing to command. A named inverter is one, and all else that a bus can move is one more.

    `site` shows it as a balanced bus would, in totals over its phases, so that `main_resource`,
    `storage_resources` and a battery work on it. On a balanced feeder it is the bus's own site.
    """

    name: str  # the inverter's, or else the bus's
    bus: str
    pairs: tuple[Pair, ...]
    site: Site
    nominal: float = 1.0  # the voltage across a pair at 1 pu, on the bus's base


@dataclass(frozen=True, slots=True)
class Joint:
    """Where a child area hangs on one of this area's buses. Its elements are the child's to solve."""

    bus: str
    conductors: tuple[int, ...]  # of `bus`, that the elements touch: the boundary
    elements: tuple[Element, ...]
    far: Node  # the child's top bus, which has the child's name
    regulators: Mapping[str, TapChanger] = field(default_factory=dict)  # those that the elements name


@dataclass(frozen=True)
class Area:
    """One node's part of the feeder. It has the name of its top bus.

    `network` can be solved alone. Below the substation, its first bus is the parent area's, with only the
    boundary's conductors and nothing on them; its source is there, ideal and flat, for the node to replace.
    It has the elements that join that bus, and none of those to children.
    """

    name: str
    parent: str | None
    network: Network
    children: Mapping[str, Joint]  # by area
    links: Mapping[str, LinkSettings]  # by neighbouring area
    ders: tuple[Der, ...]  # in the order of `network.ders`
    curtailment_price: float
    site: Site | None = None  # if the feeder is balanced, and each of its areas is one bus
    meters: Mapping[str, tuple[Meter, ...]] = field(default_factory=dict)  # real ones, by bus
    switches: Mapping[str, Switch] = field(default_factory=dict)  # real controls, by name in `switchgear`
    commanded: bool = False  # the nodes command the switchgear
    self_acting: bool = False  # its own controls move it

    @property
    def buses(self) -> tuple[str, ...]:
        """Its own, each parent before its children. Messages count buses in this order."""
        return tuple(self.network.buses)[self.parent is not None :]

    def lopsided(self, der: Der) -> bool:
        """Whether it is on one or two phases of three."""
        return len(der.pairs) < 3 and not self.network.balanced

    @property
    def switchgear(self) -> dict[str, TapChanger | Bank]:
        """Its own, by name. Messages count them in this order."""
        return self.network.switchgear

    @property
    def neighbours(self) -> tuple[str, ...]:
        return tuple(self.children) if self.parent is None else (self.parent, *self.children)

    @property
    def controllable(self) -> bool:
        """Whether it has a DER node: something to command, or real devices to read."""
        return bool(self.ders or self.meters or self.switches or (self.commanded and self.switchgear))
