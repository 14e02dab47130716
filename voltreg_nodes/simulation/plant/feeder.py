"""The feeder through a run: the sun and the load, the DERs and the switchgear, with control and without."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...scenario.storage import MINUTE_S
from ..study import Study
from .circuit import Circuit, State, make_grid
from .follower import Follower
from .limits import Limits
from .model import ModelGrid
from .sky import Sky
from .terminals import Delivery, Terminal

HOUR = 60


class Moment(NamedTuple):
    """The controlled feeder."""

    second: float  # of the day
    state: State
    given: Sequence[Delivery]  # by each DER


def check_plant(study: Study) -> None:
    """Raises InputError if the scenario lacks what `--plant` or `--taps` needs."""
    _check_taps(study)
    if study.options.plant != "opendss":
        return
    from ...importers.isolation import isolated

    try:
        isolated(lambda: bool(make_grid(study)))
    except ChildProcessError:
        raise InputError("the OpenDSS engine crashed on this model", file=study.scenario.opendss) from None


def _check_taps(study: Study) -> None:
    taps, network, flag = study.options.taps, study.plant.network, f"--taps {study.options.taps}"
    if taps == "fixed":
        return
    for index, line in enumerate(study.scenario.lines if not study.scenario.phased else ()):
        if line.regulator and network.buses[line.end].parent != line.start:
            cause = f"it must face away from the source: write the line from {line.end} to {line.start}"
            raise InputError(cause, path=("lines", index, "regulator"))
    if taps == "optimal" and study.options.algorithm != "newton":
        raise InputError("only --algorithm newton chooses positions", place=flag)
    if not network.switchgear:
        raise InputError("no line has a `regulator` and no bus a `capacitor`", place=flag)
    if taps != "local" and network.balanced != study.model.network.balanced:
        raise InputError("a balanced model cannot follow each phase's tap; add --plant balanced", place=flag)
    held = any(node.held for node in network.buses.values())
    if taps == "hourly" and held and not all(area.site for area in study.areas.values()):
        raise InputError(
            "held voltages follow the taps only on a balanced model with a node per bus", place=flag
        )


class PlantFeeder:
    """Call `begin` for each minute in turn. Its methods may raise PowerFlowError.

    `now` is the plant node's clock, and `second` the time of day in the plant.
    """

    def __init__(self, study: Study, terminals: Mapping[str, Terminal]) -> None:
        self._study, self._day, self._ders = study, study.day, study.model.ders
        options, buses = study.options, study.plant.network.buses
        self.controlled, self.alone, self.limits = Circuit(study), Circuit(study), Limits(study)
        self._sky = Sky(
            study.day.sun_at, {bus: node.parent for bus, node in buses.items()}, options.cloud_lag_s
        )
        self.place = {bus: index for index, bus in enumerate(buses)}
        self._sags = [1.0] * len(self._ders)  # the share of its demand that each one's bus drew when metered
        response_s = options.response_s if options.tick_s else 0.0
        self.followers = {
            der.name: Follower(terminals[der.name], partial(self.conditions, index), response_s)
            for index, der in enumerate(self._ders)
        }
        self._timed = options.taps in ("local", "optimal")
        self._planned = self.controlled.grid.given  # the positions that this minute's solve was for

    def begin(self, step: int) -> bool:
        """Make the changes that come on the hour, or at first. True if limits or positions are new."""
        minute = self._study.minutes[step]
        second = MINUTE_S * minute
        hourly = self._study.options.taps == "hourly" and (not step or minute % HOUR == 0)
        if hourly:
            self._plan_hour(minute - minute % HOUR, second)
        elif not step:
            self._refer(1.0)
        if not step and self._timed:
            for circuit in self.controlled, self.alone:
                circuit.settle(self._idle(second), self._day.load_at(second), self._stuck(second))
        return hourly or not step

    def conditions(self, der: int, second: float) -> tuple[float, float]:
        """The sun at a DER, and the multiple of its bus's nominal load that it goes by."""
        return self._sky.sun(self._ders[der].bus, second), self._day.load_at(second) * self._sags[der]

    def tick(self, now: float, second: float, opening: bool) -> Moment:
        """Move the sun, the DERs and the switchgear on. The nodes solve for a minute's `opening` tick."""
        given = [follower.delivery(now, second) for follower in self.followers.values()]
        circuit, powers, load = self.controlled, _powers(given), self._day.load_at(second)
        state = (
            circuit.advance(powers, load, second, self._stuck(second))
            if self._timed
            else circuit.solve(powers, load)
        )
        if opening:
            self._planned = circuit.switching.positions
            self._note_metered(load)
        return Moment(second, state, given)

    def settled(self, now: float, second: float, tracking: Collection[str]) -> Moment:
        """Under the nodes' setpoints, in the sun and at the positions that they solved for.

        A DER that is `tracking` the sun is taken with its first setpoint of the minute.
        """
        given = [follower.settled(now, second, name in tracking) for name, follower in self.followers.items()]
        return Moment(
            second, self.controlled.solve(_powers(given), self._day.load_at(second), self._planned), given
        )

    def uncontrolled(self, second: float, opening: bool) -> State:
        """With every DER idle. Beside hourly taps, the switchgear acts at once at each minute's `opening`."""
        conditions = self._idle(second), self._day.load_at(second)
        if self._timed:
            return self.alone.advance(*conditions, second, self._stuck(second))
        if opening and self._study.options.taps == "hourly":
            return self.alone.settle(*conditions, self._stuck(second))
        return self.alone.solve(*conditions)

    def _stuck(self, second: float) -> set[str]:
        minute = second / MINUTE_S - self._study.minutes[0]
        return {name for name, start, end in self._study.sticks if start <= minute < end}

    def _note_metered(self, load: float) -> None:
        """A DER that limits its bus's net injection goes by the metered load, which varies with voltage."""
        drawn = np.abs(self.controlled.grid.loads()).tolist()
        for index, der in enumerate(self._ders):
            bus = der.site.bus
            if (bus.p_kw or bus.q_kvar or bus.flexible) and (
                demand := abs(load * complex(bus.load_kw, bus.load_kvar))
            ):
                self._sags[index] = drawn[self.place[der.bus]] / demand

    def _idle(self, second: float) -> np.ndarray:
        load, pairs = self._day.load_at(second), zip(self._ders, self.followers.values(), strict=True)
        return _powers([each.under(None, (self._sky.sun(der.bus, second), load)) for der, each in pairs])

    def _idle_in(self, sun: float, load: float) -> np.ndarray:
        return _powers([follower.under(None, (sun, load)) for follower in self.followers.values()])

    def _plan_hour(self, start: int, second: float) -> None:
        """Set the equipment for the coming hour's mean load and, in a band, the past hour's mean sun."""
        load = fmean(map(self._day.load, range(start, start + HOUR)))
        sun = 0.0 if self.limits.held.any() else fmean(map(self._day.sun, range(start - HOUR, start)))
        self.controlled.settle(self._idle_in(sun, load), load, self._stuck(second))
        self._refer(load)

    def _refer(self, load: float) -> None:
        """Centre each held bus's limits on its voltage under this load with no PV."""
        study, idle = self._study, self._idle_in(0.0, load)
        exact = study.plant is study.model and study.options.plant != "opendss"
        if not self.limits.held.any() or (exact and study.options.taps != "hourly"):
            return
        model = ModelGrid(study.model)
        hourly = study.options.taps == "hourly"
        model.solve(idle, load, self.controlled.switching.positions if hourly else model.given)
        believed = zip(
            study.model.network.buses, model.services.read(model.phasors).mean.tolist(), strict=True
        )
        self.limits.refer(self.controlled.solve(idle, load).voltages.mean, dict(believed))


def _powers(given: Sequence[Delivery]) -> np.ndarray:
    return np.array([delivery.power for delivery in given], dtype=complex)
