"""A scenario in per unit, before it is cut into areas."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..grid.network import Network
from .area import Der
from .hardware import Switch
from .schema import Scenario
from .settings import LinkSettings
from .site import Feeder


@dataclass(frozen=True)
class Modelled:
    """The whole feeder, as a plant or a central study sees it."""

    scenario: Scenario  # for the balanced model of a three-phase scenario, its balanced equivalent
    network: Network
    ders: tuple[Der, ...]  # in the order of `network.ders`
    links: Mapping[str, LinkSettings]  # from each bus to its parent
    switches: Mapping[str, Switch]  # real controls, by name in `network.switchgear`
    feeder: Feeder | None = None  # if it is balanced
