"""The feeder through a run: its physics, its switched equipment and the voltage limits that follow."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from statistics import fmean

from ...control.messages import SlowSettings
from ...errors import InputError
from ...scenario.profiles.day import Day
from ...scenario.schema import Scenario
from ...scenario.site import Feeder
from ..options import RunOptions
from ..study import Study
from .model import AS_GIVEN, BalancedGrid, Grid, GridState, Positions, switched
from .regulators import Settled, Switchgear
from .sky import Sky
from .terminals import Delivery, deliver

HOUR = 60


def check_plant(study: Study) -> None:
    """Raises InputError if the scenario lacks what `--plant` or `--taps` needs."""
    scenario, feeder, options = study.scenario, study.feeder, study.options
    if options.plant != "opendss" or scenario.opendss is None:
        _build(scenario, feeder, options)
        return
    from ...importers.isolation import isolated

    try:
        isolated(lambda: bool(_build(scenario, feeder, options)))
    except ChildProcessError:
        raise InputError("the OpenDSS engine crashed on this model", file=scenario.opendss) from None


def _build(scenario: Scenario, feeder: Feeder, options: RunOptions) -> tuple[Grid, Switchgear | None]:
    gear = Switchgear(scenario, feeder) if options.taps == "hourly" else None
    if gear and not (gear.regulators or gear.capacitors):
        raise InputError("no line has a `regulator` and no bus a `capacitor`", place="--taps hourly")
    if options.plant != "opendss":
        return BalancedGrid(feeder), gear
    if scenario.opendss is None:
        raise InputError("the scenario names no model: add `opendss: MASTER.dss`", place="--plant opendss")
    from .opendss import OpenDssGrid

    moving = (gear.regulators, gear.capacitors) if gear else ()
    return OpenDssGrid(scenario.opendss, feeder, *moving), gear


class PlantFeeder:
    """Call `advance` for each minute in turn. Its methods may raise PowerFlowError."""

    def __init__(self, scenario: Scenario, feeder: Feeder, day: Day, options: RunOptions) -> None:
        self._given, self._day = feeder, day
        self._grid, self._gear = _build(scenario, feeder, options)
        self.feeder = feeder  # with the present taps, shunts and limits
        self.minute: int | None = None
        self._sky = Sky(day.sun_at, {name: site.parent for name, site in feeder.items()}, options.cloud_lag_s)
        self.operations = (0, 0)  # of taps and of capacitors, in this minute
        self._shifts: dict[str, float] = {}  # of the plant's own references above the model's
        self._sags: dict[str, float] = {}  # the share of its demand that each load drew when last metered
        self._positions = AS_GIVEN
        self._alone: Positions | None = None

    def advance(self, minute: int) -> bool:
        """Begin a minute. True if the buses' `settings` have changed."""
        first, self.minute = self.minute is None, minute
        self.operations = 0, 0
        if self._gear and (first or minute % HOUR == 0):
            settled = self._plan_hour(self._gear, minute - minute % HOUR)
            self.operations = (0, 0) if first else settled[2:]
            return True
        if first and not isinstance(self._grid, BalancedGrid):
            self._refer(1.0)
            return bool(self._shifts)
        return False

    def settings(self, name: str) -> list[SlowSettings]:
        """What a bus must be told beyond its scenario."""
        site, shift = self.feeder[name], self._shifts.get(name, 0.0)
        if not (self._gear or shift):
            return []
        moving = self._gear.regulators if self._gear else {}
        taps = [
            (index, line.tap)
            for index, other in enumerate(site.neighbours)
            if (below := name if other == site.parent else other) in moving
            and (line := self.feeder[below].line)
        ]
        rest = site.bus.shunt_kvar, site.v_min_pu, site.v_max_pu, shift
        return [SlowSettings(*tap, *rest) for tap in taps or [(-1, 1.0)]]

    def limits(self, name: str) -> tuple[float, float]:
        """On the plant's voltage."""
        site, shift = self.feeder[name], self._shifts.get(name, 0.0)
        return site.v_min_pu + shift, site.v_max_pu + shift

    def violation(self, name: str, state: GridState) -> float:
        """Of the worst phase in a band, and of the mean over phases where the voltage is held."""
        site, (low, high) = self.feeder[name], self.limits(name)
        if site.parent is None:
            return 0.0
        lowest, highest = (state.v_pu[name],) * 2 if site.held else state.extremes(name)
        return max(low - lowest, highest - high, 0.0)

    def conditions(self, name: str, second: float) -> tuple[float, float]:
        """The sun at a bus, and the multiple of its nominal load that a DER there goes by."""
        return self._sky.sun(name, second), self._day.load_at(second) * self._sags.get(name, 1.0)

    def controlled(self, given: Mapping[str, Delivery], second: float) -> GridState:
        """The feeder while its DERs deliver this."""
        powers = {name: delivery.power for name, delivery in given.items()}
        return self._grid.solve(powers, self._day.load_at(second), self._positions)

    def note_metered(self, state: GridState, second: float) -> None:
        """A DER that limits its bus's net injection goes by the metered load, which varies with voltage."""
        for name, site in self._given.items():
            if demand := abs(self._day.load_at(second) * complex(site.bus.load_kw, site.bus.load_kvar)):
                self._sags[name] = abs(state.load[name]) / demand

    def uncontrolled(self, second: float, act: bool) -> Settled:
        """The feeder with every DER idle. Any regulators are alone, and `act` at once or not at all."""
        load = self._day.load_at(second)
        idle = self._idle(lambda name: self._sky.sun(name, second), load)
        start = self._alone
        if self._gear is None or not act:
            return Settled(start or AS_GIVEN, self._grid.solve(idle, load, start or AS_GIVEN), 0, 0)
        settled = self._gear.settle(start or AS_GIVEN, lambda at: self._grid.solve(idle, load, at))
        self._alone = settled.positions
        return settled if start else settled._replace(tap_operations=0, capacitor_operations=0)

    def _idle(self, sun: Callable[[str], float], load: float) -> dict[str, complex]:
        sites = (site for site in self._given.values() if site.controllable)
        return {site.name: deliver(site, None, sun(site.name), load).power for site in sites}

    def _plan_hour(self, gear: Switchgear, start: int) -> Settled:
        """Set the equipment for the coming hour's mean load and, in a band, the past hour's mean sun."""
        load = fmean(map(self._day.load, range(start, start + HOUR)))
        held = any(site.held for site in self._given.values())
        sun = 0.0 if held else fmean(map(self._day.sun, range(start - HOUR, start)))
        idle = self._idle(lambda _: sun, load)
        settled = gear.settle(self._positions, lambda at: self._grid.solve(idle, load, at))
        self._positions = settled.positions
        self._refer(load)
        return settled

    def _refer(self, load: float) -> None:
        """Centre each held bus's limits on its voltage under this load with no PV."""
        self.feeder = sites = dict(switched(self._given, self._positions))
        if not (held := [site for site in sites.values() if site.held]):
            return
        idle = self._idle(lambda _: 0.0, load)
        model = BalancedGrid(self._given).solve(idle, load, self._positions).v_pu
        plant = self._grid.solve(idle, load, self._positions).v_pu
        source = next(iter(sites))
        self._shifts[source] = plant[source] - model[source]
        for site in held:
            centre, half = model[site.name], (site.v_max_pu - site.v_min_pu) / 2
            sites[site.name] = replace(site, v_min_pu=centre - half, v_max_pu=centre + half)
            self._shifts[site.name] = plant[site.name] - centre
