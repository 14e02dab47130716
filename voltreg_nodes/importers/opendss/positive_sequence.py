"""Spread a circuit of `set cktmodel=positive`, in which one conductor stands for three, over three phases."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ..phased import Reading, Solved

_ROOT3 = math.sqrt(3)


def on_three_phases(reading: Reading) -> Reading:
    """Each phase is a copy of the one, and none is coupled to another."""
    scenario, solved = reading.scenario, reading.solved
    assert isinstance(solved, Solved)
    if scenario.admittances or any(node != 1 for _, node in solved.volts):
        raise InputError(
            "it sets cktmodel=positive, but has more than lines, transformers, capacitors and devices "
            "on conductor 1; import the model that it was made from"
        )
    buses = {
        name: replace(
            bus,
            loads=tuple(_tripled(load, "kw", "kvar") for load in bus.loads),
            generators=tuple(_tripled(unit, "kw", "kvar") for unit in bus.generators),
            capacitors={key: _tripled(bank, "kvar") for key, bank in bus.capacitors.items()},
            inverters={key: _tripled(unit, "kva", "pv_kw", "q_kvar") for key, unit in bus.inverters.items()},
            storage=bus.storage and _tripled(bus.storage, "kw", "kwh"),
        )
        for name, bus in scenario.buses.items()
    }
    transformers = {
        name: replace(
            unit, phases=3, kva=3 * unit.kva, windings=tuple(_tripled(w, "kva") for w in unit.windings)
        )
        for name, unit in scenario.transformers.items()
    }
    scenario = replace(
        scenario,
        source=replace(scenario.source, conductors=(1, 2, 3)),
        lines=tuple(replace(line, conductors=()) for line in scenario.lines),
        buses=buses,
        transformers=transformers,
    )
    turns = {k + 1: cmath.rect(1, -k * math.tau / 3) for k in range(3)}
    solved = replace(
        solved,
        volts={(bus, node): v * turn for (bus, _), v in solved.volts.items() for node, turn in turns.items()},
        inverter_kva={name: 3 * kva for name, kva in solved.inverter_kva.items()},
        storage_kva={name: 3 * kva for name, kva in solved.storage_kva.items()},
    )
    note = "it is a positive-sequence model, so its one phase was copied to all three"
    return replace(reading, scenario=scenario, solved=solved, notes=(note, *reading.notes))


def _tripled(device: Any, *totals: str) -> Any:
    changes: dict[str, Any] = {"conductors": ()}
    for key in totals:
        value = getattr(device, key)
        changes[key] = value and (tuple(3 * v for v in value) if isinstance(value, tuple) else 3 * value)
    if getattr(device, "kv", None):
        changes["kv"] = device.kv * _ROOT3
    return replace(device, **changes)
