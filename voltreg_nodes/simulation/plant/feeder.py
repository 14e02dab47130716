"""The feeder through a run: its DERs and its switchgear in the weather, with control and without."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...devices.simulated.follower import CurveFollower
from ...grid.loads import scaled
from ...scenario.storage import MINUTE_S
from ..study import Study
from .circuit import Circuit, State
from .ders import Delivery, Ders
from .grid import Conditions, Positions, Voltages
from .instruments import Instruments, Sample
from .limits import Limits
from .model import ModelGrid
from .smart_inverters import STEP_S, SmartDers
from .timetable import Timetable
from .weather import BusLoads, Weather

if TYPE_CHECKING:
    from .sunspec_terminal import SunSpecTerminal

HOUR = 60


class Moment(NamedTuple):
    """The controlled feeder."""

    second: float
    conditions: Conditions
    state: State
    given: Delivery


class PlantFeeder:
    """Call `begin` for each minute in turn. Its methods may raise PowerFlowError.

    It stands at the tick that `time` says. `now` is the plant node's clock.
    """

    def __init__(self, study: Study, time: Timetable, terminals: Mapping[int, SunSpecTerminal]) -> None:
        self._study, self._time, self._weather = study, time, Weather(study)
        options, ders = study.options, study.model.ders
        self.controlled, self.alone, self.limits = Circuit(study), Circuit(study), Limits(study)
        self.instruments = Instruments(study, self.controlled)
        self.place = {bus: index for index, bus in enumerate(study.plant.network.buses)}
        response_s = options.response_s if options.tick_s else 0.0
        self.ders = Ders(ders, terminals, response_s, time.minute_second, time.speed)
        self.smart = SmartDers(study, self.limits) if study.autonomous else None
        inverters = {der: terminal.inverter for der, terminal in terminals.items()}
        self._curves = CurveFollower(inverters, len(ders), response_s) if inverters else None
        self._second = time.minute_second  # up to which inverters have followed their curves
        self._der_bus = np.array([self.place[der.bus] for der in ders], dtype=int)
        self._nominal = np.array([complex(der.site.bus.load_kw, der.site.bus.load_kvar) for der in ders])
        self._bus_loads = BusLoads(study.plant.network)
        self._goes_by_load = self.ders.ratings.limits_net or any(der.site.bus.flexible for der in ders)
        self._sags = np.ones(len(ders))  # the share of its demand that each one's bus drew when metered
        self._timed = options.taps in ("local", "optimal")
        self._planned = self.controlled.grid.given  # the positions that this minute's solve was for
        self._ticks: list[Conditions] = []

    def begin(self) -> bool:
        """Make the changes that come on the hour, or at first. True if limits or positions are new."""
        step, minute = self._time.step, self._study.minutes[self._time.step]
        if step:
            self._coast_on_curves(self._study.minutes[step - 1])
        self._ticks = self._weather.at(minute, self._time.offsets_s)
        hourly = self._study.options.taps == "hourly" and (not step or minute % HOUR == 0)
        if hourly:
            self._plan_hour(minute - minute % HOUR)
        elif not step:
            self._refer(self._weather.nominal())
        if not step and self._timed:
            for circuit in self.controlled, self.alone:
                circuit.settle(self._idle(self._ticks[0]), self._ticks[0], self._stuck())
        if self.smart and (hourly or not step or not self._study.options.tick_s):
            self.smart.settle(lambda kva: self._read(self._ticks[0], kva), self._ticks[0].pv_kw)
        return hourly or not step

    def tick(self, now: float) -> Moment:
        """Move the weather, the DERs and the switchgear on. The nodes solve for a minute's first tick."""
        second, conditions, circuit = self._time.tick_second, self._conditions, self.controlled
        pv_kw, load = conditions.pv_kw, self._sags * self._demand(conditions)
        if self.smart:
            given = self.ders.on_their_own(pv_kw, load, self.smart.power(pv_kw))
        else:
            self._coast_on_curves(self._study.minutes[self._time.step])
            given = self._on_curves(self.ders.deliver(now, second, pv_kw, load), conditions, second)
        if self._timed:
            state = circuit.advance(given.power, conditions, second, self._stuck())
        else:
            state = circuit.solve(given.power, conditions)
        if not self._time.tick:
            self._planned = circuit.switching.positions
            self._note_metered(conditions)
        return Moment(second, conditions, state, given)

    def coast(self) -> None:
        """Let smart inverters act, from the tick that has just been solved until the next."""
        assert self.smart
        time, read = self._time, self.instruments.voltages(self.controlled.grid.phasors).terminals
        if not self._study.options.tick_s:
            self.smart.protect(read, time.until_next_s)
            return
        steps = math.ceil(time.until_next_s / STEP_S - 1e-9)
        step_s = time.until_next_s / steps
        self.smart.step(read, self._conditions.pv_kw, step_s)
        offsets_s = time.offsets_s[time.tick] + step_s * np.arange(1, steps)
        for conditions in self._weather.at(self._study.minutes[time.step], offsets_s) if steps > 1 else ():
            self.smart.step(
                self._read(conditions, self.smart.power(conditions.pv_kw)), conditions.pv_kw, step_s
            )

    def settled(self) -> Moment:
        """Under the nodes' setpoints and curves, in the weather and at the positions that they solved for."""
        conditions = self._ticks[0]
        given = self.ders.settled(conditions.pv_kw, self._sags * self._demand(conditions))
        if self._curves and self._curves.look():
            surroundings = self._surroundings(given, conditions, self._planned, noisy=False)
            given = self.ders.instead(given, self._curves.settled(given.main, *surroundings))
        state = self.controlled.solve(given.power, conditions, self._planned)
        return Moment(self._time.minute_second, conditions, state, given)

    def uncontrolled(self) -> State:
        """With every DER idle. Beside hourly taps, the switchgear acts at once as each minute begins."""
        idle, conditions = self._idle(self._conditions), self._conditions
        if self._timed:
            return self.alone.advance(idle, conditions, self._time.tick_second, self._stuck())
        if not self._time.tick and self._study.options.taps == "hourly":
            return self.alone.settle(idle, conditions, self._stuck())
        return self.alone.solve(idle, conditions)

    @property
    def _conditions(self) -> Conditions:
        return self._ticks[self._time.tick if self._study.options.tick_s else 0]

    def _stuck(self) -> set[str]:
        minute = self._time.tick_second / MINUTE_S - self._study.minutes[0]
        return {name for name, start, end in self._study.sticks if start <= minute < end}

    def _demand(self, conditions: Conditions) -> np.ndarray:
        """Of each DER's bus at its rated voltage, where that matters to a DER."""
        if conditions.shares is None or not self._goes_by_load:
            return self._nominal * conditions.load
        return scaled(self._nominal, self._bus_loads.shares(conditions)[self._der_bus])

    def _note_metered(self, conditions: Conditions) -> None:
        """A DER that limits its bus's net injection goes by the metered load, which varies with voltage."""
        if self._goes_by_load:
            drawn, demand = (
                np.abs(self.controlled.grid.loads()[self._der_bus]),
                np.abs(self._demand(conditions)),
            )
            np.divide(drawn, demand, out=self._sags, where=demand > 0)

    def _idle(self, conditions: Conditions) -> np.ndarray:
        ratings = self.ders.ratings
        return ratings.capability(conditions.pv_kw, self._demand(conditions)).fit(ratings.idle)

    def _read(self, conditions: Conditions, kva: np.ndarray) -> Voltages:
        """What smart inverters read while they try to give this."""
        capability = self.ders.ratings.capability(conditions.pv_kw, self._sags * self._demand(conditions))
        self.controlled.flow(capability.fit(kva), conditions)(self.controlled.switching.positions)
        return self.instruments.voltages(self.controlled.grid.phasors).terminals

    def _coast_on_curves(self, minute: int) -> None:
        """Let inverters follow their curves from the last tick, in `minute`, until a step before this one.

        That is done only now, since orders and curves arrive between the two.
        """
        if not (self._curves and self._study.options.tick_s and self._curves.look()):
            return
        steps = math.ceil((self._time.tick_second - self._second) / STEP_S - 1e-6)
        if steps > 1:
            seconds = np.linspace(self._second, self._time.tick_second, steps + 1)[1:-1]
            for second, conditions in zip(
                seconds.tolist(), self._weather.at(minute, seconds - MINUTE_S * minute), strict=True
            ):
                load = self._sags * self._demand(conditions)
                self._on_curves(self.ders.on_the_way(second, conditions.pv_kw, load), conditions, second)

    def _on_curves(self, ordered: Delivery, conditions: Conditions, second: float) -> Delivery:
        """Move those that hold curves on to this second. With no time to do it in, they settle."""
        elapsed_s, self._second = second - self._second, second
        if not self._curves:
            return ordered
        if not self._curves.look():
            self._curves.rest(ordered.main)
            return ordered
        timed = bool(self._study.options.tick_s) and elapsed_s > 0
        surroundings = self._surroundings(ordered, conditions, self.controlled.switching.positions, timed)
        main = self._curves.step(ordered.main, *surroundings, elapsed_s if timed else math.inf)
        return self.ders.instead(ordered, main)

    def _surroundings(
        self, given: Delivery, conditions: Conditions, positions: Positions, noisy: bool
    ) -> tuple[Callable[[np.ndarray], np.ndarray], Callable[[np.ndarray], np.ndarray]]:
        """What the inverters can give of some powers, and what their voltmeters read under some."""
        capability = self.ders.ratings.capability(conditions.pv_kw, self._sags * self._demand(conditions))
        errors = self.instruments.errors(noisy)

        def voltmeter(main: np.ndarray) -> np.ndarray:
            self.controlled.flow(given._replace(main=main).power, conditions)(positions)
            return Sample(self.instruments, self.controlled.grid.phasors, errors).terminals.mean

        return capability.fit, voltmeter

    def _plan_hour(self, start: int) -> None:
        """Set the equipment for the coming hour's mean load and, in a band, the past hour's mean sun."""
        coming = range(start, start + HOUR)
        expected = self._weather.expected(
            coming, range(start if self.limits.held.any() else start - HOUR, start)
        )
        self.controlled.settle(self._idle(expected), expected, self._stuck())
        self._refer(self._weather.expected(coming, range(0)))

    def _refer(self, night: Conditions) -> None:
        """Centre each held bus's limits on its voltage under this load with no PV."""
        study, hourly = self._study, self._study.options.taps == "hourly"
        if not self.limits.held.any() or (study.same_feeder and not hourly):
            return
        model, idle = ModelGrid(study.plant if study.same_feeder else study.model), self._idle(night)
        positions = self.controlled.switching.positions if hourly else model.given
        model.solve(idle, night if study.same_feeder else Conditions(night.load), positions)
        believed = zip(
            study.model.network.buses, model.services.read(model.phasors).mean.tolist(), strict=True
        )
        self.limits.refer(self.controlled.solve(idle, night).voltages.mean, dict(believed))
