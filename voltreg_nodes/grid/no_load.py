"""What the wiring alone says of each conductor: its voltage with no load, and its way to earth."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .assembly import Assembly
from .flow import factorised
from .network import Element, Supply
from .switchgear import End

LEAK = 1e-11  # per unit, from each conductor to earth: it settles those that float, and moves no other


class NoLoad(NamedTuple):
    voltage: list[complex]  # rounded, so that like buses are equal
    floating: list[bool]  # nothing but leakage holds its voltage to earth


def no_load(
    conductors: Sequence[End], elements: Sequence[Element], source: Supply, leak: float = LEAK
) -> NoLoad:
    """The elements must not switch. Raises PowerFlowError if elements with no impedance form a loop.

    To find what floats, the far side of every leak is raised to 1 pu. Those conductors follow it.
    """
    assembly, count = Assembly(conductors, elements, {}), len(conductors)
    k = assembly.system(assembly.matrices({}), source)
    leaks, fed = np.zeros((2, k.shape[0]), dtype=complex)
    leaks[:count], fed[-len(source.voltage) :] = leak, np.negative(source.voltage)
    solve = factorised(k + sparse.diags(leaks))
    voltage, raised = solve(fed)[:count], solve(leaks)[:count]
    return NoLoad((np.round(voltage, 4) + 0.0).tolist(), (np.abs(raised) > 0.1).tolist())
