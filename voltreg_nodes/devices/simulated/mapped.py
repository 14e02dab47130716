"""Simulated meters, regulators and capacitor banks. Those with a register map keep to the scenario's."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from threading import RLock

from ...grid.resource import clamp
from ...scenario.hardware import MeterRegisters, Register, SwitchRegisters
from ..modbus.registers import decode, encode
from ..reading import Unfit
from .image import Image
from .quirks import Quirks

STEP_S = 0.5  # that a tap changer takes


class SimulatedMeter(Image):
    """SunSpec's model 213."""

    def __init__(self, quirks: Quirks | None = None) -> None:
        super().__init__((213,), "meter", quirks)
        self.show((), (), ())

    def show(self, to_neutral: Sequence[float], to_line: Sequence[float], powers: Sequence[complex]) -> None:
        """In V, and in kW + j·kvar for each phase."""
        self._shown = to_neutral, to_line, powers

    def _measure(self) -> None:
        (to_neutral, to_line, powers), gain = self._shown, self.quirks.gain
        self._set(213, W=1000 * gain * sum(powers).real, VAR=1000 * gain * sum(powers).imag)
        self._set_phases(213, ("PhVphA", "PhVphB", "PhVphC"), (gain * v for v in to_neutral))
        self._set_phases(213, ("PPVphAB", "PPVphBC", "PPVphCA"), (gain * v for v in to_line))
        self._set_phases(213, ("WphA", "WphB", "WphC"), (1000 * gain * s.real for s in powers))
        self._set_phases(213, ("VARphA", "VARphB", "VARphC"), (1000 * gain * s.imag for s in powers))


class Mapped:
    """It has only the registers of its map."""

    def __init__(self, registers: Iterable[Register | None], quirks: Quirks | None) -> None:
        self.quirks, self._lock = quirks or Quirks(), RLock()
        self._words: dict[tuple[str, int], int] = {
            (r.table, r.address + k): 0 for r in filter(None, registers) for k in range(r.words)
        }

    def advance(self, now: float) -> None:
        """A meter has no time."""

    def read(self, table: str, address: int, count: int) -> list[int] | None:
        keys = [(table, address + k) for k in range(count)]
        with self._lock:
            return [self._words[key] for key in keys] if self._words.keys() >= set(keys) else None

    def write(self, table: str, address: int, words: Sequence[int]) -> bool:
        return False

    def _put(self, register: Register | None, value: float) -> None:
        if register:
            words = [0x7FFF] * register.words
            with suppress(Unfit):
                words = encode(register, value)
            self._words |= {(register.table, register.address + k): word for k, word in enumerate(words)}


class MappedMeter(Mapped):
    def __init__(self, registers: MeterRegisters, between_lines: bool, quirks: Quirks | None = None) -> None:
        super().__init__((*registers.volts, *registers.kw, *registers.kvar), quirks)
        self._map, self._between_lines = registers, between_lines

    def show(self, to_neutral: Sequence[float], to_line: Sequence[float], powers: Sequence[complex]) -> None:
        volts, found = to_line if self._between_lines else to_neutral, self._map
        volts = [sum(volts) / len(volts)] if len(found.volts) == 1 else volts
        kw, kvar = [s.real for s in powers], [s.imag for s in powers]
        with self._lock:
            for registers, values in (found.volts, volts), (found.kw, kw), (found.kvar, kvar):
                for register, value in zip(
                    registers, values if registers[1:] else [sum(values)], strict=False
                ):
                    self._put(register, value * self.quirks.gain)


class SimulatedSwitch(Mapped):
    """A regulator or capacitor bank. Left to itself it stays where it is."""

    def __init__(
        self,
        registers: SwitchRegisters,
        position: int,
        lowest: int,
        highest: int,
        quirks: Quirks | None = None,
    ) -> None:
        found = registers
        super().__init__(
            (found.position, found.command, found.up, found.down, found.remote, found.watchdog), quirks
        )
        self.position = self._target = position
        self.remote = False
        self._map, self._range = registers, (lowest, highest)
        self._now, self._step_at, self._reverts_at = 0.0, 0.0, math.inf
        self.advance(0.0)

    def advance(self, now: float) -> None:
        with self._lock:
            self._now = now
            while self.position != self._target and self._step_at <= min(now, self._reverts_at):
                self.position += 1 if self._target > self.position else -1
                self._step_at += STEP_S
            if now >= self._reverts_at:
                self.remote, self._target, self._reverts_at = False, self.position, math.inf
            self._put(self._map.position, 99 if self.quirks.garbled else self.position)
            self._put(self._map.remote, self.remote)

    def write(self, table: str, address: int, words: Sequence[int]) -> bool:
        found = self._map
        written = {
            key: decode(register, words) or 0.0
            for key in ("command", "up", "down", "remote", "watchdog")
            if (register := getattr(found, key))
            and (register.table, register.address, register.words) == (table, address, len(words))
        }
        with self._lock:
            for key, value in () if self.quirks.deaf else written.items():
                if key == "watchdog":
                    self._reverts_at = self._now + (value or math.inf)
                elif key == "remote":
                    self.remote = round(value) == 1
                elif found.remote and not self.remote:
                    return False
                elif not self.quirks.inert and (key == "command" or round(value) == 1):
                    target = round(value) if key == "command" else self.position + (1 if key == "up" else -1)
                    self._target, self._step_at = int(clamp(target, *self._range)), self._now + STEP_S
            self.advance(self._now)
        return bool(written)
