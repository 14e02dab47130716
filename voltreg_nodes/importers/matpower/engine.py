"""A case's power flow by MATPOWER's equations, for the side-by-side figures.

MATPOWER itself would have to run the file. pandapower ships a port of its admittance matrix and of its
derivatives, which get the case's matrices as they are.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..network import Reference
from ..pandapower.engine import quiet

MAX_ITERATIONS = 30
TOLERANCE_PU = 1e-9  # on the last change of a voltage


def solve_matrices(base_mva: float, bus: Any, gen: Any, branch: Any) -> Reference:
    """Newton's method in polar form, as `runpf` has it by default: no generator's limits are enforced."""
    with quiet(), np.errstate(all="ignore"):
        from pandapower.pypower import idx_brch as line
        from pandapower.pypower import idx_bus as node
        from pandapower.pypower import idx_gen as unit
        from pandapower.pypower.dSbus_dV import dSbus_dV
        from pandapower.pypower.makeYbus import makeYbus
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components
        from scipy.sparse.linalg import spsolve

        bus = bus[bus[:, node.BUS_TYPE] != node.NONE]
        place = {number: index for index, number in enumerate(bus[:, node.BUS_I])}
        live = np.isin(branch[:, :2], list(place)).all(axis=1) & (branch[:, line.BR_STATUS] != 0)
        lines = np.zeros((live.sum(), line.branch_cols))
        lines[:, : line.BR_STATUS] = branch[live, : line.BR_STATUS]
        lines[:, line.BR_STATUS] = 1
        lines[:, :2] = [[place[number] for number in ends] for ends in lines[:, :2]]
        y, y_from, y_to = makeYbus(base_mva, bus, lines)

        power = -(bus[:, node.PD] + 1j * bus[:, node.QD]) / base_mva
        size, angle = bus[:, node.VM].copy(), np.radians(bus[:, node.VA])
        slack = bus[:, node.BUS_TYPE] == node.REF
        held = slack.copy()
        for row in gen:
            if row[unit.GEN_STATUS] > 0 and (at := place.get(row[unit.GEN_BUS])) is not None:
                power[at] += complex(row[unit.PG], row[unit.QG]) / base_mva
                if bus[at, node.BUS_TYPE] != node.PQ:
                    size[at], held[at] = row[unit.VG], True
        _, island = connected_components(y != 0, directed=False)
        fed = np.isin(island, island[slack])
        angles, sizes = np.flatnonzero(fed & ~slack), np.flatnonzero(fed & ~held)

        for _ in range(MAX_ITERATIONS):
            v = size * np.exp(1j * angle)
            mismatch = v * (y @ v).conj() - power
            by_size, by_angle = (sparse.csr_matrix(each) for each in dSbus_dV(y, v))
            rows = [
                [by_angle[angles][:, angles].real, by_size[angles][:, sizes].real],
                [by_angle[sizes][:, angles].imag, by_size[sizes][:, sizes].imag],
            ]
            step = spsolve(
                sparse.bmat(rows, "csc"), np.concatenate([mismatch[angles].real, mismatch[sizes].imag])
            )
            if np.abs(step).max() < TOLERANCE_PU:
                break
            angle[angles] -= step[: len(angles)]
            size[sizes] -= step[len(angles) :]
        else:
            raise ArithmeticError("that its power flow does not converge")

    start, end = lines[:, :2].astype(int).T
    losses = (v[start] * (y_from @ v).conj() + v[end] * (y_to @ v).conj()).real[fed[start]]
    v_pu = {f"{number:.15g}": float(size[at]) for number, at in place.items() if fed[at]}
    return Reference("pandapower", float(losses.sum() * base_mva * 1000), v_pu)
