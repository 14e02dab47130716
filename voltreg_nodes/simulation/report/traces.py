"""A run's rows turned into one series for each bus."""

from __future__ import annotations

import numpy as np

from ..results import Results
from .layout import places

SIDES = (("", "With control"), ("uncontrolled_", "No control"))
"""The prefix of a side's fields in `Row`, and its title."""


class Traces:
    """`traces["v_pu"][k, i]` is that field of bus k in minute i. There is at least one minute."""

    def __init__(self, results: Results) -> None:
        self.results, self.places = results, places(results.plant)
        self.sites = list(self.places.values())
        self.minutes = [minute.minute for minute in results.minutes]
        self.hold = any(node.held for node in results.plant.network.buses.values())
        self._fields: dict[str, np.ndarray] = {}

    def __getitem__(self, field: str) -> np.ndarray:
        if field not in self._fields:
            self._fields[field] = np.array([table.column(field) for table in self.results.rows]).T
        return self._fields[field]

    def shown(self, field: str) -> np.ndarray:
        """A voltage as the charts show it: in hold mode, less the middle of the bus's limits."""
        return self[field] - (self["v_min_pu"] + self["v_max_pu"]) / 2 if self.hold else self[field]

    def worst(self, field: str) -> list[float]:
        """The largest value among the buses, minute by minute."""
        return list(self[field].max(axis=0).tolist())

    def total(self, field: str) -> list[float]:
        return list(self[field].sum(axis=0).tolist())
