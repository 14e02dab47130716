"""A pandapower network's lines, transformers, impedances and switches."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...grid.problem import BASE_KVA
from ..network import Edge, Network, Node
from .buses import Buses
from .tables import Net, Row

BASE_MVA = BASE_KVA / 1000
_SWITCHED = {"line": "l", "trafo": "t", "trafo3w": "t3"}
_SIDES = ("hv", "mv", "lv")
_ALPHA = 0.004  # pandapower's rise of resistance for each kelvin, where a file has no such column


@dataclass(frozen=True)
class Branch:
    """An ideal ratio at the start, and then a π in per unit. An end that is open has no bus."""

    row: Row
    start: str | None
    end: str | None
    z: complex
    y_start: complex = 0j
    y_end: complex = 0j
    tap: complex = 1
    rating_kva: float = math.inf


class Branches:
    """Reads the branches in service. It adds notes, and the star points of transformers, to `network`."""

    def __init__(self, net: Net, buses: Buses, network: Network) -> None:
        self._net, self._buses, self._network = net, buses, network
        self._kv = {buses.names[row.index]: row.positive("vn_kv") for row in net.tables["bus"]}
        switches = [
            (row, str(row.get("et")), row.flag("closed", True)) for row in net.tables.get("switch", ())
        ]
        self._couplers = [row for row, kind, closed in switches if kind == "b" and closed]
        self._opened = {
            (kind, row.number("element"), buses.name(row, "bus")) for row, kind, on in switches if not on
        }
        for row, kind, closed in switches:  # pandapower gives these no impedance
            row.read.update(() if kind == "b" and closed else row.cells)
        self._t_model = net.options.get("trafo_model", "t") != "pi"
        self._untapped: list[str] = []

    def read(self) -> list[Branch]:
        net = self._net
        found = [
            *map(self._line, net.in_service("line")),
            *map(self._transformer, net.in_service("trafo")),
            *(arm for row in net.in_service("trafo3w") for arm in self._three_windings(row)),
            *map(self._impedance, net.in_service("impedance")),
            *map(self._coupler, self._couplers),
        ]
        out = [
            row
            for table in _SWITCHED
            for row in net.tables.get(table, ())
            if not row.flag("in_service", True)
        ]
        opened = [branch.row for branch in found if not (branch.start and branch.end)]
        note = self._network.note
        note("branches that are open or out of service were left out", [row.label for row in out + opened])
        note(
            "as in pandapower, a tap with no tap_changer_type, tap_side or tap_neutral has no effect",
            self._untapped,
        )
        if net.options.flag("neglect_open_switch_branches"):
            for row in opened:
                row.leave_out()
            return [branch for branch in found if branch.start and branch.end]
        return found

    def kv(self, row: Row, column: str) -> float:
        return self._kv[self._buses.name(row, column)]

    def base_impedance(self, row: Row) -> float:
        """Of a transformer's own rating, at its present tap, in per unit on its low side."""
        low = row.positive("vn_lv_kv") * abs(self._tap(row, "lv")) / self.kv(row, "lv_bus")
        return low**2 * BASE_MVA / row.positive("sn_mva") / row.positive("parallel", 1.0)

    def _end(self, row: Row, column: str) -> str | None:
        """The bus, if the element is closed to it."""
        name = self._buses.name(row, column)
        is_open = (_SWITCHED.get(row.table), row.index, name) in self._opened
        return name if name in self._network.nodes and not is_open else None

    def _line(self, row: Row) -> Branch:
        km, parallel, kv = row.number("length_km"), row.positive("parallel", 1.0), self.kv(row, "from_bus")
        warmth = 1.0
        if self._net.options.flag("consider_line_temperature"):
            alpha = row.number("alpha", 0.0) if "alpha" in row.cells else _ALPHA
            warmth += alpha * (row.number("temperature_degree_celsius") - 20)
        ohm = kv**2 / BASE_MVA
        z = complex(row.number("r_ohm_per_km") * warmth, row.number("x_ohm_per_km")) * km / parallel / ohm
        susceptance = (
            math.tau * self._net.settings.positive("f_hz", 50.0) * row.number("c_nf_per_km", 0.0) * 1e-9
        )
        y = complex(row.number("g_us_per_km", 0.0) * 1e-6, susceptance) * km * parallel * ohm / 2
        rating = _rating(row, "max_i_ka", 1000 * math.sqrt(3) * kv * parallel)
        return Branch(row, self._end(row, "from_bus"), self._end(row, "to_bus"), z, y, y, 1, rating)

    def _transformer(self, row: Row) -> Branch:
        high, low = (
            row.positive(f"vn_{side}_kv") * self._tap(row, side) / self.kv(row, f"{side}_bus")
            for side in ("hv", "lv")
        )
        mva, parallel = row.positive("sn_mva"), row.positive("parallel", 1.0)
        base, ends = self.base_impedance(row), (self._end(row, "hv_bus"), self._end(row, "lv_bus"))
        z, y = short_circuit(row) * base, _magnetising(row, mva) * BASE_MVA / mva / base
        rating = _rating(row, "sn_mva", 1000 * parallel * self.kv(row, "lv_bus") / row.positive("vn_lv_kv"))
        tap = low / high * _shift(row, "shift_degree")
        return self._with_core(Branch(row, *ends, z, tap=tap, rating_kva=rating), y)

    def _three_windings(self, row: Row) -> Iterator[Branch]:
        """A star. pandapower rates vk_hv, vk_mv and vk_lv between a winding and the next, on the smaller."""
        mva = [row.positive(f"sn_{side}_mva") for side in _SIDES]
        pairs = [
            short_circuit(row, f"_{s}") * BASE_MVA / min(mva[k], mva[k - 2]) for k, s in enumerate(_SIDES)
        ]
        star, star_kv = f"trafo3w.{row.index}", self.kv(row, "hv_bus")
        if star in self._network.nodes:
            raise row.error(f"its star point needs the name {star}, which a bus has")
        self._network.nodes[star] = Node(star_kv)
        self._network.notes.append("each three-winding transformer is a star around a new bus, trafo3w.INDEX")
        inner = row.positive("vn_hv_kv") / star_kv
        for k, side in enumerate(_SIDES):
            bus, tap = self._end(row, f"{side}_bus"), self._tap(row, side)
            outer = row.positive(f"vn_{side}_kv") / self.kv(row, f"{side}_bus")
            rated = (outer, inner / tap) if row.flag("tap_at_star_point") else (outer * tap, inner)
            high, low = rated if side == "hv" else reversed(rated)
            z = (pairs[k] + pairs[k - 1] - pairs[k - 2]) / 2 * abs(low) ** 2
            y = _magnetising(row, mva[0]) / abs(low) ** 2 if side == "hv" else 0j
            start, end = (bus, star) if side == "hv" else (star, bus)
            ratio = low / high * _shift(row, f"shift_{side}_degree")
            rating = _rating(row, f"sn_{side}_mva", 1000 / abs(low))
            yield self._with_core(Branch(row, start, end, z, tap=ratio, rating_kva=rating), y)

    def _with_core(self, branch: Branch, y: complex) -> Branch:
        """In pandapower's T model the core stands between two parts of the leakage impedance."""
        if not (self._t_model and branch.z):
            return replace(branch, y_start=y / 2, y_end=y / 2)
        shares = (branch.row.number(f"leakage_{part}_ratio_hv", 0.5) for part in ("resistance", "reactance"))
        near = complex(branch.z.real * next(shares), branch.z.imag * next(shares))
        z, y_start, y_end = t_as_pi(near, y, branch.z - near)
        return replace(branch, z=z, y_start=y_start, y_end=y_end)

    def _impedance(self, row: Row) -> Branch:
        z = complex(row.number("rft_pu"), row.number("xft_pu"))
        shunts = [row.number(f"{part}{end}_pu", 0.0) for part in "gb" for end in "ft"]
        if z != complex(row.number("rtf_pu", z.real), row.number("xtf_pu", z.imag)) or any(shunts):
            raise row.error("only an impedance that is the same both ways, with no shunt, can be imported")
        ends = self._end(row, "from_bus"), self._end(row, "to_bus")
        return Branch(row, *ends, z * BASE_MVA / row.positive("sn_mva"))

    def _coupler(self, row: Row) -> Branch:
        angle, kv = math.atan2(1, self._net.options.number("switch_rx_ratio", 2.0)), self.kv(row, "bus")
        z = cmath.rect(row.number("z_ohm", 0.0), angle) * BASE_MVA / kv**2
        rating = _rating(row, "in_ka", 1000 * math.sqrt(3) * kv)
        return Branch(row, self._end(row, "bus"), self._end(row, "element"), z, rating_kva=rating)

    def _tap(self, row: Row, side: str) -> complex:
        """The factor by which the tap changers on `side` raise its rated voltage."""
        if row.flag("tap_dependency_table") or row.flag("tap_dependent_impedance"):
            raise row.error("a table of values for each tap is not understood; give those of the present tap")
        factor = 1 + 0j
        for tap in ("tap", "tap2"):
            kind = row.get(f"{tap}_changer_type", "Ideal" if row.flag(f"{tap}_phase_shifter") else "Ratio")
            position = row.number(f"{tap}_pos", math.nan) - row.number(f"{tap}_neutral", math.nan)
            step, angle = row.number(f"{tap}_step_percent", 0.0) / 100, row.number(f"{tap}_step_degree", 0.0)
            works = kind in ("Ratio", "Symmetrical", "Ideal") and not math.isnan(position)
            if not (works and row.get(f"{tap}_side") in _SIDES):
                row.read.add(f"{tap}_side")
                moved = row.number(f"{tap}_pos", 0.0) != row.number(f"{tap}_neutral", 0.0)
                self._untapped += [row.label] if moved and side == "hv" else []
            elif row.get(f"{tap}_side") == side and kind == "Ideal":
                factor *= cmath.rect(1, position * (math.radians(angle) or step))
            elif row.get(f"{tap}_side") == side:
                factor *= 1 + cmath.rect(position * step, math.radians(angle))
        return factor


