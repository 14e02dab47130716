"""The function h(z) whose rows are fitted, and its Jacobian. `Layout` names the unknowns and the rows.

    a conductor    Σ (NᵀJ + Y·V) + Σ conj(S/U) + drawn − supplied
    a branch       N·V − Z·J
    the source     V + Z·supplied − emf·E
    a meter        |U| / nominal,  Σ S of a bus's loads,  V·conj(I) of a line,  or an unknown itself

Each row is a sum of terms of four kinds: linear ones, devices' currents and powers, magnitudes and flows.
The tables of which term goes where are made once, so an evaluation is a few array operations.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...grid.elements import setting
from ...grid.loads import Dependences, scaled
from ...grid.network import CONSTANT_POWER, Element, Load
from ..area_messages import Quantity
from .layout import NOWHERE, Layout

UNIT = np.array([[1], [1j]])  # each derivative is by an unknown's real part, and by its imaginary part

Weighted = Iterable[tuple[int, float]]  # rows or columns, each with its factor


class Linear(NamedTuple):
    """coefficient · setting^exponent · z[column], where the setting is a tap or a bank's closed share."""

    row: int
    column: int
    coefficient: complex
    gear: int = NOWHERE
    exponent: int = 0


class Equations:
    """The Jacobian's entries stand at `rows` and `columns`, which count real and imaginary parts."""

    def __init__(self, layout: Layout) -> None:
        self.layout = at = layout
        self._gear = {name: k for k, name in enumerate(at.gear)}
        self._setting_at_0 = np.array([*(setting(gear, 0) for gear in at.gear.values()), 1.0])
        self._setting_step = np.array([*(setting(gear, 1) for gear in at.gear.values()), 1.0])
        self._setting_step -= self._setting_at_0
        self._sums: list[tuple[int, int, float]] = []  # row, term, factor
        self._slopes: list[tuple[int, int, int, float]] = []  # row, column, derivative, factor
        self._terms = self._derivatives = 0

        linear, flows = self._network()
        self._linear, self._flow = _columns(linear), _columns([term for term, _ in flows])
        self._add(
            [[(term.row, 1.0)] for term in linear],
            [[(term.column, 1.0)] for term in linear],
            [[(at.position.start + term.gear, 1.0)] * (term.gear != NOWHERE) for term in linear],
        )
        self._add_devices()
        across = [[(first, 1.0), (second, -1.0)] for first, second in at.service_ends.T.tolist()]
        means = zip(
            at.first_row[at.service_bus].tolist(), (1 / at.parts[at.service_bus]).tolist(), strict=True
        )
        self._add(
            [[(row, 1.0), mean] for row, mean in zip(at.service_row.tolist(), means, strict=True)], across
        )
        self._add(
            [[(row, 1.0) for row in rows] for _, rows in flows],
            [[(term.row, 1.0)] for term, _ in flows],
            [[(term.column, 1.0)] for term, _ in flows],
        )

        sums, slopes = np.array(self._sums).T, np.array(self._slopes).T
        del self._sums, self._slopes
        (self._row, self._term), self._factor = sums[:2].astype(int), sums[2]
        (row, column, self._derivative), self._slope_factor = slopes[:3].astype(int), slopes[3]
        self.rows = np.tile((2 * row[:, None] + (0, 1)).ravel(), 2)
        self.columns = np.concatenate([np.repeat(2 * column, 2), np.repeat(2 * column + 1, 2)])

    def evaluate(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """h(z), and the Jacobian's entries."""
        kinds = self._linears(z), self._devices(z), self._magnitudes(z), self._flows(z)
        terms = np.concatenate([term for terms, _ in kinds for term in terms])
        derivatives = np.concatenate([each for _, derivatives in kinds for each in derivatives], axis=1)
        h = np.zeros(self.layout.rows, dtype=complex)
        np.add.at(h, self._row, terms[self._term] * self._factor)
        return h, (derivatives.take(self._derivative, axis=1) * self._slope_factor).ravel().view(float)

    def tie(self, loads: np.ndarray) -> None:
        """Say which loads' priors are the level of all loads. The others' are their targets."""
        coefficient = self._linear[2]
        coefficient[len(coefficient) - len(loads) :] = -1.0 * loads

    def demand(self, z: np.ndarray) -> np.ndarray:
        """What each load would draw at these voltages, with a factor of 1."""
        count, at = len(self._pair_load), self.layout
        factor, _ = self._dependence(abs(z[self._first] - z[self._second]))
        total = np.zeros(len(at.loads), dtype=complex)
        np.add.at(total, self._pair_load, scaled(self._share, factor)[:count])
        return total

    def drops(self, z: np.ndarray) -> np.ndarray:
        """The size of Z·J in each branch's row, and of Y·V in each conductor's."""
        row, column, coefficient = self._uncertain
        total = np.zeros(self.layout.current.stop, dtype=complex)
        np.add.at(total, row, coefficient * z[column])
        return abs(total)

    # Each kind of term: its values, and their derivatives in the order in which `_add` was given them

    def _linears(self, z: np.ndarray) -> tuple[tuple, tuple]:
        _, column, coefficient, gear, exponent = self._linear
        by_position = np.zeros((2, len(column)), dtype=complex)
        if self._gear:
            now = self._settings(z)[gear]
            by_position[0] = coefficient * z[column] * exponent * self._setting_step[gear]
            by_position[0] /= np.where(exponent < 0, now**2, 1.0)
            coefficient = coefficient * now**exponent
        return (coefficient * z[column],), (coefficient * UNIT, by_position)

    def _devices(self, z: np.ndarray) -> tuple[tuple, tuple]:
        u, rated = z[self._first] - z[self._second], self._share * z[self._amount]
        factor, slope = self._dependence(abs(u))
        s = scaled(rated, factor)
        s_by_u = scaled(rated, slope) * (u.conj() * UNIT).real / abs(u)
        s_by_amount = scaled(self._share * UNIT, factor)
        current = (s_by_u / u - s * UNIT / u**2).conj(), (s_by_amount / u).conj()
        return ((s / u).conj(), s), (*current, s_by_u, s_by_amount)

    def _magnitudes(self, z: np.ndarray) -> tuple[tuple, tuple]:
        u = self.layout.across(z)
        return (abs(u),), ((u.conj() * UNIT).real / abs(u) / self.layout.service_nominal,)

    def _flows(self, z: np.ndarray) -> tuple[tuple, tuple]:
        """The slope by a position is left out: a tap passes power on unchanged."""
        node, column, coefficient, gear, exponent = self._flow
        if self._gear:
            coefficient = coefficient * self._settings(z)[gear] ** exponent
        v, current = z[node], (coefficient * z[column]).conj()
        return (v * current,), (UNIT * current, v * (coefficient * UNIT).conj())

    def _settings(self, z: np.ndarray) -> np.ndarray:
        return self._setting_at_0 + self._setting_step * np.append(z[self.layout.position].real, 0.0)

    def _dependence(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._dependences is None:
            return self._constant
        factor, slope = self._dependences.factor(u / self._rated)
        return factor, slope / self._rated

    # The tables

    def _add(self, rows: list[list[tuple[int, float]]], *inputs: list[list[tuple[int, float]]]) -> None:
        """Terms, each with the rows that it adds to and, for each of its inputs, the columns that form it."""
        for k, into in enumerate(rows):
            for row, factor in into:
                if row != NOWHERE:
                    self._sums.append((row, self._terms + k, factor))
                    self._slopes += [
                        (row, column, self._derivatives + which * len(rows) + k, factor * sign)
                        for which, each in enumerate(inputs)
                        for column, sign in each[k]
                        if column != NOWHERE
                    ]
        self._terms += len(rows)
        self._derivatives += len(rows) * len(inputs)

    def _add_devices(self) -> None:
        """A DER is a load of −1 pu, whose factor is its power."""
        at = self.layout
        devices = [*at.loads, *(Load(der.bus, der.pairs, -1 + 0j) for der in at.area.ders)]
        legs = [
            (k, load, at.node(load.bus, a), at.node(load.bus, b))
            for k, load in enumerate(devices)
            for a, b in load.pairs
        ]
        index, self._first, self._second = (np.array([leg[i] for leg in legs], dtype=int) for i in (0, 2, 3))
        self._amount, self._pair_load = at.load.start + index, index[index < len(at.loads)]
        self._share = np.array([load.power / len(load.pairs) for _, load, *_ in legs], dtype=complex)
        self._rated = np.array([load.rated for _, load, *_ in legs])
        kinds = [load.dependence for _, load, *_ in legs]
        self._dependences = Dependences(kinds) if set(kinds) - {CONSTANT_POWER} else None
        self._constant = np.full(len(legs), 1 + 1j), np.zeros(len(legs), dtype=complex)

        across = [[(first, 1.0), (second, -1.0)] for *_, first, second in legs]
        amounts = [[(column, 1.0)] for column in self._amount.tolist()]
        metered = [
            [(at.row(Quantity.LOAD_KW, at.place[load.bus]), 1.0)] * (k < len(at.loads) and not load.lost)
            for k, load, *_ in legs
        ]
        self._add(across, across, amounts)
        self._add(metered, across, amounts)

    def _network(self) -> tuple[list[Linear], list[tuple[Linear, tuple[int, int]]]]:
        """The linear terms; and the currents whose power a meter reads, each with that meter's two rows."""
        at, network = self.layout, self.layout.area.network
        linear, uncertain, flows = [], [], []
        ends = [(bus, k) for bus, node in network.buses.items() for k in range(len(node.conductors))]

        def meter(term: Linear, kind: Quantity, place: int, part: int) -> None:
            flows.append((term, (at.row(kind, place), at.row(kind, place, part))))

        for element, branches in zip(network.elements, at.branches, strict=True):
            fed = {bus for bus in element.buses if network.buses[bus].parent in element.buses}
            for term in self._element(element, branches.start):
                linear.append(term)
                if (term.row < at.voltage.stop) == (term.column < at.voltage.stop) and not element.bank:
                    uncertain.append(term)
                if term.row < at.voltage.stop and (end := ends[term.row])[0] in fed:
                    received = term._replace(coefficient=-term.coefficient)
                    meter(received, Quantity.INFLOW_KW, at.place[end[0]], end[1])
        self._uncertain = _columns(uncertain)[:3]

        for k, node in enumerate(at.feed):
            own = at.supplied.start + k
            linear += [Linear(node, own, -1), Linear(at.handover.start + k, own, -1), Linear(own, node, 1)]
            linear.append(Linear(own, at.emf.start + k, -at.phasors[k]))
            impedances = network.source.impedance[k] if network.source.impedance else ()
            linear += [Linear(own, at.supplied.start + m, z) for m, z in enumerate(impedances)]
            if at.area.parent is None:
                meter(Linear(node, own, 1), Quantity.INFLOW_KW, 0, ends[node][1])
        for place, (child, port) in enumerate(at.ports.items()):
            for k, node in enumerate(at.joints[child]):
                linear.append(Linear(node, port.start + k, 1))
                meter(linear[-1], Quantity.OUTFLOW_KW, place, k)

        linear += [Linear(k, k, 1) for k in range(at.physical, at.unknowns)]
        for kind, block in (Quantity.DER_KW, at.der), (Quantity.POSITION, at.position):
            linear += [Linear(at.row(kind, k), block.start + k, 1) for k in range(block.stop - block.start)]
        linear += [Linear(k, at.level.start, -1) for k in range(at.load.start, at.load.stop)]  # see `tie`
        return linear, flows

    def _element(self, element: Element, branch: int) -> Iterator[Linear]:
        nodes = [self.layout.node(*end) for end in element.ends]
        parts = [(part.incidence, self._gear[part.switch], part.exponent) for part in element.tapped]
        for incidence, gear, exponent in (element.incidence, NOWHERE, 0), *parts:
            for k, m, n in _entries(incidence):
                yield Linear(branch + k, nodes[m], n, gear, exponent)
                yield Linear(nodes[m], branch + k, n, gear, exponent)
        yield from (Linear(branch + k, branch + m, -z) for k, m, z in _entries(element.impedance))
        bank = (self._gear[element.bank], 1) if element.bank else (NOWHERE, 0)
        yield from (Linear(nodes[k], nodes[m], y, *bank) for k, m, y in _entries(element.admittance))


def _entries(matrix: tuple[tuple[complex, ...], ...]) -> list[tuple[int, int, complex]]:
    return [(k, m, value) for k, row in enumerate(matrix) for m, value in enumerate(row) if value]


def _columns(terms: list[Linear]) -> tuple[np.ndarray, ...]:
    kinds = int, int, complex, int, int
    return tuple(np.array([term[k] for term in terms], dtype=kind) for k, kind in enumerate(kinds))
