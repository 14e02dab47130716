"""The feeder as each child sees it, for the time when it can no longer hear its parent."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...grid.network import Matrix, Supply
from ..area_problem import AreaProblem, AreaResult
from .circuit import Circuit


def impedances(problem: AreaProblem, above: Supply) -> dict[str, Matrix]:
    """From each child's joint to the source, with loads left out. `above` is this area's own equivalent.

    They change only when switchgear moves.
    """
    circuit = Circuit(problem.network, problem.positions, above)
    m, found = circuit.m.matrix(circuit.size, circuit.size), {}
    for child, joint in problem.joints.items():
        at = circuit.at(joint.bus, joint.conductors)
        injected = np.zeros((circuit.size, len(at)), complex)
        injected[at, np.arange(len(at))] = 1
        if isinstance(m, np.ndarray):
            x = np.linalg.solve(m, injected)
        else:
            from scipy.sparse.linalg import splu

            x = splu(m.tocsc()).solve(injected)
        found[child] = tuple(map(tuple, x[at].tolist()))
    return found


def equivalents(problem: AreaProblem, result: AreaResult, z: Mapping[str, Matrix]) -> dict[str, Supply]:
    """For each child, the source behind `z` that gives its joint the solved voltages: E = V + Z·I."""
    found = {}
    for child, drawn in result.draws.items():
        joint = problem.joints[child]
        solved = dict(
            zip(problem.network.buses[joint.bus].conductors, result.voltages[joint.bus], strict=True)
        )
        emf = np.array([solved[conductor] for conductor in joint.conductors]) + np.array(z[child]) @ drawn
        found[child] = Supply(joint.bus, joint.conductors, tuple(emf.tolist()), z[child])
    return found
