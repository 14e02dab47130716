"""All that one bus's gateway knows: its own bus, its own lines and its neighbours' names."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..grid.problem import Branch
from .schema import Bus
from .settings import LinkSettings


@dataclass(frozen=True)
class Site:
    """One bus. `parent` and `line` are None at the source, whose voltage limits are both its voltage."""

    name: str
    bus: Bus
    parent: str | None
    line: Branch | None
    children: Mapping[str, Branch]
    links: Mapping[str, LinkSettings]  # by neighbour
    v_min_pu: float
    v_max_pu: float
    held: bool  # the limits surround a reference, and are not a band
    curtailment_price: float

    @property
    def neighbours(self) -> tuple[str, ...]:
        return tuple(self.children) if self.parent is None else (self.parent, *self.children)

    @property
    def controllable(self) -> bool:
        """Whether it has anything to command. Nothing at the source would move a voltage."""
        bus = self.bus
        return self.parent is not None and any(
            (bus.inverter, bus.storage, bus.flexible, bus.p_kw, bus.q_kvar)
        )


Feeder = Mapping[str, Site]
"""Every site by name, the source first and each parent before its children."""
