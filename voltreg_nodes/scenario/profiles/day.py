"""The sun and the load over one day."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate

from ...errors import InputError
from ...files.bundled import config_dir
from ...files.text import OnNote, ignore
from ..schema import Scenario
from .curve import Curve
from .reader import LOAD, SUN, clock, read_series
from .settings import ProfileFile

MINUTES = 24 * 60
CONSTANT = Curve((0.0,), (1.0,))


@dataclass(frozen=True)
class Day:
    """A value for each minute, and curves by the second. Minutes past the end of the day start it again."""

    suns: tuple[float, ...]
    sun_at: Curve
    loads: tuple[float, ...] = (1.0,) * MINUTES
    load_at: Curve = CONSTANT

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
    """The scenario's profiles. There is no sun before an irradiance file's first row or after its last."""
    day = _sunlit(scenario.irradiance, on_note) if scenario.irradiance else _bundled_day()
    if (profile := scenario.load_profile) is None:
        return day

    series = read_series(profile, LOAD, on_note)
    loads = series.minutes
    first, last, light = min(loads), max(loads), day.daylight
    if (missing := max(first - light[0], light[-1] - last)) > profile.max_gap_min:
        raise InputError(
            f"it covers {clock(first)} to {clock(last)}, but daylight is {clock(light[0])} to "
            f"{clock(light[-1])}; set max_gap_min to {missing} to hold its first and last values",
            file=profile.file,
        )
    held = tuple(loads[min(max(minute, first), last)] for minute in range(MINUTES))
    return replace(day, loads=held, load_at=series.curve)


def _sunlit(irradiance: ProfileFile, on_note: OnNote) -> Day:
    suns = read_series(irradiance, SUN, on_note)
    day = Day(tuple(suns.minutes.get(minute, 0.0) for minute in range(MINUTES)), suns.curve)
    if not any(day.suns):
        raise InputError("there is no sun on that day", file=irradiance.file)
    return day


@cache
def _bundled_day() -> Day:
    return _sunlit(ProfileFile(config_dir() / "irradiance" / "broken_cloud.csv", full_scale="peak"), ignore)
