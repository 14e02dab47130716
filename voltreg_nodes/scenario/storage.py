"""What a battery or a flexible load can offer for one control period, and at what price.

A period is solved alone, so prices stand in for the future. They are in lost kW per kW, as the price of
curtailment is. Power is positive when a battery discharges or a load is put off.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..files.fields import Range
from ..grid.problem import BASE_KVA
from ..grid.resource import Resource, clamp
from .ders import Flexible, Storage
from .schema import Bus

MINUTE_S = 60.0
SMALLEST_KW = 1e-3  # a narrower range is not worth a variable
DEAR = 0.9  # above the marginal loss of any working feeder, and below the price of a violation
WEAR = 0.1  # what a cycle must earn, on top of its own losses
RECOVERY = 0.1  # share of the curtailment price that is paid to win back room
AHEAD = 0.3  # share of the curtailment price from which load is taken ahead
LAST_ROOM = 0.8  # share of the curtailment price that the last of the room is sold for


class Energy(NamedTuple):
    storage_kwh: float  # in the battery
    flexible_kwh: float  # owed to the load; negative if it was taken ahead


class Shift(NamedTuple):
    storage_kw: float = 0.0
    flexible_kw: float = 0.0


def first_energy(bus: Bus) -> Energy:
    return Energy(bus.storage.soc * bus.storage.kwh if bus.storage else 0.0, 0.0)


def energy_after(bus: Bus, energy: Energy, shift: Shift, seconds: float) -> Energy:
    hours, one_way = seconds / 3600, math.sqrt(bus.storage.efficiency) if bus.storage else 1.0
    drawn_kw = shift.storage_kw / one_way if shift.storage_kw > 0 else shift.storage_kw * one_way
    return Energy(energy.storage_kwh - drawn_kw * hours, energy.flexible_kwh + shift.flexible_kw * hours)


def clip_shift(bus: Bus, energy: Energy, shift: Shift, seconds: float) -> Shift:
    """The nearest to `shift` that can be kept up for `seconds`."""
    storage = _storage_range(bus.storage, energy.storage_kwh, seconds) if bus.storage else (0.0, 0.0)
    flexible = _flexible_range(bus.flexible, energy.flexible_kwh, seconds) if bus.flexible else (0.0, 0.0)
    return Shift(clamp(shift.storage_kw, *storage), clamp(shift.flexible_kw, *flexible))


def storage_resources(
    bus: Bus,
    curtailment_price: float,
    load_kw: float,
    energy: Energy | None = None,
    seconds: float = 2 * MINUTE_S,
) -> tuple[Resource, ...]:
    """Two resources for a battery, then three for a flexible load. Each can be kept up for `seconds`."""
    if not (bus.storage or bus.flexible):
        return ()
    curtailment = min(curtailment_price, 1.0)
    stored_kwh, owed_kwh = energy or first_energy(bus)
    resources: tuple[Resource, ...] = ()
    if bus.storage:
        low, high = _storage_range(bus.storage, stored_kwh, seconds)
        charging, discharging = _prices(bus.storage, stored_kwh, curtailment)
        resources += _from_zero(low, charging), _from_zero(high, discharging)
    if bus.flexible:
        low, high = _flexible_range(bus.flexible, owed_kwh, seconds)
        high = min(high, max(load_kw, 0.0))
        settle = clamp(-owed_kwh * 3600 / seconds, low, high)
        resources += (
            _from_zero(low - min(settle, 0.0), -AHEAD * curtailment),
            _from_zero(settle, DEAR if owed_kwh > 0 else -RECOVERY * curtailment),
            _from_zero(high - max(settle, 0.0), DEAR + WEAR),  # put off, for a limit's sake only
        )
    return resources


def dispatched_shift(bus: Bus, dispatch: Sequence[complex]) -> Shift:
    """Add up the per-unit powers that were chosen for `storage_resources`."""
    kw, split = [power.real * BASE_KVA for power in dispatch], 2 if bus.storage else 0
    return Shift(math.fsum(kw[:split]), math.fsum(kw[split:]))


def _storage_range(storage: Storage, stored_kwh: float, seconds: float) -> Range:
    hours, one_way = seconds / 3600, math.sqrt(storage.efficiency)
    charge, discharge = (storage.kwh - stored_kwh) / one_way / hours, stored_kwh * one_way / hours
    return -clamp(charge, 0.0, storage.kw), clamp(discharge, 0.0, storage.kw)


def _flexible_range(flexible: Flexible, owed_kwh: float, seconds: float) -> Range:
    ahead, behind = ((flexible.kwh + sign * owed_kwh) * 3600 / seconds for sign in (1, -1))
    return -clamp(ahead, 0.0, flexible.kw), clamp(behind, 0.0, flexible.kw)


def _prices(storage: Storage, stored_kwh: float, curtailment: float) -> tuple[float, float]:
    """It charges where a kW injected is worth less than the first, and discharges above the second.

    Both fall as it fills, which draws it back to half full. The second is always the higher, so that doing
    both never pays, and both stay above minus the price of curtailment, so that storing comes first.
    """
    spread = WEAR + 1 - storage.efficiency
    middle = -min(spread, curtailment) / 2
    surplus = 2 * stored_kwh / storage.kwh - 1  # from −1 when empty to 1 when full
    end = -LAST_ROOM * curtailment if surplus > 0 else DEAR
    charging = middle + (end - middle) * abs(surplus)
    return charging, max(charging + spread, -RECOVERY * curtailment)


def _from_zero(kw: float, price: float) -> Resource:
    p = kw / BASE_KVA if abs(kw) >= SMALLEST_KW else 0.0
    return Resource(min(p, 0.0), max(p, 0.0), price=price)
