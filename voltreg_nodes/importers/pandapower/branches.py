"""A pandapower network's lines, transformers, impedances and switches."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from ...grid.problem import BASE_KVA
from ..network import Edge, Network, Node
from .buses import Buses
from .tables import Net, Row

_BASE_MVA = BASE_KVA / 1000
_SWITCH_ANGLE = math.atan(1 / 2)  # pandapower gives a switch's z_ohm twice as much r as x
_SWITCHED = {"line": "l", "trafo": "t", "trafo3w": "t3"}
_SIDES = ("hv", "mv", "lv")


@dataclass
class _Branches:
    buses: Buses
    network: Network
    opened: set[tuple[str, float, str]]  # kind, index and bus of each open switch
    left_out: list[str]

    def end(self, row: Row, column: str) -> str | None:
        """The bus, if the element is closed to it."""
        name = self.buses.name(row, column)
        is_open = (_SWITCHED.get(row.table), row.index, name) in self.opened
        return name if name in self.network.nodes and not is_open else None

    def add(
        self, row: Row, ends: tuple[str | None, str | None], z: complex, y: complex, tap: complex = 1
    ) -> None:
        """A ratio, then a π of z and y in per unit. Open at one end, it still draws at the other."""
        start, end = ends
        y = y / 2 if start and end else y / 2 + y / (2 + z * y)
        for bus, seen in ((start, y * abs(tap) ** 2), (end, y)):
            if bus:
                self.network.nodes[bus].no_load_kw += seen.real * BASE_KVA
                self.network.nodes[bus].shunt_kvar += seen.imag * BASE_KVA
        if start and end:
            shift = round(-math.degrees(cmath.phase(tap)), 6)
            self.network.edges.append(Edge(row.label, start, end, z, abs(tap), shift))
        else:
            self.left_out.append(row.label)


def add_branches(net: Net, buses: Buses, network: Network) -> None:
    switches = net.tables.get("switch", [])
    opened = {
        (str(row.cells.get("et")), row.number("element"), buses.name(row, "bus"))
        for row in switches
        if not row.flag("closed", True)
    }
    out = [
        row for table in _SWITCHED for row in net.tables.get(table, ()) if not row.flag("in_service", True)
    ]
    branches = _Branches(buses, network, opened, [row.label for row in out])
    kv = {buses.names[row.index]: row.positive("vn_kv") for row in net.tables["bus"]}

    for row in net.in_service("line"):
        km, parallel = row.number("length_km"), row.positive("parallel", 1.0)
        ohm = kv[buses.name(row, "from_bus")] ** 2 / _BASE_MVA
        z = complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km")) * km / parallel / ohm
        susceptance = math.tau * net.settings.positive("f_hz", 50.0) * row.number("c_nf_per_km", 0.0) * 1e-9
        y = complex(row.number("g_us_per_km", 0.0) * 1e-6, susceptance) * km * parallel * ohm
        branches.add(row, (branches.end(row, "from_bus"), branches.end(row, "to_bus")), z, y)
    for row in net.in_service("trafo"):
        _add_transformer(row, branches, kv)
    for row in net.in_service("trafo3w"):
        _add_three_windings(row, branches, kv)
    for row in net.in_service("impedance"):
        z = complex(row.number("rft_pu"), row.number("xft_pu"))
        shunts = [row.number(f"{part}{end}_pu", 0.0) for part in "gb" for end in "ft"]
        if z != complex(row.number("rtf_pu", z.real), row.number("xtf_pu", z.imag)) or any(shunts):
            raise row.error("only an impedance that is the same both ways, with no shunt, can be imported")
        ends = (branches.end(row, "from_bus"), branches.end(row, "to_bus"))
        branches.add(row, ends, z * _BASE_MVA / row.positive("sn_mva"), 0j)
    for row in switches:
        if row.cells.get("et") == "b" and row.flag("closed", True):
            z = (
                cmath.rect(row.number("z_ohm", 0.0), _SWITCH_ANGLE)
                * _BASE_MVA
                / kv[buses.name(row, "bus")] ** 2
            )
            branches.add(row, (branches.end(row, "bus"), branches.end(row, "element")), z, 0j)
    network.note("branches that are open or out of service were left out", branches.left_out)
    network.notes.append(
        "cable capacitance is in `shunt_kvar`; current ratings were left out; taps are fixed"
    )


def _tap(row: Row, side: str) -> complex:
    """The factor by which the tap changers on `side` raise its rated voltage."""
    if row.flag("tap_dependency_table") or row.flag("tap_dependent_impedance"):
        raise row.error("a table of values for each tap is not understood; give those of the present tap")
    factor = 1 + 0j
    for tap in ("tap", "tap2"):
        old_kind = "Ideal" if row.flag(f"{tap}_phase_shifter") else "Ratio"
        kind = row.cells.get(f"{tap}_changer_type", old_kind)
        position = row.number(f"{tap}_pos", math.nan) - row.number(f"{tap}_neutral", math.nan)
        if row.cells.get(f"{tap}_side") != side or math.isnan(position):
            continue
        step, angle = row.number(f"{tap}_step_percent", 0.0) / 100, row.number(f"{tap}_step_degree", 0.0)
        if kind in ("Ratio", "Symmetrical"):
            factor *= 1 + cmath.rect(position * step, math.radians(angle))
        elif kind == "Ideal":
            factor *= cmath.rect(1, position * (math.radians(angle) or step))
    return factor


def _short_circuit(row: Row, winding: str = "") -> complex:
    """In per unit of its own rating."""
    z, r = row.number(f"vk{winding}_percent") / 100, row.number(f"vkr{winding}_percent") / 100
    if abs(z) < abs(r):
        raise row.error(f"vkr{winding}_percent is larger than vk{winding}_percent")
    return complex(r, math.copysign(math.sqrt(z * z - r * r), z))


def _magnetising(row: Row, mva: float) -> complex:
    g, y = row.number("pfe_kw", 0.0) / 1000, row.number("i0_percent", 0.0) / 100 * mva
    return complex(g, -math.sqrt(max(y * y - g * g, 0.0))) / _BASE_MVA


def _shift(row: Row, column: str) -> complex:
    return cmath.rect(1, -math.radians(row.number(column, 0.0)))


def _add_transformer(row: Row, branches: _Branches, kv: dict[str, float]) -> None:
    high, low = (
        row.positive(f"vn_{side}_kv") * _tap(row, side) / kv[branches.buses.name(row, f"{side}_bus")]
        for side in ("hv", "lv")
    )
    mva, scale = row.positive("sn_mva"), abs(low) ** 2 / row.positive("parallel", 1.0)
    ends = (branches.end(row, "hv_bus"), branches.end(row, "lv_bus"))
    z, y = _short_circuit(row) * _BASE_MVA / mva * scale, _magnetising(row, mva) / scale
    branches.add(row, ends, z, y, low / high * _shift(row, "shift_degree"))


def _add_three_windings(row: Row, branches: _Branches, kv: dict[str, float]) -> None:
    """A star. pandapower rates vk_hv, vk_mv and vk_lv between a winding and the next, on the smaller."""
    mva = [row.positive(f"sn_{side}_mva") for side in _SIDES]
    pairs = [_short_circuit(row, f"_{s}") * _BASE_MVA / min(mva[k], mva[k - 2]) for k, s in enumerate(_SIDES)]
    star, star_kv = f"trafo3w.{row.index}", kv[branches.buses.name(row, "hv_bus")]
    if star in branches.network.nodes:
        raise row.error(f"its star point needs the name {star}, which a bus has")
    branches.network.nodes[star] = Node(star_kv)
    branches.network.notes.append("each three-winding transformer is a star around a new bus, trafo3w.INDEX")
    inner = row.positive("vn_hv_kv") / star_kv
    for k, side in enumerate(_SIDES):
        bus, tap = branches.end(row, f"{side}_bus"), _tap(row, side)
        outer = row.positive(f"vn_{side}_kv") / kv[branches.buses.name(row, f"{side}_bus")]
        rated = (outer, inner / tap) if row.flag("tap_at_star_point") else (outer * tap, inner)
        high, low = rated if side == "hv" else reversed(rated)
        z = (pairs[k] + pairs[k - 1] - pairs[k - 2]) / 2 * abs(low) ** 2
        y = _magnetising(row, mva[0]) / abs(low) ** 2 if side == "hv" else 0j
        ends = (bus, star) if side == "hv" else (star, bus)
        branches.add(row, ends, z, y, low / high * _shift(row, f"shift_{side}_degree"))
