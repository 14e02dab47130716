"""A scenario's Modbus devices, all simulated, on the power flow of its feeder."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...grid.flow import FlowSolver
from ...grid.flow_state import Flow
from ...grid.network import EARTH
from ...grid.problem import BASE_KVA
from ...scenario.area import Der
from ...scenario.hardware import Meter, Modbus, SunSpec
from ...scenario.hardware_rules import meter_volts, meter_wires
from ...scenario.instant import main_resource
from ...scenario.models import build_model
from ...scenario.schema import Scenario
from ..modbus import LOOPBACK
from ..reading import UNMEASURED, Phases, Voltages
from ..telemetry import meter_name, phases_of
from .battery import SimulatedBattery
from .follower import CurveFollower
from .inverter import SimulatedInverter
from .mapped import MappedMeter, SimulatedMeter, SimulatedSwitch
from .quirks import Quirks
from .server import Server, Simulated

NEUTRAL = 4


class Listed(NamedTuple):
    name: str
    settings: Modbus
    device: Simulated


class SimulatedFeeder:
    """It serves the devices whose host is 127.0.0.1, until it is closed. Any other DER runs on its own."""

    def __init__(self, scenario: Scenario) -> None:
        self._whole = whole = build_model(scenario)
        self._network, self._solver = whole.network, FlowSolver(whole.network)
        self._converters = [(der, *each) for der in whole.ders for each in _converters(der)]
        self._switches = {
            name: SimulatedSwitch(switch.registers, gear.position, gear.lowest, gear.highest)
            for name, gear in whole.network.switchgear.items()
            if (switch := whole.switches.get(name)) and switch.host == LOOPBACK
        }
        self._meters = [
            (bus, meter, self._make_meter(bus, meter), meter_name(bus, index, len(described.meters)))
            for bus, described in scenario.buses.items()
            for index, meter in enumerate(described.meters)
            if meter.host == LOOPBACK
        ]
        self.devices = [
            *(Listed(f"{kind} {der.name}", to, device) for der, kind, to, device in self._converters),
            *(Listed(name, meter, device) for _, meter, device, name in self._meters),
            *(Listed(name, whole.switches[name], device) for name, device in self._switches.items()),
        ]
        self._servers: list[Server] = []
        self._inverters = [
            (der, to, device)
            for der, _, to, device in self._converters
            if isinstance(device, SimulatedInverter)
        ]
        inverters = dict(enumerate(device for *_, device in self._inverters))
        self._follower = CurveFollower(inverters, len(inverters))

    def listen(self) -> None:
        ports: dict[int, dict[int, Simulated]] = defaultdict(dict)
        for name, settings, device in self.devices:
            if ports[settings.port].setdefault(settings.unit, device) is not device:
                raise InputError(f"{name} shares {settings.where} with another; give it a unit of its own")
        for port, units in ports.items():
            self._servers.append(Server(units, port))

    def close(self) -> None:
        for server in self._servers:
            server.close()

    def step(self, now: float, sun: float, load: float = 1.0) -> Flow:
        """Solve the feeder as the devices now stand, and let them measure it. Raises PowerFlowError."""
        for listed in self.devices:
            listed.device.advance(now)
        others = {der.name: _on_its_own(der, sun, load) for der in self._whole.ders}
        for der, _, settings, device in self._converters:
            if isinstance(device, SimulatedBattery):
                others[der.name] += device.output() * settings.scale / BASE_KVA
            elif inverter := der.site.bus.inverter:
                device.shine(sun * inverter.pv_kw / settings.scale)
        positions = {name: each.position for name, each in self._switches.items()}

        def solve(outputs: Iterable[complex]) -> Flow:
            powers = others.copy()
            for (der, settings, _), output in zip(self._inverters, outputs, strict=True):
                powers[der.name] += output * settings.scale / BASE_KVA
            return self._solver.solve(powers, load, positions)

        def voltmeter(outputs: np.ndarray) -> np.ndarray:
            flow = solve(outputs)
            return np.array([self._felt(flow, der, settings).mean for der, settings, _ in self._inverters])

        self._follower.run(now, voltmeter)
        flow = solve(device.output() for *_, device in self._inverters)
        for der, _, settings, device in self._converters:
            device.feel(self._felt(flow, der, settings))
        for bus, meter, shown, _ in self._meters:
            self._show(flow, bus, meter, shown)
        return flow

    def _make_meter(self, bus: str, meter: Meter) -> SimulatedMeter | MappedMeter:
        between = meter_volts(self._network, bus, meter)[1]
        return MappedMeter(meter.registers, between) if meter.registers else SimulatedMeter()

    def _felt(self, flow: Flow, der: Der, settings: SunSpec) -> Voltages:
        return self._voltages(flow, der.bus, settings.phases or phases_of(der.pairs))

    def _voltages(self, flow: Flow, bus: str, wires: tuple[int, ...]) -> Voltages:
        node = self._network.buses[bus]
        if self._network.balanced:
            v = abs(flow.across(bus, (1, EARTH)))
            return Voltages((v, v, v), (v, v, v), v)
        neutral, flat = (
            NEUTRAL if NEUTRAL in node.conductors else EARTH,
            dict(zip(node.conductors, node.flat, strict=True)),
        )
        legs = [abs(flow.across(bus, (wire, neutral))) for wire in wires]
        pairs = list(zip(wires, (*wires[1:], wires[0]), strict=True))[
            : 3 if len(wires) == 3 else len(wires) - 1
        ]
        lines = [abs(flow.across(bus, (a, b)) / (flat[a] - flat[b])) for a, b in pairs]
        return Voltages(_padded(legs), _padded(lines), fmean(legs))

    def _show(self, flow: Flow, bus: str, meter: Meter, device: SimulatedMeter | MappedMeter) -> None:
        network, index = self._network, flow.layout.assembly.index
        wires, (nominal_v, between) = meter_wires(network, bus, meter), meter_volts(network, bus, meter)
        if meter.power == "load":
            drawn = sum(
                s
                for load, s in zip(network.loads, flow.drawn, strict=True)
                if load.bus == bus and not load.lost
            )
            powers = [drawn / len(wires)] * len(wires)
        elif meter.to:
            joining = [each for each in network.elements if {bus, meter.to} <= set(each.buses)]
            ends = [pair for each in joining for pair in zip(each.ends, flow.powers(each.name), strict=True)]
            powers = [sum(s for end, s in ends if end == (bus, wire)) for wire in wires]
        else:
            powers = [flow.inflow[index[bus, wire]] for wire in wires]
        scale = BASE_KVA / meter.scale * (-1 if meter.reversed else 1)
        powers = [powers[0] / 3] * 3 if network.balanced else powers
        legs, lines, _ = self._voltages(flow, bus, wires)
        leg_v = nominal_v / math.sqrt(3) if between else nominal_v
        device.show(
            [v * leg_v for v in legs if v],
            [v * leg_v * math.sqrt(3) for v in lines if v],
            [complex(s) * scale for s in powers],
        )


def _converters(der: Der) -> Iterator[tuple[str, SunSpec, SimulatedInverter | SimulatedBattery]]:
    inverter, storage = der.site.bus.inverter, der.site.bus.storage
    if inverter and (to := inverter.sunspec) and to.host == LOOPBACK:
        quirks = Quirks(absorbing=to.positive_vars == "absorbed")
        yield "inverter", to, SimulatedInverter(inverter.kva / to.scale, 700, quirks)
    if storage and (to := storage.sunspec) and to.host == LOOPBACK:
        size = storage.kw / to.scale, storage.kwh / to.scale
        yield "battery", to, SimulatedBattery(*size, storage.efficiency, storage.soc)


def _on_its_own(der: Der, sun: float, load: float) -> complex:
    bus, inverter = der.site.bus, der.site.bus.inverter
    if inverter and inverter.sunspec and inverter.sunspec.host == LOOPBACK:
        return 0j
    load_kva = load * complex(bus.load_kw, bus.load_kvar)
    resource = main_resource(der.site, load_kva, sun * inverter.pv_kw if inverter else 0.0)
    return resource.idle if resource else 0j


def _padded(values: list[float]) -> Phases:
    a, b, c, *_ = *values, *UNMEASURED
    return a, b, c
