"""Read a meter, by SunSpec's models or by a map of registers."""

from __future__ import annotations

from dataclasses import replace

from ..scenario.hardware import Meter, MeterRegisters, Register
from .clock import Clock
from .driver import Driver
from .modbus.registers import read_all
from .reading import MOST_KW, UNMEASURED, Order, Phases, Reading, Unfit, Voltages
from .sunspec import measurements, points
from .sunspec.device import Device
from .voltages import Voltmeter


class MeterDriver(Driver):
    """`nominal_v` is what it reads at 1 pu, and `to_line` says whether a map's volts are between phases."""

    def __init__(
        self, meter: Meter, nominal_v: float, to_line: bool = False, clock: Clock | None = None
    ) -> None:
        super().__init__(meter, clock)
        self.device = Device(self.client)
        self._meter, self._nominal_v, self._to_line = meter, nominal_v, to_line
        self._kw = -meter.scale if meter.reversed else meter.scale
        self._voltmeter = Voltmeter()

    def _serve(self, order: Order) -> None:
        registers = self._meter.registers
        reading = self._read_map(registers) if registers else self._read_model()
        if self._meter.power == "none":
            reading = Reading(voltages=reading.voltages)
        for power in reading.kw, reading.kvar, *reading.phase_kw, *reading.phase_kvar:
            if abs(power or 0.0) > MOST_KW:
                raise Unfit(f"it reads a power of {power:.4g} kW or kvar, which no feeder carries")
        if not reading.voltages.mean and reading.kw is None and reading.kvar is None:
            raise Unfit("it gives neither a voltage nor a power")
        self._reading = replace(reading, at=self.clock.now())

    def _forget(self) -> None:
        self.device.models = {}

    def _read_model(self) -> Reading:
        device, kw = self.device, self._kw / 1000
        if device.first(points.METERS) is None:
            device.scan()
        if (model := device.first(points.METERS)) is None:
            raise Unfit("it has none of a meter's models: 201 to 204, 211 to 214")
        device.read(model)
        names = points.METERS[model]
        watts, var, _ = measurements.phases(device, model, ("W", names.var, ""), kw)
        return Reading(
            voltages=measurements.voltages(device, model, self._voltmeter, self._nominal_v),
            kw=watts,
            kvar=var,
            phase_kw=_adding_up(measurements.phases(device, model, names.phase_w, kw), watts),
            phase_kvar=_adding_up(measurements.phases(device, model, names.phase_var, kw), var),
        )

    def _read_map(self, registers: MeterRegisters) -> Reading:
        values = read_all(self.client, (*registers.volts, *registers.kw, *registers.kvar))
        for register, value in values.items():
            if value is None:
                raise Unfit(f"its register {register.address} holds no value")

        def phases(found: tuple[Register, ...], scale: float) -> Phases:
            a, b, c, *_ = *((values[register] or 0.0) * scale for register in found), *UNMEASURED
            return a, b, c

        def total(found: tuple[Register, ...]) -> float | None:
            return sum(filter(None, phases(found, self._kw)), 0.0) if found else None

        volts, voltages = phases(registers.volts, 1.0), Voltages()
        if registers.volts:
            groups = (UNMEASURED, volts) if self._to_line else (volts, UNMEASURED)
            voltages = self._voltmeter.per_unit(*groups, self._nominal_v, len(registers.volts) == 2)
            if 0 in volts:
                raise Unfit(f"it reads 0 V in register {registers.volts[volts.index(0)].address}")
        if len(registers.volts) == 1:
            voltages = Voltages(mean=voltages.mean)
        kw, kvar = (
            phases(each, self._kw) if each[1:] else UNMEASURED for each in (registers.kw, registers.kvar)
        )
        return Reading(
            voltages=voltages,
            kw=total(registers.kw),
            kvar=total(registers.kvar),
            phase_kw=kw,
            phase_kvar=kvar,
        )


def _adding_up(phases: Phases, total: float | None) -> Phases:
    """Some meters give 0 for each phase, where they mean "not implemented"."""
    return phases if any(phases) or not total else UNMEASURED
