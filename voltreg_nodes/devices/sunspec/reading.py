"""What passes between a DER node and its inverter's driver. Powers are the feeder's, positive if injected."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Order:
    power: complex | None  # a ceiling in kW + j·kvar, or None to release it
    valid_s: float = 0.0
    fresh: bool = True  # to be written, where otherwise it is only checked
    prove: bool = False  # first see that it still takes a write
    wait_s: float = 0.0  # at most, for its output to follow


@dataclass(frozen=True)
class Reading:
    fault: str = ""  # why it cannot be counted on
    power: complex | None = None  # measured
    v_pu: float = 0.0  # 0 if it is not known
    pv_kw: float = -1.0  # available; −1 if it is not known
    kva: float = 0.0  # 0 if it is not known, and then neither are the next two
    q_min_kvar: float = 0.0
    q_max_kvar: float = 0.0
