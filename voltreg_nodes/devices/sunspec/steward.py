"""What commanding an inverter and a battery have in common."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from ...scenario.hardware import SunSpec
from ..clock import Clock
from ..driver import Backoff, Driver
from ..reading import MOST_KW, Order, Unfit, Urgency
from ..state import Notebook
from ..voltages import Voltmeter
from . import measurements, points
from .device import Device
from .function import Function, WrongMode
from .points import Control
from .rivals import Rivals
from .watch import Watch
from .writer import READ_BACK_PAUSE_S, Writer

OVERLOAD = 1.5  # of its rating, which no device gives
SLOW_EXCHANGES = 20  # a timer must outlast this many, or a slow device would revert before it was renewed

Unit = Callable[[Control], float]  # the kW or kvar that a value of 1 stands for, or 0 if that is not known


class Steward(Driver):
    """It reads the device's settings before it writes, and after a failure puts them back and waits."""

    def __init__(
        self,
        settings: SunSpec,
        period_s: float,
        clock: Clock | None,
        controls: Iterable[Control],
        rivals: Mapping[tuple[int, str], str],
        notebook: Notebook | None,
    ) -> None:
        super().__init__(settings, clock)
        self.device = Device(self.client)
        self._settings, self._period_s = settings, period_s
        self._kw = settings.scale / 1000  # per watt
        self._writer = Writer(self.device, settings, self.clock)
        self._functions = [Function(each, self.device, self._writer, self.clock) for each in controls]
        self._watches = {function: Watch(function, settings.settle_s) for function in self._functions}
        self._rivals = Rivals(rivals, self.device, self._writer, notebook)
        self._backoff, self._voltmeter = Backoff(self.clock, period_s), Voltmeter()
        self._wrong_modes: dict[Function, str] = {}
        self._expires_at = 0.0
        self._rated_at: float | None = None
        self._stuck = False  # it has refused to be put back

    @property
    def engaged(self) -> bool:
        return self._rivals.engaged or any(function.engaged for function in self._functions)

    def _measure(self) -> None:
        """Fill in the reading. Raises Unfit if the device cannot be commanded."""
        raise NotImplementedError

    def _command(self, target: complex, order: Order) -> bool:
        """Returns whether anything was written."""
        raise NotImplementedError

    def _arrived(self, target: complex) -> bool:
        raise NotImplementedError

    def _judge(self) -> None:
        """Raises Unfit if the output does not follow."""
        raise NotImplementedError

    def _serve(self, order: Order) -> None:
        self._writer.earn(order.periods)
        self._expires_at = self.clock.now() + order.valid_s
        self._look()
        try:
            if order.target is None:
                self._give_back()
            self._measure()
            if self._backoff.cause:
                raise Unfit(self._backoff.cause)
            if order.target is not None and order.valid_s > 0:
                self._carry_out(order.target, order)
        except Unfit:
            self._give_back()
            raise
        self._reading = replace(self._reading, writable=self._writer.affords(Urgency.LAW))

    def _carry_out(self, target: complex, order: Order) -> None:
        try:
            wrote = self._command(target, order)
        except Unfit as error:
            self._backoff.fail(str(error))
            raise
        if wrote:
            given_up_at = self.clock.now() + order.wait_s
            self._measure()
            while not self._arrived(target) and self.clock.now() < given_up_at:
                self.clock.sleep(READ_BACK_PAUSE_S)
                self._measure()
        if order.urgency is Urgency.FORCED:
            self._writer.forgive()
        try:
            self._judge()
        except Unfit as error:
            self._backoff.fail(str(error))
            raise

    def _look(self) -> None:
        device, now = self.device, self.clock.now()
        if not device.models:
            device.scan()
            self._rated_at = None
        controls = {function.control.model for function in self._functions}
        if self._rated_at is None or now >= self._rated_at + self._period_s or not self._rated():
            device.read(*(self._rivals.models - controls), *points.RATING_MODELS, optional=True)
            self._rated_at = now
        device.read(*sorted(controls, reverse=True), optional=True)
        for function in self._functions:
            if function.theirs is not None or device.has(function.control.model):
                function.look()

    def _rated(self) -> bool:
        """A sleeping device gives no ratings."""
        return bool(measurements.size(self.device, points.MAX_W + points.MAX_CHARGE))

    def _forget(self) -> None:
        self.device.models = {}

    def _leave(self) -> None:
        self._look()
        self._restore()

    def _restore(self) -> None:
        failures = []
        for restore in *(function.restore for function in self._functions), self._rivals.restore:
            try:
                restore()
            except Unfit as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _give_back(self) -> None:
        if self.engaged and not (self._stuck and self._backoff.cause):
            try:
                self._restore()
                self._stuck = False
            except Unfit as error:
                self._stuck = True
                self._backoff.fail(f"it cannot be put back as it was found: {error}")

    # For subclasses

    def _measure_terminals(self, model: int) -> None:
        """Its power and voltages, with vars as its registers count them."""
        device = self.device
        device.read(model)
        watts, var = (device.get(model, name) for name in ("W", points.INVERTERS[model].var))
        if watts is None:
            raise Unfit("it gives no measurements, as when asleep")
        sign = 1 if self._settings.positive_vars == "injected" else -1
        kvar = None if var is None else sign * var * self._kw
        rating = max(measurements.size(device, each) for each in (points.MAX_W, points.MAX_VA)) or math.inf
        if (kva := math.hypot(watts, var or 0.0) * self._kw) > min(OVERLOAD * rating * self._kw, MOST_KW):
            raise Unfit(f"it reads {kva:.4g} kVA, far above its rating")
        self._reading = replace(self._reading, at=self.clock.now(), kw=watts * self._kw, kvar=kvar)
        if not (nominal_v := self._settings.nominal_v or measurements.size(device, points.NOMINAL_V)):
            self._note("it gives no nominal voltage, so its own voltage is not used; set `nominal_v`")
            return
        try:
            voltages = measurements.voltages(device, model, self._voltmeter, nominal_v)
            self._reading = replace(self._reading, voltages=voltages)
        except Unfit as error:
            self._note(f"its voltage is not used: {error}")

    def _choices(self, controls: tuple[Control, ...], what: str, unit: Unit) -> list[Function]:
        """The ways to set something that the device implements, the best first. Raises Unfit for none."""

        def offered(function: Function, *names: str) -> bool:
            return all(
                self.device.get(function.control.model, name) is not None for name in filter(None, names)
            )

        usable = [
            each
            for each in self._functions
            if (c := each.control) in controls and offered(each, c.value, c.opposite, c.enable, *c.fixed)
        ]
        if not usable:
            models = " or ".join(dict.fromkeys(str(control.model) for control in controls))
            raise Unfit(f"it implements no way to set {what} in model {models}")
        if not (rated := [each for each in usable if unit(each.control)]):
            kind = {"w": "power", "va": "VA"}.get(usable[0].control.percent_of, usable[0].control.percent_of)
            raise Unfit(f"it gives no {kind} rating, of which {usable[0].control.value} is a percentage")
        timed = [each for each in rated if offered(each, each.control.timer)]
        if self._settings.needs_revert and not timed:
            raise Unfit(f"it has no revert timer for {what}; `needs_revert: false` accepts that")
        return sorted(timed or rated, key=lambda each: not each.engaged)

    def _taken(self, choices: list[Function]) -> bool:
        """While one is ours, the others only show our own writes."""
        return any(each.taken for each in [each for each in choices if each.engaged] or choices)

    def _set(self, choices: list[Function], amount: float, unit: Unit, order: Order) -> bool:
        """Hold this many kW or kvar by the first way that the device takes, if there are writes to spare."""
        exchange_s = self.client.answer_s + self._writer.pause_s / 2
        life_s = max(self._expires_at - self.clock.now(), SLOW_EXCHANGES * exchange_s)
        for function in (each for each in choices if each not in self._wrong_modes):
            value, due = amount / unit(function.control), function.due(life_s)
            if not due and function.shows(value):
                return False
            if not (self._writer.affords(order.urgency) or (due and self._writer.affords(Urgency.RENEWAL))):
                if due:
                    self._note("its `writes_per_period` are too few to keep it commanded")
                return False
            try:
                function.put(value, life_s, self._settings.needs_revert, self._backoff.on_trial)
                return True
            except WrongMode as error:
                self._wrong_modes[function] = str(error)
                with suppress(Unfit):
                    function.restore()
                for each in choices:
                    each.look()
        first, *_ = map(self._wrong_modes.pop, choices)  # after the wait, each is tried again
        raise Unfit(first)

    def _watch(self, choices: list[Function], output: float | None, unit: Unit, rating: float) -> None:
        for function in choices:
            self._watches[function].judge(self.clock.now(), output, unit(function.control), rating)
            if function.engaged and function.caveat:
                self._note(function.caveat)
