"""Judge each minute by the plant: after its solve, and at every tick."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...control.area_messages import WHOLE, Belief, Quantity
from ...control.messages import Report, State
from ...scenario.area import Area
from ...scenario.storage import MINUTE_S
from ...solvers.interface import Message, Status
from ..records import PHASES, Equipment, Minute, Row, Rows, SetAside, phase_columns
from ..study import Study
from . import circuit
from .feeder import Moment, PlantFeeder
from .meters import subjects

OUT_OF_BAND_PU = 1e-4  # an optimum lies on a limit, so less than this does not count as time out of band
ROWS_PER_MESSAGE = 500
SIDES = ("", "uncontrolled_")


class Judge:
    """For each minute: `begin`, then `count` for each tick and `solved` once, and then `close`."""

    def __init__(self, study: Study, feeder: PlantFeeder) -> None:
        self._study, self._feeder = study, feeder
        self._circuits = dict(zip(SIDES, (feeder.controlled, feeder.alone), strict=True))
        self._der_bus = np.array([feeder.place[der.bus] for der in study.model.ders], dtype=int)
        owners = {bus: area.name for area in study.areas.values() for bus in area.buses}
        for bus, node in study.plant.network.buses.items():
            owners.setdefault(bus, owners[node.parent] if node.parent else next(iter(study.areas)))
        self._owners = [owners[bus] for bus in feeder.place]
        self._phases = np.array([phase_columns(pairs) for pairs in feeder.controlled.grid.services.pairs])
        self._operations: dict[str, int] = {}

    def begin(self, step: int, opening: Moment, alone: circuit.State) -> None:
        self._step, self._opening, self._alone = step, opening, alone
        self._columns: dict[str, np.ndarray] = {name: np.zeros(len(self._owners)) for name in Row._fields}
        sums = "out_of_band_s", "mean_loss_kw"
        self._totals = dict.fromkeys(
            ["mean_curtailed_kw", *(side + key for side in SIDES for key in sums)], 0.0
        )
        self._operations = self._operations or self._count_operations()  # reaching the start is free

    def count(self, moment: Moment, alone: circuit.State, seconds: float, voltages: bool) -> None:
        """A tick stands for the `seconds` until the next. Its `voltages` count from the first solve on."""
        share, totals = seconds / MINUTE_S, self._totals
        totals["mean_curtailed_kw"] += share * sum(delivery.curtailed_kw for delivery in moment.given)
        for side, state in zip(SIDES, (moment.state, alone), strict=True):
            totals[f"{side}mean_loss_kw"] += share * state.loss_kw
            if voltages:
                totals[f"{side}out_of_band_s"] += seconds * bool(
                    self._violations(side, state).max() > OUT_OF_BAND_PU
                )

    def solved(self, moment: Moment, reports: Mapping[str, Report], samples: int, now: float) -> None:
        """Call it just after the settled feeder is solved.

        By the clock, the feeder never stands in that state, so it does not count as a moment in time.
        """
        by_clock = self._study.realtime and self._study.options.tick_s
        feeder, columns, grid = self._feeder, self._columns, self._feeder.controlled.grid
        if not self._study.options.tick_s:
            self.count(moment, self._alone, MINUTE_S, True)
        for side, state in zip(SIDES, (moment.state, self._alone), strict=True):
            columns[f"{side}v_pu"], columns[f"{side}violation_pu"] = (
                state.voltages.mean,
                feeder.limits.violations(state.voltages) if by_clock else self._violations(side, state),
            )
            if self._study.phased:
                each = np.pad(state.voltages.each, ((0, 0), (0, 1)))
                phases = np.take_along_axis(each, self._phases, axis=1).T
                columns |= {side + name: values for name, values in zip(PHASES, phases, strict=True)}
        for k, delivery, follower in zip(self._der_bus, moment.given, feeder.followers.values(), strict=True):
            stored, owed = follower.terminal.close_minute(self._step, now)
            own = {"der_kw": delivery.power.real, "der_kvar": delivery.power.imag, "flexible_kwh": owed}
            own |= {
                "curtailed_kw": delivery.curtailed_kw,
                "storage_kw": delivery.storage_kw,
                "storage_kwh": stored,
            }
            for name, value in own.items():
                columns[name][k] += value
        net = columns["der_kw"] + 1j * columns["der_kvar"] - grid.loads()
        net[0] += sum(grid.supplied().values())
        states = {name: report.state for name, report in reports.items()}
        columns |= {
            "p_kw": net.real,
            "q_kvar": net.imag,
            "v_min_pu": feeder.limits.low,
            "v_max_pu": feeder.limits.high,
        }
        columns["state"] = np.array([int(states.get(owner, State.OFFLINE)) for owner in self._owners])
        self._minute = self._outcome([r for r in reports.values() if r.step == self._step], samples, moment)

    def close(self, beliefs: Mapping[str, Belief]) -> Iterator[Message]:
        """The recorder's messages, given each node's first belief of this minute."""
        areas = self._study.areas
        self._columns["bus"] = np.arange(len(self._owners))
        for name, belief in beliefs.items():
            self._compare(areas[name], belief.voltages)
        rows = [*map(Row._make, zip(*(self._columns[name].tolist() for name in Row._fields), strict=True))]
        for first in range(0, len(rows), ROWS_PER_MESSAGE):
            yield Rows(tuple(rows[first : first + ROWS_PER_MESSAGE]))
        positions = (tuple(each.switching.positions.values()) for each in self._circuits.values())
        aside = (meter for name, belief in beliefs.items() for meter in _set_aside(areas[name], belief))
        yield Equipment(next(positions), next(positions), tuple(dict.fromkeys(aside)))
        before, self._operations = self._operations, self._count_operations()
        figures: dict = self._totals | {key: count - before[key] for key, count in self._operations.items()}
        yield self._minute._replace(**figures)

    def _violations(self, side: str, state: circuit.State) -> np.ndarray:
        violations, key = self._feeder.limits.violations(state.voltages), f"{side}violation_any_time_pu"
        self._columns[key] = np.maximum(self._columns[key], violations)
        return violations

    def _count_operations(self) -> dict[str, int]:
        network = self._study.plant.network
        return {
            f"{side}{kind}_operations": sum(each.switching.operations[name] for name in names)
            for side, each in self._circuits.items()
            for kind, names in (("tap", network.regulators), ("capacitor", network.banks))
        }

    def _compare(self, area: Area, believed: Sequence[float]) -> None:
        """Put a node's estimate beside the plant's voltages at the moment that it was for."""
        counts = [len(area.network.buses[bus].services) for bus in area.buses]
        if sum(counts) != len(believed):
            return
        actual, columns, end = self._opening.state.voltages, self._columns, 0
        for bus, count in zip(area.buses, counts, strict=True):
            own, end = believed[end : end + count], end + count
            if count and (k := self._feeder.place.get(bus)) is not None:
                shift = 0.0 if area.site else self._feeder.limits.shift[k]
                truth = [actual.mean[k]] if area.network.balanced else actual.each[k, :count].tolist()
                columns["estimated_v_pu"][k], columns["actual_v_pu"][k] = (
                    sum(own) / count + shift,
                    actual.mean[k],
                )
                columns["estimate_error_pu"][k] = max(
                    abs(a + shift - b) for a, b in zip(own, truth, strict=True)
                )

    def _outcome(self, reports: Sequence[Report], samples: int, settled: Moment) -> Minute:
        if self._study.options.algorithm == "voltvar":
            status, converged, iterations = -1, all(report.settled for report in reports), samples
        else:
            status = max((r.status for r in reports if r.status >= 0), default=Status.NOT_CONVERGED.code)
            converged = all(report.state == State.OPTIMISING for report in reports)
            iterations = max((report.iterations for report in reports), default=0)
        return Minute(
            minute=self._study.minutes[self._step],
            sun=self._study.day.sun_at(settled.second),
            status=status,
            converged=int(converged and len(reports) == len(self._study.areas)),
            iterations=iterations,
            messages=sum(report.messages for report in reports),
            solve_seconds=max((report.seconds for report in reports), default=0.0),
            loss_kw=settled.state.loss_kw,
            uncontrolled_loss_kw=self._alone.loss_kw,
        )


def _set_aside(area: Area, belief: Belief) -> Iterator[SetAside]:
    for quantity, place, part in belief.set_aside:
        names = subjects(area, quantity)
        if 0 <= quantity < len(Quantity) and 0 <= place < len(names):
            meter = Quantity(quantity).name.lower().rpartition("_")[0] or "position"
            several = part != WHOLE and not area.network.balanced
            yield SetAside(names[place], f"{meter} {part + 1}" if several else meter)
