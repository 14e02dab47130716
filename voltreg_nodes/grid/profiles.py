"""The sun and the load over one day, minute by minute."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

from .bundled import config_dir
from .scenario import Scenario
from .text import OnNote, ignore

MINUTES = 24 * 60


@dataclass(frozen=True)
class Day:
    """One value for each minute from midnight. Minutes past the end of the day start it again."""

    suns: tuple[float, ...]
    loads: tuple[float, ...] = (1.0,) * MINUTES

    def sun(self, minute: int) -> float:
        """The fraction of full sun."""
        return self.suns[minute % MINUTES]

    def load(self, minute: int) -> float:
        """The multiple of nominal load."""
        return self.loads[minute % MINUTES]

    @property
    def daylight(self) -> range:
        """From the first minute with any sun to the last."""
        lit = [minute for minute, sun in enumerate(self.suns) if sun > 0] or [0, MINUTES - 1]
        return range(lit[0], lit[-1] + 1)

    @property
    def cloudiest_hour(self) -> range:
        """The 60 minutes of daylight whose changes from the minute before add up to the most."""
        light = self.daylight
        changes = (abs(self.sun(m) - self.sun(m - 1)) if m > light.start else 0.0 for m in light)
        sums = [0.0, *accumulate(changes)]
        length = min(60, len(light))
        first = max(range(len(light) - length + 1), key=lambda at: round(sums[at + length] - sums[at], 9))
        return light[first : first + length]


def load_day(scenario: Scenario, on_note: OnNote = ignore) -> Day:
    rows = (config_dir() / "irradiance" / "broken_cloud.csv").read_text().splitlines()[4:]
    values = [float(row.split(",")[1]) for row in rows]
    peak = max(values)
    return Day(tuple(value / peak for value in values))
