"""Balanced AC power flow on a tree, by backward and forward sweeps of complex currents and voltages."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from dataclasses import dataclass

from .problem import Problem

TOLERANCE_PU = 1e-12
MAX_SWEEPS = 500


class PowerFlowError(ArithmeticError):
    """The feeder cannot carry these injections."""


@dataclass(frozen=True)
class PowerFlow:
    """All in per unit. A line goes by the name of the bus at its far end."""

    voltage: dict[str, complex]
    injection: dict[str, complex]  # net, shunts apart; at the source, what it sends into the feeder
    sent: dict[str, complex]  # into each line, at the parent's end
    received: dict[str, complex]  # out of each line
    loss: float  # in the lines, and in transformers' iron


def power_flow(problem: Problem, dispatch: Mapping[str, complex] | None = None) -> PowerFlow:
    """Solve with each bus's resources giving `dispatch` in total. At a bus not in it, they idle."""
    names, pieces, dispatch = list(problem), list(problem.values()), dispatch or {}
    place = {name: k for k, name in enumerate(names)}
    net = [
        dispatch.get(name, sum(resource.idle for resource in piece.resources)) - piece.load
        for name, piece in problem.items()
    ]
    shunt = [1j * piece.shunt for piece in pieces]
    lines = [
        (k, place[piece.parent], complex(piece.line.r, piece.line.x), piece.line.tap)
        for k, piece in enumerate(pieces)
        if piece.parent is not None and piece.line is not None
    ]
    voltage = [complex(pieces[0].v_min_pu)] * len(pieces)
    for k, parent, _, tap in lines:
        voltage[k] = tap * voltage[parent]

    for sweep in range(MAX_SWEEPS):
        current = [y * v - (s / v).conjugate() for s, y, v in zip(net, shunt, voltage, strict=True)]
        for k, parent, _, tap in reversed(lines):
            current[parent] += tap * current[k]
        change, weight = 0.0, 1.0 if sweep < 40 else 0.5  # damping settles a sweep that overshoots
        for k, parent, z, tap in lines:
            step = tap * voltage[parent] - z * current[k] - voltage[k]
            voltage[k] += weight * step
            change = max(change, abs(step))
        if not TOLERANCE_PU <= change < 1e3 or 0 in voltage:
            break
    if not (change < TOLERANCE_PU and cmath.isfinite(sum(voltage))):  # max() passes over a NaN
        raise PowerFlowError("the power flow has no solution: the feeder cannot carry this much power")

    net[0] += voltage[0] * current[0].conjugate()
    return PowerFlow(
        dict(zip(names, voltage, strict=True)),
        {name: power + piece.no_load for name, power, piece in zip(names, net, pieces, strict=True)},
        {names[k]: tap * voltage[parent] * current[k].conjugate() for k, parent, _, tap in lines},
        {names[k]: voltage[k] * current[k].conjugate() for k, *_ in lines},
        sum(z.real * abs(current[k]) ** 2 for k, _, z, _ in lines) + sum(piece.no_load for piece in pieces),
    )
