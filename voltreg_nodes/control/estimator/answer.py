"""Turn a finished fit into what the optimiser needs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..area_messages import Quantity
from .problem import Estimate
from .sensors import Sensors
from .state import State

EXACT = 2e-3  # with less scatter than this the model explains the readings, and is left as it is
ROUNDING = 1e-5
MARGIN, WIDEST_MARGIN_PU = 1.0, 0.01  # standard errors of an estimated voltage
MOST_OF_A_BAND = 0.9  # that the two margins may take together
NOISE = 2.0  # standard errors by which a trusted voltmeter may differ from the estimate


class Answers:
    def __init__(self, state: State) -> None:
        self._state, at = state, state.at
        self._sensors = Sensors(at) if at.area.self_acting else None
        nodes = [at.area.network.buses[at.buses[k]] for k in at.service_bus.tolist()]
        self._low, self._high = np.array([(n.v_min_pu, n.v_max_pu) for n in nodes]).reshape(-1, 2).T
        self._band = np.array([not node.held for node in nodes], dtype=bool)
        edges = np.searchsorted(at.service_bus, np.arange(len(at.buses) + 1)).tolist()
        self._slices = list(zip(at.buses, map(slice, edges, edges[1:]), strict=True))
        self._above_model = np.zeros(len(nodes))  # the measured voltage, in the last period

    def estimate(self, scatter: float, fitted: bool, voltmeters: int) -> Estimate:
        state, at, seen = self._state, self._state.at, self._state.seen
        z, (h, _) = state.z, state.equations.evaluate(state.z)
        if fitted:
            state.meters.review(state.sample, h, state.found, state.believed)
            state.forgive()
        v, factors, emf = h[at.service_row].real, z[at.load], z[at.emf]
        offsets, margins = np.zeros(len(v)), np.zeros((2, len(v)))
        readings = self._readings()
        if scatter < EXACT or not fitted:
            state.errors.follow(z, state.target, state.sigma, state.metered)
            level = z[at.level.start] if abs(z[at.level.start] - 1) > ROUNDING else 1.0
            factors = np.where(state.metered | state.errors.fixed, state.target[at.load], level)
            emf = np.where(abs(emf - state.target[at.emf]) > ROUNDING, emf, state.target[at.emf])
        else:
            offsets = v - abs(at.across(z - state.offsets))
            margins += np.minimum(MARGIN * min(scatter, 1.0) * state.uncertainty, WIDEST_MARGIN_PU)

        # Whatever the fit made of it, a voltmeter that is trusted is believed at its own bus.
        low, mean, high, noise = readings
        beyond = np.array([v - low, high - v]) - NOISE * noise
        if unbalanced := state.phases.unbalanced:
            beyond = state.phases.margins(beyond, mean > self._high, seen.unreachable)
        elif scatter < EXACT and fitted:
            beyond[:] = 0.0
        margins = np.fmax(margins, beyond) * self._band
        if unbalanced:
            factors = factors * self._growth(mean, v, offsets, margins)
        self._above_model = offsets + np.nan_to_num(mean - v) * unbalanced

        silent = [child for child in at.ports if child not in state.children and fitted and state.checks]
        source, feed = None, None
        if at.area.parent is None:
            source = replace(at.area.network.source, voltage=tuple((emf * at.phasors).tolist()))
        elif not seen.parent and fitted and voltmeters:
            feed = tuple(z[at.feed].tolist()), tuple(z[at.supplied].tolist())
        positions = dict(zip(at.gear, state.positions(), strict=True))
        sensors = self._sensors if fitted and voltmeters else None
        return Estimate(
            network=state.network,
            loads=tuple((at.load_power * factors).tolist()),
            positions=positions,
            source=source,
            draws={child: self._drawn(child) for child in silent},
            feed=feed,
            voltages=self._by_bus((v + seen.shift_pu).tolist()),
            offsets=self._by_bus((self._above_model + seen.shift_pu).tolist()),
            limits=self._by_bus(list(zip(*self._limits(offsets, margins).tolist(), strict=True))),
            alarms=state.meters.alarms(state.sample, h, seen.shift_pu),
            distrusted=state.meters.distrusted(),
            outflows={child: complex(h[row]) for child, row in state.metered_lines().items() if fitted},
            tap_errors_pu=sensors.errors_pu(z, positions) if sensors else {},
            fitted=fitted,
        )

    def _drawn(self, child: str) -> tuple[complex, ...]:
        """The solvers for one bus have no angles, so they take a current against their own voltage."""
        at, z = self._state.at, self._state.z
        turn = np.exp(-1j * np.angle(z[at.joints[child]])) if at.area.site else 1.0
        return tuple((z[at.ports[child]] * turn).tolist())

    def _readings(self) -> np.ndarray:
        """For each service its lowest, mean and highest reading, or NaN, and their standard error."""
        at, sample = self._state.at, self._state.meters.trusted(self._state.sample)
        found = np.full((4, 2 * at.rows), np.nan)
        found[:3, sample.half], found[3, sample.half] = sample.value, sample.sigma
        found = found[:, 2 * at.service_row]
        for place, extremes in sample.phases.items():
            if not np.isnan(found[1, place]):
                found[::2, place] = extremes
        return found

    def _limits(self, offsets: np.ndarray, margins: np.ndarray) -> np.ndarray:
        room, wanted = MOST_OF_A_BAND * (self._high - self._low), margins.sum(axis=0)
        below, above = margins * np.minimum(room / np.maximum(wanted, 1e-12), 1.0)
        low = np.maximum(self._low + below - offsets, 0.0) * (self._low > 0)
        return np.array([low, self._high - above - offsets])

    def _growth(
        self, read: np.ndarray, v: np.ndarray, offsets: np.ndarray, margins: np.ndarray
    ) -> np.ndarray:
        """Real loads follow their voltage, which the solve will move, while a balanced model's do not."""
        state, at = self._state, self._state.at
        low, high = self._limits(offsets, margins)
        planned = np.array([state.seen.planned.get(bus, (np.nan,))[0] for bus in at.buses])
        first = np.clip(v - offsets, low, high) + read - v + offsets
        expected = np.where(np.isnan(planned), first, planned + self._above_model)
        load = abs(state.target[at.rows_of(Quantity.LOAD_KW)])
        shift = state.seen.shift_pu
        return np.where(
            state.metered, state.phases.growth(read + shift, load, expected + shift)[at.load_bus], 1.0
        )

    def _by_bus(self, values: list) -> dict[str, tuple]:
        return {bus: tuple(values[each]) for bus, each in self._slices}
