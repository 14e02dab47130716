"""A scenario as its file states it: engineering units, lines in any order and either direction."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..files.fields import Range, spec
from .ders import Flexible, Inverter, Storage
from .gateways import Gateway
from .profiles.settings import ProfileFile
from .settings import Control, LinkSettings
from .switchgear import Capacitor, Regulator


@dataclass(frozen=True)
class Source:
    """The substation."""

    bus: str = spec("The bus whose voltage is fixed.")
    voltage_pu: float = spec("Its voltage.", 1.0, unit="pu", low=0.5, high=1.5)


@dataclass(frozen=True)
class Voltage:
    """Limits for every bus but the source: a band, or each bus's own reference."""

    min_pu: float = spec("Bottom of the band.", 0.95, unit="pu", low=0, high=2)
    max_pu: float = spec("Top of the band.", 1.05, unit="pu", above=0, high=2)
    hold: Literal["nominal"] | None = spec(
        "In place of a band, hold each bus at its voltage under nominal load with no PV.", None
    )
    tolerance_pu: float = spec("How far a held voltage may stray.", 0.001, unit="pu", low=0, high=0.5)


@dataclass(frozen=True)
class Line:
    """A line, switch or transformer."""

    start: str = spec("The bus at one end.", key="from")
    end: str = spec("The bus at the other end.", key="to")
    r_ohm: float = spec("Resistance, referred to `base_kv`.", unit="Ω", low=0)
    x_ohm: float = spec("Reactance, referred to `base_kv`.", unit="Ω")
    tap: float = spec("Ideal ratio at the `from` end; above 1 raises the `to` end.", 1.0, low=0.5, high=2)
    max_kw: float | None = spec("Limit on active flow, at either end.", None, unit="kW", above=0)
    max_loss_kw: float | None = spec("Limit on its loss.", None, unit="kW", above=0)
    regulator: Regulator | None = spec("Makes `tap` a tap changer's.", None)
    link: LinkSettings | None = spec("This line's link, in place of `links`.", None)


@dataclass(frozen=True)
class Bus:
    """What is connected at a bus."""

    load_kw: float = spec("Nominal load.", 0.0, unit="kW")
    load_kvar: float = spec("Nominal reactive load.", 0.0, unit="kvar")
    shunt_kvar: float = spec("Injected at 1 pu; it scales with the voltage squared.", 0.0, unit="kvar")
    no_load_kw: float = spec(
        "Transformer iron loss: always drawn, and counted in the losses.", 0.0, unit="kW", low=0
    )
    inverter: Inverter | None = spec("A PV inverter.", None)
    storage: Storage | None = spec("A battery.", None)
    flexible: Flexible | None = spec("The part of the load that can be shifted.", None)
    p_kw: Range | None = spec("Limits on the net active injection.", None, unit="kW")
    q_kvar: Range | None = spec("Limits on the net reactive injection, shunt apart.", None, unit="kvar")
    v_pu: Range | None = spec("Voltage limits, in place of `voltage`.", None, unit="pu", low=0, high=2)
    capacitor: Capacitor | None = spec("Makes `shunt_kvar` a switched capacitor.", None)
    xy: tuple[float, ...] | None = spec("Coordinates, for drawing.", None)


@dataclass(frozen=True)
class Scenario:
    """A feeder, its limits and its weather."""

    base_kv: float = spec("Line-to-line voltage to which ohms are referred.", unit="kV", low=0.001, high=2000)
    source: Source = spec("The substation.")
    lines: tuple[Line, ...] = spec("The lines. They must form a tree.")
    name: str = spec("A title for reports. A file without one goes by its own name.", "feeder")
    voltage: Voltage = spec("Voltage limits.", factory=Voltage)
    buses: Mapping[str, Bus] = spec("What is on each bus. One that is not listed is empty.", factory=dict)
    curtailment_price: float = spec("Cost of a curtailed kW, in lost kW.", 1.0, low=0, high=1000)
    irradiance: ProfileFile | None = spec("The sun over a day. By default the bundled day.", None)
    load_profile: ProfileFile | None = spec("Multiplies every load. By default loads are constant.", None)
    opendss: Path | None = spec("The OpenDSS model that `--plant opendss` runs.", None)
    control: Control = spec("The control cycle.", factory=Control)
    links: LinkSettings = spec("Every link between neighbours.", factory=LinkSettings)
    gateways: Mapping[str, Gateway] = spec("Field computers, for `voltreg deploy`.", factory=dict)
