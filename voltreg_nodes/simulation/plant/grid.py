"""What the plant asks of a power flow, and how voltages are read from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...grid.switchgear import Pair, Sensor

EARTH = -1  # as a place among the phasors

Positions = Mapping[str, int]  # of every regulator and capacitor bank, by name


class Probe(NamedTuple):
    """A voltmeter across a pair of conductors."""

    pair: Pair
    first: int  # their places among the phasors
    second: int
    nominal: float  # the phasors' difference at 1 pu


class Voltages(NamedTuple):
    """In pu, with a row for each bus or DER. What it lacks reads 0."""

    each: np.ndarray  # a column for each of its probes
    low: np.ndarray
    mean: np.ndarray
    high: np.ndarray


class Voltmeters:
    """The probes of every bus, or of every DER, read together."""

    def __init__(self, probes: Sequence[Sequence[Probe]]) -> None:
        self.pairs = [[probe.pair for probe in own] for own in probes]
        width = max([3, *map(len, probes)])
        rows = [[p[1:] for p in own] + [(EARTH, EARTH, 1.0)] * (width - len(own)) for own in probes]
        table = np.array(rows, dtype=float).reshape(len(probes), width, 3)
        self._first, self._second = table[:, :, 0].astype(int), table[:, :, 1].astype(int)
        self._nominal = table[:, :, 2]
        self._counts = np.array([max(len(own), 1) for own in probes], dtype=int)
        self._absent = np.where(np.arange(width) < self._counts[:, None], 0.0, np.inf)

    def read(self, phasors: np.ndarray) -> Voltages:
        phasors = np.append(phasors, 0)
        each = np.abs(phasors[self._first] - phasors[self._second]) / self._nominal
        return Voltages(
            each, (each + self._absent).min(axis=1), each.sum(axis=1) / self._counts, each.max(axis=1)
        )


class Grid(Protocol):
    """Buses and DERs are in the order of the plant's network. Powers are in kW + j·kvar.

    The methods after `solve` read its last solution.
    """

    given: Positions  # where the switchgear stands at first
    services: Voltmeters  # by bus
    terminals: Voltmeters  # by DER
    phasors: np.ndarray

    def solve(self, der_kva: np.ndarray, load: float, positions: Positions) -> None:
        """`load` multiplies the nominal loads. May raise PowerFlowError."""

    def loss_kw(self) -> float: ...

    def loads(self) -> np.ndarray:
        """What each bus's loads draw, less what generators that nobody commands give."""

    def supplied(self) -> dict[int, complex]:
        """What the source gives its bus, by conductor."""

    def leaving(self, bus: str, towards: frozenset[str]) -> dict[int, complex]:
        """What goes into the elements that join a bus to these others, by conductor."""

    def sensed(self, sensor: Sensor) -> tuple[np.ndarray, np.ndarray]:
        """A control's complex voltages and currents, in pu."""
