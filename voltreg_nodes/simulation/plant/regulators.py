"""Regulators and switched capacitors: each watches its own bus, and moves one step at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError
from ...scenario.schema import Scenario
from ...scenario.site import Feeder
from ...scenario.switchgear import Regulator
from .model import GridState, Positions

TAP_ROUNDING = 1e-6  # of a tap as a file writes it


class Settled(NamedTuple):
    positions: Positions
    state: GridState
    tap_operations: int  # steps between the positions before and these
    capacitor_operations: int


class Switchgear:
    """The scenario's switched equipment. A regulator goes by the name of the bus below its line."""

    def __init__(self, scenario: Scenario, feeder: Feeder) -> None:
        self._feeder, self._base_kv = feeder, scenario.base_kv
        self.regulators: dict[str, Regulator] = {}
        for index, line in enumerate(scenario.lines):
            if line.regulator and feeder[line.end].parent != line.start:
                cause = f"it must face away from the source: write the line from {line.end} to {line.start}"
                raise InputError(cause, path=("lines", index, "regulator"))
            if line.regulator:
                self.regulators[line.end] = line.regulator
        self.capacitors = {name: site.bus.capacitor for name, site in feeder.items() if site.bus.capacitor}
        self._order = [name for name in feeder if name in self.regulators or name in self.capacitors]

    def settle(self, start: Positions, solve: Callable[[Positions], GridState]) -> Settled:
        """Let them act until all are content. The one nearest the source goes first, as time delays arrange.

        They stop short of any position that they have already tried, so equipment that would hunt rests.
        """
        positions, tried = start, []
        while True:
            state = solve(positions)
            tried.append(positions)
            moves = (
                move(name, positions, state) for name in self._order for move in (self._step, self._flip)
            )
            if (wanted := next((move for move in moves if move and move not in tried), None)) is None:
                break
            positions = wanted
        steps = sum(abs(self._steps(name, positions) - self._steps(name, start)) for name in self.regulators)
        return Settled(positions, state, steps, len(positions.opened ^ start.opened))

    def _steps(self, name: str, positions: Positions) -> int:
        return round(positions.raised.get(name, 0.0) / self.regulators[name].step)

    def _step(self, name: str, positions: Positions, state: GridState) -> Positions | None:
        regulator, line = self.regulators.get(name), self._feeder[name].line
        if not (regulator and line):
            return None
        # The compensator's voltage, |V − Z·conj(S)/V|
        v, impedance = state.v_pu[name], complex(regulator.r_ohm, regulator.x_ohm) / self._base_kv**2
        error = regulator.target_pu - abs(v - impedance * state.received[name].conjugate() / 1000 / v)
        change = (self._steps(name, positions) + (1 if error > 0 else -1)) * regulator.step
        tap = line.tap + change
        room = regulator.max_tap - tap if error > 0 else tap - regulator.min_tap
        if abs(error) <= regulator.band_pu / 2 or room < -TAP_ROUNDING:
            return None
        raised = {bus: by for bus, by in {**positions.raised, name: change}.items() if by}
        return replace(positions, raised=raised)

    def _flip(self, name: str, positions: Positions, state: GridState) -> Positions | None:
        if (capacitor := self.capacitors.get(name)) is None:
            return None
        v = state.v_pu[name]
        due = v < capacitor.on_below_pu if name in positions.opened else v > capacitor.off_above_pu
        return replace(positions, opened=positions.opened ^ {name}) if due else None
