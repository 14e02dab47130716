"""What happens to a feeder whoever controls it: the sun, the loads and the source's voltage."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ...grid.network import Network
from ...scenario.area import Der
from ...scenario.profiles.curve import Curve
from ...scenario.storage import MINUTE_S
from ..study import Study
from .grid import Conditions

MEMORY_MIN = 10.0  # of a wandering load or source
KNOTS = 4  # in each minute of their paths
LOADS, SOURCE = 1, 2  # streams of random numbers, so that no option changes another's


class Weather:
    """The same seed gives the same weather, whatever the algorithm and the tick."""

    def __init__(self, study: Study) -> None:
        options, timeline, plant = study.options, study.timeline, study.plant
        self._options, self._common, self._sky = options, timeline.load, Sky(study)
        self._fixed = np.array([load.fixed for load in plant.network.loads], dtype=bool)
        self._kw = _followers(each.profile for each in plant.follows)
        self._kvar = _followers(each.kvar_profile or each.profile for each in plant.follows)
        self._curves = {name: timeline.named[name] for name in self._kw | self._kvar}
        wanders = options.load_wander and timeline.load is None
        self._loads = Wander(len(self._fixed), (options.seed, LOADS)) if wanders else None
        self._source = Wander(1, (options.seed, SOURCE)) if options.source_wander_pu else None
        self._source_pu = study.scenario.source.voltage_pu

    def at(self, minute: int, offsets_s: Sequence[float] | np.ndarray) -> list[Conditions]:
        """At some seconds of one minute. Minutes must come in order."""
        part = np.asarray(offsets_s) / MINUTE_S
        common, source = self._common_load(minute + part), np.ones(len(part))
        unprofiled = common[:, None]
        if self._loads:
            unprofiled = unprofiled * np.maximum(
                1 + self._options.load_wander * self._loads.at(minute, part), 0
            )
        if self._source:
            source += self._source.at(minute, part)[:, 0] * self._options.source_wander_pu / self._source_pu
        shares = self._shares(minute + part, unprofiled)
        rows = common.tolist(), shares, source.tolist(), *self._sky.at(minute + part)
        return [*map(Conditions, *rows)]

    def expected(self, load_minutes: range, sun_minutes: range) -> Conditions:
        """The profiles' means over some minutes, with nothing wandering. With no minutes there is no sun."""
        minutes = np.array(load_minutes, dtype=float)
        common = self._common_load(minutes)
        shares = self._shares(minutes, common[:, None])
        suns = (
            each.mean(axis=0) * bool(sun_minutes) for each in self._sky.at(np.array(sun_minutes or [0.0]))
        )
        return Conditions(
            float(common.mean()), None if shares[0] is None else np.mean(shares, axis=0), 1.0, *suns
        )

    def nominal(self) -> Conditions:
        """Nominal load, and no sun."""
        return Conditions(1.0, None, 1.0, *(0 * each[0] for each in self._sky.at(np.zeros(1))))

    def _common_load(self, minutes: np.ndarray) -> np.ndarray:
        return self._common(minutes) if self._common else np.full(len(minutes), self._options.load_level)

    def _shares(self, minutes: np.ndarray, unprofiled: np.ndarray) -> Sequence:
        """`Conditions.shares` at each time."""
        if not (self._curves or self._loads):
            return [None] * len(minutes)
        shares = np.where(self._fixed, 1.0, unprofiled) * (1 + 1j)
        values = {name: curve(minutes)[:, None] for name, curve in self._curves.items()}
        for part, followers in (shares.real, self._kw), (shares.imag, self._kvar):
            for name, loads in followers.items():
                part[:, loads] = values[name]
        return list(shares)


