"""Carry out a DER node's orders on one battery."""

from __future__ import annotations

from dataclasses import replace

from ...grid.resource import clamp
from ...scenario.ders import Storage
from ...scenario.hardware import SunSpec
from ..clock import Clock
from ..reading import Order, Unfit
from . import points
from .function import Function
from .measurements import size
from .points import Control
from .steward import Steward
from .watch import CLOSE

TAPERS = 0.1  # this near to empty or full, a battery may give less than it is asked for
ERROR = 2  # as model 713's Sta


class BatteryDriver(Steward):
    """An order's target is its power in kW, positive when it discharges."""

    def __init__(
        self, storage: Storage, settings: SunSpec, period_s: float, clock: Clock | None = None
    ) -> None:
        super().__init__(settings, period_s, clock, points.WATTS, {}, None)
        self._storage, self._kw_asked = storage, 0.0
        self._range = -storage.kw, storage.kw
        self.watts: list[Function] = []  # the ways that it offers, the best first

    def _unit(self, control: Control) -> float:
        sources = {"w": points.MAX_W, "charge": ((124, "WChaMax"),)}.get(control.percent_of)
        return self._kw * (size(self.device, sources) / 100 if sources else 1.0)

    def _measure(self) -> None:
        device = self.device
        self._reading = replace(self._reading, at=self.clock.now())
        if (model := device.first(points.INVERTERS)) is not None:
            self._measure_terminals(model)
            names = points.INVERTERS[model]
            if (state := device.get(model, names.state)) not in (None, *names.running, *names.resting):
                raise Unfit(f"it is not running: {names.state} is {state:g}")
        self._measure_charge()
        self.watts = self._choices(points.WATTS, "a battery's power", self._unit)
        if self._taken(self.watts) and not self._settings.take_over:
            raise Unfit("it follows a power setpoint of someone else's; `take_over: true` would command it")
        charge, discharge = (
            min(size(device, sources + points.MAX_W) * self._kw or self._storage.kw, self._storage.kw)
            for sources in (points.MAX_CHARGE, points.MAX_DISCHARGE)
        )
        self._range = -charge, discharge
        if (least := min(charge, discharge)) < (1 - CLOSE) * self._storage.kw:
            self._note(f"it is rated for {least:.4g} kW, and the scenario counts on {self._storage.kw:g}")
        if self.watts[0].control.model == 124 and device.get(124, "ChaGriSet") == 0:
            self._note("it may not charge from the grid (ChaGriSet in model 124)")

    def _measure_charge(self) -> None:
        device = self.device
        device.read(713, optional=True)
        if device.get(713, "Sta") == ERROR:
            raise Unfit("it reports an error (Sta in model 713)")
        percent = next((v for point in points.CHARGE_STATE if (v := device.get(*point)) is not None), None)
        if percent is None:
            raise Unfit("it gives no state of charge in model 713 or 124")
        if percent > 100 + CLOSE:
            raise Unfit(f"it reads a state of charge of {percent:g}%")
        reserve = min(device.get(124, "MinRsvPct") or 0.0, 99.0)
        self._reading = replace(self._reading, soc=clamp((percent - reserve) / (100 - reserve), 0.0, 1.0))

    def _command(self, target: complex, order: Order) -> bool:
        self._kw_asked = clamp(target.real, *self._range)
        return self._set(self.watts, self._kw_asked, self._unit, order)

    def _tapering(self) -> bool:
        soc = self._reading.soc or 0.0
        return soc < TAPERS if self._kw_asked > 0 else soc > 1 - TAPERS and self._kw_asked < 0

    def _output(self) -> float | None:
        """None where it says nothing of whether the battery obeys."""
        kw = self._reading.kw
        return None if kw is None or (self._tapering() and 0 <= kw / self._kw_asked <= 1) else kw

    def _arrived(self, target: complex) -> bool:
        kw = self._output()
        return kw is None or abs(kw - self._kw_asked) <= CLOSE * self._storage.kw

    def _judge(self) -> None:
        self._watch(self.watts, self._output(), self._unit, self._storage.kw)
