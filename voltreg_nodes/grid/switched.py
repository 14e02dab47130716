"""The slow time scale's equipment, as the scenario describes it."""

from __future__ import annotations

from dataclasses import dataclass

from .fields import spec


@dataclass(frozen=True)
class Regulator:
    """A tap changer that moves its line's `tap`."""

    target_pu: float = spec("Voltage that it aims for.", unit="pu", low=0.8, high=1.2)


@dataclass(frozen=True)
class Capacitor:
    """A switch on the bus's `shunt_kvar`."""

    on_below_pu: float = spec("It closes below this voltage.", unit="pu", low=0.8, high=1.2)
    off_above_pu: float = spec("It opens above this voltage.", unit="pu", low=0.8, high=1.2)
