"""The plant's side of every DER: what it is told to hold, and what it delivers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...control.messages import Output
from ...scenario.area import Der
from .capability import Capability, Ratings
from .rows import columns_of
from .stores import Stores

if TYPE_CHECKING:
    from .sunspec_terminal import SunSpecTerminal

ARRIVED_KVA = 1e-3  # a smaller gap is closed

Order = tuple[float, float, float, float, bool]
"""kW, which for an inverter is a ceiling; kvar; a battery's kW; a flexible load's; and whether the first two
are what a real inverter measures, and so gives whatever the plant's sun."""


class Delivery(NamedTuple):
    """Each array has an entry for each DER. Powers are kW + j·kvar."""

    main: np.ndarray  # of the inverter, or whatever else moves the net injection
    available_kw: np.ndarray  # the PV that the inverter would give on its own
    curtailed_kw: np.ndarray
    storage_kw: np.ndarray
    put_off_kw: np.ndarray

    @property
    def power(self) -> np.ndarray:
        return self.main + self.storage_kw + self.put_off_kw


class Ders:
    """Each holds its node's last output until the revert timer runs out, as a device does.

    After a new one, an inverter closes 90% of the gap in each `response_s`. A battery is there at once.
    `now` is the plant node's clock, and `second` the plant's time, which runs at `speed` times that.
    """

    def __init__(
        self,
        ders: Sequence[Der],
        terminals: Mapping[int, SunSpecTerminal],
        response_s: float,
        second: float,
        speed: float = 1.0,
    ) -> None:
        self.ratings, self.stores = Ratings(ders), Stores(ders, second)
        self.stamps = [(-1, -1)] * len(ders)  # the step and sample of the last setpoint that each took
        self.moved = [False] * len(ders)  # by its local curve, since then
        self._terminals, self._response_s, self._speed = terminals, response_s, speed
        self.real = [bool(der.site.bus.inverter and der.site.bus.inverter.sunspec) for der in ders]
        self._idle: list[Order] = [(kw, 0.0, 0.0, 0.0, False) for kw in self.ratings.idle.real.tolist()]
        self._orders, self._setpoints = self._idle.copy(), self._idle.copy()
        self._store_orders = np.zeros((2, len(ders)))  # of `_orders`, the batteries' and flexible loads'
        self._expires_at = [math.inf] * len(ders)
        self._changes: list[tuple[float, ...]] = []  # since the last tick: DER, second, and old and new power
        self._gap, self._second = np.zeros(len(ders), dtype=complex), second
        self._load = np.zeros(len(ders), dtype=complex)
        self._capability: Capability | None = None

    def hold(self, der: int, output: Output, now: float, second: float) -> None:
        step, sample, p_kw, q_kvar, storage_kw, flexible_kw, valid_s, stored_kwh, _ = output
        order = p_kw, q_kvar, storage_kw, flexible_kw, self.real[der]
        self._expires_at[der] = now + valid_s if valid_s > 0 else math.inf
        self._follow(der, order if valid_s > 0 else self._idle[der], now, second)
        self.moved[der] = step < 0
        if step >= 0:
            self._setpoints[der], self.stamps[der] = self._orders[der], (step, sample)
            if self.stores.real[der]:
                self.stores.stored_kwh[der] = stored_kwh

    def arrive(self) -> None:
        """Close every gap at once."""
        self._gap, self._changes = np.zeros_like(self._gap), []

    def deliver(self, now: float, second: float, pv_kw: np.ndarray, load: np.ndarray) -> Delivery:
        """Move on to this second, at which they have this much PV, and their buses this much load."""
        self.advance(now, second)
        capability = self.ratings.capability(pv_kw, load)
        self._gap = self._gap_at(second, self._capability or capability)
        self._changes, self._second = [], second
        self._capability, self._load = capability, load
        delivery = self._under(self._orders, capability, load, self._gap)
        self.stores.run_at(delivery.storage_kw, delivery.put_off_kw)
        return delivery

    def advance(self, now: float, second: float) -> None:
        """Let timers run out, and count energy, up to this second."""
        if min(self._expires_at, default=math.inf) <= now:
            for der, at in enumerate(self._expires_at):
                if at <= now:
                    self._follow(
                        der, self._idle[der], now, max(second - (now - at) * self._speed, self._second)
                    )
                    self._expires_at[der], self.moved[der] = math.inf, False
        for der in self._terminals:
            self._follow(der, self._orders[der], now, self._second)
        if self.stores.present:
            self.stores.count(second)

    def on_the_way(self, second: float, pv_kw: np.ndarray, load: np.ndarray) -> Delivery:
        """What they give at a second between the last tick and the next. It moves nothing on."""
        capability = self.ratings.capability(pv_kw, load)
        return self._under(
            self._orders, capability, load, self._gap_at(second, self._capability or capability)
        )

    def instead(self, given: Delivery, main: np.ndarray) -> Delivery:
        """The same, where the inverters' own curves make them give `main`."""
        curtailed_kw = np.where(self.ratings.curtails, given.available_kw - main.real, 0.0)
        return given._replace(main=main, curtailed_kw=curtailed_kw)

    def settled(self, pv_kw: np.ndarray, load: np.ndarray) -> Delivery:
        """What they come to give under their last setpoints, if no law or curve moves them."""
        pairs = zip(self._setpoints, self._orders, self.moved, strict=True)
        orders = [setpoint if moved else order for setpoint, order, moved in pairs]
        return self._under(orders, self.ratings.capability(pv_kw, load), load)

    def on_their_own(self, pv_kw: np.ndarray, load: np.ndarray, power: np.ndarray) -> Delivery:
        """With no orders: the inverters give this `power`, as far as they can."""
        capability, nothing = self.ratings.capability(pv_kw, load), np.zeros(len(pv_kw))
        main = capability.fit(power)
        return Delivery(main, *self._harvest(capability, main, nothing > 0), nothing, nothing)

    def _follow(self, der: int, order: Order, now: float, second: float) -> None:
        if der in self._terminals:  # the device does what its registers say
            held = self._terminals[der].held(now)
            order = held.real, held.imag, *order[2:]
        old_p, old_q, old_storage_kw, old_flexible_kw, _ = self._orders[der]
        p_kw, q_kvar, storage_kw, flexible_kw, _ = self._orders[der] = order
        if (p_kw != old_p or q_kvar != old_q) and self._response_s and not self.real[der]:
            self._changes.append((der, second, old_p, old_q, p_kw, q_kvar))
        if storage_kw != old_storage_kw or flexible_kw != old_flexible_kw:
            self.stores.count(second)
            self._store_orders[:, der] = storage_kw, flexible_kw
            self.stores.run_at(
                *self.stores.possible(self._store_orders[0], self._store_orders[1], self._load.real)
            )

    def _gap_at(self, second: float, capability: Capability) -> np.ndarray:
        """gap(t) = Σ (what it gave before a change − what it gives after) · 0.1^(time since / response_s)"""
        if not self._response_s:
            return self._gap
        gap = self._gap * 0.1 ** (max(second - self._second, 0.0) / self._response_s)
        if self._changes:
            ders, at, old_p, old_q, new_p, new_q = columns_of(self._changes, 6)
            own = capability.of(ders := ders.astype(int))
            jump = own.fit(old_p + 1j * old_q) - own.fit(new_p + 1j * new_q)
            np.add.at(gap, ders, jump * 0.1 ** (np.maximum(second - at, 0.0) / self._response_s))
        gap[np.abs(gap) < ARRIVED_KVA] = 0
        return np.asarray(gap)

    def _under(
        self, orders: Sequence[Order], capability: Capability, load: np.ndarray, gap: np.ndarray | None = None
    ) -> Delivery:
        p_kw, q_kvar, storage_kw, flexible_kw, measured = columns_of(orders, 5)
        main = capability.fit(p_kw + 1j * q_kvar)
        if gap is not None:  # on the way it is still bound by its rating and by the sun
            main = capability.fit(main + gap)
        main = np.where(measured > 0, p_kw + 1j * q_kvar, main)
        if self.stores.present:
            storage_kw, flexible_kw = self.stores.possible(storage_kw, flexible_kw, load.real)
        return Delivery(main, *self._harvest(capability, main, measured > 0), storage_kw, flexible_kw)

    def _harvest(
        self, capability: Capability, main: np.ndarray, measured: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The PV that is available, and what of it is curtailed. A real inverter's sun is not known."""
        available_kw = np.where(measured, main.real, np.where(self.ratings.inverter, capability.p_max, 0.0))
        return available_kw, np.where(self.ratings.curtails, available_kw - main.real, 0.0)
