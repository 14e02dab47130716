"""Turn the sequence networks of pandapower's lines, transformers and grid into phase quantities."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping

import numpy as np

from ...files.fields import Rows
from ...grid.problem import BASE_KVA
from ...scenario.equipment import Admittance
from ...scenario.schema import Line
from ..network import tidy
from .branches import BASE_MVA, Branch, Branches, short_circuit, t_as_pi
from .tables import Row

GROUPS = ("dyn", "ynyn", "yzn")
VOLTAGE_FACTOR = 1.1  # IEC 60909's c, in the grid's short-circuit power

_A = np.array([[cmath.rect(1, -math.tau / 3 * phase * order) for order in range(3)] for phase in range(3)])


def phased_line(branch: Branch, kv: float, f_hz: float) -> Line:
    assert branch.start and branch.end
    row, ohm = branch.row, kv**2 / BASE_MVA
    if branch.z.real < 0:
        raise row.error("it has a negative resistance")
    if branch.y_start.real:
        row.read.discard("g_us_per_km")  # a line has no conductance here, so `coverage` names it
    z0, b0_us = branch.z * ohm, 0.0
    if row.table == "line":
        km, parallel = row.number("length_km"), row.positive("parallel", 1.0)
        z0 = complex(row.number("r0_ohm_per_km"), row.number("x0_ohm_per_km")) * km / parallel
        b0_us = math.tau * f_hz * row.number("c0_nf_per_km", 0.0) * 1e-3 * km * parallel
    r, x, r0, x0, b, b0 = map(
        tidy,
        (branch.z.real * ohm, branch.z.imag * ohm, z0.real, z0.imag, 2e6 * branch.y_start.imag / ohm, b0_us),
    )
    return Line(
        branch.start,
        branch.end,
        r,
        x,
        amps=_amps(branch.rating_kva, kv),
        name=row.label.replace('"', ""),
        b_us=b,
        r0_ohm=None if r0 == r else r0,
        x0_ohm=None if x0 == x else x0,
        b0_us=None if b0 == b else b0,
    )


def transformer_admittance(branch: Branch, kv: Mapping[str, float], branches: Branches) -> Admittance:
    """The negative sequence is the positive one with its phase shift reversed."""
    assert branch.start and branch.end
    if not branch.z:
        raise branch.row.error("vk_percent must not be 0")
    positive = _two_port(branch.z, branch.y_start, branch.y_end, branch.tap)
    by_sequence = np.array([_zero_sequence(branch, branches), positive, positive.T])
    volts = kv[branch.start], kv[branch.end]
    blocks = [
        [_phases(by_sequence[:, i, j]) * BASE_MVA / volts[i] / volts[j] for j in (0, 1)] for i in (0, 1)
    ]
    ends = tuple((bus, wire) for bus in (branch.start, branch.end) for wire in (1, 2, 3))
    return Admittance(ends, *_parts(np.block(blocks)), _amps(branch.rating_kva * abs(branch.tap), volts[0]))


def source_impedance(grid: Row, kv: float) -> tuple[Rows, Rows]:
    """pandapower holds the positive-sequence voltage, so only the other two sequences see an impedance."""
    ratio = grid.number("rx_max")
    x = VOLTAGE_FACTOR * kv**2 / grid.positive("s_sc_max_mva") / math.hypot(1, ratio)
    zero = complex(grid.number("r0x0_max"), 1) * grid.number("x0x_max") * x
    return _parts(_phases(np.array([zero, 0, complex(ratio, 1) * x])))


def _zero_sequence(branch: Branch, branches: Branches) -> np.ndarray:
    """A T: the leakage impedance, parted by si0_hv_partial, around a magnetising impedance."""
    row = branch.row
    own = short_circuit(row, "0") if row.number("vk0_percent") else short_circuit(row)
    z = own * branches.base_impedance(row)
    ratio, share = row.number("mag0_rx"), row.number("si0_hv_partial")
    core = complex(ratio, 1) / math.hypot(1, ratio) * abs(z) * row.positive("mag0_percent") / 100
    series, y_high, y_low = t_as_pi(share * z, 1 / core, (1 - share) * z)
    group = str(row.get("vector_group")).lower()
    if group == "ynyn":
        return _two_port(series, y_high, y_low, branch.tap)
    if group == "dyn":  # the delta shorts the high side
        return np.diag([0, 1 / series + y_low])
    return np.diag([0, 2 / math.sqrt(3) * (y_high / (1 + series * y_high) + y_low)])


def _two_port(z: complex, y_start: complex, y_end: complex, tap: complex) -> np.ndarray:
    return np.array([[abs(tap) ** 2 * (1 / z + y_start), -np.conj(tap) / z], [-tap / z, 1 / z + y_end]])


def _phases(by_sequence: np.ndarray) -> np.ndarray:
    """The 3 by 3 matrix that has these zero, positive and negative sequence values."""
    return _A @ np.diag(by_sequence) @ _A.conj().T / 3


def _parts(matrix: np.ndarray) -> tuple[Rows, Rows]:
    def rows(part: np.ndarray) -> Rows:
        cleaned = np.where(np.abs(part) > 1e-14 * np.abs(matrix).max(), part, 0.0)
        return tuple(tuple(tidy(value, 10) for value in row) for row in cleaned.tolist())

    return rows(matrix.real), rows(matrix.imag)


def _amps(kva: float, kv: float) -> float | None:
    return tidy(kva / math.sqrt(3) / kv) if 0 < kva < 1e6 * BASE_KVA else None
