"""What a model of one conductor cannot hold of a real feeder: its phases, and how loads follow voltage.

A lateral's voltage is that of one phase, and not the trunk's mean. No inverter can undo that difference, and
asking for it would set neighbours against each other. So it counts as error in the reading: it narrows a
band, and is ignored where voltages are held.
"""

from __future__ import annotations

import numpy as np

from .layout import Layout
from .sample import Sample

EXACT_PU = 1e-7
LATERAL = 0.1  # the error of a mean voltage, as a share of the spread that the lines above it have lost
GAIN = 0.1  # per period; curtailment unbalances the phases, so faster margins chase their own effect
FIRST_SHARE = 0.75  # of a first top margin that is read above the band; all of it would overshoot
RETREAT, RECOVERY, LEAST_TRUST = 0.8, 0.002, 0.3  # of the margins, as limits prove unreachable or reachable
PRIOR_SWING_PU = 0.01  # the first guess at a load's exponent weighs as much as one such change of voltage
MEMORY = 0.99  # per period, of a load's response
MAX_SWING = 0.2  # of a voltage, as far as its load is expected to follow


class Phases:
    """Every array is by bus. `above` is what the parent hands down: its spread, and how much was lost."""

    def __init__(self, layout: Layout) -> None:
        self._at, count = layout, len(layout.buses)
        self._parents = [
            layout.place.get(layout.area.network.buses[bus].parent or "", -1) for bus in layout.buses
        ]
        self._spread, self._lost = [0.0] * (count + 1), [0.0] * (count + 1)  # the parent's is last
        self._margins = np.full((2, count), np.nan)
        self._trust = 1.0
        self._logs = np.full((2, count), np.nan)  # ln V and ln |S| at the last reading
        self._sums = np.full((2, count), PRIOR_SWING_PU**2)

    def note(self, sample: Sample, above: tuple[float, ...] | None = None) -> None:
        if above is not None:
            self._spread[-1], self._lost[-1] = (min(max(each, 0.0), 0.5) for each in above)
        for k, parent in enumerate(self._parents):
            low, high = sample.phases.get(k, (0.0, self._spread[parent]))
            self._spread[k] = high - low
            self._lost[k] = max(self._lost[parent], self._spread[parent] - self._spread[k])

    def handed_to(self, bus: str) -> tuple[float, float]:
        return self._spread[self._at.place[bus]], self._lost[self._at.place[bus]]

    def errors(self) -> np.ndarray | None:
        return LATERAL * np.array(self._lost[:-1]) if any(self._lost) else None

    @property
    def unbalanced(self) -> bool:
        return max(*self._spread, *self._lost) > EXACT_PU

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
