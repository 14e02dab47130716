"""Write points sparingly, and see that they took."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ...scenario.hardware import SunSpec
from ..clock import Clock
from ..modbus.client import Refused
from ..reading import Unfit, Urgency
from .device import Device

READ_BACK_S = 1.0  # some devices show a write only after a while
READ_BACK_PAUSE_S = 0.2
SLOW_PAUSE_S = 2.5  # between writes, for a device that loses one that comes sooner


class Writer:
    """It counts every write against `writes_per_period`, and saves up no more than one period's."""

    def __init__(self, device: Device, settings: SunSpec, clock: Clock) -> None:
        self.pause_s = settings.write_pause_s
        self._device, self._clock = device, clock
        self._rate = self._left = float(settings.writes_per_period)
        self._patience_s = min(READ_BACK_S, settings.timeout_s)
        self._wrote_at = -math.inf

    def earn(self, periods: float) -> None:
        self._left = min(self._left + periods * self._rate, self._rate)

    def forgive(self) -> None:
        """A study's own setpoints do not run up a debt."""
        self._left = max(self._left, 0.0)

    def affords(self, urgency: Urgency) -> bool:
        return self._left > urgency.value * self._rate

    def put(self, model: int, values: Mapping[str, float], again: bool = False, less: float = 0.0) -> None:
        """Make neighbouring points hold these values. Only with `again` is a value written that is held.

        One may read back `less`, but not as 0. The model must just have been read. Raises Unfit.
        """
        device, name = self._device, next(iter(values))
        if not again and self._hold(model, values):
            return
        if device.get(model, name) is None:
            raise Unfit(f"it no longer gives {name} in model {model}")
        pause_s, rescaled = self.pause_s, False
        while True:
            self._clock.sleep(self._wrote_at + pause_s - self._clock.now())
            step, hasty = device.step(model, name), self._clock.now() < self._wrote_at + SLOW_PAUSE_S
            try:
                if self._write(model, values, less):
                    self.pause_s = pause_s
                    return
                failure = f"it ignored a write to {name} in model {model}"
            except Refused as error:
                failure = f"it refused a write to {name} in model {model} ({error.reason})"
                hasty &= not error.final
            if device.step(model, name) != step and not rescaled:  # between the read and the write
                rescaled = True
            elif hasty and pause_s < SLOW_PAUSE_S:
                pause_s = SLOW_PAUSE_S
            else:
                raise Unfit(failure)

    def _write(self, model: int, values: Mapping[str, float], less: float) -> bool:
        self._left -= 1
        try:
            self._device.write(model, dict(values))
        finally:
            self._wrote_at = self._clock.now()
        while True:
            self._device.read(model)
            if self._hold(model, values) or all(
                max(value - less, 0) < (self._device.get(model, name) or 0) < value
                for name, value in values.items()
            ):
                return True
            if self._clock.now() >= self._wrote_at + self._patience_s:
                return False
            self._clock.sleep(READ_BACK_PAUSE_S)

    def _hold(self, model: int, values: Mapping[str, float]) -> bool:
        return all(self._device.holds(model, name, value) for name, value in values.items())