class Sky:
    """A bus gets its sun later than the source, in proportion to the number of lines between them."""

    def __init__(self, study: Study) -> None:
        depths: dict[str, int] = {}
        for name, node in study.plant.network.buses.items():
            depths[name] = 0 if node.parent is None else depths[node.parent] + 1
        lag = study.options.cloud_lag_s / MINUTE_S / (max(depths.values()) or 1)
        lumped = study.lumped  # then each of the nodes' DERs gets the sum of several suns
        ders = study.plant.ders if lumped else study.model.ders
        self._lags = np.array([lag * depths[der.bus] for der in ders])
        self._pv_kw = np.array(
            [der.site.bus.inverter.pv_kw if der.site.bus.inverter else 0.0 for der in ders]
        )
        timeline, by_name = study.timeline, _followers(_sun_of(der) for der in ders)
        self._curves: list[tuple[Curve, np.ndarray]] = [(timeline.named[n], k) for n, k in by_name.items()]
        self._curves.append((timeline.sun, np.flatnonzero([not _sun_of(der) for der in ders])))
        places = {der.name: index for index, der in enumerate(study.model.ders)}
        self._count = len(places)
        self._owners = np.array([places.get(der.bus, -1) for der in ders], dtype=int) if lumped else None

    def at(self, minutes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`Conditions.pv_kw` and `panels_kw`, with a row for each time."""
        panels = np.empty((len(minutes), len(self._pv_kw)))
        for curve, which in self._curves:
            panels[:, which] = curve(minutes[:, None] - self._lags[which]) * self._pv_kw[which]
        if self._owners is None:
            return panels, panels
        totals = np.zeros((len(minutes), self._count + 1))
        np.add.at(totals.T, self._owners, panels.T)
        return totals[:, :-1], panels


class BusLoads:
    """How much of its nominal load each bus draws. Fixed loads and generators do not count."""

    def __init__(self, network: Network) -> None:
        place = {bus: index for index, bus in enumerate(network.buses)}
        self._bus = np.array([place[load.bus] for load in network.loads], dtype=int)
        sizes = [
            0j if load.fixed else complex(abs(load.power.real), abs(load.power.imag))
            for load in network.loads
        ]
        self._sizes, self._count = np.array(sizes, dtype=complex), len(place)

    def shares(self, conditions: Conditions) -> np.ndarray:
        """As `Conditions.shares`, for each bus: the mean of its loads', by their sizes."""
        assert conditions.shares is not None

        def mean(shares: np.ndarray, sizes: np.ndarray) -> np.ndarray:
            part, whole = (np.bincount(self._bus, each, self._count) for each in (shares * sizes, sizes))
            return np.divide(part, whole, out=np.full(self._count, conditions.load), where=whole > 0)

        return mean(conditions.shares.real, self._sizes.real) + 1j * mean(
            conditions.shares.imag, self._sizes.imag
        )


class Wander:
    """Independent Ornstein-Uhlenbeck processes of variance 1. With n from a normal distribution,

    x(t + h) = a·x(t) + √(1 − a²)·n        a = exp(−h / memory)
    """

    def __init__(self, count: int, seed: Sequence[int]) -> None:
        self._random = np.random.default_rng(seed)
        self._knots = np.tile(self._random.standard_normal(count), (KNOTS + 1, 1))
        self._minute: int | None = None

    def at(self, minute: int, parts: np.ndarray) -> np.ndarray:
        """A row for each part of the minute, from 0 to 1."""
        knots = self._knots
        if minute != self._minute:
            self._minute, a = minute, math.exp(-1 / KNOTS / MEMORY_MIN)
            knots[0] = knots[-1]
            for k, n in enumerate(self._random.standard_normal(knots[1:].shape)):
                knots[k + 1] = a * knots[k] + math.sqrt(1 - a * a) * n
        before = np.minimum((parts * KNOTS).astype(int), KNOTS - 1)
        weight = (parts * KNOTS - before)[:, None]
        return (1 - weight) * knots[before] + weight * knots[before + 1]


def _sun_of(der: Der) -> str | None:
    return der.site.bus.inverter.profile if der.site.bus.inverter else None


def _followers(names: Iterable[str | None]) -> dict[str, np.ndarray]:
    """The places at which each name stands."""
    places = defaultdict(list)
    for place, name in enumerate(names):
        if name:
            places[name].append(place)
    return {name: np.array(own) for name, own in places.items()}
