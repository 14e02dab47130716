"""Injected link faults, the same on ROS and on `sim`."""

from __future__ import annotations

import math
from random import Random

from ..scenario.settings import LinkSettings


class Impairment:
    """One direction of the link between two buses. Both directions share their outages."""

    def __init__(self, settings: LinkSettings, seed: int, sender: str, receiver: str) -> None:
        self._settings = settings
        self._random = Random(repr((seed, sender, receiver)))
        self._weather = Random(repr((seed, sorted((sender, receiver)))))
        self._outage = (-math.inf, 0.0) if settings.outage_s else (math.inf, math.inf)

    @staticmethod
    def needed(settings: LinkSettings) -> bool:
        return any((settings.loss, settings.delay_ms, settings.jitter_ms, settings.repeat, settings.outage_s))

    def delays(self, elapsed_s: float) -> list[float]:
        """When each copy of a frame arrives, in seconds from now. A lost frame has no copy."""
        settings, random = self._settings, self._random
        while elapsed_s >= self._outage[1]:
            start = self._outage[1] + self._weather.expovariate(1 / settings.outage_every_s)
            self._outage = start, start + self._weather.expovariate(1 / settings.outage_s)
        if elapsed_s >= self._outage[0] or random.random() < settings.loss:
            return []
        copies = 2 if random.random() < settings.repeat else 1
        return [(settings.delay_ms + random.random() * settings.jitter_ms) / 1000 for _ in range(copies)]
