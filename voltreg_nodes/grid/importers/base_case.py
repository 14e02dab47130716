"""The power flow of a scenario at nominal load, with no control."""

from __future__ import annotations

from collections.abc import Mapping

from ..feeder import build_feeder
from ..powerflow import PowerFlow, power_flow
from ..problem import instant
from ..scenario import Scenario
from ..site import BASE_KVA


def flow(scenario: Scenario, sun: float = 0.0, der: Mapping[str, complex] | None = None) -> PowerFlow:
    """`der` is what each bus's resources inject, in kVA."""
    dispatch = {name: kva / BASE_KVA for name, kva in (der or {}).items()}
    return power_flow(instant(build_feeder(scenario), sun), dispatch)
