"""One element's matrices, at given positions of the switchgear."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .network import Element
from .switchgear import Bank, TapChanger

Positions = Mapping[str, float]  # by name of switchgear; one that is left out stands as the scenario has it
Switchgear = Mapping[str, TapChanger | Bank]


def setting(gear: TapChanger | Bank, position: float | None = None) -> float:
    """A regulator's tap, or the share of a capacitor bank that is closed."""
    position = gear.position if position is None else position
    return gear.tap(position) if isinstance(gear, TapChanger) else position / gear.highest


def matrices(
    element: Element, switchgear: Switchgear, positions: Positions | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """N, Z and Y of `Element`'s equations."""
    ends, branches, positions = len(element.ends), len(element.impedance), positions or {}
    n = np.array(element.incidence, dtype=float).reshape(branches, ends)
    for part in element.tapped:
        tap = setting(switchgear[part.switch], positions.get(part.switch))
        n += tap**part.exponent * np.array(part.incidence)
    y = np.array(element.admittance or np.zeros((ends, ends)), dtype=complex)
    if element.bank:
        y *= setting(switchgear[element.bank], positions.get(element.bank))
    return n, np.array(element.impedance, dtype=complex).reshape(branches, branches), y


def admittance(element: Element, switchgear: Switchgear, positions: Positions | None = None) -> np.ndarray:
    """The matrix that turns its ends' voltages into their currents: Nᵀ·Z⁻¹·N + Y. Z must not be singular."""
    n, z, y = matrices(element, switchgear, positions)
    return n.T @ np.linalg.solve(z, n) + y if len(z) else y
