"""The plant's batteries and flexible loads. It counts their energy itself, whatever their nodes believe."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...scenario.area import Der
from .capability import clamp

HOUR_S = 3600.0


class Stores:
    """Each array has an entry for each DER. Power is positive when a battery discharges or a load is put off.

    A real battery gives what it measures, and `stored_kwh` is for its node to say.
    """

    def __init__(self, ders: Sequence[Der], second: float) -> None:
        batteries, loads = ([getattr(der.site.bus, key) for der in ders] for key in ("storage", "flexible"))
        self.present = any(batteries) or any(loads)
        rows = [(b.kw, b.kwh, b.efficiency**0.5, b.soc * b.kwh) if b else (0, 0, 1, 0) for b in batteries]
        self._kw, self._kwh, self._one_way, self.stored_kwh = np.array(rows, float).reshape(-1, 4).T.copy()
        self._flexible_kw = np.array([load.kw if load else 0.0 for load in loads])
        self.real = np.array([bool(battery and battery.sunspec) for battery in batteries], dtype=bool)
        self.owed_kwh = np.zeros(len(ders))
        self._storage_kw, self._put_off_kw = np.zeros(len(ders)), np.zeros(len(ders))
        self._since = second

    def possible(
        self, storage_kw: np.ndarray, flexible_kw: np.ndarray, load_kw: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """An empty battery gives nothing, and a full one takes nothing. Only present load is put off."""
        within = clamp(
            storage_kw, -self._kw * (self.stored_kwh < self._kwh), self._kw * (self.stored_kwh > 0)
        )
        put_off = clamp(flexible_kw, -self._flexible_kw, clamp(load_kw, 0.0, self._flexible_kw))
        return np.where(self.real, storage_kw, within), put_off

    def count(self, until: float) -> None:
        """Add up the present powers until this second."""
        if until <= self._since:
            return
        hours, kw = (until - self._since) / HOUR_S, self._storage_kw * ~self.real
        drawn_kw = np.where(kw > 0, kw / self._one_way, kw * self._one_way)
        self.stored_kwh = clamp(self.stored_kwh - drawn_kw * hours, 0.0, self._kwh)
        self.owed_kwh = self.owed_kwh + self._put_off_kw * hours
        self._since = until

    def run_at(self, storage_kw: np.ndarray, put_off_kw: np.ndarray) -> None:
        """From the last count on."""
        self._storage_kw, self._put_off_kw = storage_kw, put_off_kw
