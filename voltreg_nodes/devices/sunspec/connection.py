"""One open connection to a device, and its points by model and name, in their own units."""

from __future__ import annotations

import math
from itertools import count
from typing import Any

from sunspec2.modbus.client import SunSpecModbusClientDeviceTCP
from sunspec2.modbus.modbus import ModbusClientException

from ...grid.resource import clamp
from ...scenario.hardware import SunSpec
from .points import Points

MAX_MODELS = 200  # a register map with no end marker would be walked for ever
RAW_RANGES = {  # short of the values that mean "not implemented"
    "int16": (-0x7FFF, 0x7FFF),
    "int32": (-0x7FFF_FFFF, 0x7FFF_FFFF),
    "uint16": (0, 0xFFFE),
    "uint32": (0, 0xFFFF_FFFE),
    "enum16": (0, 0xFFFE),
}


class Unfit(Exception):
    """The device answers, but cannot be counted on."""


def resolution(point: Any) -> float | None:
    """What one count of a pysunspec2 point is worth, or None if its scale factor is not implemented."""
    factor = point.model.points[point.sf].value if point.sf else 0
    return 10.0**factor if factor is not None and abs(factor) <= 10 else None


def to_raw(point: Any, value: float) -> int:
    """The nearest count that the point can hold."""
    return int(clamp(round(value / (resolution(point) or 1.0)), *RAW_RANGES[point.pdef["type"]]))


class Connection:
    """Values are those of the last `read`. After any exception but Unfit it must be closed.

    pysunspec2 does not number its requests, so a late answer would be taken for the next one's.
    """

    def __init__(self, settings: SunSpec) -> None:
        self._device = SunSpecModbusClientDeviceTCP(
            settings.unit, settings.host, settings.port, timeout=settings.timeout_s
        )

    def open(self) -> None:
        """Connect and find the models. The connection is kept, since some devices are slow to take one."""
        found = count()
        self._device.connect()
        self._device.scan(lambda _: next(found) < MAX_MODELS, connect=False, full_model_read=False)

    def close(self) -> None:
        self._device.disconnect()

    def has(self, model: int) -> bool:
        return model in self._device.models

    def read(self, *models: int) -> None:
        """Whole models, so that each value comes with the scale factor that it was written with."""
        for model in dict.fromkeys(filter(self.has, models)):
            self._device.models[model][0].read()

    def get(self, model: int, name: str) -> float | None:
        """None if the model, the point or its scale factor is not implemented."""
        if not self.has(model):
            return None
        point = self._point(model, name)
        step = resolution(point)
        if point.value is None or step is None or not math.isfinite(point.value):
            return None
        return float(point.value * step)

    def size(self, points: Points) -> float:
        """The magnitude of the first of these that is given and is not 0, or else 0."""
        return abs(next(filter(None, (self.get(*point) for point in points)), 0.0))

    def step(self, model: int, name: str) -> float:
        """What one count is worth, or 0 if that is not known."""
        return resolution(self._point(model, name)) or 0.0

    def holds(self, model: int, name: str, value: float) -> bool:
        point = self._point(model, name)
        return resolution(point) is not None and bool(point.value == to_raw(point, value))

    def write(self, model: int, name: str, value: float) -> None:
        point = self._point(model, name)
        before, point.value = point.value, to_raw(point, value)
        try:
            point.write()
        except ModbusClientException as error:
            point.value = before
            raise Unfit(f"it refused a write to {name} in model {model}: {error}") from None

    def _point(self, model: int, name: str) -> Any:
        return self._device.models[model][0].points[name]
