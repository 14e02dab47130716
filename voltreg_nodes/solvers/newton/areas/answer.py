"""An area's result, from its last linearisation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from ...area_problem import AreaResult, Unmet
from ...interface import Status
from ..messages import AreaSummary
from .linearisation import Linearisation


def w_block(last: Linearisation) -> np.ndarray:
    """V·Vᴴ over both ends of the line to the parent."""
    v = last.point.xi[last.instance.program.line]
    return v[:, None] * v.conj()


def answer(
    last: Linearisation, children: Mapping[str, AreaSummary], status: Status, iterations: int
) -> AreaResult:
    instance, xi = last.instance, last.point.xi
    program, problem, circuit = instance.program, instance.problem, instance.program.circuit
    given = xi[2 * program.n :]
    if problem.rough:
        given = instance.offers.pressed_home(given, last.point.barrier.multiplier[program.elastic :])
    powers, voltages = iter(given.tolist()), iter(xi[: circuit.voltages].tolist())
    services = abs(last.probes[program.limited][: len(instance.band)]).tolist()
    if problem.parent is None:
        current = xi[circuit.supplied]
    else:
        current = last.gradients[0].view(complex)[program.n + circuit.boundary]
    draws = {name: tuple(currents) for name, currents in problem.draws.items()}
    for name, summary in children.items():
        draws[name] = tuple(np.array(summary.gradient[len(summary.gradient) // 2 :]).view(complex).tolist())
    return AreaResult(
        status,
        iterations,
        True,
        {name: tuple(each.clip(next(powers)) for each in own) for name, own in problem.resources.items()},
        {name: tuple(islice(voltages, len(bus.conductors))) for name, bus in program.network.buses.items()},
        {name: tuple(services[at]) for name, at in program.services.of.items()},
        tuple(map(tuple, w_block(last).tolist())),
        tuple(current.tolist()),
        tuple((xi[circuit.top] * current.conj()).tolist()),
        draws,
        last.loss,
        program.switching.positions(xi[program.first_move :]) if problem.free else {},
        tuple(_unmet(last)) if status is Status.LIMITS_UNREACHABLE else (),
    )


def _unmet(last: Linearisation) -> Iterator[Unmet]:
    instance, program = last.instance, last.instance.program
    buses, count, probes = list(program.services.of), len(instance.band), last.probes[program.limited]
    for k in np.flatnonzero(last.exceeded).tolist():
        if k < 2 * count:
            side, service = divmod(k, count)
            bus = buses[program.services.bus[service]]
            part, limit = service - program.services.of[bus].start, instance.band[service, side]
            yield Unmet(bus, "voltage", part, float(abs(probes[k])), float(limit))
        elif (rated := k - 2 * count) < len(program.ratings.ends):
            name, end = program.ratings.ends[rated]
            yield Unmet(name, "current", end, float(abs(probes[k])), float(program.ratings.limits[rated]))
        else:
            place, quantity, part, sign, bound, _ = program.powers.limits[rated - len(program.ratings.ends)]
            yield Unmet(place, quantity, part, sign * (bound + float(last.g[k])), sign * bound)
