"""What a model of one conductor cannot hold of a real feeder: its phases, and how loads follow voltage.

A lateral's voltage is that of one phase, and not the trunk's mean. So below a bus whose phases are spread, a
line's drop may be off by about that spread. No inverter can undo such imbalance. Where voltages are held
within a narrow tolerance, asking for it would set neighbours against each other, so it is left out of the
offsets. A band is narrowed by the distance from the mean to the outer phases.
"""

from __future__ import annotations

import numpy as np

from .layout import Layout
from .sample import Sample

EXACT_PU = 1e-7
IMBALANCE = 0.5  # the standard error that it adds to a drop, as a share of the spread above
BLAME = 0.35  # share of a line's own drop that counts as error in its impedance, before any imbalance
EXCUSED = 0.8  # share of the imbalance that is left out; for the rest, the trunk gives way a little
GAIN = 0.1  # per period; the inverters change the imbalance, so a faster loop chases its own effect
FIRST_SHARE = 0.75  # of a first top margin that is read above the band; all of it would overshoot
RETREAT, RECOVERY, LEAST_TRUST = 0.8, 0.002, 0.3  # of the margins, as limits prove unreachable or reachable
PRIOR_SWING_PU = 0.01  # the first guess at a load's exponent weighs as much as one such change of voltage
MEMORY = 0.99  # per period, of a load's response
MAX_SWING = 0.2  # of a voltage, as far as its load is expected to follow


class Phases:
    """Spreads run from a bus's lowest phase to its highest. One with no voltmeter has its parent's."""

    def __init__(self, layout: Layout) -> None:
        self._at, count, network = layout, len(layout.buses), layout.area.network
        self._parents = [layout.place.get(network.buses[bus].parent or "", -1) for bus in layout.buses]
        fed = [max(each.buses, key=lambda bus: layout.place.get(bus, -1)) for each in network.elements]
        fed = [bus for bus, each in zip(fed, network.elements, strict=True) if each.impedance]
        self._starts = [self._parents[layout.place[bus]] for bus in fed]  # of each branch
        self._held = np.array([network.buses[bus].held for bus in fed], dtype=bool)
        self._spreads = np.zeros(count + 1)  # the last is that of the parent area's bus
        self._steered: np.ndarray | None = None
        self._steered_before: np.ndarray | None = None
        self._margins = np.full((2, count), np.nan)
        self._trust = 1.0
        self._logs = np.full((2, count), np.nan)  # ln V and ln |S| at the last reading
        self._sums = np.full((2, count), PRIOR_SWING_PU**2)
        self.unbalanced = False

    def begin(self, sample: Sample) -> None:
        self._steered_before = self._steered
        self.note(sample, self._spreads[-1])

    def note(self, sample: Sample, above_pu: float) -> None:
        spreads = self._spreads
        spreads[-1] = min(max(above_pu, 0.0), 0.5)
        for k, parent in enumerate(self._parents):
            low, high = sample.phases.get(k, (0.0, spreads[parent]))
            spreads[k] = high - low
        self.unbalanced = bool(spreads.max() > EXACT_PU)

    def spread(self, bus: str) -> float:
        return float(self._spreads[self._at.place[bus]])

    def errors(self) -> np.ndarray:
        """What imbalance adds to the standard error of each branch's drop."""
        return IMBALANCE * (1 + 1j) * self._spreads[self._starts]

    def steered(self, errors: np.ndarray, drops: np.ndarray) -> np.ndarray:
        """The part of each branch's error that the inverters are asked to undo."""
        imbalance = np.clip(abs(errors) - BLAME * drops, 0.0, self._spreads[self._starts])
        self._steered = errors * (1 - EXCUSED * imbalance / np.maximum(abs(errors), EXACT_PU))
        if (before := self._steered_before) is not None:
            self._steered = before + GAIN * (self._steered - before)
        return np.where(self._held, self._steered, errors)

    def margins(self, seen: np.ndarray, over: np.ndarray, unreachable: bool) -> np.ndarray:
        """Follow the margins that were `seen` below and above, which are NaN with no voltmeter."""
        first = seen * np.where(over, [[1.0], [FIRST_SHARE]], 1.0)
        before = np.where(np.isnan(self._margins), first, self._margins)
        self._margins = before + GAIN * (seen - before)
        trust = self._trust * RETREAT if unreachable else self._trust + RECOVERY
        self._trust = min(max(trust, LEAST_TRUST), 1.0)
        return self._trust * np.fmax(self._margins, 0.0)

    def growth(self, v: np.ndarray, load: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """The factor on each load once its voltage is `expected`. It fits n in S ∝ Vⁿ, from a guess of 1."""
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log([v, np.where(load > 0, load, np.nan)])
            swing, change = logs - self._logs
            exponent = np.clip(change / swing, -2.0, 4.0)  # beyond this, demand has changed
        learnt = ~np.isnan(exponent) & (swing != 0)
        self._sums[:, learnt] = (MEMORY * self._sums + [swing**2 * exponent, swing**2])[:, learnt]
        self._logs = logs
        exponent = np.clip(self._sums[0] / self._sums[1], 0.0, 2.0)
        return 1 + np.where(
            np.isnan(logs[1] + v), 0.0, exponent * np.clip(expected / v - 1, -MAX_SWING, MAX_SWING)
        )
