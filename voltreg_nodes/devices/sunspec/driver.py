"""Carry out a DER node's orders on one inverter. Every call blocks; `worker` keeps that off the node."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from ...grid.resource import clamp
from ...scenario.ders import Inverter
from ...scenario.hardware import SunSpec
from . import points
from .connection import Connection, Unfit
from .controls import READ_BACK_PAUSE_S, choose, differences, put
from .reading import Order, Reading

CLOSE = 0.02  # of the rating: an output this near its setpoint has reached it
ASTRAY = 0.1  # and one this far from it does not obey
SHUNNED = 6  # settling times for which an inverter that strayed is left alone
READ_BACK_S = 1.0
PROOF_TIMEOUTS = 10  # a test write must not revert before it is read back


class _Ratings(NamedTuple):
    """In the feeder's kW, kVA and kvar; 0 if the device does not say."""

    kw: float
    kva: float
    injected: float
    absorbed: float


class Driver:
    def __init__(self, inverter: Inverter, settings: SunSpec) -> None:
        self._inverter, self._settings = inverter, settings
        self._kw = settings.scale / 1000  # per watt
        self._sign = 1 if settings.positive_vars == "injected" else -1
        self._device: Connection | None = None
        self._power: complex | None = None  # the last that was ordered
        self._engaged = False  # whether the device may hold something of ours
        self._refusal = ""  # why it must prove itself before it is trusted again
        self._changed_at = self._retry_at = -math.inf
        self._reading = Reading()

    def run(self, order: Order) -> Reading:
        """Never raises: whatever goes wrong is the reading's `fault`."""
        until = time.monotonic() + order.valid_s
        while True:
            reused, self._reading = self._device is not None, Reading()
            try:
                self._serve(self._connect(), order, until)
            except Unfit as error:
                return replace(self._reading, fault=str(error))
            except Exception as error:  # pysunspec2 lets socket, struct and index errors through
                self._disconnect()
                if not reused:  # devices close idle connections, so an old one earns a second try
                    return Reading(" ".join(f"no usable answer: {error}".split()))
            else:
                return self._reading

    def close(self) -> str:
        """Release the inverter. Returns the fault, if it may still hold a setpoint."""
        fault = self.run(Order(None)).fault if self._engaged else ""
        self._disconnect()
        return fault if self._engaged else ""

    def _connect(self) -> Connection:
        if self._device is None:
            self._device = Connection(self._settings)
            self._device.open()
            self._device.read(*points.RATING_MODELS)
        return self._device

    def _disconnect(self) -> None:
        if self._device:
            self._device.close()
        self._device = None

    def _serve(self, device: Connection, order: Order, until: float) -> None:
        now = time.monotonic()
        device.read(*(control.model for control in points.CEILINGS))
        if order.power is None:
            self._release(device, order.fresh)
        if order.fresh or not self._ratings(device).kw:  # a sleeping device gives none
            device.read(*points.RATING_MODELS)
        try:
            self._measure(device)
            controls = (
                choose(device, points.CEILINGS, "a power limit", self._settings.needs_revert),
                choose(device, points.VARS, "vars", self._settings.needs_revert),
            )
            if now < self._retry_at:
                raise Unfit(self._refusal)
            if self._refusal or order.prove:
                self._prove(device, controls)
            if order.power is not None and (order.fresh or until - now >= 1):  # timers count whole seconds
                self._command(device, controls, order, until)
        except Unfit:
            with suppress(Unfit):
                self._release(device, False)
            raise

    # Commands

    def _command(
        self, device: Connection, controls: tuple[points.Control, ...], order: Order, until: float
    ) -> None:
        """Write a fresh order. Write an old one again only if the device has lost it, as in a reboot."""
        assert order.power is not None
        reading, ratings, wrote = self._reading, self._ratings(device), False
        power = complex(order.power.real, clamp(order.power.imag, reading.q_min_kvar, reading.q_max_kvar))
        if self._power is None or abs(power - self._power) > CLOSE * reading.kva:
            self._changed_at = time.monotonic()
        self._power = power
        ceiling = 100 * power.real / ratings.kw if power.real < min(ratings.kw, reading.kva) else None
        for control, value in zip(controls, (ceiling, self._vars(controls[1], ratings)), strict=True):
            if (order.fresh and value is not None) or differences(device, control, value):
                self._put(device, control, value, until)
                wrote = True
        if wrote and not order.fresh:
            self._changed_at = time.monotonic()
        waited_at = time.monotonic() + order.wait_s
        if wrote:
            self._measure(device)
        while self._error() > CLOSE and time.monotonic() < waited_at:
            time.sleep(READ_BACK_PAUSE_S)
            self._measure(device)
        if self._error() > ASTRAY and time.monotonic() >= self._changed_at + self._settings.settle_s:
            self._retry_at = time.monotonic() + SHUNNED * self._settings.settle_s
            self._refusal = "it takes setpoints, but its output does not follow them"
            raise Unfit(self._refusal)

    def _vars(self, control: points.Control, ratings: _Ratings) -> float:
        """The ordered vars, as this control counts them."""
        kvar = self._power.imag if self._power else 0.0
        most = ratings.injected if kvar >= 0 else ratings.absorbed or ratings.injected
        if not (unit := {"": self._kw, "w": ratings.kw / 100, "var": most / 100}[control.percent_of]):
            raise Unfit(f"it gives no var rating, of which {control.value} is a percentage")
        return self._sign * kvar / unit

    def _put(self, device: Connection, control: points.Control, value: float | None, until: float) -> None:
        self._engaged |= value is not None
        try:
            put(device, control, value, until, min(READ_BACK_S, self._settings.timeout_s))
        except Unfit as error:
            self._refusal = str(error)
            raise

    def _prove(self, device: Connection, controls: tuple[points.Control, ...]) -> None:
        """Write a harmless value that differs from the one held, so that a read-back means something."""
        for control, neutral in zip(controls, (100.0, 0.0), strict=True):
            until = time.monotonic() + PROOF_TIMEOUTS * self._settings.timeout_s
            held = device.holds(control.model, control.value, neutral)
            self._put(device, control, neutral - held * device.step(control.model, control.value), until)
        self._release(device, True)
        self._refusal = ""

    def _release(self, device: Connection, surely: bool) -> None:
        """With `surely`, also of what an earlier process may have left there."""
        self._power = None
        if surely or self._engaged:
            for control in points.CEILINGS + points.VARS:
                if device.get(control.model, control.enable):
                    self._put(device, control, None, 0.0)
        self._engaged = False

    # Measurements

    def _ratings(self, device: Connection) -> _Ratings:
        sources = points.MAX_W, points.MAX_VA, points.MAX_INJECTED, points.MAX_ABSORBED
        return _Ratings(*(device.size(each) * self._kw for each in sources))

    def _measure(self, device: Connection) -> None:
        meter = next((each for each in points.METERS if device.has(each.model)), None)
        if meter is None:
            raise Unfit("it has none of an inverter's models: 701, 101 to 103, 111 to 113")
        device.read(meter.model, points.AVAILABLE_W[0])
        watts, var, state = (device.get(meter.model, name) for name in ("W", meter.var, meter.state))
        if watts is None:
            raise Unfit("it gives no measurements, as when asleep")
        ordered_kvar = self._power.imag if self._power else 0.0
        power = complex(watts * self._kw, ordered_kvar if var is None else self._sign * var * self._kw)
        self._reading = Reading("", power, self._voltage_pu(device, meter), max(power.real, 0.0))
        if state is not None and state not in meter.running:
            raise Unfit(f"it is not running: {meter.state} is {state:g}")
        ratings = self._ratings(device)
        if not ratings.kw:
            raise Unfit("it gives no power rating in model 702, 121 or 120")
        kva = min(ratings.kva or math.inf, self._inverter.kva)
        self._reading = replace(
            self._reading,
            pv_kw=self._available_kw(device, power, ratings.kw, kva),
            kva=kva,
            q_min_kvar=-min(ratings.absorbed or ratings.injected or kva, kva),
            q_max_kvar=min(ratings.injected or kva, kva),
        )

    def _voltage_pu(self, device: Connection, meter: points.Meter) -> float:
        """A nominal voltage may be to neutral or between lines, so take whichever reading is near it."""
        nominal = self._settings.nominal_v or device.size(points.NOMINAL_V)
        means = [
            fmean(volts) * factor
            for factors in ((1.0, 1.0), (math.sqrt(3), 1 / math.sqrt(3)))
            for names, factor in zip((meter.to_neutral, meter.to_line), factors, strict=True)
            if (volts := [v for name in names if (v := device.get(meter.model, name))])
        ]
        return next((mean / nominal for mean in means if 0.75 * nominal < mean < 1.25 * nominal), 0.0)

    def _available_kw(self, device: Connection, power: complex, most_kw: float, kva: float) -> float:
        """Output at a ceiling says nothing of the sun. Taking it for the sun would only ever lower it."""
        given_kw = max(power.real, 0.0)
        if self._power is None or given_kw < self._power.real - CLOSE * kva:
            return given_kw
        told_kw = (device.get(*points.AVAILABLE_W) or 0.0) * self._kw
        if told_kw > given_kw + CLOSE * kva:  # some devices only repeat their output here
            return told_kw
        return max(min(self._inverter.pv_kw or most_kw, most_kw), given_kw)

    def _error(self) -> float:
        """How far the output is from the order, as a share of the rating."""
        if self._power is None or self._reading.power is None:
            return 0.0
        error = self._reading.power - self._power
        return max(error.real, abs(error.imag)) / self._reading.kva
