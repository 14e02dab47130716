"""Put a scenario's equipment behind Modbus on 127.0.0.1, to be tried against simulated devices."""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from typing import TypeVar

from ...errors import InputError
from ...scenario.ders import Inverter, Storage
from ...scenario.equipment import CapacitorBank, Transformer
from ...scenario.hardware import Meter, Register, SunSpec, Switch, SwitchRegisters
from ...scenario.schema import Bus, Scenario
from ...scenario.switchgear import Capacitor, Regulator
from ..modbus import LOOPBACK

Converter = TypeVar("Converter", Inverter, Storage)
Gear = TypeVar("Gear", Regulator, Capacitor, CapacitorBank)

LAST_PORT = 65_535
REGISTERS = SwitchRegisters(Register(0), Register(1), remote=Register(2), watchdog=Register(3))


def wired(scenario: Scenario, first_port: int) -> Scenario:
    """Each inverter, battery, regulator and switched capacitor gets a port, and the substation a meter.

    One that is behind Modbus already stays as it is.
    """
    ports = count(first_port)

    def port() -> int:
        if (number := next(ports)) > LAST_PORT:
            raise InputError(f"its devices do not fit between port {first_port} and {LAST_PORT}")
        return number

    def converter(part: Converter) -> Converter:
        return part if part.sunspec else replace(part, sunspec=SunSpec(LOOPBACK, port()))

    def gear(part: Gear) -> Gear:
        fixed = isinstance(part, CapacitorBank) and not (part.control or part.switching)
        if part.modbus or fixed or (isinstance(part, Regulator) and not part.ganged):
            return part
        return replace(part, modbus=Switch(LOOPBACK, port(), registers=REGISTERS))

    def bus(part: Bus) -> Bus:
        return replace(
            part,
            inverter=part.inverter and converter(part.inverter),
            inverters={name: converter(each) for name, each in part.inverters.items()},
            storage=part.storage and converter(part.storage),
            capacitor=part.capacitor and gear(part.capacitor),
            capacitors={name: gear(each) for name, each in part.capacitors.items()},
        )

    def transformer(part: Transformer) -> Transformer:
        windings = (
            replace(each, regulator=each.regulator and gear(each.regulator)) for each in part.windings
        )
        return replace(part, windings=tuple(windings))

    top = scenario.buses.get(scenario.source.bus, Bus())
    top = replace(top, meters=top.meters or (Meter(LOOPBACK, port(), power="inflow"),))
    return replace(
        scenario,
        buses={name: bus(each) for name, each in {**scenario.buses, scenario.source.bus: top}.items()},
        lines=tuple(
            replace(each, regulator=each.regulator and gear(each.regulator)) for each in scenario.lines
        ),
        transformers={name: transformer(each) for name, each in scenario.transformers.items()},
    )