def add_branches(branches: list[Branch], network: Network) -> None:
    """As the edges of a balanced network. One that is open at one end still draws at the other."""
    for branch in branches:
        start, end, z, near, far = branch.start, branch.end, branch.z, branch.y_start, branch.y_end
        if not (start and end):
            near, far = near + far / (1 + z * far), far + near / (1 + z * near)
        near *= abs(branch.tap) ** 2
        if (
            start and end and near.real * far.real < 0
        ):  # the π of a lopsided T; a bus's loss cannot be negative
            gain = min(near.real, far.real) * (1 if near.real < 0 else -1)
            near, far = near - gain, far + gain
        for bus, seen in (start, near), (end, far):
            if bus:
                network.nodes[bus].no_load_kw += seen.real * BASE_KVA
                network.nodes[bus].shunt_kvar += seen.imag * BASE_KVA
        if start and end:
            shift = round(-math.degrees(cmath.phase(branch.tap)), 6)
            network.edges.append(
                Edge(branch.row.label, start, end, z, abs(branch.tap), shift, branch.rating_kva)
            )
    network.notes.append("cable capacitance is in `shunt_kvar`; taps are fixed")


def t_as_pi(near: complex, y: complex, far: complex) -> tuple[complex, complex, complex]:
    """The series impedance and the two shunts that equal two impedances with a shunt between them."""
    z = near + far + near * y * far
    return z, y * far / z, y * near / z


def _rating(row: Row, column: str, kva_each: float) -> float:
    share = row.number("df", 1.0) * (row.number("max_loading_percent", 0.0) or 100.0) / 100
    if row.get(column) == math.inf:
        return math.inf
    return row.number(column, 0.0) * kva_each * share or math.inf


def short_circuit(row: Row, winding: str = "") -> complex:
    """In per unit of its own rating."""
    z, r = row.number(f"vk{winding}_percent") / 100, row.number(f"vkr{winding}_percent") / 100
    if abs(z) < abs(r):
        raise row.error(f"vkr{winding}_percent is larger than vk{winding}_percent")
    return complex(r, math.copysign(math.sqrt(z * z - r * r), z))


def _magnetising(row: Row, mva: float) -> complex:
    g, y = row.number("pfe_kw", 0.0) / 1000, row.number("i0_percent", 0.0) / 100 * mva
    return complex(g, -math.sqrt(max(y * y - g * g, 0.0))) / BASE_MVA


def _shift(row: Row, column: str) -> complex:
    return cmath.rect(1, -math.radians(row.number(column, 0.0)))
