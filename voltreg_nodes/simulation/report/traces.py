"""A run's rows turned into one series for each bus."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ..records import Row
from ..results import Results

SIDES = (("", "With control"), ("uncontrolled_", "No control"))
"""The prefix of a side's fields in `Row`, and its title."""


class Traces:
    """`traces["v_pu"][k][i]` is that field of bus k in minute i. There is at least one minute."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.sites = list(results.feeder.values())
        self.minutes = [minute.minute for minute in results.minutes]
        self.hold = any(site.held for site in self.sites)
        buses = (zip(*rows, strict=True) for rows in zip(*results.rows, strict=True))
        self._fields: dict[str, Sequence[Sequence[float]]] = dict(
            zip(Row._fields, zip(*buses, strict=True), strict=True)
        )

    def __getitem__(self, field: str) -> Sequence[Sequence[float]]:
        return self._fields[field]

    @cached_property
    def reference(self) -> list[list[float]]:
        """The middle of each bus's limits."""
        limits = zip(self["v_min_pu"], self["v_max_pu"], strict=True)
        return [[(low + high) / 2 for low, high in zip(*pair, strict=True)] for pair in limits]

    def shown(self, field: str) -> Sequence[Sequence[float]]:
        """A voltage as the charts show it: in hold mode, less the bus's reference."""
        if not self.hold:
            return self[field]
        buses = zip(self[field], self.reference, strict=True)
        return [[v - reference for v, reference in zip(*pair, strict=True)] for pair in buses]

    def worst(self, field: str) -> list[float]:
        """The largest value among the buses, minute by minute."""
        return [max(values) for values in zip(*self[field], strict=True)]

    def total(self, field: str) -> list[float]:
        return [sum(values) for values in zip(*self[field], strict=True)]
