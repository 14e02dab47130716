"""What the controls of regulators and capacitors want, as OpenDSS's RegControl and CapControl decide it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np

from ...grid.network import Network
from ...grid.switchgear import Bank, BankControl, TapChanger, TapControl
from .grid import Grid, Positions

_PICKS: dict[str, Callable[[np.ndarray], float]] = {"mean": np.mean, "max": np.max, "min": np.min}


def sign(value: float) -> int:
    return int(value > 0) - int(value < 0)


class Controls:
    """The devices' own controls, which read the last solution of `grid`."""

    def __init__(self, network: Network, grid: Grid) -> None:
        self._grid, self._network = grid, network
        place = {bus: index for index, bus in enumerate(network.buses)}
        self.devices = dict(sorted(network.switchgear.items(), key=lambda item: place[item[1].bus]))
        self._raises = dict(_raising_steps(network))

    def wanted(self, name: str, position: int) -> int:
        """The steps that a device would take from here, or 0 if it is content or at the end of its range."""
        device, step = self.devices[name], 0
        if isinstance(device, TapChanger) and device.control and device.control.max_steps:
            step = self._tap_step(device, device.control) * self._raises.get(name, 1)
        elif isinstance(device, Bank) and device.control:
            step = self._bank_step(device.control, position)
        return step if device.lowest <= position + sign(step) <= device.highest else 0

    def settle(
        self, start: Positions, solve: Callable[[Positions], None], stuck: Collection[str] = ()
    ) -> dict[str, int]:
        """Let them act until all are content. The one nearest the source goes first, as time delays arrange.

        They stop short of any position that they have already tried, so equipment that would hunt rests.
        """
        positions, tried = dict(start), []
        while True:
            solve(positions)
            tried.append(positions)
            moves = (
                {**positions, n: positions[n] + sign(self.wanted(n, positions[n]))}
                for n in self.devices
                if n not in stuck
            )
            if (move := next((move for move in moves if move not in tried), None)) is None:
                return positions
            positions = move

    def _tap_step(self, device: TapChanger, control: TapControl) -> int:
        """The steps by which it would raise the voltage."""
        sensor = control.sensor
        u, i = self._grid.sensed(sensor)
        own = u
        if sensor.bus != device.bus and control.limit_pu < np.inf:
            own = self._grid.sensed(replace(sensor, bus=device.bus, element=None))[0]
        if (excess := _PICKS[sensor.pick](np.abs(own)) / sensor.nominal - control.limit_pu) > 0:
            return -max(round(excess / device.step), 1)
        error = control.error_pu(u, i)
        return (
            sign(error) * max(round(abs(error) / device.step), 1) if abs(error) > control.band_pu / 2 else 0
        )

    def _bank_step(self, control: BankControl, closed: int) -> int:
        """1 to close a step."""
        sensor, pick = control.sensor, _PICKS[control.sensor.pick]
        u, i = self._grid.sensed(sensor)
        v_pu = pick(np.abs(u)) / sensor.nominal
        if control.override_pu and (
            v_pu > control.override_pu[1] if closed else v_pu < control.override_pu[0]
        ):
            return -1 if closed else 1
        if control.measure == "voltage":
            return 1 if v_pu < control.on else -1 if v_pu > control.off else 0
        value = pick(np.abs(i))
        if control.measure == "kvar":
            bus, pairs = sensor.ends[0][0], tuple((wire, 0) for _, wire in sensor.ends)
            to_earth = self._grid.sensed(replace(sensor, bus=bus, pairs=pairs, element=None))[0]
            value = float((to_earth * i.conj()).sum().imag)
        return 1 if value > control.on else -1 if value < control.off else 0


def _raising_steps(network: Network) -> Iterator[tuple[str, int]]:
    """A step up lowers the voltage if it adds turns on the source's side."""
    for element in network.elements:
        for part in element.tapped:
            tapped = {
                bus for row in part.incidence for (bus, _), n in zip(element.ends, row, strict=True) if n
            }
            beyond = network.regulators[part.switch].bus in tapped
            yield part.switch, 1 if beyond == (part.exponent < 0) else -1
