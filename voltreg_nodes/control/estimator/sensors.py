"""What the regulators' own controls should be reading, by the estimate."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...grid.elements import matrices
from ...grid.switchgear import TapControl
from .layout import Layout


class Sensors:
    """It leaves out a control that watches a bus or an element of another area."""

    def __init__(self, at: Layout) -> None:
        self._at, network = at, at.area.network
        self._elements = {each.name: k for k, each in enumerate(network.elements)}
        self._controls = {
            name: control
            for name, gear in network.regulators.items()
            if (control := gear.control)
            and control.sensor.bus in at.place
            and control.sensor.element in (None, *self._elements)
        }

    def errors_pu(self, z: np.ndarray, positions: Mapping[str, float]) -> dict[str, float]:
        """By regulator: how far it is below its target."""
        return {name: self._error_pu(each, z, positions) for name, each in self._controls.items()}

    def _error_pu(self, control: TapControl, z: np.ndarray, positions: Mapping[str, float]) -> float:
        at, sensor = self._at, control.sensor
        first, second = np.array([at.nodes(sensor.bus, pair) for pair in sensor.pairs]).T
        currents = np.zeros(len(first), dtype=complex)
        if sensor.element:
            k = self._elements[sensor.element]
            element = at.area.network.elements[k]
            n, _, y = matrices(element, at.gear, positions)
            into = n.T @ z[at.branches[k]] + y @ z[[at.node(*end) for end in element.ends]]
            currents = into[[element.ends.index(end) for end in sensor.ends]]
        return control.error_pu(z[first] - z[second], currents)
