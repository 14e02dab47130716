"""A node as an operator sees it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..errors import some
from ..grid.network import Matrix
from ..grid.switchgear import End
from ..solvers.interface import Status
from .alarms import Alarm, Kind
from .area_messages import WHOLE, Quantity, Reading
from .commander import Commander
from .messages import Setpoint, State
from .plan import Plan
from .readings import Readings

BEYOND_PU = 0.002  # less than this outside the limits is within a meter's error


@dataclass(frozen=True)
class View:
    state: State
    status: Status | None  # of the last solve
    voltages: Mapping[str, tuple[float, ...]]  # by bus and service: measured, or else estimated, or else ()
    w: Matrix  # V·Vᴴ over `w_ends`, from the last solve
    w_ends: tuple[End, ...]  # the conductors that it takes from the parent's bus, and then its top bus's
    setpoints: tuple[Setpoint, ...]  # by DER
    positions: Mapping[str, float]  # of the switchgear, as far as they are known
    metered: bool
    der_ok: bool | None  # None if it has no DER


def view(readings: Readings, commander: Commander, plan: Plan | None, now: float) -> View:
    area, measured = readings.area, readings.voltages(now)
    network, voltages = area.network, {}
    for bus in area.buses:
        read, count = measured.get(bus, {}), len(network.buses[bus].services)
        parts = [WHOLE] if network.balanced or (count == 1 and 0 not in read) else range(count)
        if all(part in read for part in parts):
            voltages[bus] = tuple(read[part] for part in parts)
        else:
            voltages[bus] = tuple(plan.believed.voltages.get(bus, ())) if plan else ()
    top = dict.fromkeys((network.source.bus, area.name))
    obeying = [bool(each.available) for each in readings.capabilities]
    return View(
        state=commander.state,
        status=plan.result.status if plan else None,
        voltages=voltages,
        w=plan.result.w if plan else (),
        w_ends=tuple((bus, conductor) for bus in top for conductor in network.buses[bus].conductors),
        setpoints=commander.setpoints,
        positions={**(plan.believed.positions if plan else {}), **readings.positions(now)},
        metered=readings.metered(now),
        der_ok=bool(obeying) and all(obeying) if area.ders else None,
    )


def alarms(readings: Readings, plan: Plan | None, now: float) -> Iterator[Alarm]:
    """Those of its meters and its last solve."""
    area, distrusted = readings.area, plan.believed.alarms if plan else ()
    for bus, read in readings.voltages(now).items():
        node = area.network.buses[bus]
        values = [read[WHOLE]] if node.held and WHOLE in read else read.values()
        low, high = node.v_min_pu + readings.shift_pu, node.v_max_pu + readings.shift_pu
        v = max(values, key=lambda v: max(low - v, v - high))
        if max(low - v, v - high) > BEYOND_PU:
            yield Alarm(Kind.VOLTAGE, bus, f"bus {bus} reads {v:.3f} pu, outside {low:.3f} to {high:.3f}")
    silent: dict[str, set[str]] = {}
    for reading in readings.stale(now):
        subject, what = _meter(readings, reading)
        silent.setdefault(subject, set()).add(what)
    for subject, lost in silent.items():
        yield Alarm(Kind.STALE_METER, subject, f"the meter at {subject} no longer gives {some(sorted(lost))}")
    yield from distrusted
    if plan and not plan.result.usable:
        cause = f": {plan.note}" if plan.note else ""
        yield Alarm(Kind.SOLVE, area.name, f"the last solve ended as {plan.result.status.value}{cause}")
    for place, unmet in {each.place: each for each in (plan.result.unmet if plan else ())}.items():
        figures = f"{unmet.value:.4f} pu against {unmet.limit:.4f}"
        yield Alarm(
            Kind.UNREACHABLE, place, f"the {unmet.quantity} limit at {place} is unreachable: {figures}"
        )


def _meter(readings: Readings, reading: Reading) -> tuple[str, str]:
    """Where it is, and what it reads."""
    area, quantity = readings.area, Quantity(reading.quantity)
    what = quantity.name.partition("_")[0].lower().replace("der", "output")
    if quantity is Quantity.POSITION:
        return list(area.switchgear)[reading.place], what
    if quantity >= Quantity.DER_KW:
        return area.ders[reading.place].bus, what
    if quantity >= Quantity.OUTFLOW_KW:
        return list(area.children.values())[reading.place].bus, what
    return readings.buses[reading.place], what
