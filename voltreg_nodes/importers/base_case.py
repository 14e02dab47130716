"""The power flow of a scenario at nominal load, with no control."""

from __future__ import annotations

from collections.abc import Mapping

from ..grid.powerflow import PowerFlow, power_flow
from ..grid.problem import BASE_KVA
from ..scenario.feeder import build_feeder
from ..scenario.instant import instant
from ..scenario.schema import Scenario


def flow(scenario: Scenario, sun: float = 0.0, der: Mapping[str, complex] | None = None) -> PowerFlow:
    """`der` is what each bus's resources inject, in kVA."""
    dispatch = {name: kva / BASE_KVA for name, kva in (der or {}).items()}
    return power_flow(instant(build_feeder(scenario), sun), dispatch)
