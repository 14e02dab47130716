"""How real devices are reached, as the scenario describes it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..files.fields import spec


@dataclass(frozen=True)
class SunSpec:
    """A real inverter, reached over Modbus TCP."""

    host: str = spec("Its IPv4 address or host name.")
    port: int = spec("Its TCP port.", 502, low=1, high=65535)
    unit: int = spec("Its Modbus unit id.", 1, low=0, high=255)
    timeout_s: float = spec("Longest wait for one answer.", 3.0, unit="s", low=0.05, high=60)
    settle_s: float = spec("Time that its output may take to follow a setpoint.", 10.0, unit="s", low=0)
    positive_vars: Literal["injected", "absorbed"] = spec(
        "What positive vars mean in its registers.", "injected"
    )
    nominal_v: float | None = spec(
        "Its voltage at 1 pu. By default the device's own figure.", None, unit="V", above=0
    )
    scale: float = spec("Feeder kW per kW of the device, for a small one on a bench.", 1.0, above=0)
    needs_revert: bool = spec("Command it only if it has revert timers.", True)
