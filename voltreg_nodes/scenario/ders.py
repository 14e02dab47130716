"""Distributed energy resources, as the scenario describes them."""

from __future__ import annotations

from dataclasses import dataclass

from ..files.fields import spec
from .hardware import SunSpec


@dataclass(frozen=True)
class Inverter:
    """A PV inverter. It gives 0 ≤ p ≤ sun × pv_kw, with p² + q² ≤ kva²."""

    kva: float = spec("Apparent power rating.", unit="kVA", above=0)
    pv_kw: float = spec("Output of its panels in full sun.", 0.0, unit="kW", low=0)
    stores_surplus: bool = spec(
        "The paper's ideal storage: PV that is not injected is stored, so it is not priced as curtailed.",
        False,
    )
    sunspec: SunSpec | None = spec("The real device, in place of the stand-in.", None)


@dataclass(frozen=True)
class Storage:
    """A battery with its own converter. It exchanges active power only."""

    kw: float = spec("Largest charging or discharging power.", unit="kW", above=0)
    kwh: float = spec("Usable capacity.", unit="kWh", above=0)
    efficiency: float = spec("Round trip, shared equally by charging and discharging.", 0.9, above=0, high=1)
    soc: float = spec("State of charge at the first start.", 0.5, low=0, high=1)


@dataclass(frozen=True)
class Flexible:
    """Load that can be put off or brought forward."""

    kw: float = spec("Largest change of the load, either way.", unit="kW", above=0)
    kwh: float = spec("Most energy that may be owed, or taken ahead.", unit="kWh", above=0)
